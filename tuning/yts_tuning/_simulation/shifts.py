"""Some shifts under one policy, as a job for the runner."""

from __future__ import annotations

import hashlib
import pickle
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import fmean
from time import perf_counter
from typing import Any

from yts_deap import Instance, Recipe, Schedule
from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._engine.timetable import fill_rows, new_rows
from yts_deap._individuals.decoding import weights_in_use
from yts_deap._search.result import versions
from yts_deap._terms.values import term_value
from yts_deap.engine import Bookings, as_coupled, timetable_views
from yts_operators._dispatch_rules import RULES, drive_by_rule
from yts_operators._dispatching import Chance
from yts_tuning._runner.execution import Parcel
from yts_tuning._runner.jobs import Job, RunRecord
from yts_tuning._simulation.following import Orders
from yts_tuning._simulation.luck import Luck, draw_luck, known_from
from yts_tuning._simulation.rolling import Replanner, RollingShift

PLAN, REPLAN = "plan", "replan"


@dataclass(frozen=True)
class Shifts:
    """Only what decides their outcome is set. Without `has_recipe`, a replan chooses its own."""

    policy: str
    repeats: range
    noise: float
    notice: float | None
    plan: Schedule | None = None
    first_come: bool = False
    interval: float = 0.0
    change_cost: float = 0.0
    has_recipe: bool = False

    def __call__(self, recipe: Recipe, instance: Instance, parcel: Parcel) -> RunRecord:
        began = perf_counter()
        shifts = tuple(self._drive(recipe, instance, parcel))
        terms = {
            name: fmean(shift["terms"][name] for shift in shifts) for name in shifts[0]["terms"]
        }
        return RunRecord(
            recipe=self.policy,
            instance=instance.name,
            seed=parcel.seed,
            objective=fmean(shift["objective"] for shift in shifts),
            seconds=perf_counter() - began,
            stage="",
            generations=0,
            evaluations=len(shifts),
            total_delay=fmean(shift["total_delay"] for shift in shifts),
            total_travel=terms["travel"],
            stop_reason="finished",
            budget=parcel.budget,
            recipe_hash=recipe.fingerprint,
            instance_hash=instance.fingerprint,
            settings=recipe.to_dict(),
            versions=dict(versions()),
            trace=(),
            terms=terms,
            weights=weights_in_use(instance),
            shifts=shifts,
        )

    def _drive(
        self, recipe: Recipe, instance: Instance, parcel: Parcel
    ) -> Iterator[dict[str, Any]]:
        known, orders = known_from(instance, self.notice), None
        if self.policy == PLAN and self.plan:
            orders = Orders.from_plan(instance, self.plan, known, self.first_come)
        for repeat in self.repeats:
            luck = draw_luck(instance, self.noise, parcel.seed, repeat, known)
            replans = changes = 0
            if orders:
                driven = orders.drive(luck)
            elif self.policy in RULES:
                driven = drive_by_rule(
                    instance, self.policy, Chance(luck.drives, luck.holds, known)
                )
            else:
                search = recipe if self.has_recipe else None, parcel.budget.to_dict()
                replanner = Replanner(
                    self.interval, self.change_cost, self.first_come, *search, (parcel.seed, repeat)
                )
                shift = RollingShift(instance, luck, replanner)
                driven, replans, changes = shift.drive(self.plan), shift.replans, shift.changes
            counts = {"repeat": repeat, "replans": replans, "changes": changes}
            yield counts | score_shift(instance, driven, luck)


def score_shift(instance: Instance, driven: Bookings, luck: Luck) -> dict[str, Any]:
    rows, weights = new_rows(len(instance.requests)), weights_in_use(instance)
    fill_rows(as_coupled(instance).packed, driven, rows)
    timetable = timetable_views(rows)
    timetable.homeward[:] *= luck.homeward[timetable.truck]
    rows.flags.writeable = False
    terms = {name: term_value(name, timetable_views(rows), instance) for name in weights}
    return {
        "objective": sum(weight * terms[name] for name, weight in weights.items()),
        "late_requests": int((timetable.delay >= TIME_TOLERANCE).sum()),
        "total_delay": float(timetable.delay.sum()),
        "terms": terms,
    }


@dataclass(frozen=True)
class ShiftsJob(Job):
    shifts: Shifts = field(kw_only=True)

    @property
    def _task(self) -> bytes:
        return pickle.dumps(self.shifts)

    @cached_property
    def key(self) -> str:
        shifts, search = self.shifts, Job(self.recipe, self.instance, self.seed, self.budget)
        parts = search.key, replace(shifts, plan=None), shifts.plan and shifts.plan.routes
        return hashlib.sha256(repr(parts).encode()).hexdigest()

    def __str__(self) -> str:
        return f"{self.shifts.policy} on {self.instance.name} from shift {self.shifts.repeats[0]}"
