"""Score routes at times that someone else has set."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from yts_deap._engine.replaying import book_near
from yts_deap._engine.timetable import new_rows, timetable_views
from yts_deap._individuals.decoding import build_schedule
from yts_deap._individuals.fitting import set_down_seconds
from yts_deap._individuals.route import RouteIndividual
from yts_deap._kernels.chromosome import fill_timetable
from yts_deap._kernels.layout import Floats, yard_views
from yts_deap._model.instance import Instance, as_coupled
from yts_deap._model.schedule import Schedule, Stop
from yts_deap._model.trips import TimedRoutes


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


def replanned_schedule(timed: TimedRoutes, instance: Instance, now: float) -> Schedule:
    routes = RouteIndividual.from_routes(timed.routes, timed.slots)
    return replace(schedule_at(instance, routes, timed.begin[::2], timed.done[1::2]), now=now)


def with_actual(
    schedule: Schedule,
    actual: Mapping[str, Collection[str]],
    inferred: Mapping[str, Collection[str]],
) -> Schedule:
    """Mark some events, by request, as facts. Those that are `inferred` are actual too."""

    def marked(stop: Stop) -> Stop:
        derived = inferred.get(stop.request, ())
        if not (facts := {*actual.get(stop.request, ()), *derived}):
            return stop
        events = (tuple(sorted(each, reverse=True)) for each in (facts, set(derived)))
        return replace(stop, actual=next(events), inferred=next(events))

    routes = (replace(route, stops=tuple(map(marked, route.stops))) for route in schedule.routes)
    return replace(schedule, routes=tuple(routes))


def at_own_times(schedule: Schedule, instance: Instance) -> Schedule:
    """Score a schedule at the times that it has, on an instance with the same requests."""
    by_truck = {route.truck: route.stops for route in schedule.routes}
    stops = {stop.request: stop for each in by_truck.values() for stop in each}
    routes = RouteIndividual._from_stops(instance, by_truck)
    times = np.array([(stops[r.id].start, stops[r.id].completion) for r in instance.requests])
    held = replace(schedule_at(instance, routes, *times.T), now=schedule.now)
    facts = ({name: getattr(s, key) for name, s in stops.items()} for key in ("actual", "inferred"))
    return with_actual(held, *facts)


def no_sooner_than(schedule: Schedule, instance: Instance) -> Schedule:
    """Return a schedule that keeps these times, or moves them back as far as it must."""
    coupled = as_coupled(instance)
    routes = RouteIndividual.from_schedule(coupled, schedule)
    bookings, _ = routes.book(coupled)
    times = {s.request: (s.start, s.set_down) for route in schedule.routes for s in route.stops}
    given = np.ravel([times[request.id] for request in instance.requests])
    book_near(bookings, bookings.order, given, 0.0)
    made = bookings.handovers[: len(given)]
    moved = schedule_at(instance, routes, made["begin"][::2], made["done"][1::2])
    return replace(moved, now=schedule.now)
