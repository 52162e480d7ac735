"""Drive shifts under one policy, and score them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._engine.dispatching import Draws
from yts_deap._engine.layout import Bookings
from yts_deap._engine.timetable import fill_rows, new_rows, timetable_views
from yts_deap._individuals.decoding import weights_in_use
from yts_deap._model.instance import Instance, as_coupled
from yts_deap._model.schedule import Schedule
from yts_deap._plugins.registry import registered
from yts_deap._plugins.rules import is_policy
from yts_deap._rules.policy import Policy
from yts_deap._running.run import seeded
from yts_deap._simulation.draws import draw_shift, known_from
from yts_deap._simulation.following import Orders
from yts_deap._simulation.rolling import Replanner, RollingShift
from yts_deap._terms.values import term_value

PLAN, REPLAN = "plan", "replan"


def dispatch_rules() -> list[str]:
    """Return the algorithms that decide event by event, and so can be simulated."""
    return [name for name, known in registered().items() if is_policy(known)]


def drive_shifts(
    instance: Instance,
    policy: str | Policy,
    plan: Schedule | None,
    replanner: Replanner,
    noise: float,
    notice: float | None,
    seed: int,
    repeats: range,
) -> Iterator[dict[str, Any]]:
    """Yield the score of each shift. Of the `replanner`, a plan uses only `first_come`."""
    known, orders = known_from(instance, notice), None
    if policy == PLAN and plan:
        orders = Orders.from_plan(instance, plan, known, replanner.first_come)
    for repeat in repeats:
        draws = draw_shift(instance, noise, seed, repeat, known)
        shift = RollingShift(instance, draws, replanner, (seed, repeat))
        if isinstance(policy, Policy):
            # A user's rule may draw random numbers.
            with seeded(int(np.random.SeedSequence([seed, repeat]).generate_state(1)[0])):
                driven = policy.drive(instance, draws)[0]
        else:
            driven = orders.drive(draws) if orders else shift.drive(plan)
        counts = {"repeat": repeat, "replans": shift.replans, "changes": shift.changes}
        yield counts | score_shift(instance, driven, draws)


def score_shift(instance: Instance, driven: Bookings, draws: Draws) -> dict[str, Any]:
    rows, weights = new_rows(len(instance.requests)), weights_in_use(instance)
    fill_rows(as_coupled(instance).packed, driven, rows)
    timetable = timetable_views(rows)
    timetable.homeward[:] *= draws.homeward[timetable.truck]
    rows.flags.writeable = False
    terms = {name: term_value(name, timetable_views(rows), instance) for name in weights}
    return {
        "objective": sum(weight * terms[name] for name, weight in weights.items()),
        "late_requests": int((timetable.delay >= TIME_TOLERANCE).sum()),
        "total_delay": float(timetable.delay.sum()),
        "terms": terms,
    }
