"""From a chromosome to bookings, and back."""

from __future__ import annotations

import math
from typing import cast

import numpy as np

from yts_deap._engine.booking import book, book_in_order, link, new_bookings
from yts_deap._engine.calendars import next_gap, truck_calendar
from yts_deap._engine.costs import booked_cost
from yts_deap._engine.layout import Bookings, unpack_terminal
from yts_deap._engine.queues import merge_routes
from yts_deap._engine.resources import accepts
from yts_deap._engine.untangling import bring_forward, has_refused_request, new_line_up, untangle
from yts_deap._kernels.chromosome import check_chromosome, check_permutation
from yts_deap._kernels.compiler import jit, subkernel
from yts_deap._kernels.dispatch import choose_slots
from yts_deap._kernels.layout import NONE, Ints, Packed, Yard, unpack
from yts_deap._kernels.rng import make_rng
from yts_deap._kernels.storage import Storage
from yts_deap._kernels.timing import travel_time


def book_routes(
    packed: Packed, genes: Ints, slots: Ints, order: Ints, insist: bool
) -> tuple[Bookings, float]:
    """Check and book a chromosome, and return its cost under the built-in terms too.

    The cranes keep to `order` if it agrees with the routes, and else come as near to it as they
    can if `insist`. Otherwise, or if it is empty, they serve first come, first served.
    """
    return cast("tuple[Bookings, float]", decode(packed, genes, slots, order, insist, True))


@jit
def decode(
    packed: Packed, genes: Ints, slots: Ints, order: Ints, insist: bool, keeps_bookings: bool
) -> tuple[Bookings | None, float]:
    """Do as `book_routes`. Handing bookings to Python takes longer than making a few."""
    yard, terminal = unpack(packed), unpack_terminal(packed)
    check_chromosome(yard, genes, slots)
    bookings = new_bookings(yard, terminal, slots)
    link_routes(yard, bookings, genes)

    ranks = np.empty(len(order) if insist else 0)
    if len(order):
        check_permutation(order, len(bookings.order))
    for turn, index in enumerate(order):
        bookings.order[turn] = index
        if insist:
            ranks[index] = turn
    is_booked = len(order) > 0 and book_in_order(bookings)
    is_booked = is_booked or merge_routes(bookings, ranks) == len(bookings.order)
    if not is_booked or has_refused_request(bookings):
        untangle(yard, terminal, bookings, is_booked)
        merge_routes(bookings, ranks)
    return bookings if keeps_bookings else None, booked_cost(yard, terminal, bookings)


@subkernel
def link_routes(yard: Yard, bookings: Bookings, genes: Ints) -> None:
    """Send each truck along its route. It books nothing.

    Args:
        yard: The instance.
        bookings: New bookings, or any whose trucks have the same requests.
        genes: A valid chromosome.
    """
    last = start = len(bookings.order)
    for gene in genes:
        if gene < len(bookings.slots):
            link(yard, bookings.handovers, last, 2 * gene)
            last = 2 * gene + 1
            bookings.handovers[last]["next"] = NONE
        else:
            last = start = start + 1


@jit
def write_genes(bookings: Bookings, genes: Ints) -> None:
    """Write the routes of some bookings as the paper's chromosome."""
    gene, count = 0, len(bookings.slots)
    for truck in range(len(genes) - count + 1):
        if truck:
            genes[gene], gene = count + truck - 1, gene + 1
        pick = bookings.handovers[2 * count + truck]["next"]
        while pick != NONE:
            genes[gene], gene, pick = pick // 2, gene + 1, bookings.handovers[pick + 1]["next"]


@jit
def book_requests(packed: Packed, storage: Storage, requests: Ints) -> Bookings:
    """Give each request in turn the nearest free slot and the truck that can start it first.

    Both its cranes are booked at once. Knotted sequences are left for `book_routes` to mend.
    """
    yard, terminal = unpack(packed), unpack_terminal(packed)
    check_permutation(requests, len(yard.requests))
    slots = requests.copy()
    choose_slots(yard, storage, requests, slots, make_rng(1), np.bool_(False))
    bookings = new_bookings(yard, terminal, slots)
    handovers, line, length = bookings.handovers, new_line_up(len(slots)), 0
    for request in requests:
        if terminal.is_knotted:
            line.requests[length], length = request, length + 1
        else:
            length = bring_forward(bookings, line, length, request)

    for turn, request in enumerate(line.requests):
        pick = handovers[2 * request]
        opens = pick["release"]
        if pick["machines"] == 1:
            opens = max(opens, bookings.free[pick["machine"]])
        link(yard, handovers, soonest_link(yard, bookings, request, opens), 2 * request)
        for end in range(2):
            bookings.order[2 * turn + end] = 2 * request + end
            book(bookings, 2 * request + end)
    return bookings


@subkernel
def soonest_link(yard: Yard, bookings: Bookings, request: int, opens: float) -> int:
    """Find the empty truck that could start a request first, and of equals the nearest.

    Args:
        yard: The instance.
        bookings: Bookings in which each truck's `last` handover has its `done`.
        request: The request.
        opens: A time before which it cannot start.

    Returns:
        That truck's last set-down or its start, or `NONE` if all that accept it are loaded.
    """
    handovers, pick = bookings.handovers, bookings.handovers[2 * request]
    chosen, best_start, best_empty = NONE, math.inf, math.inf
    for truck in range(len(bookings.trucks)):
        last = bookings.trucks[truck]["last"]
        if (last < len(bookings.order) and last % 2 == 0) or not accepts(bookings, truck, request):
            continue
        empty = travel_time(yard, handovers[last]["place"], pick["place"])
        start = max(handovers[last]["done"] + empty, opens)
        if len(bookings.needs):
            # The whole trip should fit before a break, or others may wait for it.
            trip = pick["holds_truck"] + handovers[2 * request + 1]["approach"]
            start = next_gap(bookings.reserved, truck_calendar(truck), start, trip)
        if chosen == NONE or start < best_start or (start == best_start and empty < best_empty):
            chosen, best_start, best_empty = last, start, empty
    return chosen
