"""Mend routes that break sequences, `after` or classes, so that any chromosome has a schedule."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from yts_deap._engine.booking import link
from yts_deap._engine.layout import Bookings, Terminal
from yts_deap._engine.resources import accepts
from yts_deap._kernels.compiler import jit, subkernel
from yts_deap._kernels.layout import NONE, Ints, Records, Yard


class LineUp(NamedTuple):
    """Requests in an order that keeps the sequences. `position` is `NONE` until one has joined.

    `passed` is the length of the line when a request's truck went on from it, if it did.
    """

    requests: Ints
    position: Ints
    stack: Ints
    passed: Ints


@jit
def new_line_up(count: int) -> LineUp:
    position = np.empty(count, dtype=np.int64)
    position[:] = NONE
    return LineUp(position.copy(), position, position.copy(), position.copy())


@subkernel
def blocker(handovers: Records, position: Ints, request: int) -> int:
    """Find what a request must wait for.

    Args:
        handovers: All handovers.
        position: By request, `NONE` unless it has been placed.
        request: The request.

    Returns:
        A request that comes just before it in a sequence and has not been placed, or `NONE`.
    """
    for index in range(2 * request, 2 * request + 2):
        follows: int = handovers[index]["follows"]
        if follows != NONE and position[follows // 2] == NONE:
            return follows // 2
    return NONE


@subkernel
def any_blocker(bookings: Bookings, position: Ints, request: int) -> int:
    """Do as `blocker`, with the requests that it is `after` too."""
    if len(bookings.needs):
        need = bookings.needs[2 * request]
        for drop in bookings.links[need["first_link"] : need["end_link"]]:
            if position[drop // 2] == NONE:
                return int(drop // 2)
    return blocker(bookings.handovers, position, request)


@subkernel
def has_refused_request(bookings: Bookings) -> bool:
    for pick in range(0, len(bookings.needs), 2):
        if not accepts(bookings, bookings.handovers[pick]["truck"], pick // 2):
            return True
    return False


@subkernel
def bring_forward(bookings: Bookings, line: LineUp, length: int, request: int) -> int:
    """Add a request to the line, after all that block it. Returns the new length."""
    line.stack[0], depth = request, int(line.position[request] == NONE)
    while depth:
        top = line.stack[depth - 1]
        first = any_blocker(bookings, line.position, top)
        if first == NONE:
            line.requests[length], line.position[top] = top, length
            length, depth = length + 1, depth - 1
        else:
            line.stack[depth], depth = first, depth + 1
    return length


@jit
def untangle(yard: Yard, terminal: Terminal, bookings: Bookings, is_booked: bool) -> None:
    """Relink the routes so that they can be driven, keeping each request's truck if possible.

    If they are booked, only their trucks are wrong, and requests keep the order of their starts.
    """
    handovers, starts = bookings.handovers, len(bookings.order)
    lasts, line = np.empty(len(yard.trucks), dtype=np.int64), new_line_up(len(bookings.slots))
    for truck in range(len(lasts)):
        lasts[truck] = index = starts + truck
        while index != NONE:
            handovers[index]["truck"], index = truck, handovers[index]["next"]
    if is_booked and not terminal.is_knotted:
        length = 0
        for index in bookings.order:
            length = bring_forward(bookings, line, length, index // 2)
    for turn in range(starts):
        bookings.order[turn] = terminal.safe_order[turn]
    if not terminal.is_knotted:
        if not is_booked:
            _interleave(terminal, bookings, line, lasts.copy())
        for turn in range(starts):
            bookings.order[turn] = 2 * line.requests[turn // 2] + turn % 2

    # Each truck's last handover, which is `NONE` while it is loaded.
    for index in bookings.order:
        truck = handovers[index & ~1]["truck"]
        if index % 2:
            lasts[truck], handovers[index]["next"] = index, NONE
            continue
        if len(bookings.needs) and bookings.needs[index]["safe_truck"] != NONE:
            truck = bookings.needs[index]["safe_truck"]
        elif not accepts(bookings, truck, index // 2):
            truck = _first_taker(bookings, lasts, index // 2)
        while lasts[truck] == NONE:
            truck = (truck + 1) % len(lasts)
        link(yard, handovers, lasts[truck], index)
        lasts[truck], handovers[index]["truck"] = NONE, truck
    for last in lasts:
        handovers[last]["next"] = NONE


@subkernel
def _first_taker(bookings: Bookings, lasts: Ints, request: int) -> int:
    """Return the truck, of those that accept a request, that was last free soonest."""
    chosen, soonest = NONE, math.inf
    for truck, last in enumerate(lasts):
        done = bookings.handovers[last]["done"]
        if accepts(bookings, truck, request) and (chosen == NONE or done < soonest):
            chosen, soonest = truck, done
    return chosen


@jit
def line_up_routes(terminal: Terminal, bookings: Bookings) -> LineUp:
    """Find the order in which trucks serve their requests once a deadlock is mended.

    Args:
        terminal: An instance's cranes, whose sequences are not knotted.
        bookings: Bookings whose routes are linked. Their turns are overwritten.

    Returns:
        The `requests` in one line that keeps the sequences, each one's `position` in it, and how
        long the line was when its truck `passed` it.
    """
    line, lasts = new_line_up(len(bookings.slots)), np.empty(len(bookings.trucks), dtype=np.int64)
    for truck in range(len(lasts)):
        lasts[truck] = len(bookings.order) + truck
    _interleave(terminal, bookings, line, lasts)
    return line


@subkernel
def _interleave(terminal: Terminal, bookings: Bookings, line: LineUp, lasts: Ints) -> None:
    """Line the routes up, merged. At a stall, the least blocked truck goes on."""
    handovers, length = bookings.handovers, 0
    for turn, index in enumerate(terminal.safe_order):
        handovers[index]["turn"], line.passed[index // 2] = turn, len(bookings.slots)
    while length < len(bookings.slots):
        before, stalled = length, NONE
        for truck in range(len(lasts)):
            while handovers[lasts[truck]]["next"] != NONE:
                pick = handovers[lasts[truck]]["next"]
                if any_blocker(bookings, line.position, pick // 2) != NONE:
                    if stalled == NONE or handovers[pick]["turn"] < handovers[stalled]["turn"]:
                        stalled = pick
                    break
                length = bring_forward(bookings, line, length, pick // 2)
                lasts[truck], line.passed[pick // 2] = pick + 1, length
        if length == before:
            length = bring_forward(bookings, line, length, stalled // 2)
