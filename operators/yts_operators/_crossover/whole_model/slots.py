"""Fit the slots that a child takes from the other parent into the room that its own leave."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from yts_deap.engine import Terminal, is_rehandle, unpack_terminal
from yts_deap.kernels import (
    NONE,
    Ints,
    Packed,
    Records,
    Yard,
    is_allowed,
    jit,
    subkernel,
    travel_time,
    unpack,
)


class _Stacks(NamedTuple):
    """Each slot's requests form a list, from its `bottom` through each one's `above`."""

    room: Ints
    bottom: Ints
    above: Ints
    handovers: Records


@jit
def inherit_slots(
    packed: Packed, handovers: Records, order: Ints, own: Ints, slots: Ints, second: float
) -> None:
    """Change each of the `slots` that is not the `own` parent's, if it is full or stacks worse.

    The handovers get their new places. `second` is what a second of a truck's time costs.
    """
    yard, terminal = unpack(packed), unpack_terminal(packed)
    room = np.empty(len(yard.slots), dtype=np.int64)
    stacks, waiting, count = _Stacks(room, room.copy(), own.copy(), handovers), own.copy(), 0
    for slot in range(len(room)):
        room[slot], stacks.bottom[slot] = yard.slots[slot]["capacity"], NONE
    for request in yard.discharges:
        if slots[request] == own[request]:
            _put(stacks, request, slots[request])
    for index in order:
        request, slot = index // 2, slots[index // 2]
        if index % 2 and slot != own[request]:
            tolerated = terminal.rehandle_weight * handovers[index]["is_rehandle"]
            if room[slot] and _stacking_cost(terminal, stacks, request, slot) <= tolerated:
                _put(stacks, request, slot)
            else:
                waiting[count], count = request, count + 1
    for entry in range(count):
        request = waiting[entry]
        slot = _likest_free_slot(yard, terminal, stacks, request, slots[request], second)
        if slot == NONE:
            _return_to_own(stacks, own, slots, request)
        else:
            slots[request] = slot
            _put(stacks, request, slot)
    for request in yard.discharges:
        drop, place = handovers[2 * request + 1], yard.slots[slots[request]]["place"]
        if place != drop["place"]:
            loaded = travel_time(yard, yard.requests[request]["origin"], place)
            drop["place"], drop["approach"] = place, yard.requests[request]["handling"] + loaded


@subkernel
def _turn(stacks: _Stacks, request: int) -> int:
    return int(stacks.handovers[2 * request + 1]["turn"])


@subkernel
def _put(stacks: _Stacks, request: int, slot: int) -> None:
    under, over = NONE, stacks.bottom[slot]
    while over != NONE and _turn(stacks, over) < _turn(stacks, request):
        under, over = over, stacks.above[over]
    if under == NONE:
        stacks.bottom[slot] = request
    else:
        stacks.above[under] = request
    stacks.above[request] = over
    stacks.room[slot] -= 1


@subkernel
def _stacking_cost(terminal: Terminal, stacks: _Stacks, request: int, slot: int) -> float:
    """Price the rehandles and digs that a request adds to a stack."""
    leaves, turn = stacks.handovers[2 * request + 1]["leaves"], _turn(stacks, request)
    soonest = below = terminal.stacks[slot]["soonest"]
    rehandles, digs, other = 0, 0, stacks.bottom[slot]
    while other != NONE:
        theirs = stacks.handovers[2 * other + 1]["leaves"]
        if _turn(stacks, other) < turn:
            below = min(below, theirs)
        elif not is_rehandle(soonest, theirs):
            rehandles += is_rehandle(leaves, theirs)
        soonest, other = min(soonest, theirs), stacks.above[other]
    rehandles += is_rehandle(below, leaves)
    fetch = terminal.stacks[slot]["first_fetch"]
    while fetch != NONE:
        digs += stacks.handovers[fetch]["turn"] > turn
        fetch = terminal.needs[fetch]["next_fetch"]
    return terminal.rehandle_weight * rehandles + terminal.dig_weight * digs


@subkernel
def _likest_free_slot(
    yard: Yard, terminal: Terminal, stacks: _Stacks, request: int, wanted: int, second: float
) -> int:
    """Return the slot with room that stacks well and changes the inherited times least."""
    drop, origin = stacks.handovers[2 * request + 1], yard.requests[request]["origin"]
    onward = NONE if drop["next"] == NONE else stacks.handovers[drop["next"]]["place"]
    planned = drop["drive"] + travel_time(yard, drop["place"], onward)
    chosen, least = NONE, math.inf
    for slot in range(len(stacks.room)):
        if not stacks.room[slot]:
            continue
        place, opens = yard.slots[slot]["place"], yard.slots[slot]["available"]
        seconds = travel_time(yard, origin, place) + travel_time(yard, place, onward) - planned
        seconds = max(seconds, 0.0) + max(opens - drop["begin"], 0.0)
        if terminal.stacks[slot]["crane"] != drop["crane"]:
            seconds += drop["holds_machine"]
        cost = second * seconds
        if cost <= least and is_allowed(yard, request, slot):
            cost += _stacking_cost(terminal, stacks, request, slot)
            if cost < least or (cost == least and slot == wanted):
                chosen, least = slot, cost
    return chosen


@subkernel
def _return_to_own(stacks: _Stacks, own: Ints, slots: Ints, request: int) -> None:
    """Send a request back to its own parent's slot, and so each that it displaces there."""
    while request != NONE:
        slot, displaced = own[request], NONE
        if not stacks.room[slot]:
            under, displaced = NONE, stacks.bottom[slot]
            while own[displaced] == slot:
                under, displaced = displaced, stacks.above[displaced]
            if under == NONE:
                stacks.bottom[slot] = stacks.above[displaced]
            else:
                stacks.above[under] = stacks.above[displaced]
            stacks.room[slot] += 1
        slots[request] = slot
        _put(stacks, request, slot)
        request = displaced
