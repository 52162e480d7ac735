"""Checks that span several parts of an instance."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from yts_deap._base.errors import Problem, shorten, suggest
from yts_deap._model.description import Description
from yts_deap._model.parts import MatrixTravel

_PLACE_FIELDS = {
    "requests": ("origin", "destination"),
    "slots": ("location",),
    "trucks": ("start", "end"),
}


def reference_problems(instance: Description) -> Iterator[Problem]:
    """Find repeated ids, and names of places and slots that do not exist."""
    for table in (*_PLACE_FIELDS, "cranes"):
        for index, name in _repeats([part.id for part in getattr(instance, table)]):
            yield Problem((table, index, "id"), f"duplicate id {shorten(name)}")

    names: Collection[str] = instance.locations
    if isinstance(instance.travel, MatrixTravel):
        names = dict.fromkeys(instance.travel.locations)
        for index, name in _repeats(instance.travel.locations):
            yield Problem(("travel", "locations", index), f"duplicate location {shorten(name)}")

    for table, fields in _PLACE_FIELDS.items():
        for index, part in enumerate(getattr(instance, table)):
            for field in fields:
                place = getattr(part, field)
                if isinstance(place, str) and place not in names:
                    cause = f"unknown place {shorten(place)}{suggest(place, names)}"
                    yield Problem((table, index, field), cause)
                elif isinstance(place, tuple) and isinstance(instance.travel, MatrixTravel):
                    cause = "with a matrix of travel times, a place must be one of its locations"
                    yield Problem((table, index, field), cause)

    for index, crane in enumerate(instance.cranes):
        for place in crane.places:
            if place not in names:
                cause = f"unknown place {shorten(place)}{suggest(place, names)}"
                yield Problem(("cranes", index, "places"), cause)

    slots = dict.fromkeys(slot.id for slot in instance.slots)
    for index, request in enumerate(instance.requests):
        for name in request.slots or ():
            if name not in slots:
                cause = f"unknown slot {shorten(name)}{suggest(name, slots)}"
                yield Problem(("requests", index, "slots"), cause)


def _repeats(names: Sequence[str]) -> Iterator[tuple[int, str]]:
    seen: set[str] = set()
    for index, name in enumerate(names):
        if name in seen:
            yield index, name
        seen.add(name)


def crane_problems(instance: Description) -> Iterator[Problem]:
    """Find places with two cranes, and requests that cannot stand in a sequence."""
    requests = {request.id: request for request in instance.requests} if instance.cranes else {}
    served_by: dict[str, str] = {}
    for index, crane in enumerate(instance.cranes):
        for place in crane.places:
            if (other := served_by.setdefault(place, crane.id)) != crane.id:
                cause = (
                    f"{shorten(place)} has two cranes, {shorten(other)} and {shorten(crane.id)}; "
                    "give it one crane with a capacity of 2"
                )
                yield Problem(("cranes", index, "places"), cause)
        for step, name in _repeats(crane.sequence):
            yield Problem(("cranes", index, "sequence", step), f"{shorten(name)} is listed twice")
        places = set(crane.places)
        for step, name in enumerate(crane.sequence):
            request, path = requests.get(name), ("cranes", index, "sequence", step)
            if request is None:
                yield Problem(path, f"unknown request {shorten(name)}{suggest(name, requests)}")
            elif places.isdisjoint((request.origin, request.destination)):
                cause = "has neither its origin nor a fixed destination at crane"
                yield Problem(path, f"request {shorten(name)} {cause} {shorten(crane.id)}")


def storage_problems(instance: Description) -> Iterator[Problem]:
    """Find out whether every discharge can be stored at once."""
    discharges = sum(request.needs_slot for request in instance.requests)
    capacity = sum(slot.capacity for slot in instance.slots)
    if capacity < discharges:
        cause = f"too little capacity: room for {capacity}, but {discharges} discharges"
        yield Problem(("slots",), cause)
    elif any(request.slots for request in instance.requests):
        yield from _overbooked_slots(instance)


def _overbooked_slots(instance: Description) -> Iterator[Problem]:
    """Name a set of requests whose allowed slots are too few for them (Hall's condition)."""
    from scipy.sparse import csgraph, csr_array

    limited = [index for index, request in enumerate(instance.requests) if request.slots]
    slot_node = {slot.id: len(limited) + index for index, slot in enumerate(instance.slots)}
    source = len(limited) + len(slot_node)
    sink = source + 1
    edges = [(source, node, 1) for node in range(len(limited))]
    for node, index in enumerate(limited):
        edges += [(node, slot_node[name], 2) for name in set(instance.requests[index].slots or ())]
    edges += [(slot_node[s.id], sink, min(s.capacity, len(limited))) for s in instance.slots]
    tails, heads, capacities = np.array(edges, dtype=np.int32).T
    network = csr_array((capacities, (tails, heads)), shape=(sink + 1, sink + 1))

    best = csgraph.maximum_flow(network, source, sink)
    if best.flow_value == len(limited):
        return
    reached = sorted(csgraph.breadth_first_order((network - best.flow) > 0, source)[0].tolist())
    requests = [limited[node] for node in reached if node < len(limited)]
    slots = [instance.slots[n - len(limited)] for n in reached if len(limited) <= n < source]
    yield Problem(
        ("requests", requests[0], "slots"),
        f"no assignment satisfies the allowed slots: {len(requests)} requests "
        f"{shorten([instance.requests[index].id for index in requests])} may only use "
        f"{shorten([slot.id for slot in slots])}, with room for {sum(s.capacity for s in slots)}",
    )
