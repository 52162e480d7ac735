"""The discharges in each slot, in the order of their turns, and what one more would cost there."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from yts_deap.engine import Terminal, is_rehandle
from yts_deap.kernels import NONE, Ints, Records, Yard, at, jit, record, subkernel

SLOT = record(bottom=int, room=int)


class Stacks(NamedTuple):
    """The requests in each of the `slots` form a list, from its `bottom` through each `above`."""

    slots: Records
    above: Ints


@jit
def empty_stacks(yard: Yard) -> Stacks:
    slots = np.empty(len(yard.slots), SLOT)
    for slot in range(len(slots)):
        slots[slot]["room"], slots[slot]["bottom"] = yard.slots[slot]["capacity"], NONE
    return Stacks(slots, np.empty(len(yard.requests), np.int64))


@subkernel
def _turn(handovers: Records, request: int) -> int:
    return int(at(handovers, 2 * request + 1)["turn"])


@subkernel
def put(stacks: Stacks, handovers: Records, request: int, slot: int) -> None:
    stack = at(stacks.slots, slot)
    under, over = NONE, stack["bottom"]
    while over != NONE and _turn(handovers, over) < _turn(handovers, request):
        under, over = over, at(stacks.above, over)
    if under == NONE:
        stack["bottom"] = request
    else:
        stacks.above[under] = request
    stacks.above[request] = over
    stack["room"] -= 1


@subkernel
def take_out(stacks: Stacks, request: int, slot: int) -> None:
    stack = at(stacks.slots, slot)
    under = stack["bottom"]
    if under == request:
        stack["bottom"] = at(stacks.above, request)
    else:
        while at(stacks.above, under) != request:
            under = at(stacks.above, under)
        stacks.above[under] = at(stacks.above, request)
    stack["room"] += 1


@subkernel
def later_fetches(terminal: Terminal, handovers: Records, request: int, slot: int) -> int:
    """Count the pick-ups from a stack that would have to dig for a request set down on it."""
    pick, count = at(terminal.stacks, slot)["first_fetch"], 0
    while pick != NONE:
        count += at(handovers, pick)["turn"] > _turn(handovers, request)
        pick = at(terminal.needs, pick)["next_fetch"]
    return count


@subkernel
def stacking_cost(
    terminal: Terminal, stacks: Stacks, handovers: Records, request: int, slot: int
) -> float:
    """Price the rehandles and digs that a request adds to a stack."""
    leaves, turn = handovers[2 * request + 1]["leaves"], _turn(handovers, request)
    soonest = below = terminal.stacks[slot]["soonest"]
    rehandles, other = 0, stacks.slots[slot]["bottom"]
    while other != NONE:
        theirs = handovers[2 * other + 1]["leaves"]
        if _turn(handovers, other) < turn:
            below = min(below, theirs)
        elif not is_rehandle(soonest, theirs):
            rehandles += is_rehandle(leaves, theirs)
        soonest, other = min(soonest, theirs), stacks.above[other]
    rehandles += is_rehandle(below, leaves)
    digs = later_fetches(terminal, handovers, request, slot)
    return terminal.rehandle_weight * rehandles + terminal.dig_weight * digs
