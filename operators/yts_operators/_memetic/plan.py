"""A schedule that is cheap to edit and whose edits are cheap to price.

Each route lies in `line` between two marker stops, the truck's start and end, with room to grow.
Each stop caches what a later or earlier arrival would cost from there on: `slope` a second, which
is exact from `gain` seconds earlier to `slack` seconds later. That cost is convex in the arrival,
so beyond those limits the slope still gives a lower bound.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from yts_deap._kernels.layout import Records, record
from yts_deap._kernels.storage import Storage, new_storage, store
from yts_deap.kernels import (
    NONE,
    Floats,
    Ints,
    Packed,
    Yard,
    at,
    drop_off,
    jit,
    serve,
    subkernel,
    travel_time,
    unpack,
    weigh,
    yard_views,
)

STOP = record(
    origin=int,
    place=int,
    empty=float,
    completion=float,
    slope=float,
    slack=float,
    gain=float,
    start=float,
    earliest=float,
    due=float,
    handling=float,
    weight=float,
    loaded=float,
    opens=float,
    delay=float,
    cost=float,
)
# `first` and `last` are the positions of the markers. Edits that the journal has not yet seen lie
# from `edited_from` on, and before the last `edited_tail` stops.
ROUTE = record(first=int, last=int, limit=int, cursor=int, edited_from=int, edited_tail=int)
LOCATION = record(truck=int, position=int)
_SPARE_ROOM = 32
# Rounding moves an objective by less than this share of it.
TOLERANCE = 1e-11


class Plan(NamedTuple):
    """`holder` names the last request that took each slot, which may since have left."""

    stops: Records
    routes: Records
    line: Ints
    where: Records
    slots: Ints
    holder: Ints
    objective: Floats


class Span(NamedTuple):
    """A truck's stops at positions `first` to `end` − 1, which may be none."""

    truck: int
    first: int
    end: int


