"""Drive shifts under one policy, and score them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._engine.dispatching import Draws
from yts_deap._engine.layout import Bookings
from yts_deap._engine.timetable import fill_rows, new_rows, timetable_views
from yts_deap._individuals.decoding import weights_in_use
from yts_deap._model.instance import Instance, as_coupled
from yts_deap._model.schedule import Schedule
from yts_deap._plugins.registry import registered
from yts_deap._simulation.draws import draw_shift, known_from
from yts_deap._simulation.following import Orders
from yts_deap._simulation.rolling import Replanner, RollingShift
from yts_deap._terms.values import term_value

PLAN, REPLAN = "plan", "replan"


def dispatch_rules() -> list[str]:
    """Return the algorithms that decide event by event, and so can be simulated."""
    return [name for name, known in registered().items() if hasattr(known.function, "_drive")]


def drive_by_rule(instance: Instance, name: str, draws: Draws) -> Bookings:
    """Return what happens under one of the `dispatch_rules`, if the sequences are not knotted."""
    rule = registered()[name]
    driven: Bookings = vars(rule.function)["_drive"](instance, draws, **rule.defaults)
    return driven


def drive_shifts(
    instance: Instance,
    policy: str,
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
        if policy == REPLAN:
            driven = shift.drive(plan)
        else:
            driven = orders.drive(draws) if orders else drive_by_rule(instance, policy, draws)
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
