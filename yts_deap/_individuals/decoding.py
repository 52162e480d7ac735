"""Turn routes and their times into a schedule in the ids of its instance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from yts_deap._engine.timetable import Timetable
from yts_deap._kernels.layout import NONE
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Route, Schedule, Stop
from yts_deap._model.terms import BUILT_IN_TERMS
from yts_deap._terms.values import digging, stacking, term_value

_STOP_TIMES = ("empty", "loaded", "start", "completion", "delay", "set_down")


def weights_in_use(instance: Instance) -> dict[str, float]:
    """Return those of the terms that a schedule reports: the built-in ones, and any weighted."""
    weights = {n: w for n, w in instance.weights.to_dict().items() if w or n in BUILT_IN_TERMS}
    if not instance._has_stored:
        del weights["digs"]
    return weights


def build_schedule(
    instance: Instance,
    routes: Sequence[Sequence[int]],
    timetable: Timetable,
    objective: float | None = None,
) -> Schedule:
    """Without an `objective` from a kernel, it is the weighted sum of the terms."""
    weights = weights_in_use(instance)
    terms = {name: term_value(name, timetable, instance) for name in weights}
    if objective is None:
        objective = sum(weight * terms[name] for name, weight in weights.items())
    slots = [None if slot == NONE else instance.slots[slot].id for slot in timetable.slot.tolist()]
    times = list(zip(*(getattr(timetable, name).tolist() for name in _STOP_TIMES), strict=True))
    stacked, dug = stacking(timetable, instance), digging(timetable, instance)

    def stop(request: int) -> Stop:
        fields: Any = *times[request], *stacked.get(request, (None, False)), dug.get(request, 0)
        return Stop(instance.requests[request].id, slots[request], *fields)

    built = tuple(
        Route(
            truck.id,
            tuple(map(stop, route)),
            float(timetable.homeward[route[-1]]) if route else 0.0,
        )
        for truck, route in zip(instance.trucks, routes, strict=True)
    )
    return Schedule(instance.name, float(objective), built, terms, weights)
