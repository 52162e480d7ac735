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
    """Look up or compute τ, the time of a drive.

    Args:
        yard: The instance, from `unpack`.
        source: The place that it leaves.
        target: The place that it reaches.

    Returns:
        The seconds; 0 if either place is `NONE`, as a truck's start or end may be.
    """
    if source == NONE or target == NONE:
        return 0.0
    if len(yard.times):
        return float(at(yard.times, source * len(yard.points) + target))
    here, there = at(yard.points, source), at(yard.points, target)
    return driving_time(yard, here["x"] - there["x"], here["y"] - there["y"])


@subkernel
def drop_off(yard: Yard, request: int, slot: int) -> tuple[int, float]:
    """Find where a request's container is set down.

    Args:
        yard: The instance, from `unpack`.
        request: The request's index.
        slot: Its slot, or `NONE` for a fixed destination.

    Returns:
        The place, and the time from which it takes the container.
    """
    if slot == NONE:
        return at(yard.requests, request)["destination"], -math.inf
    return at(yard.slots, slot)["place"], at(yard.slots, slot)["available"]


@subkernel
def serve(job: Records, arrival: float, loaded: float, opens: float) -> tuple[float, float, float]:
    """Time one request by the model's rule.

    Args:
        job: Its record, with `earliest`, `handling` and `due`.
        arrival: When the truck reaches the origin.
        loaded: The seconds of the loaded drive.
        opens: From when the container can be set down.

    Returns:
        The start, the completion and the delay.
    """
    start = max(arrival, job["earliest"])
    completion = max(start + (job["handling"] + loaded), opens)
    return start, completion, max(0.0, completion - job["due"])


@subkernel
def drive(
    yard: Yard, route: Ints, slots: Ints, place: int, clock: float
) -> tuple[int, float, float, float]:
    """Serve requests in order from a place and a time.

    Args:
        yard: The instance, from `unpack`.
        route: The requests, in order.
        slots: Each request's slot, or `NONE` for a fixed destination.
        place: Where the truck stands, or `NONE` if its first drive is free.
        clock: When it is free.

    Returns:
        The place and the clock after the last request, the weighted delay and the travel time.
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
    """Score one truck's whole route, from its start to its end.

    Args:
        yard: The instance, from `unpack`.
        truck: The truck's index.
        route: The requests, in order.
        slots: Each request's slot, or `NONE` for a fixed destination.

    Returns:
        The weighted delay and the travel time.

    Raises:
        ValueError: If the instance is coupled.
    """
    if yard.is_coupled:
        raise ValueError("score_route knows nothing of cranes, stacks or terms; use evaluate")
    if len(route) == 0:
        return 0.0, 0.0
    vehicle = yard.trucks[truck]
    place, _, delay, travel = drive(yard, route, slots, vehicle["start"], vehicle["available"])
    return delay, travel + travel_time(yard, place, vehicle["end"])


@subkernel
def weigh(yard: Yard, weighted_delay: float, travel: float) -> float:
    """Apply the objective's weights.

    Args:
        yard: The instance, from `unpack`.
        weighted_delay: The seconds of delay, each times its request's weight.
        travel: The seconds of travel.

    Returns:
        The objective of that delay and travel.
    """
    return yard.delay_weight * weighted_delay + yard.travel_weight * travel
