"""Warn where a replan leaves out what the old plan was made with."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterator

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._model.instance import Instance
from yts_deap._model.old_plan import OldPlan, some_of
from yts_deap._model.terms import BUILT_IN_TERMS
from yts_deap._tables.cells.timeline import Timeline


def remind(plan: OldPlan, instance: Instance, now: float, lost: Collection[str]) -> None:
    """Each may be meant, as when a truck is back, so none is refused."""
    for difference in _differences(plan, instance, now, lost):
        warnings.warn(f"{plan.source or 'the old plan'} {difference}", stacklevel=3)


def _differences(
    plan: OldPlan, instance: Instance, now: float, lost: Collection[str]
) -> Iterator[str]:
    if plan.now is not None and now < plan.now - TIME_TOLERANCE:
        made = Timeline(instance.time_origin).text(plan.now)
        yield f"was made at {made}, after now, so work that was then under way may change"
    working = {truck.id for truck in instance.trucks}.difference(lost)
    if back := [name for name in plan.out_of_service if name in working]:
        yield f"had {some_of(back)} out of service; unless it is named again, a truck gets work"
    counted = {*BUILT_IN_TERMS, *(term.name for term in instance.own_terms)}
    if dropped := [name for name in plan.terms if name not in counted]:
        yield f"counted {some_of(dropped)}, to which this replan gives no weight"
