"""Choose strings of related requests, and take them out of a plan."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from yts_deap import Integer, Real
from yts_deap.kernels import (
    NONE,
    Floats,
    Ints,
    Rng,
    Storage,
    Yard,
    below,
    find_nearest,
    subkernel,
    travel_time,
    uniform,
)
from yts_operators._plan.edits import set_slot, splice
from yts_operators._plan.plan import Plan, Span, position_at

RUIN_PARAMETERS: dict[str, Integer | Real] = {
    "removed": Real(1, 200, tune=(3, 16), log=True),
    "longest_string": Integer(1, 200, tune=(1, 10)),
    "spatial_rate": Real(0, 1),
    "rival_rate": Real(0, 1, tune=(0, 0.7)),
}
_NEIGHBOUR_DRAWS = 10
_NEARBY_POSITIONS = 2


class Ruin(NamedTuple):
    """How to ruin, and the requests that are out. Their stops still hold their old times."""

    mean_removed: float
    longest_string: int
    spatial_rate: float
    rival_rate: float
    all_slots: Storage
    requests: Ints
    old_slots: Ints
    keys: Floats


def new_ruin(
    plan: Plan,
    all_slots: Storage,
    mean_removed: float,
    longest_string: int,
    spatial_rate: float,
    rival_rate: float,
) -> Ruin:
    # Fixed types, or numba would compile again for a rate given as a whole number.
    settings = float(mean_removed), int(longest_string), float(spatial_rate), float(rival_rate)
    arrays = plan.slots.copy(), plan.slots.copy(), np.empty(len(plan.slots))
    return Ruin(*settings, all_slots, *arrays)


@subkernel
def remove_related(
    yard: Yard, plan: Plan, storage: Storage, ruin: Ruin, seed: int, reach: int, rng: Rng
) -> int:
    """Remove a string around the seed and others related to it. Returns how many requests."""
    goal = min(len(plan.slots), 1 + int(uniform(rng) * (2 * ruin.mean_removed - 1)))
    is_spatial = uniform(rng) < ruin.spatial_rate
    count, pick = 0, seed
    for _ in range(2 * goal):
        if pick != NONE:
            length = min(goal - count, 1 + below(rng, ruin.longest_string))
            span = _string_around(plan, pick, length, rng)
            for request in plan.line[span.first : span.end]:
                ruin.requests[count], ruin.old_slots[request] = request, plan.slots[request]
                count += 1
                plan.objective[0] -= plan.stops[request]["cost"]
                plan.stops[request]["cost"] = 0.0
                set_slot(yard, plan, storage, request, NONE)
            splice(yard, plan, span, plan.line[:0])
        if count >= goal:
            break
        gone, pick = ruin.requests[below(rng, count)], NONE
        if uniform(rng) < ruin.rival_rate:
            pick = _holder_of_near_slot(yard, plan, ruin.all_slots, gone, rng)
        if pick == NONE:
            if is_spatial:
                pick = _neighbour(yard, plan, gone, reach, rng)
            else:
                pick = _request_near(plan, plan.stops[seed]["start"], _NEARBY_POSITIONS, rng)
    _sort(plan, ruin, count, rng)
    return count


@subkernel
def _string_around(plan: Plan, request: int, length: int, rng: Rng) -> Span:
    truck, position = plan.where[request]["truck"], plan.where[request]["position"]
    route = plan.routes[truck]
    first = max(route["first"] + 1, min(position - below(rng, length), route["last"] - length))
    return Span(truck, first, min(first + length, route["last"]))


@subkernel
def _request_near(plan: Plan, moment: float, reach: int, rng: Rng) -> int:
    """Return a random truck's request within `reach` positions of a moment, or `NONE`."""
    truck = below(rng, len(plan.routes))
    route, middle = plan.routes[truck], position_at(plan, truck, moment)
    low, high = max(route["first"] + 1, middle - reach - 1), min(route["last"] - 1, middle + reach)
    return NONE if high < low else int(plan.line[low + below(rng, high - low + 1)])


@subkernel
def _neighbour(yard: Yard, plan: Plan, request: int, reach: int, rng: Rng) -> int:
    """Return the request, of a few drawn, that ends nearest to where the given one begins."""
    stop = plan.stops[request]
    nearest, least = NONE, math.inf
    for _ in range(_NEIGHBOUR_DRAWS):
        other = _request_near(plan, stop["start"], reach, rng)
        if other != NONE:
            distance = travel_time(yard, plan.stops[other]["place"], stop["origin"])
            if distance < least:
                nearest, least = other, distance
    return nearest


@subkernel
def _holder_of_near_slot(yard: Yard, plan: Plan, all_slots: Storage, request: int, rng: Rng) -> int:
    """Return the holder of one of a discharge's nearest slots, or `NONE`."""
    if yard.requests[request]["destination"] != NONE:
        return NONE
    choices = find_nearest(yard, all_slots, request, plan.stops[request]["start"])
    slot = all_slots.found[below(rng, choices)]
    holder: int = plan.holder[slot]
    return holder if holder != NONE and plan.slots[holder] == slot else NONE


@subkernel
def _sort(plan: Plan, ruin: Ruin, count: int, rng: Rng) -> None:
    """Order the removed requests: at random half the time, else by due time, start or length."""
    rule = below(rng, 8)
    for index in range(count):
        request = ruin.requests[index]
        stop = plan.stops[request]
        keys = (stop["due"], stop["start"], -stop["start"], -stop["loaded"] - stop["handling"])
        key = keys[rule] if rule < len(keys) else uniform(rng)
        rank = index
        while rank > 0 and ruin.keys[rank - 1] > key:
            ruin.keys[rank], ruin.requests[rank] = ruin.keys[rank - 1], ruin.requests[rank - 1]
            rank -= 1
        ruin.keys[rank], ruin.requests[rank] = key, request
