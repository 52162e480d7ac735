"""Score routes at times that someone else has set, and find out whether those can be kept."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from yts_deap._base.errors import Problem, shorten
from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._engine.booking import book_in_order
from yts_deap._engine.timetable import new_rows, timetable_views
from yts_deap._individuals.decoding import build_schedule
from yts_deap._individuals.fitting import set_down_seconds
from yts_deap._individuals.route import RouteIndividual
from yts_deap._kernels.chromosome import fill_timetable
from yts_deap._kernels.layout import Floats, yard_views
from yts_deap._model.instance import Instance, as_coupled
from yts_deap._model.parts import Crane
from yts_deap._model.schedule import Schedule
from yts_deap._model.trips import trips_by_truck

# When a handover begins, how long it holds the truck, and its request.
_Turn = tuple[float, float, str]


def schedule_at(
    instance: Instance, routes: RouteIndividual, start: Floats, completion: Floats
) -> Schedule:
    """Return the routes as they stand, with these times by request, feasible or not."""
    rows = new_rows(len(instance.requests))
    timetable = timetable_views(rows)
    fill_timetable(instance.packed, routes.genes, routes.slots, *timetable[:2], rows[2:])
    timetable.start[:], timetable.completion[:] = start, completion
    timetable.delay[:] = np.maximum(0, completion - yard_views(instance.packed).requests["due"])
    timetable.set_down[:] = completion - set_down_seconds(instance, routes.slots)
    rows.flags.writeable = False
    return build_schedule(instance, routes.routes, timetable_views(rows))


def no_sooner_than(schedule: Schedule, instance: Instance) -> Schedule:
    """Return a schedule that keeps these times, or moves them back as far as it must."""
    if next(impossible_times(schedule, instance), None) is None:
        return schedule
    coupled = as_coupled(instance)
    routes = RouteIndividual.from_schedule(coupled, schedule)
    bookings, _ = routes.book(coupled)
    times = {s.request: (s.start, s.set_down) for route in schedule.routes for s in route.stops}
    made = bookings.handovers[: len(bookings.order)]
    given = np.ravel([times[request.id] for request in instance.requests])
    made["release"] = np.maximum(made["release"], given)
    book_in_order(bookings)
    moved = schedule_at(instance, routes, made["begin"][::2], made["done"][1::2])
    return replace(moved, now=schedule.now)


def impossible_times(schedule: Schedule, instance: Instance) -> Iterator[Problem]:
    turns: dict[str, list[_Turn]] = defaultdict(list)
    for trips in trips_by_truck(schedule, instance).values():
        for trip in trips:
            stop, label = trip.stop, f"request {shorten(trip.stop.request)}"
            opens = -math.inf if trip.slot_available is None else trip.slot_available
            soonest = max(trip.origin_arrival, trip.request.earliest)
            yield from _too_soon(f"{label} starts", stop.start, soonest)
            soonest = max(trip.destination_arrival, opens) + trip.destination_handover
            yield from _too_soon(f"{label} is completed", stop.completion, soonest)
            for crane, begin, length in (
                (trip.origin_crane, stop.start, trip.origin_handover),
                (trip.destination_crane, stop.set_down, trip.destination_handover),
            ):
                if crane:
                    turns[crane.id].append((begin, length, stop.request))
    for crane in instance.cranes:
        yield from _crane_problems(crane, turns[crane.id])


def _crane_problems(crane: Crane, turns: list[_Turn]) -> Iterator[Problem]:
    label = f"crane {shorten(crane.id)}"
    begun: dict[str, float] = {}
    busy: list[tuple[float, str]] = []
    for begin, length, request in sorted(turns):
        begun.setdefault(request, begin)
        if crane.available is not None:
            yield from _too_soon(f"{label} takes {shorten(request)}", begin, crane.available)
        if length + crane.recovery:
            while busy and busy[0][0] <= begin + TIME_TOLERANCE:
                heapq.heappop(busy)
            if len(busy) >= crane.capacity:
                held = f"it is busy with {shorten(busy[0][1])} until {busy[0][0]}"
                yield Problem((), f"{label} takes {shorten(request)} at {begin}, but {held}")
            heapq.heappush(busy, (begin + length + crane.recovery, request))
    for first, second in pairwise(crane.sequence):
        what = f"{label} has {shorten(first)} first in its sequence, and takes {shorten(second)}"
        yield from _too_soon(what, begun[second], begun[first])


def _too_soon(what: str, moment: float, soonest: float) -> Iterator[Problem]:
    if moment < soonest - TIME_TOLERANCE - 1e-9 * abs(soonest):
        yield Problem((), f"{what} at {moment}, which is impossible before {soonest}")
