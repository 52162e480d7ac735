"""A schedule as each truck's trips and each crane's turns, joined with the instance."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from yts_deap._base.errors import InputError, shorten
from yts_deap._base.limits import TIME_TOLERANCE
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
        return self.arrival_after(self.stop.start)

    def arrival_after(self, start: float) -> float:
        """Return when the truck reaches the destination, if the trip starts at `start`."""
        return start + self.origin_handover + self.request.handling + self.stop.loaded_travel

    def set_down_after(self, start: float) -> float:
        """Return the earliest set-down after a start, if no crane is busy."""
        opens = -math.inf if self.slot_available is None else self.slot_available
        return max(self.arrival_after(start), opens)

    @property
    def origin_queueing(self) -> float:
        """The part of `waiting` after the request's earliest time, which is for its turn."""
        return max(self.stop.start - max(self.origin_arrival, self.request.earliest), 0.0)

    @property
    def destination_queueing(self) -> float:
        """The time that the loaded truck waits for its turn, once the slot is open."""
        return max(self.stop.set_down - self.set_down_after(self.stop.start), 0.0)


class Turn(NamedTuple):
    """One handover as its crane sees it: when it begins, and how long it holds the truck."""

    truck: str
    trip: Trip
    is_set_down: bool
    begin: float
    seconds: float

    @property
    def place(self) -> Place:
        return self.trip.destination if self.is_set_down else self.trip.request.origin

    @property
    def arrival(self) -> float:
        return self.trip.destination_arrival if self.is_set_down else self.trip.origin_arrival

    @property
    def queueing(self) -> float:
        return self.trip.destination_queueing if self.is_set_down else self.trip.origin_queueing


def trips_by_truck(schedule: Schedule, instance: Instance) -> dict[str, list[Trip]]:
    requests = {request.id: request for request in instance.requests}
    slots = {slot.id: slot for slot in instance.slots}
    available = {truck.id: truck.available for truck in instance.trucks}
    now = -math.inf if schedule.now is None else schedule.now

    def trips(route: Route) -> Iterator[Trip]:
        departure = available[route.truck]
        for stop in route.stops:
            request = requests[stop.request]
            end, opens = request.destination, None
            if end is None:
                end, opens = slots[stop.slot or ""].location, slots[stop.slot or ""].available
            cranes = instance.crane_at(request.origin), instance.crane_at(end)
            if stop.start - stop.empty_travel >= now - TIME_TOLERANCE:
                departure = max(departure, now)
            yield Trip(stop, request, end, departure, *cranes, opens)
            departure = stop.completion

    try:
        return {route.truck: list(trips(route)) for route in schedule.routes}
    except KeyError as error:
        cause = f"the schedule is not of this instance, which lacks {shorten(*error.args)}"
        raise InputError(cause) from None


def turns_by_crane(
    trips: Mapping[str, Sequence[Trip]], instance: Instance
) -> dict[str, list[Turn]]:
    """Return each crane's handovers in the order in which it makes them."""
    turns: dict[str, list[Turn]] = {crane.id: [] for crane in instance.cranes}
    for truck, route in trips.items():
        for trip in route:
            if trip.origin_crane:
                turn = Turn(truck, trip, False, trip.stop.start, trip.origin_handover)
                turns[trip.origin_crane.id].append(turn)
            if trip.destination_crane:
                turn = Turn(truck, trip, True, trip.stop.set_down, trip.destination_handover)
                turns[trip.destination_crane.id].append(turn)
    return {crane.id: _in_order(crane, turns[crane.id]) for crane in instance.cranes}


def _in_order(crane: Crane, turns: list[Turn]) -> list[Turn]:
    steps = {request: step for step, request in enumerate(crane.sequence)}
    return sorted(
        turns,
        key=lambda t: (round(t.begin, 6), steps.get(t.trip.request.id, 0), t.trip.stop.tier or 0),
    )
