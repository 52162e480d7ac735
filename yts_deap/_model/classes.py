"""Which slots and trucks accept which requests. The requests of a class share one list."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from yts_deap._base.errors import InputError, Problem
from yts_deap._base.limits import (
    MAX_ACCEPTED_NAMES,
    MAX_CLASS_ENTRIES,
    MAX_CLASSES,
    MAX_TRUCK_KINDS,
)
from yts_deap._kernels.layout import NONE, Ints
from yts_deap._model.description import Description
from yts_deap._model.parts import Request, Slot, Truck


class Lists(NamedTuple):
    """Sorted lists of indices, and the one of each request: `NONE` if it may use all."""

    lists: list[Ints]
    list_of: list[int]


def accepts(owner: Slot | Truck, request: Request) -> bool:
    return all(request.attributes.get(name, "") in values for name, values in owner.accepts.items())


def may_store(request: Request, slot: Slot) -> bool:
    return slot.id in (request.slots or [slot.id]) and accepts(slot, request)


def allowed_slots(instance: Description) -> Lists:
    """Return the slots that each discharge may take, by its own list and by its class."""
    slots, index = instance.slots, {slot.id: number for number, slot in enumerate(instance.slots)}
    by_class = [
        number for number, r in enumerate(instance.requests) if r.needs_slot and not r.slots
    ]
    usable = np.array([slot.capacity > 0 for slot in slots], dtype=bool)
    lists, list_of = _takers(instance, "slots", by_class, usable)
    for number, request in enumerate(instance.requests):
        if request.slots:
            own = sorted({index[name] for name in request.slots})
            list_of[number] = len(lists)
            lists.append(np.array([s for s in own if accepts(slots[s], request)], dtype=np.int64))
    return Lists(lists, list_of)


def truck_kinds(instance: Description) -> tuple[Ints, Ints]:
    """Return a bit for each truck, and for each request the bits of the trucks that refuse it."""
    fleet = np.ones(len(instance.trucks), dtype=bool)
    lists, list_of = _takers(instance, "trucks", range(len(instance.requests)), fleet)
    refuses = np.ones((len(lists) + 1, len(fleet)), dtype=bool)
    for row, takers in zip(refuses, [*lists, fleet], strict=True):
        row[takers] = False
    kinds, kind_of = np.unique(refuses, axis=1, return_inverse=True)
    if kinds.shape[1] > MAX_TRUCK_KINDS:
        cause = (
            f"accept {kinds.shape[1]} different sets of requests; the limit is {MAX_TRUCK_KINDS}"
        )
        raise InputError([Problem(("trucks",), cause)])
    bits = 1 << np.arange(kinds.shape[1])
    return bits[kind_of.ravel()], (kinds @ bits)[list_of]


def _takers(
    instance: Description, table: str, requests: Sequence[int], usable: np.ndarray
) -> Lists:
    is_open: dict[str, np.ndarray] = defaultdict(usable.copy)
    listing: dict[tuple[str, str], list[int]] = defaultdict(list)
    for number, owner in enumerate(getattr(instance, table)):
        for name, values in owner.accepts.items():
            is_open[name][number] = False
            for value in values:
                listing[name, value].append(number)
            if len(is_open) > MAX_ACCEPTED_NAMES:
                cause = f"the {table} may name at most {MAX_ACCEPTED_NAMES} attributes between them"
                raise InputError([Problem((table, number, "accepts"), cause)])

    found = Lists([], [NONE] * len(instance.requests))
    by_class: dict[tuple[str | None, ...], int] = {}
    by_takers, entries = {np.packbits(usable).tobytes(): NONE}, 0
    for number in requests if is_open else ():
        pairs = [(name, instance.requests[number].attributes.get(name, "")) for name in is_open]
        # Values that no one lists all come to the same.
        key = tuple(pair[1] if pair in listing else None for pair in pairs)
        if key not in by_class:
            takes = usable.copy()
            for pair in pairs:
                passes = is_open[pair[0]].copy()
                passes[listing.get(pair, [])] = True
                takes &= passes
            by_class[key] = by_takers.setdefault(np.packbits(takes).tobytes(), len(found.lists))
            if by_class[key] == len(found.lists):
                found.lists.append(np.flatnonzero(takes))
                entries += len(found.lists[-1])
            if len(by_class) > MAX_CLASSES or entries > MAX_CLASS_ENTRIES:
                cause = (
                    f"tell too many classes of requests apart by {', '.join(is_open)}; the limits "
                    f"are {MAX_CLASSES:,} classes, and {MAX_CLASS_ENTRIES:,} {table} over them all"
                )
                raise InputError([Problem((table,), cause)])
        found.list_of[number] = by_class[key]
    return found
