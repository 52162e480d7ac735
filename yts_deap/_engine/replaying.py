"""Book routes again from Python: as trucks come, near to given times, or exactly at them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._engine.booking import (
    clear_bookings,
    earliest_begin,
    leave_out,
    new_bookings,
    occupy,
)
from yts_deap._engine.layout import INTERVAL, MACHINE_STATE, Bookings, unpack_terminal
from yts_deap._engine.resources import first_opening, preparation
from yts_deap._engine.routes import link_routes
from yts_deap._kernels.compiler import jit, subkernel
from yts_deap._kernels.layout import NONE, Floats, Ints, Packed, Records, unpack


def open_routes(
    packed: Packed, routes: Sequence[Sequence[int]], slots: Ints, waited_for: Iterable[int] = ()
) -> Bookings:
    """Link routes that may lack requests. Of those, only `waited_for` hold others up."""
    count = len(slots)
    genes = np.array([gene for route in routes for gene in (*route, count)][:-1], dtype=np.int64)
    absent = np.setdiff1d(np.arange(count), np.array([*genes, *waited_for], dtype=np.int64))
    return _open_routes(packed, genes, slots, absent)


@jit
def _open_routes(packed: Packed, genes: Ints, slots: Ints, absent: Ints) -> Bookings:
    yard = unpack(packed)
    bookings = new_bookings(yard, unpack_terminal(packed), slots)
    link_routes(yard, bookings, genes)
    for request in absent:
        leave_out(bookings, request)
    return bookings


def copied(bookings: Bookings) -> Bookings:
    return Bookings._make(array.copy() for array in bookings)


def with_machines(bookings: Bookings, counts: Sequence[int] | Ints) -> Bookings:
    """Give each crane so many machines. The packing gives none to one that no truck waits for."""
    handovers, ends = bookings.handovers, np.cumsum([0, *counts])
    is_held = (handovers["holds_machine"] > 0) | (handovers["machines"] > 0)
    needs_one, old = (handovers["crane"] != NONE) & is_held, bookings.machines
    handovers["machine"] = ends[handovers["crane"]]
    handovers["machines"] = needs_one * np.append(counts, 0)[handovers["crane"]]
    machines = np.zeros(ends[-1], MACHINE_STATE)
    gantries = old[(old["bays"] > 0) & (np.diff(ends)[old["crane"]] > 0)]
    machines[ends[gantries["crane"]]] = gantries
    return bookings._replace(free=np.empty(len(machines)), machines=machines)


def with_reservations(bookings: Bookings, booked: Ints) -> Bookings:
    """Reserve their machines for some booked handovers, which then need no turn there."""
    booked = booked[bookings.handovers["on_machine"][booked] != NONE]
    made = bookings.handovers[booked]
    added = np.array(made[["on_machine", "begin", "machine_free"]], dtype=INTERVAL)
    if len(bookings.needs):
        added["begin"] -= (bookings.needs["gantry"] + bookings.needs["digging"])[booked]
    added.sort()
    # Calendars are searched by their ends, so one that lies within another must last as long.
    for machine in np.unique(added["machine"]):
        own = added["machine"] == machine
        added["end"][own] = np.maximum.accumulate(added["end"][own])
    bookings.handovers["machines"][booked] = 0
    bookings.machines["reserved_until"] = added["end"].max(initial=-np.inf)
    return bookings._replace(reserved=np.sort(np.concatenate([bookings.reserved, added])))


def stop_waiting(bookings: Bookings, index: int, other: int) -> None:
    """Let a handover go without one that it `awaits`."""
    made, links = bookings.handovers, _links_of(bookings, index)
    if made["follows"][index] == other:
        made["follows"][index] = made["leads"][other] = NONE
    if other in links:
        links[links == other] = links[-1]
        bookings.needs["end_link"][index] -= 1


def awaits(bookings: Bookings, index: int) -> list[int]:
    """Return what a handover waits for, in its crane's sequence and by `after`."""
    others = (bookings.handovers["follows"][index], *_links_of(bookings, index))
    return [int(other) for other in others if other != NONE]


def _links_of(bookings: Bookings, index: int) -> Ints:
    """Return a view of the set-downs that a handover is `after`."""
    if index % 2 or not len(bookings.needs):
        return bookings.links[:0]
    return bookings.links[bookings.needs["first_link"][index] : bookings.needs["end_link"][index]]


def set_durations(handovers: Records, seconds: Floats) -> None:
    """Let handovers hold their trucks for so long. A machine needs as long afterwards as ever."""
    handovers["holds_machine"] += seconds - handovers["holds_truck"]
    handovers["holds_truck"] = seconds


