"""The model's timing rule and objective. Every score in the package is built from these."""

from __future__ import annotations

import math

from yts_deap._kernels.compiler import subkernel
from yts_deap._kernels.layout import MANHATTAN, NONE, Ints, Records, Yard
from yts_deap._kernels.views import at


@subkernel
def driving_time(yard: Yard, across: float, along: float) -> float:
    """Return the time to cover an offset in x and y, when places are coordinates."""
    if yard.metric == MANHATTAN:
        return (abs(across) + abs(along)) / yard.speed
    return math.sqrt(across * across + along * along) / yard.speed


@subkernel
def travel_time(yard: Yard, source: int, target: int) -> float:
    """Return τ between two places; 0 if either is `NONE`, as a truck's start or end may be."""
    if source == NONE or target == NONE:
        return 0.0
    if len(yard.times):
        return float(at(yard.times, source * len(yard.points) + target))
    here, there = at(yard.points, source), at(yard.points, target)
    return driving_time(yard, here["x"] - there["x"], here["y"] - there["y"])


@subkernel
def drop_off(yard: Yard, request: int, slot: int) -> tuple[int, float]:
    """Return where a request's container is set down, and from when that is possible."""
    if slot == NONE:
        return at(yard.requests, request)["destination"], -math.inf
    return at(yard.slots, slot)["place"], at(yard.slots, slot)["available"]


@subkernel
def serve(job: Records, arrival: float, loaded: float, opens: float) -> tuple[float, float, float]:
    """Return the start, completion and delay of a request's record, given the truck's arrival."""
    start = max(arrival, job["earliest"])
    completion = max(start + (job["handling"] + loaded), opens)
    return start, completion, max(0.0, completion - job["due"])


@subkernel
def drive(
    yard: Yard, route: Ints, slots: Ints, place: int, clock: float
) -> tuple[int, float, float, float]:
    """Serve requests in order from a place and a time.

    Returns the place and the clock after the last one, the weighted delay and the travel time.
    """
    weighted_delay = travel = 0.0
    for request in route:
        job = at(yard.requests, request)
        destination, opens = drop_off(yard, request, at(slots, request))
        empty = travel_time(yard, place, job["origin"])
        loaded = travel_time(yard, job["origin"], destination)
        _, clock, delay = serve(job, clock + empty, loaded, opens)
        weighted_delay += job["weight"] * delay
        travel += empty + loaded
        place = destination
    return place, clock, weighted_delay, travel


@subkernel
def score_route(yard: Yard, truck: int, route: Ints, slots: Ints) -> tuple[float, float]:
    """Return the weighted delay and the travel time of one truck's whole route."""
    if yard.is_coupled:
        raise ValueError("score_route knows nothing of cranes, stacks or terms; use evaluate")
    if len(route) == 0:
        return 0.0, 0.0
    vehicle = yard.trucks[truck]
    place, _, delay, travel = drive(yard, route, slots, vehicle["start"], vehicle["available"])
    return delay, travel + travel_time(yard, place, vehicle["end"])


@subkernel
def weigh(yard: Yard, weighted_delay: float, travel: float) -> float:
    """Return the objective of some delay and travel."""
    return yard.delay_weight * weighted_delay + yard.travel_weight * travel
