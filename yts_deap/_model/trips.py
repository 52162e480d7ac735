"""A schedule as each truck's trips, joined with what the instance says of them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from yts_deap._base.errors import InputError, shorten
from yts_deap._model.fields import Place
from yts_deap._model.instance import Instance
from yts_deap._model.parts import Crane, Request, handover_seconds
from yts_deap._model.schedule import Route, Schedule, Stop


class Trip(NamedTuple):
    """A stop with its request, where it ends, when the truck sets off for it, and its cranes."""

    stop: Stop
    request: Request
    destination: Place
    departure: float
    origin_crane: Crane | None
    destination_crane: Crane | None
    slot_available: float | None

    @property
    def waiting(self) -> float:
        """All the time spent at the origin before the handover begins."""
        return max(self.stop.start - self.origin_arrival, 0.0)

    @property
    def origin_arrival(self) -> float:
        return self.departure + self.stop.empty_travel

    @property
    def origin_handover(self) -> float:
        return handover_seconds(self.request.origin_handover, self.origin_crane)

    @property
    def destination_handover(self) -> float:
        return handover_seconds(self.request.destination_handover, self.destination_crane)

    @property
    def destination_arrival(self) -> float:
        stop = self.stop
        return stop.start + self.origin_handover + self.request.handling + stop.loaded_travel

    @property
    def origin_queueing(self) -> float:
        """The part of `waiting` after the request's earliest time, which is for its turn."""
        return max(self.stop.start - max(self.origin_arrival, self.request.earliest), 0.0)

    @property
    def destination_queueing(self) -> float:
        """The time that the loaded truck waits for its turn, once the slot is open."""
        opens = -math.inf if self.slot_available is None else self.slot_available
        return max(self.stop.set_down - max(self.destination_arrival, opens), 0.0)


def trips_by_truck(schedule: Schedule, instance: Instance) -> dict[str, list[Trip]]:
    requests = {request.id: request for request in instance.requests}
    slots = {slot.id: slot for slot in instance.slots}
    available = {truck.id: truck.available for truck in instance.trucks}

    def trips(route: Route) -> Iterator[Trip]:
        departure = available[route.truck]
        for stop in route.stops:
            request = requests[stop.request]
            end, opens = request.destination, None
            if end is None:
                end, opens = slots[stop.slot or ""].location, slots[stop.slot or ""].available
            cranes = instance.crane_at(request.origin), instance.crane_at(end)
            yield Trip(stop, request, end, departure, *cranes, opens)
            departure = stop.completion

    try:
        return {route.truck: list(trips(route)) for route in schedule.routes}
    except KeyError as error:
        cause = f"the schedule is not of this instance, which lacks {shorten(*error.args)}"
        raise InputError(cause) from None
