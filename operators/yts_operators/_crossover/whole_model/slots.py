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
    stacks, waiting, count = empty_stacks(yard), own.copy(), 0
    for request in yard.discharges:
        if slots[request] == own[request]:
            put(stacks, handovers, request, slots[request])
    for index in order:
        request, slot = index // 2, slots[index // 2]
        if index % 2 and slot != own[request]:
            tolerated = terminal.rehandle_weight * handovers[index]["is_rehandle"]
            has_room = stacks.slots[slot]["room"] > 0
            if has_room and stacking_cost(terminal, stacks, handovers, request, slot) <= tolerated:
                put(stacks, handovers, request, slot)
            else:
                waiting[count], count = request, count + 1
    for entry in range(count):
        request = waiting[entry]
        slot = _most_similar_free_slot(
            yard, terminal, stacks, handovers, request, slots[request], second
        )
        if slot == NONE:
            _return_to_own(stacks, handovers, own, slots, request)
        else:
            slots[request] = slot
            put(stacks, handovers, request, slot)
    for request in yard.discharges:
        drop, place = handovers[2 * request + 1], yard.slots[slots[request]]["place"]
        if place != drop["place"]:
            loaded = travel_time(yard, yard.requests[request]["origin"], place)
            drop["place"], drop["approach"] = place, yard.requests[request]["handling"] + loaded


@subkernel
def _most_similar_free_slot(
    yard: Yard,
    terminal: Terminal,
    stacks: Stacks,
    handovers: Records,
    request: int,
    wanted: int,
    second: float,
) -> int:
    """Return the slot with room that stacks well and changes the inherited times least."""
    drop, origin = handovers[2 * request + 1], yard.requests[request]["origin"]
    onward = NONE if drop["next"] == NONE else handovers[drop["next"]]["place"]
    planned = drop["drive"] + travel_time(yard, drop["place"], onward)
    chosen, least = NONE, math.inf
    for slot in range(len(stacks.slots)):
        if not stacks.slots[slot]["room"]:
            continue
        place, opens = yard.slots[slot]["place"], yard.slots[slot]["available"]
        seconds = travel_time(yard, origin, place) + travel_time(yard, place, onward) - planned
        seconds = max(seconds, 0.0) + max(opens - drop["begin"], 0.0)
        if terminal.stacks[slot]["crane"] != drop["crane"]:
            seconds += drop["holds_machine"]
        cost = second * seconds
        if cost <= least and is_allowed(yard, request, slot):
            cost += stacking_cost(terminal, stacks, handovers, request, slot)
            if cost < least or (cost == least and slot == wanted):
                chosen, least = slot, cost
    return chosen


@subkernel
def _return_to_own(
    stacks: Stacks, handovers: Records, own: Ints, slots: Ints, request: int
) -> None:
    """Send a request back to its own parent's slot, and so each that it displaces there."""
    while request != NONE:
        slot, displaced = own[request], NONE
        if not stacks.slots[slot]["room"]:
            displaced = stacks.slots[slot]["bottom"]
            while own[displaced] == slot:
                displaced = stacks.above[displaced]
            take_out(stacks, displaced, slot)
        slots[request] = slot
        put(stacks, handovers, request, slot)
        request = displaced
