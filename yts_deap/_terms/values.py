"""The value of any term, in plain Python, for reports and checks. Kernels add ours up faster."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from yts_deap._base.errors import InputError, shorten
from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._engine.timetable import Timetable
from yts_deap._kernels.layout import NONE, yard_views
from yts_deap._model.checking import after_driving, count_digs
from yts_deap._model.instance import Instance
from yts_deap._model.terms import Term, get_term


def term_value(name: str, timetable: Timetable, instance: Instance) -> float:
    if name in BUILT_IN:
        return BUILT_IN[name](timetable, instance)
    return own_value(get_term(name), timetable, instance)


def own_value(term: Term, timetable: Timetable, instance: Instance) -> float:
    """Call a user's term, and name it in any error."""
    try:
        value = getattr(term.function, "py_func", term.function)(timetable, instance)
    except Exception as error:
        cause = f"raised {type(error).__name__}: {error}"
        raise InputError(f"the term {term.name!r} {cause}") from error
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if not isinstance(value, int | float | np.integer | np.floating | np.bool_):
        raise InputError(f"the term {term.name!r} must return one number, not {shorten(value)}")
    if not -1e300 < value < 1e300:
        raise InputError(f"the term {term.name!r} must return a finite number, not {value}")
    return float(value)


def delay(timetable: Timetable, instance: Instance) -> float:
    return float((yard_views(instance.packed).requests["weight"] * timetable.delay).sum())


def travel(timetable: Timetable, instance: Instance) -> float:
    return float((timetable.empty + timetable.loaded + timetable.homeward).sum())


def makespan(timetable: Timetable, instance: Instance) -> float:
    return float(timetable.completion.max(initial=0))


def overtime(timetable: Timetable, instance: Instance) -> float:
    ends = np.full(len(instance.trucks), -math.inf)
    home = timetable.completion + timetable.homeward
    for number, truck in enumerate(instance.trucks):
        if truck.breaks and truck.until is not None and (timetable.truck == number).any():
            last = np.where(timetable.truck == number, home, -math.inf).argmax()
            home[last] = after_driving(truck, timetable.completion[last], timetable.homeward[last])
    np.maximum.at(ends, timetable.truck, home)
    until = [math.inf if truck.until is None else truck.until for truck in instance.trucks]
    return float(np.maximum(0, ends - until).sum())


def rehandles(timetable: Timetable, instance: Instance) -> float:
    return float(sum(is_rehandle for _, is_rehandle in stacking(timetable, instance).values()))


def digs(timetable: Timetable, instance: Instance) -> float:
    return float(sum(digging(timetable, instance).values()))


def digging(timetable: Timetable, instance: Instance) -> dict[int, int]:
    if not instance._has_stored:
        return {}
    slots = [None if slot == NONE else instance.slots[slot].id for slot in timetable.slot.tolist()]
    return count_digs(instance, slots, timetable.start.tolist(), timetable.set_down.tolist())


def stacking(timetable: Timetable, instance: Instance) -> dict[int, tuple[int, bool]]:
    """Return the tier of each stored request, and whether it is a rehandle, if slots are stacks."""
    if not instance.has_stacks:
        return {}
    arrivals = defaultdict(list)
    moments = timetable.set_down.tolist()
    for request, slot in enumerate(timetable.slot.tolist()):
        if slot != NONE:
            arrivals[slot].append((moments[request], instance.requests[request].leaves, request))

    placed = {}
    for slot, stack in arrivals.items():
        stack.sort(key=lambda arrival: arrival[0])
        contents, name = instance.slots[slot].contents, instance.slots[slot].id
        fetched = timetable.start[list(instance._fetched_tiers.get(name, {}).values())].tolist()
        soonest, settled, ranked = instance._first_to_leave(instance.slots[slot]), 0, []
        for moment, leaves, request in stack:
            while stack[settled][0] < moment - TIME_TOLERANCE:
                below = stack[settled][1]
                soonest, settled = soonest if below is None else min(soonest, below), settled + 1
            is_rehandle = leaves is not None and soonest < leaves
            # Of those set down together, the last to leave goes lowest.
            ranked.append((settled, -(leaves or 0), request, is_rehandle))
        for tier, (*_, request, is_rehandle) in enumerate(sorted(ranked), len(contents) + 1):
            gone = sum(start <= moments[request] + TIME_TOLERANCE for start in fetched)
            placed[request] = tier - gone, is_rehandle
    return placed


BUILT_IN: dict[str, Callable[[Timetable, Instance], float]] = {
    each.__name__: each for each in (delay, travel, makespan, overtime, rehandles, digs)
}
