"""The edits of which a move is made, with what they add to the cost, and how to undo them."""

from __future__ import annotations

import math

from yts_deap.engine import Bookings, Terminal, link, send_to
from yts_deap.kernels import NONE, Records, Yard, at, subkernel
from yts_operators._mutation.rebook.prices import far_cost
from yts_operators._mutation.rebook.state import Sweep


@subkernel
def relink(yard: Yard, bookings: Bookings, sweep: Sweep, tip: int, pick: int) -> None:
    """Let a truck go from a set-down or its start to a pick-up, or to its end if `NONE`."""
    handovers, cursor = bookings.handovers, sweep.cursor[0]
    edit = sweep.edits[cursor["edits"]]
    edit["is_slot"], edit["subject"], edit["old"] = False, tip, at(handovers, tip)["next"]
    cursor["edits"] += 1
    cursor["is_valid"] &= tip >= len(bookings.order) or at(handovers, tip)["turn"] < cursor["end"]
    before = _drive(handovers, pick)
    link(yard, handovers, tip, pick)
    cursor["added"] += yard.travel_weight * (_drive(handovers, pick) - before)


@subkernel
def _drive(handovers: Records, index: int) -> float:
    return 0.0 if index == NONE else float(at(handovers, index)["drive"])


@subkernel
def wish(sweep: Sweep, handover: int, key: float) -> None:
    """Ask for a handover of the window to take its turn elsewhere in it."""
    wishes, cursor = sweep.wishes, sweep.cursor[0]
    rank = cursor["wishes"]
    for entry in range(rank):
        if wishes[entry]["handover"] == handover:
            return
    while rank > 0 and wishes[rank - 1]["key"] > key:
        wishes[rank] = wishes[rank - 1]
        rank -= 1
    wishes[rank]["handover"], wishes[rank]["key"] = handover, key
    cursor["wishes"] += 1


@subkernel
def restack(
    yard: Yard, terminal: Terminal, bookings: Bookings, sweep: Sweep, request: int, slot: int
) -> None:
    """Give a request another slot. One that is after the window must not end its route."""
    handovers, cursor, old = bookings.handovers, sweep.cursor[0], bookings.slots[request]
    edit, drop = sweep.edits[cursor["edits"]], handovers[2 * request + 1]
    edit["is_slot"], edit["subject"], edit["old"] = True, request, old
    cursor["edits"] += 1
    for is_after in range(2):
        if is_after:
            _put(yard, terminal, bookings, sweep, request, slot)
        cost = yard.travel_weight * (drop["drive"] + _drive(handovers, drop["next"]))
        if drop["turn"] >= cursor["end"]:
            cost += far_cost(bookings, sweep, 2 * request + 1)
        sign = 2 * is_after - 1
        cursor["added"] += sign * cost
        if drop["stack"] != NONE:
            for stack in (old, slot):
                near, far = _rehandles(terminal, bookings, sweep, stack)
                cursor["added"] += sign * terminal.rehandle_weight * far
                cursor["added_in_window"] += sign * terminal.rehandle_weight * near


@subkernel
def _rehandles(terminal: Terminal, bookings: Bookings, sweep: Sweep, slot: int) -> tuple[int, int]:
    """Count a stack's rehandles up to the end of the window, and after it."""
    soonest, index, near, far = terminal.stacks[slot]["soonest"], sweep.stacks[slot]["bottom"], 0, 0
    while index != NONE:
        drop = at(bookings.handovers, index)
        if soonest < drop["leaves"] < math.inf:
            far += drop["turn"] >= sweep.cursor[0]["end"]
            near += drop["turn"] < sweep.cursor[0]["end"]
        soonest, index = min(soonest, drop["leaves"]), at(sweep.outlook, index)["above"]
    return near, far


@subkernel
def _put(
    yard: Yard, terminal: Terminal, bookings: Bookings, sweep: Sweep, request: int, slot: int
) -> None:
    handovers, outlook, drop = bookings.handovers, sweep.outlook, 2 * request + 1
    old, new = sweep.stacks[bookings.slots[request]], sweep.stacks[slot]
    old["room"] += 1
    new["room"] -= 1
    send_to(yard, terminal, bookings, request, slot)
    if not sweep.cursor[0]["has_stacks"]:
        return
    below = old["bottom"]
    if below == drop:
        old["bottom"] = outlook[drop]["above"]
    else:
        while outlook[below]["above"] != drop:
            below = outlook[below]["above"]
        outlook[below]["above"] = outlook[drop]["above"]
    below, over = NONE, new["bottom"]
    while over != NONE and handovers[over]["turn"] < handovers[drop]["turn"]:
        below, over = over, outlook[over]["above"]
    outlook[drop]["above"] = over
    if below == NONE:
        new["bottom"] = drop
    else:
        outlook[below]["above"] = drop


@subkernel
def undo(yard: Yard, terminal: Terminal, bookings: Bookings, sweep: Sweep) -> None:
    for entry in range(sweep.cursor[0]["edits"] - 1, -1, -1):
        edit = sweep.edits[entry]
        if edit["is_slot"]:
            _put(yard, terminal, bookings, sweep, edit["subject"], edit["old"])
        else:
            link(yard, bookings.handovers, edit["subject"], edit["old"])
