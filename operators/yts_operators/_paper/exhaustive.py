"""The exhaustive local search (section 4.6).

It gives the same answer as scoring the whole route for every order, far sooner: orders are built
depth-first so that they share their beginnings, and the rest of the route is scored only for an
order that no earlier one beats in both time and cost.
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
_LONGEST = 8
_MOST_RIVALS = 16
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
    """Work space. Row or column `length` of `empty` stands for the route before or after."""

    requests: Ints
    order: Ints
    best_order: Ints
    tried: Ints
    empty: Floats
    loaded: Floats
    opens: Floats
    clock: Floats
    cost: Floats
    rival_clock: Floats
    rival_cost: Floats


@jit
def _search(
    packed: Packed, genes: Ints, slots: Ints, length: int, first: int, end: int, seed: int
) -> int:
    yard, rng = unpack(packed), make_rng(seed)
    check_chromosome(yard, genes, slots)
    bounds = route_bounds(genes, len(slots))
    ints = np.empty((4, _LONGEST + 1), dtype=np.int64)
    floats = np.empty((6, _MOST_RIVALS))
    segment = _Segment(
        ints[0][:length],
        ints[1],
        ints[2],
        ints[3],
        np.empty((length + 1, length + 1)),
        floats[0],
        floats[1],
        floats[2],
        floats[3],
        floats[4],
        floats[5],
    )
    searched = 0
    for truck in range(first, min(end, len(yard.trucks))):
        route = genes[bounds[truck] : bounds[truck + 1] - 1]
        if len(route) >= length:
            offset = below(rng, len(route) - length + 1)
            _measure(yard, segment, truck, route, slots, offset)
            _find_best_order(yard, segment, route[offset + length :], slots)
            for index in range(length):
                route[offset + index] = segment.requests[segment.best_order[index]]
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
def _find_best_order(yard: Yard, segment: _Segment, rest: Ints, slots: Ints) -> None:
    length, order, tried = len(segment.requests), segment.order, segment.tried
    for index in range(length):
        order[index] = index
    best_cost, rivals = math.inf, 0
    # The present order comes first, and so wins ties. `tried[depth]` is the entry swapped in.
    depth = tried[0] = 0
    while depth >= 0:
        if depth < length and tried[depth] < length:
            order[depth], order[tried[depth]] = order[tried[depth]], order[depth]
            index = order[depth]
            job = yard.requests[segment.requests[index]]
            empty = segment.empty[order[depth - 1] if depth else length, index]
            arrival = segment.clock[depth] + empty
            _, clock, delay = serve(job, arrival, segment.loaded[index], segment.opens[index])
            depth += 1
            segment.clock[depth] = clock
            segment.cost[depth] = segment.cost[depth - 1] + weigh(
                yard, job["weight"] * delay, empty
            )
            tried[depth] = depth
            continue
        if depth == length:
            empty = segment.empty[order[length - 1], length]
            clock, cost = (
                segment.clock[length] + empty,
                segment.cost[length] + weigh(yard, 0.0, empty),
            )
            if not _is_beaten(segment, min(rivals, _MOST_RIVALS), clock, cost):
                segment.rival_clock[rivals % _MOST_RIVALS] = clock
                segment.rival_cost[rivals % _MOST_RIVALS] = cost
                rivals += 1
                cost += _cost_of_rest(yard, rest, slots, clock)
                if cost < best_cost:
                    best_cost = cost
                    for index in range(length):
                        segment.best_order[index] = order[index]
        depth -= 1
        if depth >= 0:
            order[depth], order[tried[depth]] = order[tried[depth]], order[depth]
            tried[depth] += 1


@subkernel
def _is_beaten(segment: _Segment, rivals: int, clock: float, cost: float) -> bool:
    beaten = False
    for rival in range(rivals):
        beaten |= (segment.rival_clock[rival] <= clock) & (segment.rival_cost[rival] <= cost)
    return beaten


@subkernel
def _cost_of_rest(yard: Yard, rest: Ints, slots: Ints, arrival: float) -> float:
    """Return the cost of delay after the segment; its travel is the same for every order."""
    _, _, weighted_delay, _ = drive(yard, rest, slots, NONE, arrival)
    return weigh(yard, weighted_delay, 0.0)
