"""Fit the slots that a child takes from the other parent into the room that its own leave."""

from __future__ import annotations

import math

from yts_deap.engine import Terminal, unpack_terminal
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
from yts_operators._booked.stacks import Stacks, empty_stacks, put, stacking_cost, take_out


@jit
def inherit_slots(
    packed: Packed, handovers: Records, order: Ints, own: Ints, slots: Ints, second: float
) -> None:
    """Change each of the `slots` that is not the `own` parent's, if it is full or stacks worse.

    The handovers get their new places. `second` is what a second of a truck's time costs.
    """
    yard, terminal = unpack(packed), unpack_terminal(packed)
    stacks, waiting, count = empty_stacks(yard, handovers), own.copy(), 0
    for request in yard.discharges:
        if slots[request] == own[request]:
            put(stacks, request, slots[request])
    for index in order:
        request, slot = index // 2, slots[index // 2]
        if index % 2 and slot != own[request]:
            tolerated = terminal.rehandle_weight * handovers[index]["is_rehandle"]
            if stacks.room[slot] and stacking_cost(terminal, stacks, request, slot) <= tolerated:
                put(stacks, request, slot)
            else:
                waiting[count], count = request, count + 1
    for entry in range(count):
        request = waiting[entry]
        slot = _likest_free_slot(yard, terminal, stacks, request, slots[request], second)
        if slot == NONE:
            _return_to_own(stacks, own, slots, request)
        else:
            slots[request] = slot
            put(stacks, request, slot)
    for request in yard.discharges:
        drop, place = handovers[2 * request + 1], yard.slots[slots[request]]["place"]
        if place != drop["place"]:
            loaded = travel_time(yard, yard.requests[request]["origin"], place)
            drop["place"], drop["approach"] = place, yard.requests[request]["handling"] + loaded


@subkernel
def _likest_free_slot(
    yard: Yard, terminal: Terminal, stacks: Stacks, request: int, wanted: int, second: float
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
            cost += stacking_cost(terminal, stacks, request, slot)
            if cost < least or (cost == least and slot == wanted):
                chosen, least = slot, cost
    return chosen


@subkernel
def _return_to_own(stacks: Stacks, own: Ints, slots: Ints, request: int) -> None:
    """Send a request back to its own parent's slot, and so each that it displaces there."""
    while request != NONE:
        slot, displaced = own[request], NONE
        if not stacks.room[slot]:
            displaced = stacks.bottom[slot]
            while own[displaced] == slot:
                displaced = stacks.above[displaced]
            take_out(stacks, displaced, slot)
        slots[request] = slot
        put(stacks, request, slot)
        request = displaced
