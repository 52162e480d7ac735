"""What an edit of a plan would cost, without making it."""

from __future__ import annotations

from yts_deap.kernels import NONE, Ints, Yard, serve, subkernel, travel_time, weigh
from yts_operators._plan.plan import Plan, Span, stop_at


@subkernel
def shift_cost(yard: Yard, plan: Plan, position: int, shift: float, cutoff: float) -> float:
    """Return the cost of reaching a stop `shift` seconds later, or any value from `cutoff` up."""
    cost = 0.0
    while True:
        stop = stop_at(plan, position)
        bound: float = cost + stop["slope"] * shift
        if -stop["gain"] <= shift <= stop["slack"] or bound >= cutoff:
            return bound
        if stop["place"] == NONE:
            return cost
        arrival = stop_at(plan, position - 1)["completion"] + stop["empty"] + shift
        _, completion, delay = serve(stop, arrival, stop["loaded"], stop["opens"])
        cost += weigh(yard, stop["weight"] * (delay - stop["delay"]), 0.0)
        shift = completion - stop["completion"]
        position += 1


@subkernel
def splice_cost(yard: Yard, plan: Plan, span: Span, requests: Ints, cutoff: float) -> float:
    """Return the cost of putting `requests` in place of a span, or any value from `cutoff` up."""
    before, after = stop_at(plan, span.first - 1), stop_at(plan, span.end)
    place, clock, cost = before["place"], before["completion"], 0.0
    for request in requests:
        stop = plan.stops[request]
        empty = travel_time(yard, place, stop["origin"])
        _, clock, delay = serve(stop, clock + empty, stop["loaded"], stop["opens"])
        cost += weigh(yard, stop["weight"] * delay, empty + stop["loaded"])
        place = stop["place"]
    for position in range(span.first, span.end):
        cost -= stop_at(plan, position)["cost"]

    route = plan.routes[span.truck]
    is_idle = len(requests) == 0 and span.end - span.first == route["last"] - route["first"] - 1
    onward = 0.0 if is_idle else travel_time(yard, place, after["origin"])
    shift = clock + onward - (stop_at(plan, span.end - 1)["completion"] + after["empty"])
    cost += weigh(yard, 0.0, onward - after["empty"])
    return cost + shift_cost(yard, plan, span.end, shift, cutoff - cost)
