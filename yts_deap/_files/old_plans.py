"""Read a plan that need not fit the instance any more."""

from __future__ import annotations

from pathlib import Path

from yts_deap._base.disk import PathLike
from yts_deap._files.schedules import is_dispatch_list
from yts_deap._files.solutions import read_old_solution
from yts_deap._model.instance import Instance
from yts_deap._model.old_plan import OldPlan
from yts_deap._model.schedule import Schedule


def read_old_plan(
    plan: PathLike | Schedule, instance: Instance, encoding: str | None = None
) -> OldPlan:
    if isinstance(plan, Schedule):
        old = OldPlan.from_schedule(plan)
    elif is_dispatch_list(plan):
        from yts_deap._tables.plans.old_lists import read_old_list

        old = read_old_list(Path(plan), instance, encoding)
    else:
        old = read_old_solution(plan)
    old.check(instance)
    return old
