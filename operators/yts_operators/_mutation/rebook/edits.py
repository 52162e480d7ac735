"""The edits of which a move is made, with what they add to the cost, and how to undo them."""

from __future__ import annotations

import math

from yts_deap.engine import Bookings, Terminal, is_rehandle, link, send_to
from yts_deap.kernels import NONE, Records, Yard, at, inlined, subkernel
from yts_operators._booked.stacks import later_fetches, put, take_out
from yts_operators._mutation.rebook.prices import far_cost
from yts_operators._mutation.rebook.state import Sweep


@subkernel
def relink(yard: Yard, bookings: Bookings, sweep: Sweep, last: int, pick: int) -> None:
    """Let a truck go from a set-down or its start to a pick-up, or to its end if `NONE`."""
    handovers, cursor = bookings.handovers, sweep.cursor[0]
    edit = sweep.edits[cursor["edits"]]
    edit["is_slot"], edit["subject"], edit["old"] = False, last, at(handovers, last)["next"]
    cursor["edits"] += 1
    cursor["is_valid"] &= last >= len(bookings.order) or at(handovers, last)["turn"] < cursor["end"]
    before = _drive(handovers, pick)
    link(yard, handovers, last, pick)
    drive = _drive(handovers, pick)
    cursor["added"] += yard.travel_weight * (drive - before)
    cursor["lateness"] = max(cursor["lateness"], lateness(bookings, sweep, last, pick, drive))


@inlined
def lateness(bookings: Bookings, sweep: Sweep, last: int, pick: int, drive: float) -> float:
    """Estimate by how much a truck that drove to a pick-up would overrun its slack."""
    if pick == NONE:
        return 0.0
    arrival = (
        kept_begin(bookings, sweep, last) + at(bookings.handovers, last)["holds_truck"] + drive
    )
    latest = sweep.cursor[0]["level"] - at(sweep.estimates, pick)["tail"]
    return float(max(0.0, arrival - max(kept_begin(bookings, sweep, pick), latest)))


@inlined
def kept_begin(bookings: Bookings, sweep: Sweep, index: int) -> float:
    """Return when a handover begins in the present schedule, whatever a trial has left in it."""
    handover = at(bookings.handovers, index)
    if index >= len(bookings.order) or handover["turn"] < sweep.cursor[0]["first"]:
        return float(handover["done"] - handover["holds_truck"])
    if handover["turn"] < sweep.cursor[0]["end"]:
        return float(at(sweep.turns, handover["turn"])["begin"])
    return float(at(sweep.estimates, index)["begin"])


@inlined
def is_promising(sweep: Sweep) -> bool:
    """Say whether the move so far is worth timing."""
    cursor = sweep.cursor[0]
    is_cheap = cursor["added"] + cursor["added_in_window"] <= cursor["most_added"]
    return bool(cursor["is_valid"] and is_cheap and cursor["lateness"] <= cursor["most_lateness"])


@subkernel
def _drive(handovers: Records, index: int) -> float:
    return 0.0 if index == NONE else float(at(handovers, index)["drive"])


@subkernel
def reorder(sweep: Sweep, handover: int, key: float) -> None:
    """Let a handover of the window take its turn elsewhere in it."""
    reorderings, cursor = sweep.reorderings, sweep.cursor[0]
    rank = cursor["reorderings"]
    for entry in range(rank):
        if reorderings[entry]["handover"] == handover:
            return
    while rank > 0 and reorderings[rank - 1]["key"] > key:
        reorderings[rank] = reorderings[rank - 1]
        rank -= 1
    reorderings[rank]["handover"], reorderings[rank]["key"] = handover, key
    cursor["reorderings"] += 1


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
            _change_slot(yard, terminal, bookings, sweep, request, slot)
        cost = yard.travel_weight * (drop["drive"] + _drive(handovers, drop["next"]))
        if drop["turn"] >= cursor["end"]:
            cost += far_cost(bookings, sweep, 2 * request + 1)
            digs = later_fetches(terminal, handovers, request, bookings.slots[request])
            cost += terminal.dig_weight * digs
        sign = 2 * is_after - 1
        cursor["added"] += sign * cost
        if drop["leaves"] < math.inf:
            for stack in (old, slot):
                near, far = _rehandles(terminal, bookings, sweep, stack)
                cursor["added"] += sign * terminal.rehandle_weight * far
                cursor["added_in_window"] += sign * terminal.rehandle_weight * near


@subkernel
def _rehandles(terminal: Terminal, bookings: Bookings, sweep: Sweep, slot: int) -> tuple[int, int]:
    """Count a stack's rehandles up to the end of the window, and after it."""
    soonest, near, far = terminal.stacks[slot]["soonest"], 0, 0
    request = at(sweep.stacks.slots, slot)["bottom"]
    while request != NONE:
        drop = at(bookings.handovers, 2 * request + 1)
        if is_rehandle(soonest, drop["leaves"]):
            far += drop["turn"] >= sweep.cursor[0]["end"]
            near += drop["turn"] < sweep.cursor[0]["end"]
        soonest, request = min(soonest, drop["leaves"]), at(sweep.stacks.above, request)
    return near, far


@subkernel
def _change_slot(
    yard: Yard, terminal: Terminal, bookings: Bookings, sweep: Sweep, request: int, slot: int
) -> None:
    stacks, old = sweep.stacks, at(bookings.slots, request)
    if len(bookings.tops):
        take_out(stacks, request, old)
        put(stacks, bookings.handovers, request, slot)
    else:
        # No order matters, and one slot may hold thousands.
        at(stacks.slots, old)["room"] += 1
        at(stacks.slots, slot)["room"] -= 1
    send_to(yard, terminal, bookings, request, slot)


@subkernel
def undo(yard: Yard, terminal: Terminal, bookings: Bookings, sweep: Sweep) -> None:
    for entry in range(sweep.cursor[0]["edits"] - 1, -1, -1):
        edit = sweep.edits[entry]
        if edit["is_slot"]:
            _change_slot(yard, terminal, bookings, sweep, edit["subject"], edit["old"])
        else:
            link(yard, bookings.handovers, edit["subject"], edit["old"])
