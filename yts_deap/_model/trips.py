"""A schedule as each truck's trips, joined with what the instance says of them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from yts_deap._base.errors import InputError, shorten
from yts_deap._model.fields import Place
from yts_deap._model.instance import Instance
from yts_deap._model.parts import Request
from yts_deap._model.schedule import Route, Schedule, Stop


class Trip(NamedTuple):
    """A stop with its request, the place where it ends, and when the truck sets off for it."""

    stop: Stop
    request: Request
    destination: Place
    departure: float

    @property
    def waiting(self) -> float:
        """The time spent at the origin before the request may start."""
        return max(self.stop.start - self.departure - self.stop.empty_travel, 0.0)


def trips_by_truck(schedule: Schedule, instance: Instance) -> dict[str, list[Trip]]:
    requests = {request.id: request for request in instance.requests}
    slots = {slot.id: slot.location for slot in instance.slots}
    available = {truck.id: truck.available for truck in instance.trucks}

    def trips(route: Route) -> Iterator[Trip]:
        departure = available[route.truck]
        for stop in route.stops:
            request = requests[stop.request]
            yield Trip(stop, request, request.destination or slots[stop.slot or ""], departure)
            departure = stop.completion

    try:
        return {route.truck: list(trips(route)) for route in schedule.routes}
    except KeyError as error:
        cause = f"the schedule is not of this instance, which lacks {shorten(*error.args)}"
        raise InputError(cause) from None
