"""Notice an instance or a plan that is plainly not what its user meant."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from yts_deap._base.errors import SolutionError, shorten, suggest
from yts_deap._base.limits import NO_ROAD
from yts_deap._model.fields import Place
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Schedule
from yts_deap._model.travel import MatrixTravel
from yts_deap._model.trips import trips_by_truck

_DAY = 86_400
_YEAR = 365.25 * _DAY
_NARROWEST_YARD = 1
_WIDEST_YARD = 50_000


class MissingRoadWarning(UserWarning):
    """A plan that was returned drives where there is no road."""


class _Leg(NamedTuple):
    seconds: float
    truck: str
    origin: Place | None
    destination: Place | None

    def __str__(self) -> str:
        ends = f"from {shorten(self.origin)} to {shorten(self.destination)}"
        return f"truck {shorten(self.truck)} drives {ends}"


def review_plan(schedule: Schedule, instance: Instance) -> None:
    """Warn of what looks unintended, and raise `SolutionError` for a leg that has no road."""
    if cause := _missing_road(schedule, instance):
        raise SolutionError(cause)
    legs = sorted(_long_legs(schedule, instance), key=lambda leg: -leg.seconds)
    if legs:
        others = f" ({len(legs):,} legs take over a day)" if legs[1:] else ""
        is_matrix = isinstance(instance.travel, MatrixTravel)
        advice = "write inf where there is no road" if is_matrix else "check the speed"
        _warn(f"{legs[0]}, which takes {_span(legs[0].seconds)}{others}; check units, and {advice}")
    else:
        _warn_of_years(schedule)
    warn_of_scale(instance)
    warn_of_misspelt_attributes(instance)
    if _ignores_finish_time(instance):
        _warn(
            "no request has a due time, so nothing is gained by finishing early, and one truck may "
            "do all the work; add due times, or --weight makespan=1 to finish as soon as possible"
        )


def warn_of_missing_road(schedule: Schedule, instance: Instance) -> None:
    """Warn at the caller's caller. An error would lose the plan, which a longer search may mend."""
    if cause := _missing_road(schedule, instance):
        warnings.warn(cause, MissingRoadWarning, stacklevel=3)


def _missing_road(schedule: Schedule, instance: Instance) -> str | None:
    if isinstance(instance.travel, MatrixTravel) and schedule.total_travel >= NO_ROAD:
        for leg in _long_legs(schedule, instance):
            if leg.seconds >= NO_ROAD:
                return (
                    f"{leg}, where there is no road; if no plan can avoid that, give the leg a "
                    "time or add a truck"
                )
    return None


def warn_of_scale(instance: Instance) -> None:
    """Warn of coordinates that cannot be metres."""
    if isinstance(instance.travel, MatrixTravel):
        return
    places = [
        *(
            place
            for request in instance.requests
            for place in (request.origin, request.destination)
        ),
        *(slot.location for slot in instance.slots),
    ]
    points = [instance.locations[p] if isinstance(p, str) else p for p in set(places) if p]
    width = float(np.ptp(points, axis=0).max()) if points else 0.0
    if 0 < width < _NARROWEST_YARD:
        _warn(
            f"the yard is {width * 100:.2g} cm wide; if its coordinates are latitude and "
            "longitude, read the tables with --length-unit degrees"
        )
    elif width > _WIDEST_YARD:
        _warn(
            f"the yard is {width / 1000:,.0f} km wide; if its coordinates are not metres, read "
            "the tables with --length-unit, such as mm"
        )


def warn_of_misspelt_attributes(instance: Instance) -> None:
    """Warn of a name in `accepts` that is only nearly an attribute, and so keeps nothing out."""
    named = {name for truck in instance.trucks for name in truck.accepts}
    named |= {name for slot in instance.slots for name in slot.accepts}
    if not named:
        return
    given = {name for request in instance.requests for name in request.attributes}
    for name in sorted(named - given):
        if hint := suggest(name, sorted(given - named)):
            _warn(f"`accepts` names {shorten(name)}, which is no attribute of any request{hint}")


def _long_legs(schedule: Schedule, instance: Instance) -> Iterator[_Leg]:
    trucks = {truck.id: truck for truck in instance.trucks}
    trips = trips_by_truck(schedule, instance)
    for route in schedule.routes:
        legs, place = [], trucks[route.truck].start
        for trip in trips[route.truck]:
            origin = trip.request.origin
            legs.append(_Leg(trip.stop.empty_travel, route.truck, place, origin))
            legs.append(_Leg(trip.stop.loaded_travel, route.truck, origin, trip.destination))
            place = trip.destination
        legs.append(_Leg(route.end_travel, route.truck, place, trucks[route.truck].end))
        yield from (leg for leg in legs if leg.seconds > _DAY)


def _warn_of_years(schedule: Schedule) -> None:
    stops = [stop for route in schedule.routes for stop in route.stops]
    if not stops:
        return
    first, last = min(stops, key=lambda s: s.start), max(stops, key=lambda s: s.completion)
    latest = max(stops, key=lambda stop: stop.delay)
    if (span := last.completion - first.start) > _YEAR:
        ends = f"from request {shorten(first.request)} to {shorten(last.request)}"
        _warn(f"the plan spans {_span(span)}, {ends}; check their times and units")
    elif latest.delay > _YEAR:
        _warn(f"request {shorten(latest.request)} is {_span(latest.delay)} late; check its times")


def _ignores_finish_time(instance: Instance) -> bool:
    weights = instance.weights
    return (
        min(len(instance.trucks), len(instance.requests)) > 1
        and all(request.due is None for request in instance.requests)
        and not (weights.makespan or instance.own_terms)
        and not (weights.overtime and any(truck.until is not None for truck in instance.trucks))
    )


def _span(seconds: float) -> str:
    return f"{seconds / _YEAR:,.0f} years" if seconds > 2 * _YEAR else f"{seconds / _DAY:.1f} days"


def _warn(message: str) -> None:
    # From one line, so that reading and then solving shows a warning once.
    warnings.warn(message, stacklevel=1)
