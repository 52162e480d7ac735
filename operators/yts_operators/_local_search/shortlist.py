"""Of the orders of a segment on a coupled instance, find the few that need a whole score.

An order is known by its rank in `itertools.permutations`. It is left out only if it cannot be
better than the plan, or than an order of lower rank.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from yts_deap import Instance
from yts_deap.engine import (
    Bookings,
    OwnTerms,
    Queue,
    booked_cost,
    delay_cost,
    dequeue,
    give_turn,
    line_up_routes,
    link,
    link_routes,
    new_queue,
    offer,
    restore,
    terminal_views,
    unpack_terminal,
)
from yts_deap.kernels import NONE, Floats, Ints, Packed, Records, Yard, at, jit, subkernel, unpack


class Segment(NamedTuple):
    """Requests that follow each other on a truck, and the orders of them that are in question.

    Attributes:
        genes: The whole chromosome.
        done: When each handover was done in a plan like it.
        requests: Those of the segment.
        before: The set-down, or the truck's start, before them.
        after: The pick-up after them, or `NONE`.
        orders: A row of indices into `requests` for each order.
        exempt: The row that the plan's own order at the cranes may suit, which is always listed.
        least: The objective to beat.
    """

    genes: Ints
    done: Floats
    requests: Ints
    before: int
    after: int
    orders: Ints
    exempt: int
    least: float


Shortlist = Callable[[Packed, Bookings, Segment], Ints]


def shortlist_for(instance: Instance) -> Shortlist | None:
    """Return the kernel that suits an instance, or None if every order must be scored."""
    terminal = terminal_views(instance.packed)
    made = terminal.handovers[: 2 * len(instance.requests)]
    is_sequenced = (made["follows"] != NONE) | (made["leads"] != NONE)
    if len(terminal.needs) or terminal.is_knotted or (is_sequenced[::2] & is_sequenced[1::2]).any():
        return None
    if is_sequenced.any():
        return _distinct_orders
    return None if len(OwnTerms.of(instance).calls) else _unbeaten_orders


@subkernel
def _link_order(yard: Yard, handovers: Records, segment: Segment, row: int) -> None:
    last = segment.before
    for position in range(len(segment.requests)):
        pick = 2 * segment.requests[segment.orders[row, position]]
        link(yard, handovers, last, pick)
        last = pick + 1
    link(yard, handovers, last, segment.after)


@jit
def _distinct_orders(packed: Packed, bookings: Bookings, segment: Segment) -> Ints:
    """Most orders break a sequence, and are mended to the same few routes. List one for each.

    Mending skips the requests that other trucks have brought forward by then, so the orders that
    it cannot tell apart share a path in a tree. A node has a bit for each request to be skipped.
    """
    yard, terminal, (count, length) = unpack(packed), unpack_terminal(packed), segment.orders.shape
    skipped, children = (
        np.zeros(count * length + 1, np.int64),
        np.zeros((count * length + 1) * length, np.int64),
    )
    listed, hashes = np.zeros(count, np.int64), np.zeros(count, np.int64)
    nodes, size, known = 1, 0, 0
    link_routes(yard, bookings, segment.genes)
    for row in range(count):
        node = 0 if known else NONE
        for index in segment.orders[row]:
            if node != NONE and not skipped[node] >> index & 1:
                node = children[node * length + index] or NONE
        if row == segment.exempt:
            listed[size], size = row, size + 1
        if row == segment.exempt or node != NONE:
            continue
        _link_order(yard, bookings.handovers, segment, row)
        line, node = line_up_routes(terminal, bookings), 0
        if segment.before < len(bookings.order):
            skipped[0] = _in_line(segment, line.position, line.passed[segment.before // 2])
        for index in segment.orders[row]:
            if not skipped[node] >> index & 1:
                if not children[node * length + index]:
                    children[node * length + index], nodes = nodes, nodes + 1
                node = children[node * length + index]
                passed = line.passed[segment.requests[index]]
                skipped[node] = _in_line(segment, line.position, passed)
        hashes[known], entry = _hash_routes(bookings, line.requests), 0
        while hashes[entry] != hashes[known]:
            entry += 1
        if entry == known:
            listed[size], size, known = row, size + 1, known + 1
    return listed[:size]


@subkernel
def _in_line(segment: Segment, position: Ints, length: int) -> int:
    """Return a bit for each request of the segment that a line of this length holds."""
    bits = 0
    for index in range(len(segment.requests)):
        bits |= (position[segment.requests[index]] < length) << index
    return bits


@subkernel
def _hash_routes(bookings: Bookings, requests: Ints) -> int:
    """Hash the routes in which each truck serves its requests in this order."""
    total = np.uint64(0)
    for truck in range(len(bookings.trucks)):
        bookings.trucks[truck]["last"] = len(requests) + truck
    for request in requests:
        truck = at(bookings.trucks, at(bookings.handovers, 2 * request)["truck"])
        mixed = np.uint64(truck["last"] << 32 | request) * np.uint64(0x9E3779B97F4A7C15)
        total += (mixed ^ mixed >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9) >> np.uint64(1)
        truck["last"] = request
    return int(total >> np.uint64(1))


class _Bound(NamedTuple):
    """What each truck's delay must cost at least, if no crane keeps it waiting from now on.

    After a set-down, that is a convex function of when it is done, of which this is a tangent.
    """

    values: Floats
    slopes: Floats
    # By truck: what is still to come. Then its sum, with the delay so far.
    owed: Floats


@jit
def _unbeaten_orders(packed: Packed, bookings: Bookings, segment: Segment) -> Ints:
    """Serve first come, first served from where an order leaves the last, until a bound beats it.

    The state is saved before each set-down of the segment, after which the next may differ.
    """
    yard, terminal, handovers = unpack(packed), unpack_terminal(packed), bookings.handovers
    (count, length), fleet, starts = segment.orders.shape, len(yard.trucks), len(bookings.order)
    own, queue = handovers[segment.before]["truck"], new_queue(fleet, np.empty(0))
    bound = _Bound(np.empty(len(handovers)), np.empty(len(handovers)), np.zeros(fleet + 1))
    travel = 0.0
    link_routes(yard, bookings, segment.genes)
    for index in range(len(handovers)):
        handover = handovers[index]
        if index % 2 or index >= starts:
            delay, bound.slopes[index] = _unhindered(handovers, index, segment.done[index])
            bound.values[index] = delay
        if index < starts:
            handover["turn"] = NONE
            travel += handover["drive"]
        elif index != starts + own:
            bound.owed[index - starts] = delay
            bound.owed[fleet] += delay
    travel -= _empty_drives(handovers, segment)
    restore(bookings)
    for start in range(starts, len(handovers)):
        if start != segment.before:
            offer(queue, handovers, handovers[start]["next"])

    size = _copy_state(bookings, queue, bound, np.zeros(0, np.int64), False)
    saved, listed = np.zeros(size * length, np.int64), np.zeros(count, np.int64)
    ceiling, found, depth, simulated = segment.least, 0, NONE, 0
    for row in range(count):
        if row == segment.exempt:
            listed[found], found = row, found + 1
            continue
        _link_order(yard, handovers, segment, row)
        room = ceiling * (1 + 1e-9) - yard.travel_weight * (
            travel + _empty_drives(handovers, segment)
        )
        level = 0
        while level < depth and segment.orders[row, level] == segment.orders[simulated, level]:
            level += 1
        branch = _set_down_before(segment, row, level)
        if depth != NONE:
            turns = queue.counts[1]
            _copy_state(bookings, queue, bound, saved[level * size : (level + 1) * size], False)
            for turn in range(queue.counts[1], turns):
                handovers[bookings.order[turn]]["turn"] = NONE
        if branch >= starts:
            _copy_state(bookings, queue, bound, saved[:size], True)
            offer(queue, handovers, handovers[branch]["next"])
            depth = 0
        is_saved, simulated, depth, coming = depth != NONE, row, min(depth, level), 0.0
        if is_saved:
            level += 1
        watched = _set_down_before(segment, row, level) if level < length - 1 else NONE
        while queue.counts[0] and (depth == NONE or bound.owed[fleet] + coming <= room):
            if queue.heap[0]["handover"] == watched:
                _copy_state(bookings, queue, bound, saved[level * size : (level + 1) * size], True)
                depth, level = level, level + 1
                watched = _set_down_before(segment, row, level) if level < length - 1 else NONE
            index = dequeue(queue)
            give_turn(queue, bookings, index)
            if index % 2:
                drop = at(handovers, index)
                bound.owed[fleet] += delay_cost(drop)
                if drop["truck"] == own:
                    coming = _unhindered(handovers, index, drop["done"])[0]
                else:
                    later = drop["done"] - at(segment.done, index)
                    owed = max(at(bound.values, index) + at(bound.slopes, index) * later, 0.0)
                    bound.owed[fleet] += owed - bound.owed[drop["truck"]]
                    bound.owed[drop["truck"]] = owed
        if not queue.counts[0]:
            cost = booked_cost(yard, terminal, bookings)
            if cost <= ceiling * (1 + 1e-9):
                listed[found], found, ceiling = row, found + 1, min(cost, ceiling)
    return listed[:found]


@subkernel
def _set_down_before(segment: Segment, row: int, position: int) -> int:
    if position == 0:
        return segment.before
    return int(2 * segment.requests[segment.orders[row, position - 1]] + 1)


@subkernel
def _empty_drives(handovers: Records, segment: Segment) -> float:
    seconds = 0.0 if segment.after == NONE else handovers[segment.after]["drive"]
    for request in segment.requests:
        seconds += handovers[2 * request]["drive"]
    return float(seconds)


@subkernel
def _unhindered(handovers: Records, last: int, done: float) -> tuple[float, float]:
    """Return the cost of a truck's later delay if no crane is busy, and its slope by `done`."""
    cost, slope, passes_on, index = 0.0, 0.0, True, at(handovers, last)["next"]
    while index != NONE:
        handover = at(handovers, index)
        passes_on &= done + handover["approach"] >= handover["release"]
        done = max(done + handover["approach"], handover["release"]) + handover["holds_truck"]
        if done > handover["due"]:
            cost += handover["rate"] * (done - handover["due"])
            slope += handover["rate"] * passes_on
        index = handover["next"]
    return cost, slope


@jit
def _copy_state(bookings: Bookings, queue: Queue, bound: _Bound, saved: Ints, saves: bool) -> int:
    """Save all that booking changes, or put it back, and return how many numbers that is."""
    size = _copy(bookings.free.view(np.int64), saved, 0, saves)
    size = _copy(bookings.tops.view(np.int64), saved, size, saves)
    size = _copy(bookings.stacks.view(np.int64), saved, size, saves)
    size = _copy(queue.heap.view(np.int64), saved, size, saves)
    size = _copy(queue.counts, saved, size, saves)
    return _copy(bound.owed.view(np.int64), saved, size, saves)


@subkernel
def _copy(state: Ints, saved: Ints, first: int, saves: bool) -> int:
    for index in range(len(state) if len(saved) else 0):
        if saves:
            saved[np.uint64(first + index)] = state[index]
        else:
            state[index] = at(saved, first + index)
    return first + len(state)
