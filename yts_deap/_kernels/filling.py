"""Complete a plan in which some requests have no slot or no truck."""

from __future__ import annotations

import math

import numpy as np

from yts_deap._kernels.compiler import jit, subkernel
from yts_deap._kernels.dispatch import make_room
from yts_deap._kernels.layout import NONE, Floats, Ints, Packed, Yard, unpack
from yts_deap._kernels.storage import Storage, find_nearest, store
from yts_deap._kernels.timing import drop_off, travel_time


@jit
def fill_slots(packed: Packed, storage: Storage, slots: Ints) -> None:
    """Give each discharge without a slot the nearest, moving others only if it has no choice."""
    yard = unpack(packed)
    for request in yard.discharges:
        store(yard, storage, slots[request], 1)
    for request in yard.discharges:
        if has_slot_list(yard, request):
            _take_nearest(yard, storage, slots, request)
    # Those that may go anywhere step aside for those that may not, and return where there is room.
    for request in yard.discharges:
        if not has_slot_list(yard, request):
            store(yard, storage, slots[request], -1)
    for request in yard.discharges:
        if has_slot_list(yard, request) and slots[request] == NONE:
            make_room(yard, storage, slots, request)
    for request in yard.discharges:
        if not has_slot_list(yard, request) and slots[request] != NONE:
            if storage.room[slots[request]] == 0:
                slots[request] = NONE
            store(yard, storage, slots[request], 1)
    for request in yard.discharges:
        _take_nearest(yard, storage, slots, request)


@subkernel
def has_slot_list(yard: Yard, request: int) -> bool:
    return bool(yard.requests[request]["allowed_first"] < yard.requests[request]["allowed_end"])


@subkernel
def _take_nearest(yard: Yard, storage: Storage, slots: Ints, request: int) -> None:
    start = yard.requests[request]["earliest"]
    if slots[request] == NONE and find_nearest(yard, storage, request, start):
        slots[request] = storage.found[0]
        store(yard, storage, slots[request], 1)


@jit
def fill_trucks(
    packed: Packed,
    order: Ints,
    slots: Ints,
    wanted: Floats,
    lasts: Floats,
    trucks: Ints,
    kinds: Ints,
    refused_by: Ints,
) -> None:
    """Give each request without a truck the one that loses least time, with its next request.

    The requests go in `order`. Each is `wanted` to start at some time, and `lasts` at least some
    seconds, which stand for the waits at cranes. It is `refused_by` some `kinds` of trucks.
    """
    yard = unpack(packed)
    fleet = len(yard.trucks)
    place, clock = np.empty(fleet, dtype=np.int64), np.empty(fleet)
    upcoming, following = place.copy(), trucks.copy()
    for truck in range(fleet):
        place[truck], clock[truck] = yard.trucks[truck]["start"], yard.trucks[truck]["available"]
        upcoming[truck] = NONE
    for turn in range(len(order) - 1, -1, -1):
        request = order[turn]
        if trucks[request] != NONE:
            following[request], upcoming[trucks[request]] = upcoming[trucks[request]], request

    for request in order:
        job, (end, _) = yard.requests[request], drop_off(yard, request, slots[request])
        seconds = max(lasts[request], job["handling"] + travel_time(yard, job["origin"], end))
        if trucks[request] == NONE:
            least = math.inf
            for truck in range(fleet):
                empty = travel_time(yard, place[truck], job["origin"])
                start = max(clock[truck] + empty, wanted[request])
                loss = start - wanted[request] + empty
                if upcoming[truck] != NONE:
                    origin = yard.requests[upcoming[truck]]["origin"]
                    direct = clock[truck] + travel_time(yard, place[truck], origin)
                    arrival = start + seconds + travel_time(yard, end, origin)
                    loss += max(0.0, arrival - max(direct, wanted[upcoming[truck]]))
                if loss < least and not kinds[truck] & refused_by[request]:
                    trucks[request], least = truck, loss
        else:
            upcoming[trucks[request]] = following[request]
        truck = trucks[request]
        arrival = clock[truck] + travel_time(yard, place[truck], job["origin"])
        place[truck], clock[truck] = end, max(arrival, wanted[request]) + seconds