def departures(bookings: Bookings) -> Floats:
    """Return when the truck sets off for each booked handover."""
    made = bookings.handovers[: len(bookings.order)]
    return np.asarray(np.maximum(bookings.handovers["done"][made["previous"]], made["sent"]))


@jit
def book_near(bookings: Bookings, order: Ints, planned: Floats, tolerance: float) -> None:
    """Book some handovers in order, and hold back each that would begin too long before `planned`.

    That time becomes its `release`. The order must agree with the routes and the sequences.
    """
    clear_bookings(bookings)
    for turn, index in enumerate(order):
        machine, begin = earliest_begin(bookings, index)
        if begin < planned[index] - tolerance:
            bookings.handovers[index]["release"] = planned[index]
            machine, begin = earliest_begin(bookings, index)
        occupy(bookings, index, machine, begin)
        bookings.handovers[index]["turn"] = turn


@jit
def book_between(
    bookings: Bookings, order: Ints, planned: Floats, tolerance: float, latest: Floats, now: float
) -> None:
    """Do as `book_near`, for a shift that has run until `now`.

    No handover begins after its `latest`, whatever rule that breaks. One that is over by now is
    not put off for a break that its crane would meet only after the truck has left.
    """
    clear_bookings(bookings)
    for turn, index in enumerate(order):
        handover = bookings.handovers[index]
        whole = handover["holds_machine"]
        for seconds in (min(handover["holds_truck"], whole), whole):
            handover["holds_machine"] = seconds
            machine, begin = earliest_begin(bookings, index)
            if begin < planned[index] - tolerance:
                handover["release"] = planned[index]
                machine, begin = earliest_begin(bookings, index)
            if begin + handover["holds_truck"] <= now:
                break
        handover["holds_machine"] = whole
        if handover["machines"] > 1 and len(bookings.needs):
            # One that begins later may need its machine sooner, to dig: leave it the freest.
            first = begin - sum(preparation(bookings, index))
            for other in range(handover["machine"], handover["machine"] + handover["machines"]):
                if bookings.free[machine] < bookings.free[other] <= first:
                    machine = other
        is_pinned = max(begin, planned[index]) >= latest[index]
        _record(bookings, index, machine, latest[index] if is_pinned else begin, turn)


@jit
def book_at(bookings: Bookings, order: Ints, begin: Floats) -> None:
    """Record some handovers, in the order of time, at moments that are given and not checked."""
    clear_bookings(bookings)
    for turn, index in enumerate(order):
        handover, machine = bookings.handovers[index], NONE
        if handover["machines"]:
            before = sum(preparation(bookings, index)) if len(bookings.needs) else 0.0
            machine, _ = first_opening(
                bookings, handover, begin[index] - before + TIME_TOLERANCE, 0.0
            )
        _record(bookings, index, machine, begin[index], turn)


@subkernel
def _record(bookings: Bookings, index: int, machine: int, begin: float, turn: int) -> None:
    """Occupy a machine that may still be busy, as actual times can overlap."""
    busy_until = 0.0 if machine == NONE else bookings.free[machine]
    occupy(bookings, index, machine, begin)
    if machine != NONE:
        bookings.free[machine] = max(bookings.free[machine], busy_until)
    bookings.handovers[index]["turn"] = turn


def machine_intervals(bookings: Bookings, now: float) -> list[tuple[int, int, float, float]]:
    """Return the crane, machine, beginning and end of each booked block that ends after now."""
    blocks = copied(bookings)._replace(needs=bookings.needs[:0].copy())
    made = blocks.handovers[: len(blocks.order)]
    before = bookings.needs["gantry"] + bookings.needs["digging"] if len(bookings.needs) else 0.0
    first = made["begin"] - before
    made["holds_machine"], made["stack"] = made["holds_machine"] + before, NONE
    order = np.flatnonzero((made["turn"] != NONE) & (made["machine_free"] > now))
    order = order[np.lexsort((made["turn"][order], first[order]))]
    order = order[made["machines"][order] > 0]
    # With their preparation, blocks fit on the machines only in the order in which they begin.
    book_at(blocks, order, first)
    intervals, free = [], np.full(len(blocks.free), -np.inf)
    for block in made[order]:
        machine, end = block["on_machine"], block["machine_free"]
        if end > free[machine]:
            begin, free[machine] = max(block["begin"], free[machine]), end
            intervals.append((block["crane"], machine - block["machine"], begin, end))
    return intervals
