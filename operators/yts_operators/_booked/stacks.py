"""The discharges in each slot, in the order of their turns, and what one more would cost there."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from yts_deap.engine import Terminal, is_rehandle
from yts_deap.kernels import NONE, Ints, Records, Yard, jit, subkernel


class Stacks(NamedTuple):
    """Each slot's requests form a list, from its `bottom` through each one's `above`."""

    room: Ints
    bottom: Ints
    above: Ints
    handovers: Records


@jit
def empty_stacks(yard: Yard, handovers: Records) -> Stacks:
    room, above = np.empty(len(yard.slots), np.int64), np.empty(len(yard.requests), np.int64)
    bottom = room.copy()
    for slot in range(len(room)):
        room[slot], bottom[slot] = yard.slots[slot]["capacity"], NONE
    return Stacks(room, bottom, above, handovers)


@subkernel
def _turn(stacks: Stacks, request: int) -> int:
    return int(stacks.handovers[2 * request + 1]["turn"])


@subkernel
def put(stacks: Stacks, request: int, slot: int) -> None:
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
def take_out(stacks: Stacks, request: int, slot: int) -> None:
    if stacks.bottom[slot] == request:
        stacks.bottom[slot] = stacks.above[request]
    else:
        under = stacks.bottom[slot]
        while stacks.above[under] != request:
            under = stacks.above[under]
        stacks.above[under] = stacks.above[request]
    stacks.room[slot] += 1


@subkernel
def stacking_cost(terminal: Terminal, stacks: Stacks, request: int, slot: int) -> float:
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
