"""The timing rule with cranes and stacks, and the edits that it reads."""

from __future__ import annotations

import math

import numpy as np

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._engine.layout import Bookings, Terminal
from yts_deap._kernels.compiler import jit, subkernel
from yts_deap._kernels.layout import NONE, Ints, Records, Yard
from yts_deap._kernels.timing import drop_off, travel_time
from yts_deap._kernels.views import at


@subkernel
def ready_time(handovers: Records, handover: Records) -> float:
    """Return when a handover could begin if no machine were busy."""
    arrival = at(handovers, handover["previous"])["done"] + handover["approach"]
    ready: float = max(arrival, handover["release"])
    if handover["follows"] != NONE:
        ready = max(ready, at(handovers, handover["follows"])["begin"])
    return ready


@subkernel
def book(bookings: Bookings, index: int) -> None:
    """Give a handover the next turn at its crane and stack, as early as can be.

    Those before it on its truck and in its sequence must have been booked.
    """
    handover, free = at(bookings.handovers, index), bookings.free
    begin = ready_time(bookings.handovers, handover)
    if handover["stack"] != NONE:
        begin = max(begin, at(bookings.tops, handover["stack"]))
    if handover["machines"]:
        machine = handover["machine"]
        if handover["machines"] > 1:
            for other in range(machine + 1, machine + handover["machines"]):
                if at(free, other) < at(free, machine):
                    machine = other
        if (
            len(bookings.reserved)
            and begin < at(bookings.reserved, len(bookings.reserved) - 1)["end"]
        ):
            machine, begin = _between_spells(bookings, handover, begin)
        begin = max(begin, at(free, machine))
        free[np.uint64(machine)] = begin + handover["holds_machine"]
    if handover["stack"] != NONE:
        bookings.tops[np.uint64(handover["stack"])] = begin
    handover["begin"], handover["done"] = begin, begin + handover["holds_truck"]
    handover["truck"] = at(bookings.handovers, handover["previous"])["truck"]


@subkernel
def _between_spells(bookings: Bookings, handover: Records, ready: float) -> tuple[int, float]:
    """Return the machine that first has time for a handover beside what is reserved, and when."""
    chosen, soonest = 0, math.inf
    for machine in range(handover["machine"], handover["machine"] + handover["machines"]):
        begin = max(ready, at(bookings.free, machine))
        for spell in bookings.reserved:
            end = begin + handover["holds_machine"]
            if spell["machine"] == machine and end > spell["begin"] + TIME_TOLERANCE / 2:
                begin = max(begin, spell["end"])
        if begin < soonest:
            chosen, soonest = machine, begin
    return chosen, soonest


@subkernel
def clear_bookings(bookings: Bookings) -> None:
    """Free every machine and stack, and mark each handover as not yet having had its `turn`."""
    for machine in range(len(bookings.free)):
        bookings.free[machine] = -math.inf
    for slot in range(len(bookings.tops)):
        bookings.tops[slot] = -math.inf
    for index in range(len(bookings.order)):
        bookings.handovers[index]["turn"] = NONE


@subkernel
def book_in_order(bookings: Bookings) -> bool:
    """Book all handovers in `order`. Returns False if that contradicts a route or a sequence."""
    clear_bookings(bookings)
    for turn in range(len(bookings.order)):
        index = bookings.order[turn]
        if not may_go(bookings.handovers, index):
            return False
        book(bookings, index)
        at(bookings.handovers, index)["turn"] = turn
    return True


@subkernel
def may_go(handovers: Records, index: int) -> bool:
    """Say whether those before a handover, on its truck and in its sequence, have had a turn."""
    handover = at(handovers, index)
    return bool(
        at(handovers, handover["previous"])["turn"] != NONE
        and (handover["follows"] == NONE or at(handovers, handover["follows"])["turn"] != NONE)
    )


@subkernel
def link(yard: Yard, handovers: Records, previous: int, pick: int) -> None:
    """Send a truck from a set-down, or its start, to a pick-up. `NONE` ends its route."""
    at(handovers, previous)["next"] = pick
    if pick != NONE:
        handover = at(handovers, pick)
        handover["previous"] = previous
        empty = travel_time(yard, at(handovers, previous)["place"], handover["place"])
        handover["approach"] = handover["drive"] = empty


@subkernel
def send_to(yard: Yard, terminal: Terminal, bookings: Bookings, request: int, slot: int) -> None:
    """Set where a request ends: in a slot, or at its own destination if that is `NONE`."""
    job, drop = at(yard.requests, request), at(bookings.handovers, 2 * request + 1)
    bookings.slots[request] = slot
    drop["place"], opens = drop_off(yard, request, slot)
    drop["drive"] = travel_time(yard, job["origin"], drop["place"])
    drop["approach"] = job["handling"] + drop["drive"]
    if slot != NONE:
        drop["crane"] = at(terminal.stacks, slot)["crane"]
        drop["stack"] = slot if drop["leaves"] < math.inf else NONE
    _meet_crane(terminal, drop, opens)
    link(yard, bookings.handovers, 2 * request + 1, drop["next"])


@subkernel
def _meet_crane(terminal: Terminal, handover: Records, release: float) -> None:
    seconds = max(handover["own_seconds"], 0.0)
    handover["machines"] = 0
    if handover["crane"] != NONE:
        crane = at(terminal.cranes, handover["crane"])
        if handover["own_seconds"] == NONE:
            seconds = crane["handover"]
        release = max(release, crane["available"])
        handover["holds_machine"] = seconds + crane["recovery"]
        if handover["holds_machine"] > 0:
            handover["machine"], handover["machines"] = crane["machine"], crane["machines"]
    handover["holds_truck"], handover["release"] = seconds, release


@jit
def new_bookings(yard: Yard, terminal: Terminal, slots: Ints) -> Bookings:
    """Return the handovers for some valid slots, on no truck yet."""
    bookings = Bookings(
        terminal.handovers.copy(),
        np.empty(2 * len(slots), dtype=np.int64),
        np.empty(len(slots), dtype=np.int64),
        np.empty(terminal.machine_count),
        np.empty(len(yard.slots)),
        terminal.reserved.copy(),
    )
    for request in range(len(slots)):
        job, pick = yard.requests[request], bookings.handovers[2 * request]
        pick["place"] = job["origin"]
        _meet_crane(terminal, pick, job["earliest"])
        send_to(yard, terminal, bookings, request, slots[request])
    clear_bookings(bookings)
    return bookings
