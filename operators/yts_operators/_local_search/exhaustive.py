"""The exhaustive local search (section 4.6).

It gives the same answer as scoring the whole route for every order, far sooner. Orders are built
a request at a time, so that they share their prefixes, and the rest of the route is scored only
for those that no other beats in both time and cost.
"""

from __future__ import annotations

import math
import random
from functools import cache
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np

from yts_deap import Instance, Integer, RouteIndividual, current_run, evaluate, operator
from yts_deap.kernels import (
    NONE,
    Floats,
    Ints,
    Packed,
    Records,
    Yard,
    at,
    below,
    check_chromosome,
    draw_seed,
    drive,
    drop_off,
    jit,
    make_rng,
    record,
    route_bounds,
    serve,
    subkernel,
    travel_time,
    unpack,
    weigh,
)
from yts_operators._checks import arrays, require_routes
from yts_operators._local_search.shortlist import Segment, shortlist_for

_SEGMENT_LENGTH = Integer(2, 8)
_ORDERS_PER_CALL = 2_000_000
_HANDOVERS_PER_CALL = 500_000


@operator("improve", parameters={"segment_length": _SEGMENT_LENGTH})
def ls_exhaustive(
    individual: RouteIndividual, instance: Instance, segment_length: int = 5
) -> tuple[RouteIndividual]:
    """Put one random segment of each route into its best order. Shorter routes are skipped.

    Each order of a segment counts as an evaluation.

    Args:
        individual: The individual, which is changed in place.
        instance: The instance that is being solved.
        segment_length: How many requests a segment has, from 2 to 8.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If an individual is not a plan of the instance.
        InputError: If a parameter is out of range.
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
    """Where trucks affect each other, an order that may be the best takes a whole score."""
    require_routes(individual)
    run, genes, count = current_run(), individual.genes, len(individual.slots)
    (bookings, least), (orders, ranks) = individual.book(instance), _orders(length)
    shortlist, times = shortlist_for(instance), bookings.handovers["done"].copy()
    batch = max(1, _HANDOVERS_PER_CALL // (2 * count + 1)) if shortlist else 1
    turns = None if individual.handovers is None else np.argsort(individual.handovers)[::2]
    for truck, (start, end) in enumerate(pairwise(route_bounds(genes, count).tolist())):
        if end - 1 - start < length:
            continue
        first = random.randrange(start, end - length)
        place = genes[first : first + length]
        best = requests = place.copy()
        before = 2 * int(genes[first - 1]) + 1 if first > start else 2 * count + truck
        after = 2 * int(genes[first + length]) if first + length < end - 1 else NONE
        exempt = NONE if turns is None else ranks[tuple(turns[requests].argsort().tolist())]
        for done in range(0, len(orders), batch):
            if run.must_stop:
                break
            tried = orders[done : done + int(min(batch, run.evaluations_left))]
            run.count_evaluations(len(tried))
            if shortlist:
                place[:] = requests
                segment = Segment(
                    genes, times, requests, before, after, tried, exempt - done, least
                )
                rows = shortlist(instance.packed, bookings, segment)
                tried = tried[rows[rows + done > 0]]
            for order in requests[tried]:
                place[:] = order
                if (objective := evaluate(individual, instance)[0]) < least:
                    best, least = order, objective
        place[:] = best


@cache
def _orders(length: int) -> tuple[Ints, dict[tuple[int, ...], int]]:
    """Return a row for each order, and the rank of each."""
    orders = list(permutations(range(length)))
    return np.array(orders, dtype=np.int64), {order: rank for rank, order in enumerate(orders)}


# A request of the segment, with all that `serve` reads.
_STOP = record(
    request=int, earliest=float, due=float, handling=float, weight=float, loaded=float, opens=float
)
# The digits of `order`, in octal, are indices into the stops.
_ORDER = record(order=int, clock=float, cost=float, later_delay=float)
_ROW = 16
_MOST_BITS = 2**63 - 1


class _Segment(NamedTuple):
    """Work space. In `legs`, the index after the last stop stands for the route before or after."""

    stops: Records
    legs: Floats
    prefixes: Records
    arrivals: Floats
    costs: Floats
    cost_bits: Ints
    front: Records


@jit
def _search(
    packed: Packed, genes: Ints, slots: Ints, length: int, first: int, end: int, seed: int
) -> int:
    yard, rng = unpack(packed), make_rng(seed)
    check_chromosome(yard, genes, slots)
    bounds, count = route_bounds(genes, len(slots)), 1
    for factor in range(2, length + 1):
        count *= factor
    costs = np.empty(count)
    segment = _Segment(
        np.empty(length, dtype=_STOP),
        np.empty((length + 1) * _ROW),
        np.empty(count // 2, dtype=_ORDER),
        np.empty(count),
        costs,
        costs.view(np.int64),
        np.empty(count, dtype=_ORDER),
    )
    searched = 0
    for truck in range(first, min(end, len(yard.trucks))):
        route = genes[bounds[truck] : bounds[truck + 1] - 1]
        if len(route) >= length:
            offset = below(rng, len(route) - length + 1)
            _measure(yard, segment, truck, route, slots, offset)
            _time_prefixes(yard, segment)
            _time_full_orders(yard, segment)
            front = segment.front[: _gather_front(segment)]
            best = _best_order(yard, front, route[offset + length :], slots)
            for position in range(length):
                route[offset + position] = segment.stops[_digit(best, position)]["request"]
            searched += 1
    return searched


@subkernel
def _digit(order: int, position: int) -> int:
    return (order >> 3 * position) & 7


@subkernel
def _exchanged(order: int, here: int, there: int) -> int:
    difference = _digit(order, here) ^ _digit(order, there)
    return order ^ difference << 3 * here ^ difference << 3 * there


@subkernel
def _leg(segment: _Segment, source: int, target: int) -> float:
    return float(at(segment.legs, source * _ROW + target))


@subkernel
def _read(entry: Records) -> tuple[int, float, float]:
    return entry["order"], entry["clock"], entry["cost"]


@subkernel
def _measure(
    yard: Yard, segment: _Segment, truck: int, route: Ints, slots: Ints, offset: int
) -> None:
    length, vehicle = len(segment.stops), yard.trucks[truck]
    before, clock, _, _ = drive(yard, route[:offset], slots, vehicle["start"], vehicle["available"])
    is_last = offset + length == len(route)
    after = vehicle["end"] if is_last else yard.requests[route[offset + length]]["origin"]
    root = segment.prefixes[0]
    root["order"], root["clock"], root["cost"] = 0o76543210, clock, 0.0
    for index in range(length):
        stop, request = segment.stops[index], route[offset + index]
        job = yard.requests[request]
        stop["request"], stop["earliest"], stop["due"] = request, job["earliest"], job["due"]
        stop["handling"], stop["weight"] = job["handling"], job["weight"]
        destination, stop["opens"] = drop_off(yard, request, slots[request])
        stop["loaded"] = travel_time(yard, job["origin"], destination)
        segment.legs[length * _ROW + index] = travel_time(yard, before, job["origin"])
        segment.legs[index * _ROW + length] = travel_time(yard, destination, after)
        for other in range(length):
            next_origin = yard.requests[route[offset + other]]["origin"]
            segment.legs[index * _ROW + other] = travel_time(yard, destination, next_origin)


@subkernel
def _extend(
    yard: Yard, stop: Records, empty: float, onward: float, clock: float, cost: float
) -> tuple[float, float]:
    """Return the clock and the cost after one more stop, and any drive onward from it."""
    _, done, delay = serve(stop, clock + empty, stop["loaded"], stop["opens"])
    return done + onward, cost + weigh(yard, stop["weight"] * delay, empty + onward)


@subkernel
def _time_prefixes(yard: Yard, segment: _Segment) -> None:
    """Give each order of all but two stops its clock and its cost."""
    length, count = len(segment.stops), 1
    for depth in range(length - 2):
        choices = length - depth
        # Backwards, so that the longer prefixes overwrite only those that have been extended.
        for parent in range(count - 1, -1, -1):
            order, clock, cost = _read(at(segment.prefixes, parent))
            previous = _digit(order, depth - 1) if depth else length
            for choice in range(choices):
                index = _digit(order, depth + choice)
                stop = at(segment.stops, index)
                child = at(segment.prefixes, parent * choices + choice)
                child["order"] = _exchanged(order, depth, depth + choice)
                child["clock"], child["cost"] = _extend(
                    yard, stop, _leg(segment, previous, index), 0.0, clock, cost
                )
        count *= choices


@subkernel
def _time_full_orders(yard: Yard, segment: _Segment) -> None:
    """End each prefix in both ways, which gives every order its arrival and its cost."""
    length = len(segment.stops)
    for parent in range(len(segment.prefixes)):
        order, clock, cost = _read(at(segment.prefixes, parent))
        previous = _digit(order, length - 3) if length > 2 else length
        one, other = _digit(order, length - 2), _digit(order, length - 1)
        for choice in range(2):
            stop, last = at(segment.stops, one), at(segment.stops, other)
            done, spent = _extend(yard, stop, _leg(segment, previous, one), 0.0, clock, cost)
            empty, onward = _leg(segment, one, other), _leg(segment, other, length)
            entry = np.uint64(2 * parent + choice)
            segment.arrivals[entry], segment.costs[entry] = _extend(
                yard, last, empty, onward, done, spent
            )
            one, other = other, one


@subkernel
def _gather_front(segment: _Segment) -> int:
    """List the cheapest order, then the cheapest of those that arrive sooner, and so on."""
    length, size, cheapest = len(segment.stops), 0, _cheapest_before(segment, math.inf)
    while cheapest < len(segment.costs):
        chosen, order = segment.front[size], segment.prefixes[cheapest // 2]["order"]
        chosen["order"] = _exchanged(order, length - 2, length - 2 + cheapest % 2)
        chosen["clock"], chosen["cost"] = segment.arrivals[cheapest], segment.costs[cheapest]
        size, cheapest = size + 1, _cheapest_before(segment, chosen["clock"])
    return size


@subkernel
def _cheapest_before(segment: _Segment, deadline: float) -> int:
    """Return the first cheapest order that arrives sooner, or else the number of orders."""
    # Loops over floats would not vectorise. No cost is below 0, so its bits sort alike.
    count, least = len(segment.costs), _MOST_BITS
    for entry in range(count):
        bits = at(segment.cost_bits, entry)
        least = min(least, bits if at(segment.arrivals, entry) < deadline else _MOST_BITS)
    first = count
    for entry in range(count):
        is_it = (at(segment.cost_bits, entry) == least) & (at(segment.arrivals, entry) < deadline)
        first = min(first, entry if is_it else count)
    return first


@subkernel
def _best_order(yard: Yard, front: Records, rest: Ints, slots: Ints) -> int:
    """Drive the rest of the route after all these orders at once, as its travel is the same."""
    if len(front) == 1:
        return int(front[0]["order"])
    for entry in range(len(front)):
        at(front, entry)["later_delay"] = 0.0
    place = NONE
    for request in rest:
        job = at(yard.requests, request)
        destination, opens = drop_off(yard, request, at(slots, request))
        empty = travel_time(yard, place, job["origin"])
        loaded, place = travel_time(yard, job["origin"], destination), destination
        for entry in range(len(front)):
            order = at(front, entry)
            _, order["clock"], delay = serve(job, order["clock"] + empty, loaded, opens)
            order["later_delay"] += job["weight"] * delay
    best, least = front[0]["order"], math.inf
    for entry in range(len(front)):
        order = at(front, entry)
        cost = order["cost"] + weigh(yard, order["later_delay"], 0.0)
        if cost < least:
            best, least = order["order"], cost
    return int(best)
