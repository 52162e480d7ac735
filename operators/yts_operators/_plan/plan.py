"""A schedule that is cheap to edit and whose edits are cheap to price.

Each route lies in `line` between two marker stops, the truck's start and end, with room to grow.
Each stop caches what a later or earlier arrival would cost from there on: `slope` a second, which
is exact from `gain` seconds earlier to `slack` seconds later. That cost is convex in the arrival,
so beyond those limits the slope still gives a lower bound. `until_wait` counts the stops from there
on that come before the truck next waits.
"""

from __future__ import annotations

from typing import NamedTuple

from yts_deap.kernels import Floats, Ints, Records, at, record, subkernel

STOP = record(
    origin=int,
    place=int,
    empty=float,
    completion=float,
    slope=float,
    slack=float,
    gain=float,
    until_wait=int,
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
# About how many positions to look at on either side of a moment, over all routes.
POSITIONS = 300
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


@subkernel
def stop_at(plan: Plan, position: int) -> Records:
    return at(plan.stops, at(plan.line, position))


@subkernel
def position_at(plan: Plan, truck: int, moment: float) -> int:
    """Return the position of a truck's first stop that starts at or after a moment, or its end."""
    route = plan.routes[truck]
    low, high = route["first"] + 1, route["last"]
    # Successive questions are mostly about nearly the same moment.
    probe = min(route["cursor"], high)
    for _ in range(3):
        if probe < high and stop_at(plan, probe)["start"] < moment:
            low = probe = probe + 1
        elif probe > low and stop_at(plan, probe - 1)["start"] >= moment:
            high = probe = probe - 1
        else:
            low = high = probe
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
def tail_from(plan: Plan, truck: int, position: int) -> Span:
    return Span(truck, position, plan.routes[truck]["last"])
