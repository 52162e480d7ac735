"""Book a handover at its truck, crane and stack, and make the edits that this reads."""

from __future__ import annotations

import math

import numpy as np

from yts_deap._engine.layout import MACHINE_STATE, STACK_STATE, TRUCK_STATE, Bookings, Terminal
from yts_deap._engine.resources import (
    clear_resources,
    crane_opening,
    occupy_crane,
    occupy_stack,
    occupy_truck,
    stack_opening,
    truck_arrival,
)
from yts_deap._kernels.compiler import jit, subkernel
from yts_deap._kernels.layout import NONE, Ints, Records, Yard
from yts_deap._kernels.timing import drop_off, travel_time
from yts_deap._kernels.views import at


@subkernel
def ready_time(handovers: Records, handover: Records) -> float:
    """Return when a handover could begin if no machine were busy.

    Args:
        handovers: All handovers, of which those before this one must have been booked.
        handover: The record of the handover.

    Returns:
        The time at which its truck is there, it is released, and its sequence allows it.
    """
    ready: float = max(truck_arrival(handovers, handover), handover["release"])
    if handover["follows"] != NONE:
        ready = max(ready, at(handovers, handover["follows"])["begin"])
    return ready


@subkernel
def earliest_begin(bookings: Bookings, index: int) -> tuple[int, float]:
    """Return the machine that a handover would get in the next turn, and when it would begin."""
    handover = at(bookings.handovers, index)
    ready = stack_opening(bookings, handover, ready_time(bookings.handovers, handover))
    return crane_opening(bookings, handover, ready)


@subkernel
def occupy(bookings: Bookings, index: int, machine: int, begin: float) -> None:
    occupy_truck(bookings, index, begin)
    occupy_crane(bookings, at(bookings.handovers, index), machine, begin)
    occupy_stack(bookings, at(bookings.handovers, index), begin)


@subkernel
def book(bookings: Bookings, index: int) -> None:
    """Give a handover the next turn at its crane and stack, as early as can be, and record it.

    Args:
        bookings: Bookings in which those before it on its truck and in its sequence are booked.
        index: The handover.
    """
    machine, begin = earliest_begin(bookings, index)
    occupy(bookings, index, machine, begin)


@subkernel
def clear_bookings(bookings: Bookings) -> None:
    """Free every resource, and mark each handover as not yet having had its `turn`."""
    clear_resources(bookings)
    for index in range(len(bookings.order)):
        bookings.handovers[index]["turn"] = NONE


@subkernel
def book_in_order(bookings: Bookings) -> bool:
    """Book all handovers anew.

    Args:
        bookings: The bookings, whose `order` has each handover once.

    Returns:
        False if that order contradicts a route or a sequence.
    """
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
    """Send a truck on to a pick-up. It books nothing.

    Args:
        yard: The instance.
        handovers: All handovers.
        previous: A set-down, or a truck's start.
        pick: The pick-up that comes next, or `NONE` to end the route.
    """
    at(handovers, previous)["next"] = pick
    if pick != NONE:
        handover = at(handovers, pick)
        handover["previous"] = previous
        empty = travel_time(yard, at(handovers, previous)["place"], handover["place"])
        handover["approach"] = handover["drive"] = empty


@subkernel
def send_to(yard: Yard, terminal: Terminal, bookings: Bookings, request: int, slot: int) -> None:
    """Set where a request ends. It books nothing.

    Args:
        yard: The instance.
        terminal: Its cranes and stacks.
        bookings: The bookings to change.
        request: The request.
        slot: Its slot, or `NONE` for its own destination.
    """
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
def leave_out(bookings: Bookings, request: int) -> None:
    """Let a request that is on no route cost nothing, and hold up no sequence.

    Args:
        bookings: The bookings to change, before they are booked.
        request: The request, which cannot be put back.
    """
    handovers = bookings.handovers
    for index in range(2 * request, 2 * request + 2):
        gone = handovers[index]
        if gone["follows"] != NONE:
            handovers[gone["follows"]]["leads"] = gone["leads"]
        if gone["leads"] != NONE:
            handovers[gone["leads"]]["follows"] = gone["follows"]
        gone["drive"], gone["rate"], gone["next"] = 0.0, 0.0, index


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
    """Make the handovers of an instance.

    Args:
        yard: The instance.
        terminal: Its cranes and stacks.
        slots: A valid slot for each discharge, and `NONE` for the other requests.

    Returns:
        Bookings in which no request is on a truck yet.
    """
    stacks, reserved_until = 0, -math.inf
    for request in yard.discharges:
        if terminal.handovers[2 * request + 1]["leaves"] < math.inf:
            stacks = len(yard.slots)
            break
    bookings = Bookings(
        terminal.handovers.copy(),
        np.empty(2 * len(slots), dtype=np.int64),
        np.empty(len(slots), dtype=np.int64),
        np.empty(terminal.machine_count),
        np.empty(stacks),
        terminal.reserved.copy(),
        np.empty(len(yard.trucks), dtype=TRUCK_STATE),
        np.empty(terminal.machine_count, dtype=MACHINE_STATE),
        np.empty(stacks + 1, dtype=STACK_STATE),
    )
    for slot in range(stacks):
        bookings.stacks[slot]["contents"] = terminal.stacks[slot]["soonest"]
    for interval in terminal.reserved:
        reserved_until = max(reserved_until, interval["end"])
    for machine in bookings.machines:
        machine["reserved_until"] = reserved_until
    for request in range(len(slots)):
        job, pick = yard.requests[request], bookings.handovers[2 * request]
        pick["place"] = job["origin"]
        _meet_crane(terminal, pick, job["earliest"])
        send_to(yard, terminal, bookings, request, slots[request])
    clear_bookings(bookings)
    return bookings
