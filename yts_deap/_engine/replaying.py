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
from yts_deap._kernels.compiler import jit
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
    bookings.handovers["machines"][booked] = 0
    bookings.machines["reserved_until"] = added["end"].max(initial=-np.inf)
    return bookings._replace(reserved=np.sort(np.concatenate([bookings.reserved, added])))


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
        occupy(bookings, index, machine, begin[index])
        handover["turn"] = turn
