"""Book a handover at its truck, crane and stack, and make the edits that this reads."""

from __future__ import annotations

import math

import numpy as np

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._engine.calendars import crane_calendar, next_gap, truck_calendar
from yts_deap._engine.layout import MACHINE_STATE, STACK_STATE, TRUCK_STATE, Bookings, Terminal
from yts_deap._engine.resources import (
    clear_resources,
    crane_opening,
    machine_time,
    occupy_crane,
    occupy_gantry,
    occupy_stack,
    occupy_truck,
    preparation,
    stack_opening,
    truck_arrival,
)
from yts_deap._kernels.compiler import inlined, jit, subkernel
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
        The time at which its truck is there, it is released, and its sequence allows it. Only
        `book` also minds breaks and `after`.
    """
    departure = max(at(handovers, handover["previous"])["done"], handover["sent"])
    ready: float = max(departure + handover["approach"], handover["release"])
    if handover["follows"] != NONE:
        ready = max(ready, at(handovers, handover["follows"])["begin"])
    return ready


@subkernel
def shift_ready_time(bookings: Bookings, index: int) -> float:
    """Do as `ready_time`, with the truck's breaks and `after`."""
    handovers, need = bookings.handovers, at(bookings.needs, index)
    handover = at(handovers, index)
    ready = max(ready_time(handovers, handover), truck_arrival(bookings, handover))
    for entry in range(need["first_link"], need["first_link"] if index % 2 else need["end_link"]):
        ready = max(ready, at(handovers, at(bookings.links, entry))["done"])
    calendar = truck_calendar(at(handovers, handover["previous"])["truck"])
    return next_gap(bookings.reserved, calendar, ready, handover["holds_truck"])


@inlined
def earliest_begin(bookings: Bookings, index: int) -> tuple[int, float]:
    """Return the machine that a handover would get in the next turn, and when it would begin."""
    if len(bookings.needs):
        return _earliest_in_shift(bookings, index)
    handover = at(bookings.handovers, index)
    ready = stack_opening(bookings, handover, ready_time(bookings.handovers, handover))
    return crane_opening(bookings, handover, ready, handover["holds_machine"])


@subkernel
def _earliest_in_shift(bookings: Bookings, index: int) -> tuple[int, float]:
    """Move a handover back until its truck and its crane's whole block are clear of breaks."""
    handover, reserved = at(bookings.handovers, index), bookings.reserved
    begin = stack_opening(bookings, handover, shift_ready_time(bookings, index))
    moving, digging = preparation(bookings, index)
    before, machine = moving + digging, NONE
    if handover["machines"] and not handover["holds_truck"]:
        # A solution holds only times, so these must show which of two a gantry moved for.
        state = at(bookings.machines, handover["machine"])
        if state["bays"]:
            begin = max(begin, state["moved_at"] + TIME_TOLERANCE)
    truck = truck_calendar(at(bookings.handovers, handover["previous"])["truck"])
    while True:
        tried = begin
        if handover["crane"] != NONE:
            seconds = before + handover["holds_machine"]
            machine, block = crane_opening(bookings, handover, begin - before, seconds)
            block = next_gap(reserved, crane_calendar(handover["crane"]), block, seconds)
            if block > begin - before:
                begin = max(begin, block + before)
        begin = next_gap(reserved, truck, begin, handover["holds_truck"])
        if begin <= tried:
            return machine, begin


@inlined
def occupy(bookings: Bookings, index: int, machine: int, begin: float) -> None:
    handover = at(bookings.handovers, index)
    if len(bookings.needs):
        occupy_gantry(bookings, index, machine, begin)
    occupy_truck(bookings, index, begin)
    occupy_crane(bookings, handover, machine, begin)
    handover["is_rehandle"] = False
    if handover["stack"] != NONE:
        occupy_stack(bookings, index, begin)


