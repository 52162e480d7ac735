"""The model in plain Python, sharing no code with the kernels."""

import math
from collections import Counter

from yts_deap import MatrixTravel


def tau(instance, source, target):
    if source is None or target is None:
        return 0.0
    travel = instance.travel
    if isinstance(travel, MatrixTravel):
        return travel.times[travel.locations.index(source)][travel.locations.index(target)]
    (x1, y1), (x2, y2) = (instance.locations.get(place, place) for place in (source, target))
    if travel.metric == "manhattan":
        return (abs(x1 - x2) + abs(y1 - y2)) / travel.speed
    return math.hypot(x1 - x2, y1 - y2) / travel.speed


def timeline(instance, truck, route, slots):
    """Yield each request's start, completion, delay and travel, the drive home included."""
    truck = instance.trucks[truck]
    clock, place = truck.available, truck.start
    for index in route:
        request = instance.requests[index]
        destination, opens = request.destination, None
        if request.destination is None:
            slot = instance.slots[slots[index]]
            destination, opens = slot.location, slot.available
        empty = tau(instance, place, request.origin)
        loaded = tau(instance, request.origin, destination)
        start = max(clock + empty, request.earliest)
        clock = start + request.handling + loaded
        clock = clock if opens is None else max(clock, opens)
        delay = 0.0 if request.due is None else max(0.0, clock - request.due)
        home = tau(instance, destination, truck.end) if index == route[-1] else 0.0
        yield start, clock, delay, empty + loaded + home
        place = destination


def route_cost(instance, truck, route, slots):
    weights = instance.weights
    return sum(
        weights.delay * instance.requests[index].weight * delay + weights.travel * travel
        for index, (_, _, delay, travel) in zip(
            route, timeline(instance, truck, route, slots), strict=True
        )
    )


def objective(instance, routes, slots):
    """Score routes of request indices, and a slot index for each request."""
    return sum(route_cost(instance, truck, route, slots) for truck, route in enumerate(routes))


def is_feasible(instance, slots):
    used = Counter()
    for request, slot in zip(instance.requests, slots, strict=True):
        if request.destination is None:
            if slot < 0 or (request.slots and instance.slots[slot].id not in request.slots):
                return False
            used[slot] += 1
    return all(count <= instance.slots[slot].capacity for slot, count in used.items())
