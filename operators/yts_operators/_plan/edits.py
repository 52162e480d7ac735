"""The edits of a plan, which bring its caches up to date, and what each would cost."""

from __future__ import annotations

import math

from yts_deap.kernels import (
    NONE,
    Ints,
    Records,
    Storage,
    Yard,
    at,
    drop_off,
    serve,
    store,
    subkernel,
    travel_time,
    weigh,
)
from yts_operators._plan.plan import Plan, Span, stop_at


@subkernel
def set_slot(yard: Yard, plan: Plan, storage: Storage, request: int, slot: int) -> None:
    """Change a request's slot, leaving its route to be refreshed."""
    store(yard, storage, plan.slots[request], -1)
    store(yard, storage, slot, 1)
    plan.slots[request] = slot
    if slot != NONE:
        plan.holder[slot] = request
    stop = plan.stops[request]
    stop["place"], stop["opens"] = drop_off(yard, request, slot)
    stop["loaded"] = travel_time(yard, stop["origin"], stop["place"])


@subkernel
def has_room(plan: Plan, truck: int, growth: int) -> bool:
    return bool(plan.routes[truck]["last"] + growth < plan.routes[truck]["limit"])


@subkernel
def splice(yard: Yard, plan: Plan, span: Span, requests: Ints) -> None:
    """Put `requests` in place of a span."""
    truck, first, end = span
    route, line = plan.routes[truck], plan.line
    tail = route["last"] - end
    if route["edited_from"] == NONE:
        route["edited_from"], route["edited_tail"] = first, tail
    route["edited_from"] = min(route["edited_from"], first)
    route["edited_tail"] = min(route["edited_tail"], tail)

    growth = len(requests) - (end - first)
    if growth > 0:
        for position in range(route["last"], end - 1, -1):
            line[position + growth] = line[position]
    elif growth < 0:
        for position in range(end, route["last"] + 1):
            line[position + growth] = line[position]
    copy_into(line, first, requests)
    route["last"] += growth
    locate(plan, truck, first)
    refresh(yard, plan, truck, first, end + growth)


@subkernel
def can_swap(plan: Plan, one: Span, other: Span) -> bool:
    growth = (other.end - other.first) - (one.end - one.first)
    return has_room(plan, one.truck, growth) and has_room(plan, other.truck, -growth)


@subkernel
def swap_strings(yard: Yard, plan: Plan, one: Span, other: Span, spare: Ints) -> None:
    """Exchange two strings of two trucks. The caller has seen that both have room."""
    length = copy_into(spare, 0, plan.line[one.first : one.end])
    splice(yard, plan, one, plan.line[other.first : other.end])
    splice(yard, plan, other, spare[:length])


@subkernel
def copy_into(target: Ints, offset: int, source: Ints) -> int:
    """Copy to `target[offset:]`, and return the offset after it."""
    for index in range(len(source)):
        target[offset + index] = source[index]
    return offset + len(source)


@subkernel
def locate(plan: Plan, truck: int, first: int) -> None:
    for position in range(first, plan.routes[truck]["last"] + 1):
        location = at(plan.where, at(plan.line, position))
        location["truck"], location["position"] = truck, position


@subkernel
def refresh(yard: Yard, plan: Plan, truck: int, first: int, last: int) -> None:
    """Update the caches after the stops at `first` to `last`, or those before them, changed."""
    route = plan.routes[truck]
    for position in range(first, last + 1):
        stop = stop_at(plan, position)
        stop["empty"] = travel_time(yard, stop_at(plan, position - 1)["place"], stop["origin"])
    end = route["last"]
    if end == route["first"] + 1:
        stop_at(plan, end)["empty"] = 0.0

    clock, change, position = stop_at(plan, first - 1)["completion"], 0.0, first
    while True:
        stop = stop_at(plan, position)
        stop["start"], clock, delay = serve(
            stop, clock + stop["empty"], stop["loaded"], stop["opens"]
        )
        cost = weigh(yard, stop["weight"] * delay, stop["empty"] + stop["loaded"])
        change += cost - stop["cost"]
        is_settled = position >= last and clock == stop["completion"]
        stop["completion"], stop["delay"], stop["cost"] = clock, delay, cost
        if is_settled or position == end:
            break
        position += 1
    plan.objective[0] += change
    _refresh_slopes(yard, plan, route, first, position)


@subkernel
def _refresh_slopes(yard: Yard, plan: Plan, route: Records, first: int, last: int) -> None:
    slope, slack, gain, until_wait = 0.0, math.inf, math.inf, 0
    if last < route["last"]:
        after = stop_at(plan, last + 1)
        slope, slack, gain = after["slope"], after["slack"], after["gain"]
        until_wait = after["until_wait"]
    for position in range(last, route["first"], -1):
        stop = stop_at(plan, position)
        if stop["delay"] > 0:
            slope += yard.delay_weight * stop["weight"]
            gain = min(gain, stop["delay"])
        else:
            slack = min(slack, stop["due"] - stop["completion"])
        arrival = stop_at(plan, position - 1)["completion"] + stop["empty"]
        needed = max(stop["earliest"], stop["opens"] - stop["handling"] - stop["loaded"])
        if arrival < needed:
            slope, slack, gain = 0.0, needed - arrival + (0.0 if slope else slack), math.inf
            until_wait = 0
        else:
            gain, until_wait = min(gain, arrival - needed), until_wait + 1
        is_same = slope == stop["slope"] and slack == stop["slack"] and gain == stop["gain"]
        if position < first and is_same and until_wait == stop["until_wait"]:
            break
        stop["slope"], stop["slack"], stop["gain"] = slope, slack, gain
        stop["until_wait"] = until_wait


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
