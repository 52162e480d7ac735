"""Checks that span several parts of an instance, and the rules for the slots of a plan."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from yts_deap._base.errors import Problem, shorten, suggest
from yts_deap._model.description import Description
from yts_deap._model.parts import PARTS, MatrixTravel, Request
from yts_deap._model.spec import Kind, fields_of, specs


def reference_problems(instance: Description) -> Iterator[Problem]:
    """Find repeated ids, and names of places, slots and requests that do not exist."""
    ids = {table: [part.id for part in getattr(instance, table)] for table in PARTS}
    for table in PARTS:
        for index, name in _repeats(ids[table]):
            yield Problem((table, index, "id"), f"duplicate id {shorten(name)}")

    places = list(instance.locations)
    if isinstance(instance.travel, MatrixTravel):
        places = list(instance.travel.locations)
        for index, name in _repeats(places):
            yield Problem(("travel", "locations", index), f"duplicate location {shorten(name)}")

    yield from _unknown_names(instance, "place", places, Kind.PLACE, Kind.PLACES)
    yield from _unknown_names(instance, "slot", ids["slots"], Kind.SLOTS)
    yield from _unknown_names(instance, "request", ids["requests"], Kind.REQUESTS)


def _unknown_names(
    instance: Description, noun: str, names: Sequence[str], *kinds: Kind
) -> Iterator[Problem]:
    known, is_matrix = set(names), isinstance(instance.travel, MatrixTravel)
    for table, model in PARTS.items():
        parts = getattr(instance, table)
        for index, field in product(range(len(parts)), fields_of(model, *kinds)):
            if not (value := getattr(parts[index], field)) or value in known:
                continue
            kind = specs(model)[field].kind
            for step, name in enumerate([value] if kind is Kind.PLACE else value):
                if isinstance(name, str) and name not in known:
                    path = (table, index, field, step)[: 4 if kind is Kind.REQUESTS else 3]
                    yield Problem(path, f"unknown {noun} {shorten(name)}{suggest(name, names)}")
                elif is_matrix and isinstance(name, tuple):
                    cause = "with a matrix of travel times, a place must be one of its locations"
                    yield Problem((table, index, field), cause)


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
            request, path = requests[name], ("cranes", index, "sequence", step)
            if places.isdisjoint((request.origin, request.destination)):
                cause = "has neither its origin nor a fixed destination at crane"
                yield Problem(path, f"request {shorten(name)} {cause} {shorten(crane.id)}")


class SlotRules:
    """Checks the slots that a plan gives its requests, one request after another."""

    def __init__(self, instance: Description) -> None:
        self._capacity = {slot.id: slot.capacity for slot in instance.slots}
        self._filled: Counter[str] = Counter()

    def take(self, request: Request, slot: str | None) -> str | None:
        """Count a request into its slot, and return the rule that this breaks, if any."""
        label = f"request {shorten(request.id)}"
        if slot is None:
            return f"{label} is a discharge, but has no slot" if request.needs_slot else None
        if not request.needs_slot:
            return f"{label} has a fixed destination, and takes no slot"
        if slot not in (request.slots or self._capacity):
            hint = (
                f"it may use {shorten(list(request.slots))}"
                if request.slots
                else "no slot has that id"
            )
            return f"{label} may not use slot {shorten(slot)}; {hint}"
        self._filled[slot] += 1
        if self._filled[slot] > self._capacity[slot]:
            return f"slot {shorten(slot)} is full; its capacity is {self._capacity[slot]}"
        return None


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
