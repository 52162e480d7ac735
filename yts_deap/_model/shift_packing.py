"""Lay out the breaks, classes, gantries, digs and `after` of an instance, for the engine."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yts_deap._engine.calendars import crane_calendar, truck_calendar
from yts_deap._engine.layout import NEED
from yts_deap._kernels.layout import NONE, Floats, Ints, Records
from yts_deap._model.classes import truck_kinds
from yts_deap._model.description import Description
from yts_deap._model.fields import Place
from yts_deap._model.sequences import SafeOrder, earlier_requests


def breaks(instance: Description) -> Iterator[tuple[float, ...]]:
    for number, truck in enumerate(instance.trucks):
        yield from ((truck_calendar(number), *span) for span in truck.breaks)
    for number, crane in enumerate(instance.cranes if instance.is_real_shift else ()):
        # A preparation too must wait until the crane is available.
        opens = -math.inf if crane.available is None else crane.available
        opens = next((end for begin, end in crane.breaks if begin < opens < end), opens)
        spans = (-math.inf, opens), *(span for span in crane.breaks if span[0] >= opens)
        yield from ((crane_calendar(number), *span) for span in spans)


def shift_sections(
    instance: Description, safe: SafeOrder, handovers: Records, cranes: Records, stacks: Records
) -> list[NDArray[Any]]:
    """Return the `needs`, `links`, `gantry` and `kinds`, and complete the other records."""
    needs = np.zeros(len(handovers) * instance.is_real_shift, dtype=NEED)
    stacks["first_fetch"] = needs["safe_truck"] = NONE
    if not len(needs):
        return [needs, np.empty(0), np.empty(0), np.ones(len(instance.trucks), dtype=np.int64)]
    kinds, needs["refused_by"][::2] = truck_kinds(instance)
    needs["safe_truck"][::2][list(safe.trucks)] = list(safe.trucks.values())
    for number, slot in enumerate(instance.slots):
        crane, stack = instance.crane_at(slot.location), stacks[number]
        for tier, request in instance._fetched_tiers.get(slot.id, {}).items():
            need, handovers["stack"][2 * request] = needs[2 * request], number
            need["tier"], need["above"] = tier, len(slot.contents) - tier
            need["dig"] = crane.dig if crane else 0.0
            need["next_fetch"], stack["first_fetch"] = stack["first_fetch"], 2 * request
            stack["fetched"] |= 1 << (tier - 1)
    return [needs, _links(instance, needs), _gantries(instance, needs, cranes, stacks), kinds]


def _links(instance: Description, needs: Records) -> Ints:
    after = [
        (2 * r, 2 * e + 1) for r, earlier in earlier_requests(instance).items() for e in earlier
    ]
    links = np.array(sorted([*after, *(pair[::-1] for pair in after)]), dtype=np.int64).reshape(
        -1, 2
    )
    needs["first_link"] = np.searchsorted(links[:, 0], np.arange(len(needs)))
    needs["end_link"] = np.searchsorted(links[:, 0], np.arange(len(needs)), side="right")
    return links[:, 1].copy()


def _gantries(instance: Description, needs: Records, cranes: Records, stacks: Records) -> Floats:
    numbers: list[float] = []
    bays: dict[Place | None, int] = {}
    for crane, record in zip(instance.cranes, cranes, strict=True):
        record["prepares"] = crane.has_gantry or crane.dig > 0
        if not crane.has_gantry:
            continue
        # With a speed, the gantry may start at a location that it does not serve.
        places = [*crane.places, *([crane.start] if crane.gantry_speed and crane.start else [])]
        bays |= {place: bay for bay, place in reversed(list(enumerate(crane.places)))}
        record["gantry"], record["bays"] = len(numbers), len(places)
        record["gantry_speed"] = crane.gantry_speed or 0.0
        record["start_bay"] = NONE if crane.start is None else places.index(crane.start)
        rows = crane.gantry_times or [instance.locations[place] for place in places]
        numbers += (number for row in rows for number in row)
    needs["bay"] = [bays.get(p, 0) for r in instance.requests for p in (r.origin, r.destination)]
    stacks["bay"] = [bays.get(slot.location, 0) for slot in instance.slots]
    return np.array(numbers, dtype=float)
