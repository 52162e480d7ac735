"""Mend routes that contradict the cranes' sequences, so that every chromosome has a schedule."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from yts_deap._engine.booking import link
from yts_deap._engine.layout import Bookings, Terminal
from yts_deap._kernels.compiler import jit, subkernel
from yts_deap._kernels.layout import NONE, Ints, Records, Yard


class LineUp(NamedTuple):
    """Requests in an order that keeps the sequences. `position` is `NONE` until one has joined."""

    requests: Ints
    position: Ints
    stack: Ints


@jit
def new_line_up(count: int) -> LineUp:
    position = np.empty(count, dtype=np.int64)
    position[:] = NONE
    return LineUp(position.copy(), position, position.copy())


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
def bring_forward(handovers: Records, line: LineUp, length: int, request: int) -> int:
    """Add a request to the line, after all that block it. Returns the new length."""
    line.stack[0], depth = request, int(line.position[request] == NONE)
    while depth:
        top = line.stack[depth - 1]
        first = blocker(handovers, line.position, top)
        if first == NONE:
            line.requests[length], line.position[top] = top, length
            length, depth = length + 1, depth - 1
        else:
            line.stack[depth], depth = first, depth + 1
    return length


@jit
def untangle(yard: Yard, terminal: Terminal, bookings: Bookings) -> None:
    """Relink the routes so that they can be driven, keeping each request's truck if possible."""
    handovers, starts = bookings.handovers, len(bookings.order)
    lasts = np.empty(len(yard.trucks), dtype=np.int64)
    for truck in range(len(lasts)):
        lasts[truck] = index = starts + truck
        while index != NONE:
            handovers[index]["truck"], index = truck, handovers[index]["next"]
    for turn in range(starts):
        bookings.order[turn] = terminal.safe_order[turn]
    if not terminal.is_knotted:
        _interleave(bookings, new_line_up(len(bookings.slots)), lasts.copy())

    # Each truck's last handover, which is `NONE` while it is loaded.
    for index in bookings.order:
        truck = handovers[index & ~1]["truck"]
        if index % 2:
            lasts[truck], handovers[index]["next"] = index, NONE
        else:
            while lasts[truck] == NONE:
                truck = (truck + 1) % len(lasts)
            link(yard, handovers, lasts[truck], index)
            lasts[truck], handovers[index]["truck"] = NONE, truck
    for last in lasts:
        handovers[last]["next"] = NONE


@subkernel
def _interleave(bookings: Bookings, line: LineUp, lasts: Ints) -> None:
    """Replace the safe order by the routes, merged. At a stall, the least blocked truck goes on."""
    handovers, length = bookings.handovers, 0
    for turn, index in enumerate(bookings.order):
        handovers[index]["turn"] = turn
    while length < len(bookings.slots):
        before, stalled = length, NONE
        for truck in range(len(lasts)):
            while handovers[lasts[truck]]["next"] != NONE:
                pick = handovers[lasts[truck]]["next"]
                if blocker(handovers, line.position, pick // 2) != NONE:
                    if stalled == NONE or handovers[pick]["turn"] < handovers[stalled]["turn"]:
                        stalled = pick
                    break
                length = bring_forward(handovers, line, length, pick // 2)
                lasts[truck] = pick + 1
        if length == before:
            length = bring_forward(handovers, line, length, stalled // 2)
    for turn in range(len(bookings.order)):
        bookings.order[turn] = 2 * line.requests[turn // 2] + turn % 2
