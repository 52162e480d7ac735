"""Checks that span several parts of an instance, and the rules for the slots of a plan."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from yts_deap._base.errors import Problem, shorten, suggest
from yts_deap._base.limits import MAX_TIERS_FETCHED_FROM
from yts_deap._kernels.layout import NONE
from yts_deap._model.classes import accepts, allowed_slots, truck_kinds
from yts_deap._model.description import Description
from yts_deap._model.parts import PARTS, Request, Slot, Truck
from yts_deap._model.spec import Kind, fields_of, specs
from yts_deap._model.travel import MatrixTravel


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
        for bay in (*crane.places, crane.start) if crane.gantry_speed else ():
            if bay is not None and bay not in instance.locations:
                cause = f"needs the coordinates of {shorten(bay)}; give them, or gantry_times"
                yield Problem(("cranes", index, "gantry_speed"), cause)
        for step, name in _repeats(crane.sequence):
            yield Problem(("cranes", index, "sequence", step), f"{shorten(name)} is listed twice")
        places = set(crane.places)
        for step, name in enumerate(crane.sequence):
            request, path = requests[name], ("cranes", index, "sequence", step)
            if places.isdisjoint((request.origin, request.destination)):
                cause = "has neither its origin nor a fixed destination at crane"
                yield Problem(path, f"request {shorten(name)} {cause} {shorten(crane.id)}")


def stock_problems(instance: Description) -> Iterator[Problem]:
    """Find requests that cannot be stored where they are said to be."""
    slots = {slot.id: slot for slot in instance.slots} if instance._has_stored else {}
    for index, request in enumerate(instance.requests):
        if not (stored := request.stored):
            continue
        slot, name = slots.get(stored.slot), f"slot {shorten(stored.slot)}"
        other = instance._fetched_tiers[stored.slot][stored.tier]
        if slot is None:
            cause = f"unknown {name}{suggest(stored.slot, slots)}"
        elif slot.location != request.origin:
            cause = f"{name} is at {shorten(slot.location)}, and not at the request's origin"
        elif stored.tier > len(slot.contents):
            cause = (
                f"{name} has no tier {stored.tier}, as its contents are {len(slot.contents)} high"
            )
        elif len(slot.contents) > MAX_TIERS_FETCHED_FROM:
            cause = f"{name} is {len(slot.contents)} high; the limit is {MAX_TIERS_FETCHED_FROM}"
        elif other != index:
            both = f"{shorten(request.id)} and {shorten(instance.requests[other].id)}"
            cause = f"{both} are both stored on tier {stored.tier} of {name}"
        else:
            continue
        yield Problem(("requests", index, "stored"), cause)


def fleet_problems(instance: Description) -> Iterator[Problem]:
    """Find requests that no truck accepts."""
    if any(truck.accepts for truck in instance.trucks):
        kinds, refusing = truck_kinds(instance)
        for index in np.flatnonzero(refusing == np.bitwise_or.reduce(kinds)).tolist():
            request = instance.requests[index]
            cause = f"no truck accepts {shorten(request.id)}{_class_of(request, instance.trucks)}"
            yield Problem(("requests", index, "attributes"), cause)


def refusal(owner: Slot | Truck, request: Request) -> str | None:
    """Say why a slot or a truck does not take a request, if it does not."""
    if accepts(owner, request):
        return None
    who = f"{type(owner).__name__.lower()} {shorten(owner.id)}"
    return f"{who} does not accept request {shorten(request.id)}{_class_of(request, [owner])}"


def _class_of(request: Request, owners: Sequence[Slot | Truck]) -> str:
    names = dict.fromkeys(name for owner in owners for name in owner.accepts)
    values = [f"{shorten(name)} {shorten(request.attributes.get(name, ''))}" for name in names]
    return f", with {' and '.join(values)}" if values else ""


class SlotRules:
    """Checks the slots that a plan gives its requests, one request after another."""

    def __init__(self, instance: Description) -> None:
        self._slots = {slot.id: slot for slot in instance.slots}
        self._filled: Counter[str] = Counter()

    def take(self, request: Request, slot: str | None) -> str | None:
        """Count a request into its slot, and return the rule that this breaks, if any."""
        label = f"request {shorten(request.id)}"
        if slot is None:
            return f"{label} is a discharge, but has no slot" if request.needs_slot else None
        if not request.needs_slot:
            return f"{label} has a fixed destination, and takes no slot"
        if slot not in (request.slots or self._slots):
            hint = (
                f"it may use {shorten(list(request.slots))}"
                if request.slots
                else "no slot has that id"
            )
            return f"{label} may not use slot {shorten(slot)}; {hint}"
        self._filled[slot] += 1
        if self._filled[slot] > self._slots[slot].capacity:
            return f"slot {shorten(slot)} is full; its capacity is {self._slots[slot].capacity}"
        return refusal(self._slots[slot], request)


def storage_problems(instance: Description) -> Iterator[Problem]:
    """Find out whether every discharge can be stored at once."""
    discharges = sum(request.needs_slot for request in instance.requests)
    capacity = sum(slot.capacity for slot in instance.slots)
    if capacity < discharges:
        cause = f"too little capacity: room for {capacity}, but {discharges} discharges"
        yield Problem(("slots",), cause)
    elif any(r.slots for r in instance.requests) or any(slot.accepts for slot in instance.slots):
        yield from _overbooked_slots(instance)


def _overbooked_slots(instance: Description) -> Iterator[Problem]:
    """Name a set of requests whose allowed slots are too few for them (Hall's condition)."""
    from scipy.sparse import csgraph, csr_array

    lists, list_of = allowed_slots(instance)
    for index, request in enumerate(instance.requests):
        if list_of[index] != NONE and not len(lists[list_of[index]]):
            where = "none of its allowed slots" if request.slots else "no slot with room"
            cause = f"{where} accepts {shorten(request.id)}{_class_of(request, instance.slots)}"
            yield Problem(("requests", index, "attributes"), cause)
    if not all(map(len, lists)) or not lists:
        return

    # The nodes are the lists, the slots, a source and a sink.
    count, demand = len(lists), np.bincount(np.add(list_of, 1))[1:]
    source, total = count + len(instance.slots), int(demand.sum())
    room = [min(slot.capacity, total) for slot in instance.slots]
    heads = np.concatenate([*lists, np.full(len(room), source + 1 - count), np.arange(-count, 0)])
    degrees = [0, *map(len, lists), *[1] * len(room), count, 0]
    limits = np.concatenate([np.full(sum(map(len, lists)), total + 1), room, demand])
    edges = limits, heads + count, np.cumsum(degrees)
    network = csr_array(tuple(each.astype(np.int32) for each in edges), shape=(source + 2,) * 2)

    best = csgraph.maximum_flow(network, source, source + 1)
    if best.flow_value == total:
        return
    reached = set(csgraph.breadth_first_order((network - best.flow) > 0, source)[0].tolist())
    requests = [index for index, own in enumerate(list_of) if own in reached]
    slots = [instance.slots[node - count] for node in sorted(reached) if count <= node < source]
    first = instance.requests[requests[0]]
    cause = "no assignment satisfies the allowed slots"
    if not first.slots:
        its_class = f"{shorten(first.id)}{_class_of(first, instance.slots)}"
        cause = f"too little room for the class of {its_class}"
    yield Problem(
        ("requests", requests[0], "slots" if first.slots else "attributes"),
        f"{cause}: {len(requests)} requests "
        f"{shorten([instance.requests[index].id for index in requests])} may only use "
        f"{shorten([slot.id for slot in slots])}, with room for {sum(s.capacity for s in slots)}",
    )


CHECKS = (reference_problems, storage_problems, crane_problems, stock_problems, fleet_problems)
