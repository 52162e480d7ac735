"""Keep count of the room in the yard, and find the nearest slots that have some."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from yts_deap._kernels.chromosome import is_allowed
from yts_deap._kernels.compiler import jit, subkernel
from yts_deap._kernels.layout import NONE, Floats, Ints, Packed, Yard, unpack
from yts_deap._kernels.timing import driving_time, travel_time
from yts_deap._kernels.views import at

# More than this, as a class of a large yard has, are searched by zone.
MOST_SLOTS_SCANNED = 1024


class Storage(NamedTuple):
    """The room left in each slot, and the answer to the last `find_nearest`.

    Attributes:
        room: How many more containers each slot takes.
        listed: The slots by zone, those with room first.
        rank: Each slot's index in `listed`.
        free_end: Where each zone's slots with room end in `listed`.
        zone_distance: Work space of `find_nearest`.
        found: The slots that it found, the nearest first, and then `NONE`.
        found_reach: The seconds in which each of those is reached.
    """

    room: Ints
    listed: Ints
    rank: Ints
    free_end: Ints
    zone_distance: Floats
    found: Ints
    found_reach: Floats


def new_storage(packed: Packed, most_found: int) -> Storage:
    """Start counting the room in a yard in which no request is stored yet.

    Args:
        packed: `Instance.packed`.
        most_found: How many slots `find_nearest` looks for.

    Returns:
        The counts, for `store` and `find_nearest`.
    """
    return Storage(*_empty_yard(packed), np.empty(most_found, dtype=np.int64), np.empty(most_found))


@jit
def _empty_yard(packed: Packed) -> tuple[Ints, Ints, Ints, Ints, Floats]:
    yard = unpack(packed)
    room = np.empty(len(yard.slots), dtype=np.int64)
    rank = room.copy()
    free_end = np.empty(len(yard.zones), dtype=np.int64)
    for slot in range(len(room)):
        room[slot] = yard.slots[slot]["capacity"]
    for index, slot in enumerate(yard.zone_slots):
        rank[slot] = index
    for zone in range(len(free_end)):
        free_end[zone] = yard.zones[zone]["end"]
    return room, yard.zone_slots.copy(), rank, free_end, np.empty(len(free_end))


@subkernel
def store(yard: Yard, storage: Storage, slot: int, count: int) -> None:
    """Put containers into a slot, or take them out.

    Args:
        yard: The instance, from `unpack`.
        storage: The room in the yard, from `new_storage`.
        slot: The slot's index. With `NONE`, nothing happens.
        count: How many go in; negative to take them out. Room is not checked.
    """
    if slot == NONE:
        return
    was_free = storage.room[slot] > 0
    storage.room[slot] -= count
    if was_free != (storage.room[slot] > 0):
        zone = yard.slots[slot]["zone"]
        border = storage.free_end[zone] - was_free
        storage.free_end[zone] = border + (not was_free)
        other = storage.listed[border]
        storage.listed[storage.rank[slot]], storage.rank[other] = other, storage.rank[slot]
        storage.listed[border], storage.rank[slot] = slot, border


@subkernel
def find_nearest(yard: Yard, storage: Storage, request: int, start: float) -> int:
    """List in `storage.found` the free, allowed slots that a discharge reaches first.

    Reach is the driving time, or the time until the slot opens if that is longer. Of several slots
    at one place, only the best is listed.

    Args:
        yard: The instance, from `unpack`.
        storage: The room in the yard, from `new_storage`.
        request: The request's index.
        start: When the request starts.

    Returns:
        How many slots were found.
    """
    job = yard.requests[request]
    origin, leaves = job["origin"], start + job["handling"]
    for rank in range(len(storage.found)):
        storage.found[rank] = NONE
        storage.found_reach[rank] = math.inf

    if 0 < job["allowed_end"] - job["allowed_first"] <= MOST_SLOTS_SCANNED:
        for slot in yard.allowed[job["allowed_first"] : job["allowed_end"]]:
            if storage.room[slot] > 0:
                _consider(yard, storage, origin, leaves, slot)
    elif len(yard.zones):
        nearest = 0
        for zone in range(len(yard.zones)):
            has_room = storage.free_end[zone] > yard.zones[zone]["first"]
            storage.zone_distance[zone] = _zone_distance(yard, origin, zone) if has_room else np.inf
            if storage.zone_distance[zone] < storage.zone_distance[nearest]:
                nearest = zone
        # The nearest zone goes first, so that its slots rule out most of the others.
        for turn in range(-1, len(yard.zones)):
            zone = nearest if turn < 0 else turn
            if turn != nearest and storage.zone_distance[zone] < storage.found_reach[-1]:
                _search_zone(yard, storage, request, leaves, zone)

    count = 0
    while count < len(storage.found) and storage.found[count] != NONE:
        count += 1
    return count


@subkernel
def _zone_distance(yard: Yard, origin: int, zone: int) -> float:
    box, point = yard.zones[zone], yard.points[origin]
    if box["place"] != NONE:
        return travel_time(yard, origin, box["place"])
    across = max(0.0, max(box["left"] - point["x"], point["x"] - box["right"]))
    along = max(0.0, max(box["bottom"] - point["y"], point["y"] - box["top"]))
    return driving_time(yard, across, along)


@subkernel
def _search_zone(yard: Yard, storage: Storage, request: int, leaves: float, zone: int) -> None:
    box, origin = yard.zones[zone], yard.requests[request]["origin"]
    for index in range(box["first"], storage.free_end[zone]):
        if not is_allowed(yard, request, at(storage.listed, index)):
            continue
        reach = _consider(yard, storage, origin, leaves, at(storage.listed, index))
        if box["place"] != NONE and reach <= storage.zone_distance[zone]:
            return


@subkernel
def _consider(yard: Yard, storage: Storage, origin: int, leaves: float, slot: int) -> float:
    found, found_reach = storage.found, storage.found_reach
    place, opens = at(yard.slots, slot)["place"], at(yard.slots, slot)["available"]
    reach: float = max(travel_time(yard, origin, place), opens - leaves)
    if reach < found_reach[-1]:
        rank = 0
        while (
            rank < len(found) - 1
            and found[rank] != NONE
            and yard.slots[found[rank]]["place"] != place
        ):
            rank += 1
        if reach < found_reach[rank]:
            while rank > 0 and reach < found_reach[rank - 1]:
                found[rank], found_reach[rank] = found[rank - 1], found_reach[rank - 1]
                rank -= 1
            found[rank], found_reach[rank] = slot, reach
    return reach
