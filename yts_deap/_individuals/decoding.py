"""Turn a chromosome into a schedule in the ids of its instance."""

from __future__ import annotations

from yts_deap._kernels.chromosome import route_bounds, score, timetable
from yts_deap._kernels.layout import NONE, Ints, yard_views
from yts_deap._kernels.timing import drop_off, travel_time
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Route, Schedule, Stop


def build_schedule(instance: Instance, genes: Ints, slots: Ints) -> Schedule:
    objective, _, _ = score(instance.packed, genes, slots)
    rows = timetable(instance.packed, genes, slots).tolist()
    bounds = route_bounds(genes, len(slots))
    slot_ids = [None if slot == NONE else instance.slots[slot].id for slot in slots.tolist()]
    yard = yard_views(instance.packed)
    routes = []
    for index, truck in enumerate(instance.trucks):
        served = genes[bounds[index] : bounds[index + 1] - 1].tolist()
        stops = tuple(Stop(instance.requests[r].id, slot_ids[r], *rows[r]) for r in served)
        last_place = drop_off(yard, served[-1], slots[served[-1]])[0] if served else NONE
        end_travel = travel_time(yard, last_place, yard.trucks[index]["end"])
        routes.append(Route(truck.id, stops, float(end_travel)))
    return Schedule(instance.name, float(objective), tuple(routes))