def open_plan(packed: Packed, genes: Ints, slots: Ints, slot_choices: int) -> tuple[Plan, Storage]:
    """Return the plan of a checked chromosome.

    Requests may be missing from `genes`. They keep their slots, and the routes get room for them.
    """
    yard = yard_views(packed)
    count, fleet = len(yard.requests), len(yard.trucks)
    lengths = np.diff(np.flatnonzero(genes >= count), prepend=-1, append=len(genes)) - 1
    # Room for any tail of any other route, unless that would take memory out of all proportion.
    spare = min(lengths.max(), 8 * count // fleet) + 4 * (count - lengths.sum()) // fleet
    room = np.minimum(count, lengths + spare + _SPARE_ROOM) + 2
    routes = np.zeros(fleet, dtype=ROUTE)
    routes["limit"] = np.cumsum(room)
    routes["first"] = routes["limit"] - room
    plan = Plan(
        np.zeros(count + 2 * fleet, dtype=STOP),
        routes,
        np.zeros(room.sum(), dtype=np.int64),
        np.full(count + 2 * fleet, NONE, dtype=LOCATION),
        np.full(count, NONE),
        np.full(len(yard.slots), NONE),
        np.zeros(1),
    )
    storage = new_storage(packed, slot_choices)
    _load(packed, plan, storage, genes, slots)
    return plan, storage


def batch_size(packed: Packed, plan: Plan, visits: float) -> int:
    """Return how many steps of so many visits to stops fit in some milliseconds.

    Ctrl-C and the time limit wait for a kernel, so operators call theirs in batches.
    """
    yard = yard_views(packed)
    longest_route = (plan.routes["limit"] - plan.routes["first"]).max()
    longest_list = (yard.requests["allowed_end"] - yard.requests["allowed_first"]).max(initial=0)
    return max(1, int(2e6 / (visits * (300 + longest_route + longest_list + len(yard.zones)))))


@jit
def _load(packed: Packed, plan: Plan, storage: Storage, genes: Ints, slots: Ints) -> None:
    yard, count = unpack(packed), len(slots)
    for request in range(count):
        stop, job = plan.stops[request], yard.requests[request]
        stop["origin"], stop["earliest"], stop["due"] = job["origin"], job["earliest"], job["due"]
        stop["handling"], stop["weight"] = job["handling"], job["weight"]
        set_slot(yard, plan, storage, request, slots[request])
    gene = 0
    for truck in range(len(plan.routes)):
        route, vehicle = plan.routes[truck], yard.trucks[truck]
        start, end = plan.stops[count + 2 * truck], plan.stops[count + 2 * truck + 1]
        start["place"], start["completion"] = vehicle["start"], vehicle["available"]
        end["origin"], end["place"], end["due"] = vehicle["end"], NONE, math.inf
        end["earliest"] = end["opens"] = -math.inf
        position = route["first"]
        plan.line[position] = count + 2 * truck
        while gene < len(genes) and genes[gene] < count:
            position += 1
            plan.line[position] = genes[gene]
            gene += 1
        gene += 1
        route["last"] = route["cursor"] = position + 1
        plan.line[position + 1] = count + 2 * truck + 1
        route["edited_from"] = NONE
        locate(plan, truck, route["first"])
        refresh(yard, plan, truck, route["first"] + 1, route["last"])


@jit
def close_plan(plan: Plan, genes: Ints, slots: Ints) -> None:
    """Write a complete plan to a chromosome."""
    gene = 0
    for truck in range(len(plan.routes)):
        if truck:
            genes[gene] = len(slots) + truck - 1
            gene += 1
        for position in range(plan.routes[truck]["first"] + 1, plan.routes[truck]["last"]):
            genes[gene] = request = plan.line[position]
            slots[request] = plan.slots[request]
            gene += 1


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
def locate(plan: Plan, truck: int, first: int) -> None:
    for position in range(first, plan.routes[truck]["last"] + 1):
        location = at(plan.where, at(plan.line, position))
        location["truck"], location["position"] = truck, position


@subkernel
def stop_at(plan: Plan, position: int) -> Records:
    return at(plan.stops, at(plan.line, position))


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
    slope, slack, gain = 0.0, math.inf, math.inf
    if last < route["last"]:
        after = stop_at(plan, last + 1)
        slope, slack, gain = after["slope"], after["slack"], after["gain"]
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
        else:
            gain = min(gain, arrival - needed)
        is_same = slope == stop["slope"] and slack == stop["slack"] and gain == stop["gain"]
        if position < first and is_same:
            break
        stop["slope"], stop["slack"], stop["gain"] = slope, slack, gain


@subkernel
def position_at(plan: Plan, truck: int, moment: float) -> int:
    """Return the position of a truck's first stop that starts at or after a moment, or its end."""
    route = plan.routes[truck]
    low, high = route["first"] + 1, route["last"]
    # Successive questions are mostly about nearly the same moment.
    guess = min(route["cursor"], high)
    for _ in range(3):
        if guess < high and stop_at(plan, guess)["start"] < moment:
            low = guess = guess + 1
        elif guess > low and stop_at(plan, guess - 1)["start"] >= moment:
            high = guess = guess - 1
        else:
            low = high = guess
            break
    while low < high:
        middle = (low + high) // 2
        if stop_at(plan, middle)["start"] < moment:
            low = middle + 1
        else:
            high = middle
    route["cursor"] = low
    return int(low)


@subkernel
def copy_into(target: Ints, offset: int, source: Ints) -> int:
    """Copy to `target[offset:]`, and return the offset after it."""
    for index in range(len(source)):
        target[offset + index] = source[index]
    return offset + len(source)


@subkernel
def swap_strings(yard: Yard, plan: Plan, one: Span, other: Span, spare: Ints) -> None:
    """Exchange two strings of two trucks. The caller has seen that both have room."""
    length = copy_into(spare, 0, plan.line[one.first : one.end])
    splice(yard, plan, one, plan.line[other.first : other.end])
    splice(yard, plan, other, spare[:length])


@subkernel
def can_swap(plan: Plan, one: Span, other: Span) -> bool:
    growth = (other.end - other.first) - (one.end - one.first)
    return has_room(plan, one.truck, growth) and has_room(plan, other.truck, -growth)


@subkernel
def tail_from(plan: Plan, truck: int, position: int) -> Span:
    return Span(truck, position, plan.routes[truck]["last"])
