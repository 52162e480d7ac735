"""The exhaustive local search (section 4.6).

It gives the same answer as scoring the whole route for every order, far sooner. Orders are built
a request at a time, so that they share their beginnings, and the rest of the route is scored only
for those that no other beats in both time and cost.
"""

from __future__ import annotations

import math
import random
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np

from yts_deap import Instance, Integer, RouteIndividual, current_run, evaluate, operator
from yts_deap.kernels import (
    NONE,
    Floats,
    Ints,
    Packed,
    Yard,
    at,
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
    if instance.is_coupled:
        _search_by_scoring(individual, instance, length)
        return (individual,)
    orders, run = math.factorial(length), current_run()
    batch = _ORDERS_PER_CALL // orders
    for first in range(0, len(instance.trucks), batch):
        if first and run.must_stop:
            break
        searched = _search(instance.packed, genes, slots, length, first, first + batch, draw_seed())
        run.count_evaluations(searched * orders)
    return (individual,)


def _search_by_scoring(individual: RouteIndividual, instance: Instance, length: int) -> None:
    """Where trucks affect each other, each order takes a score of the whole schedule."""
    run, genes, least = current_run(), individual.genes, evaluate(individual, instance)
    bounds = route_bounds(genes, len(individual.slots)).tolist()
    for first, end in pairwise(bounds):
        if end - 1 - first < length:
            continue
        first = random.randrange(first, end - length)
        segment = genes[first : first + length]
        best = tuple(segment.tolist())
        for order in permutations(best):
            if run.must_stop:
                break
            segment[:] = order
            run.count_evaluations(1)
            if (objective := evaluate(individual, instance)) < least:
                best, least = order, objective
        segment[:] = best


class _Segment(NamedTuple):
    """Work space. Row or column `length` of `empty` stands for the route before or after.

    `order`, `clock` and `cost` have an entry for each order, whose indices into `requests` are the
    digits of an octal number.
    """

    requests: Ints
    empty: Floats
    loaded: Floats
    opens: Floats
    order: Ints
    clock: Floats
    cost: Floats


@jit
def _search(
    packed: Packed, genes: Ints, slots: Ints, length: int, first: int, end: int, seed: int
) -> int:
    yard, rng = unpack(packed), make_rng(seed)
    check_chromosome(yard, genes, slots)
    bounds, orders = route_bounds(genes, len(slots)), 1
    for factor in range(2, length + 1):
        orders *= factor
    segment = _Segment(
        np.empty(length, dtype=np.int64),
        np.empty((length + 1, length + 1)),
        np.empty(length),
        np.empty(length),
        np.empty(orders, dtype=np.int64),
        np.empty(orders),
        np.empty(orders),
    )
    searched = 0
    for truck in range(first, min(end, len(yard.trucks))):
        route = genes[bounds[truck] : bounds[truck + 1] - 1]
        if len(route) >= length:
            offset = below(rng, len(route) - length + 1)
            _measure(yard, segment, truck, route, slots, offset)
            _time_all_orders(yard, segment)
            best = _best_order(yard, segment, route[offset + length :], slots)
            for position in range(length):
                route[offset + position] = segment.requests[_digit(best, position)]
            searched += 1
    return searched


@subkernel
def _digit(order: int, position: int) -> int:
    return (order >> 3 * position) & 7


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
def _time_all_orders(yard: Yard, segment: _Segment) -> None:
    """Give each order its cost, and its time of arrival after the segment."""
    length, count = len(segment.requests), 1
    segment.order[0] = 0o76543210
    for depth in range(length):
        choices = length - depth
        # Backwards, so that the longer beginnings overwrite only those that have been extended.
        for parent in range(count - 1, -1, -1):
            order, clock = at(segment.order, parent), at(segment.clock, parent)
            cost = at(segment.cost, parent)
            legs = segment.empty[_digit(order, depth - 1) if depth else length]
            for choice in range(choices):
                index = _digit(order, depth + choice)
                job, empty = at(yard.requests, segment.requests[index]), legs[index]
                _, done, delay = serve(
                    job, clock + empty, segment.loaded[index], segment.opens[index]
                )
                onward = segment.empty[index, length] if choices == 1 else 0.0
                exchange = index ^ _digit(order, depth)
                child = np.uint64(parent * choices + choice)
                segment.order[child] = (
                    order ^ exchange << 3 * depth ^ exchange << 3 * (depth + choice)
                )
                segment.clock[child] = done + onward
                segment.cost[child] = cost + weigh(yard, job["weight"] * delay, empty + onward)
        count *= choices


@subkernel
def _best_order(yard: Yard, segment: _Segment, rest: Ints, slots: Ints) -> int:
    """Try the cheapest order, then the cheapest of those that arrive sooner, and so on."""
    best, least, count = segment.order[0], math.inf, len(segment.order)
    while count:
        cheapest, cost = 0, math.inf
        for entry in range(count):
            if segment.cost[entry] < cost:
                cheapest, cost = entry, segment.cost[entry]
        order, arrival, sooner = segment.order[cheapest], segment.clock[cheapest], 0
        for entry in range(count):
            if segment.clock[entry] < arrival:
                segment.order[sooner] = segment.order[entry]
                segment.clock[sooner], segment.cost[sooner] = (
                    segment.clock[entry],
                    segment.cost[entry],
                )
                sooner += 1
        count = sooner
        if count or least < math.inf:
            # The travel after the segment is the same for every order.
            cost += weigh(yard, drive(yard, rest, slots, NONE, arrival)[2], 0.0)
        if cost < least:
            best, least = order, cost
    return int(best)
