"""Some shifts under one policy, as a job for the runner."""

from __future__ import annotations

import hashlib
import pickle
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import fmean
from time import perf_counter

from yts_deap import Instance, Recipe, Schedule
from yts_deap._tuning_api.runs import COUNTING_KEY, COUNTING_VERSION, versions
from yts_deap._tuning_api.simulation import Replanner, drive_shifts, policy_of, weights_in_use
from yts_tuning._runner.execution import Parcel
from yts_tuning._runner.jobs import Job, RunRecord


@dataclass(frozen=True)
class Shifts:
    """Only what decides their outcome is set. Without `has_recipe`, a replan chooses its own.

    If the policy `is_rule`, the recipe is that rule with its settings.
    """

    policy: str
    repeats: range
    noise: float
    notice: float | None
    plan: Schedule | None = None
    first_come: bool = False
    interval: float = 0.0
    change_cost: float = 0.0
    has_recipe: bool = False
    is_rule: bool = False

    def __call__(self, recipe: Recipe, instance: Instance, parcel: Parcel) -> RunRecord:
        began = perf_counter()
        search = recipe if self.has_recipe else None, parcel.budget.to_dict()
        replanner = Replanner(self.interval, self.change_cost, self.first_come, *search)
        draws = self.noise, self.notice, parcel.seed, self.repeats
        step = recipe.algorithm if self.is_rule else None
        policy = policy_of(step.operator, step.settings) if step else self.policy
        shifts = tuple(drive_shifts(instance, policy, self.plan, replanner, *draws))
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
            versions={**versions(), COUNTING_KEY: COUNTING_VERSION},
            trace=(),
            terms=terms,
            weights=weights_in_use(instance),
            shifts=shifts,
        )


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
