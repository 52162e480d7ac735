"""The exhaustive local search (section 4.6).

It gives the same answer as scoring the whole route for every order, far sooner. Orders are built
depth-first, so that they share their beginnings. A beginning is dropped if another with the same
requests and the same last one is no later and no dearer. The rest of the route is scored only for
the orders that no other beats in both time and cost.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from yts_deap import Instance, Integer, RouteIndividual, current_run, operator
from yts_deap.kernels import (
    NONE,
    Floats,
    Ints,
    Packed,
    Yard,
    below,
    check_chromosome,
    draw_seed,
    drive,
    drop_off,
    jit,
    make_rng,
    route_bounds,
    serve,
    subkernel,
    travel_time,
    unpack,
    weigh,
)
from yts_operators._checks import arrays

_SEGMENT_LENGTH = Integer(2, 8)
_LONGEST_FRONT = 16
_ORDERS_PER_CALL = 2_000_000


@operator("improve", parameters={"segment_length": _SEGMENT_LENGTH})
def ls_exhaustive(
    individual: RouteIndividual, instance: Instance, segment_length: int = 5
) -> tuple[RouteIndividual]:
    """Put one random segment of each route into its best order. Shorter routes are skipped.

    Each order of a segment counts as an evaluation.
    """
    genes, slots = arrays(individual)
    length = _SEGMENT_LENGTH.check("segment_length", segment_length)
    orders, run = math.factorial(length), current_run()
    batch = _ORDERS_PER_CALL // orders
    for first in range(0, len(instance.trucks), batch):
        if first and run.must_stop:
            break
        searched = _search(instance.packed, genes, slots, length, first, first + batch, draw_seed())
        run.count_evaluations(searched * orders)
    return (individual,)


class _Segment(NamedTuple):
    """Work space. Row or column `length` of `empty` stands for the route before or after.

    `seen` holds a (time, cost) for each set of requests and last one among them. `front` holds a
    (time, cost, order) for each unbeaten order, whose indices are the digits of an octal number.
    """

    requests: Ints
    order: Ints
    tried: Ints
    empty: Floats
    loaded: Floats
    opens: Floats
    clock: Floats
    cost: Floats
    seen: Floats
    front: Floats


@jit
def _search(
    packed: Packed, genes: Ints, slots: Ints, length: int, first: int, end: int, seed: int
) -> int:
    yard, rng = unpack(packed), make_rng(seed)
    check_chromosome(yard, genes, slots)
    bounds = route_bounds(genes, len(slots))
    ints, floats = np.empty((3, length + 1), dtype=np.int64), np.empty((4, length + 1))
    segment = _Segment(
        ints[0][:length],
        ints[1],
        ints[2],
        np.empty((length + 1, length + 1)),
        floats[0],
        floats[1],
        floats[2],
        floats[3],
        np.empty((length << length, 2)),
        np.empty((_LONGEST_FRONT, 3)),
    )
    searched = 0
    for truck in range(first, min(end, len(yard.trucks))):
        route = genes[bounds[truck] : bounds[truck + 1] - 1]
        if len(route) >= length:
            offset = below(rng, len(route) - length + 1)
            _measure(yard, segment, truck, route, slots, offset)
            digits = _best_order(yard, segment, route[offset + length :], slots)
            for index in range(length):
                route[offset + index] = segment.requests[(digits >> 3 * index) & 7]
            searched += 1
    return searched


@subkernel
def _measure(
    yard: Yard, segment: _Segment, truck: int, route: Ints, slots: Ints, offset: int
) -> None:
    length, vehicle = len(segment.requests), yard.trucks[truck]
    before, clock, _, _ = drive(yard, route[:offset], slots, vehicle["start"], vehicle["available"])
    is_last = offset + length == len(route)
    after = vehicle["end"] if is_last else yard.requests[route[offset + length]]["origin"]
    segment.clock[0], segment.cost[0] = clock, 0.0
    for index in range(length):
        request = segment.requests[index] = route[offset + index]
        origin = yard.requests[request]["origin"]
        destination, segment.opens[index] = drop_off(yard, request, slots[request])
        segment.loaded[index] = travel_time(yard, origin, destination)
        segment.empty[length, index] = travel_time(yard, before, origin)
        segment.empty[index, length] = travel_time(yard, destination, after)
        for other in range(length):
            next_origin = yard.requests[route[offset + other]]["origin"]
            segment.empty[index, other] = travel_time(yard, destination, next_origin)


@subkernel
def _best_order(yard: Yard, segment: _Segment, rest: Ints, slots: Ints) -> int:
    length, order, tried = len(segment.requests), segment.order, segment.tried
    for index in range(length):
        order[index] = index
    for state in range(len(segment.seen)):
        segment.seen[state, 0] = segment.seen[state, 1] = math.inf
    # The present order comes first. `tried[depth]` is the entry of `order` swapped in there.
    depth = tried[0] = used = front_size = 0
    while True:
        if tried[depth] == length:
            if depth == 0:
                break
            depth -= 1
            used ^= 1 << order[depth]
            order[depth], order[tried[depth]] = order[tried[depth]], order[depth]
            tried[depth] += 1
            continue

        index = order[tried[depth]]
        job = yard.requests[segment.requests[index]]
        empty = segment.empty[order[depth - 1] if depth else length, index]
        arrival = segment.clock[depth] + empty
        _, clock, delay = serve(job, arrival, segment.loaded[index], segment.opens[index])
        cost = segment.cost[depth] + weigh(yard, job["weight"] * delay, empty)
        seen = segment.seen[(used | 1 << index) * length + index]
        if seen[0] <= clock and seen[1] <= cost:
            tried[depth] += 1
            continue
        if cost < seen[1]:
            seen[0], seen[1] = clock, cost

        if depth == length - 1:
            onward = segment.empty[index, length]
            if front_size == len(segment.front):
                front_size = _keep_best(yard, segment.front, rest, slots)
            cost += weigh(yard, 0.0, onward)
            front_size = _join_front(segment, front_size, clock + onward, cost)
            tried[depth] += 1
        else:
            order[depth], order[tried[depth]] = index, order[depth]
            used |= 1 << index
            depth += 1
            segment.clock[depth], segment.cost[depth], tried[depth] = clock, cost, depth
    if front_size > 1:
        _keep_best(yard, segment.front[:front_size], rest, slots)
    return int(segment.front[0, 2])


@subkernel
def _join_front(segment: _Segment, size: int, clock: float, cost: float) -> int:
    """Add the present order unless it is beaten, drop those that it beats, and return the size."""
    front, kept = segment.front, 0
    for row in range(size):
        if front[row, 0] <= clock and front[row, 1] <= cost:
            return size
    for row in range(size):
        if front[row, 0] < clock or front[row, 1] < cost:
            for column in range(3):
                front[kept, column] = front[row, column]
            kept += 1
    digits = 0
    for index in range(len(segment.requests)):
        digits |= segment.order[index] << 3 * index
    front[kept, 0], front[kept, 1], front[kept, 2] = clock, cost, digits
    return kept + 1


@subkernel
def _keep_best(yard: Yard, front: Floats, rest: Ints, slots: Ints) -> int:
    """Cut the front down to one by the delay after the segment; the travel there is the same."""
    best, least = 0, math.inf
    for row in range(len(front)):
        _, _, weighted_delay, _ = drive(yard, rest, slots, NONE, front[row, 0])
        cost = front[row, 1] + weigh(yard, weighted_delay, 0.0)
        if cost < least:
            best, least = row, cost
    for column in range(3):
        front[0, column] = front[best, column]
    return 1
