"""Keep what still fits of an old plan, and insert what is new."""

from __future__ import annotations

import math

import numpy as np

from yts_deap._engine.layout import terminal_views
from yts_deap._engine.resources import machine_time
from yts_deap._individuals.evaluation import evaluate
from yts_deap._individuals.route import RouteIndividual
from yts_deap._kernels.dispatch import write_routes
from yts_deap._kernels.filling import fill_slots, fill_trucks
from yts_deap._kernels.layout import NONE, Floats, Ints, yard_views
from yts_deap._kernels.storage import new_storage
from yts_deap._model.classes import accepts, may_store, truck_kinds
from yts_deap._model.instance import Instance, indices
from yts_deap._model.old_plan import OldPlan, some_of
from yts_deap._model.parts import handover_seconds


def fit_plan(plan: OldPlan, instance: Instance) -> RouteIndividual:
    """Return a schedule of the instance that keeps the plan's trucks, order and slots if it can."""
    trucks, slots = kept_trucks(plan, instance), kept_slots(plan, instance)
    fill_slots(instance.packed, new_storage(instance.packed, 1), slots)
    wanted, lasts, order = _old_times(plan, instance)
    fill_trucks(instance.packed, order, slots, wanted, lasts, trucks, *truck_kinds(instance))
    individual = RouteIndividual(np.arange(len(slots) + len(instance.trucks) - 1), slots)
    write_routes(order, trucks, individual.genes)
    if not instance.is_coupled:
        return individual
    following = individual.clone()
    set_down = np.maximum(wanted, wanted + lasts - set_down_seconds(instance, slots))
    following._follow_times(instance, list(zip(wanted, set_down, strict=True)))
    return min(following, individual, key=lambda each: evaluate(each, instance))


def kept_trucks(plan: OldPlan, instance: Instance) -> Ints:
    """Return each request's truck in the plan, or `NONE` if it has none that is left for it."""
    fleet = indices(instance, "trucks")
    old = {stop.request: fleet.get(truck, NONE) for truck, stop in plan.stops()}
    trucks = ((old.get(request.id, NONE), request) for request in instance.requests)
    return np.array(
        [t if accepts(instance.trucks[t], r) else NONE for t, r in trucks], dtype=np.int64
    )


def kept_slots(plan: OldPlan, instance: Instance) -> Ints:
    """Return each request's slot in the plan, if it is allowed and those before it leave room."""
    requests, known = indices(instance, "requests"), indices(instance, "slots")
    room = [slot.capacity for slot in instance.slots]
    slots = np.full(len(requests), NONE)
    stops = (stop for _, stop in plan.stops() if stop.request in requests)
    for stop in sorted(stops, key=lambda stop: math.inf if math.isnan(stop.start) else stop.start):
        request = instance.requests[requests[stop.request]]
        slot = known.get(stop.slot or "", NONE) if request.needs_slot else NONE
        if slot != NONE and room[slot] and may_store(request, instance.slots[slot]):
            room[slot] -= 1
            slots[requests[stop.request]] = slot
    return slots


def set_down_seconds(instance: Instance, slots: Ints) -> Floats:
    """Return how long each request's handover at its destination holds the truck."""
    return np.array(
        [
            handover_seconds(
                request.destination_handover,
                instance.crane_at(request.destination or instance.slots[slot].location),
            )
            for request, slot in zip(instance.requests, slots.tolist(), strict=True)
        ]
    )


def _old_times(plan: OldPlan, instance: Instance) -> tuple[Floats, Floats, Ints]:
    """Return when each request should start, how long it lasts, and the order that follows."""
    requests = indices(instance, "requests")
    wanted = yard_views(instance.packed).requests["earliest"].copy()
    lasts, rank = np.zeros(len(wanted)), np.full(len(wanted), math.inf)
    for route in plan.routes.values():
        clock = -math.inf
        for step, stop in enumerate(route):
            if (index := requests.get(stop.request)) is not None:
                # `max` passes over a NaN that is not its first argument.
                wanted[index] = clock = max(clock, wanted[index], stop.start)
                lasts[index], rank[index] = max(0.0, stop.completion - stop.start), step
    is_new = np.isinf(rank)
    lasts[is_new] = 0 if is_new.all() else np.median(lasts[~is_new])
    for number, crane in enumerate(instance.cranes):
        clock = -math.inf
        cycle = machine_time(terminal_views(instance.packed).cranes[number], crane.handover)
        for step, index in enumerate(map(requests.__getitem__, crane.sequence)):
            if is_new[index]:
                wanted[index] = max(wanted[index], clock + cycle)
                rank[index] = len(wanted) + step
            clock = wanted[index]
    return wanted, lasts, np.lexsort((rank, wanted))


def describe_fit(plan: OldPlan, instance: Instance, fitted: RouteIndividual) -> str:
    """Say what differs between a plan and what was made of it."""
    old = {stop.request: (truck, stop.slot) for truck, stop in plan.stops()}
    slots = [None if slot == NONE else instance.slots[slot].id for slot in fitted.slots.tolist()]
    new = {
        instance.requests[request].id: (truck.id, slots[request])
        for truck, route in zip(instance.trucks, fitted.routes, strict=True)
        for request in route
    }
    both, fleet = [name for name in new if name in old], indices(instance, "trucks")
    differences = {
        "new requests, inserted": [name for name in new if name not in old],
        "requests that are gone": [name for name in old if name not in new],
        "new trucks": [name for name in fleet if name not in plan.routes],
        "trucks that are gone": [name for name in plan.routes if name not in fleet],
        "given another truck": [name for name in both if old[name][0] != new[name][0]],
        "given another slot": [name for name in both if old[name][1] != new[name][1]],
    }
    kept = sum(old[name] == new[name] for name in both)
    parts = (f"{kind}: {some_of(names)}" for kind, names in differences.items() if names)
    return "; ".join([f"{kept:,} of {len(new):,} requests keep their truck and slot", *parts])