@inlined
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
        False if that order contradicts a route, a sequence or an `after`.
    """
    clear_bookings(bookings)
    # Two copies of the loop, so that the compiler clears the second of all tests for `needs`.
    return _book_all(bookings, True) if len(bookings.needs) else _book_all(bookings, False)


@inlined
def _book_all(bookings: Bookings, has_needs: bool) -> bool:
    for turn in range(len(bookings.order)):
        index = at(bookings.order, turn)
        if not may_go(bookings.handovers, index) or (
            has_needs and waits_for(bookings, index) != NONE
        ):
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


@inlined
def waits_for(bookings: Bookings, index: int) -> int:
    """Return a set-down that a pick-up is `after` and that has not had its turn, or `NONE`."""
    if len(bookings.needs) and index % 2 == 0:
        for entry in range(
            at(bookings.needs, index)["first_link"], at(bookings.needs, index)["end_link"]
        ):
            drop: int = at(bookings.links, entry)
            is_left_out = at(bookings.handovers, drop)["next"] == drop
            if at(bookings.handovers, drop)["turn"] == NONE and not is_left_out:
                return drop
    return NONE


@inlined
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


@inlined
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
        stack = at(terminal.stacks, slot)
        drop["crane"] = stack["crane"]
        drop["stack"] = slot if drop["leaves"] < math.inf or stack["fetched"] else NONE
        if len(bookings.needs):
            at(bookings.needs, 2 * request + 1)["bay"] = stack["bay"]
    _meet_crane(terminal, drop, opens)
    link(yard, bookings.handovers, 2 * request + 1, drop["next"])


@subkernel
def leave_out(bookings: Bookings, request: int) -> None:
    """Let a request that is on no route cost nothing, and hold nothing up.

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
        gone["done"], gone["due"] = -math.inf, 0.0


@inlined
def _meet_crane(terminal: Terminal, handover: Records, release: float) -> None:
    seconds = max(handover["own_seconds"], 0.0)
    handover["machines"] = 0
    if handover["crane"] != NONE:
        crane = at(terminal.cranes, handover["crane"])
        if handover["own_seconds"] == NONE:
            seconds = crane["handover"]
        release = max(release, crane["available"])
        handover["holds_machine"] = machine_time(crane, seconds)
        if handover["holds_machine"] > 0 or crane["prepares"]:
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
    stacks, reserved_until = len(yard.slots) * terminal.has_stacks, -math.inf
    bookings = Bookings(
        terminal.handovers.copy(),
        np.empty(2 * len(slots), dtype=np.int64),
        np.empty(len(slots), dtype=np.int64),
        np.empty(terminal.machine_count),
        np.empty(stacks),
        terminal.reserved.copy(),
        np.empty(len(yard.trucks), dtype=TRUCK_STATE),
        np.empty(terminal.machine_count, dtype=MACHINE_STATE),
        np.empty(2 * stacks + 1, dtype=STACK_STATE),
        terminal.needs.copy(),
        terminal.links.copy(),
        terminal.gantry.copy(),
    )
    for slot in range(stacks):
        bookings.stacks[slot]["contents"] = terminal.stacks[slot]["soonest"]
    for truck in range(len(yard.trucks)):
        bookings.trucks[truck]["kind"] = terminal.kinds[truck]
    for interval in terminal.reserved:
        if interval["machine"] >= 0:
            reserved_until = max(reserved_until, interval["end"])
    for number, crane in enumerate(terminal.cranes):
        for state in bookings.machines[crane["machine"] : crane["machine"] + crane["machines"]]:
            state["reserved_until"], state["crane"] = reserved_until, number
            state["gantry"], state["bays"] = crane["gantry"], crane["bays"]
            state["gantry_speed"], state["start_bay"] = crane["gantry_speed"], crane["start_bay"]
    for request in range(len(slots)):
        job, pick = yard.requests[request], bookings.handovers[2 * request]
        pick["place"] = job["origin"]
        _meet_crane(terminal, pick, job["earliest"])
        send_to(yard, terminal, bookings, request, slots[request])
    clear_resources(bookings)
    return bookings
