"""A schedule joined with its instance: the trucks' trips, and the turns that the engine records."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yts_deap._base.errors import InputError, shorten
from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._engine.calendars import after_work, truck_calendar
from yts_deap._engine.layout import NEED, Bookings
from yts_deap._engine.replaying import (
    book_at,
    departures,
    open_routes,
    set_durations,
    with_machines,
)
from yts_deap._kernels.layout import NONE, Floats, Ints, Records, yard_views
from yts_deap._model.fields import Place
from yts_deap._model.instance import Instance, as_coupled, indices
from yts_deap._model.parts import Request
from yts_deap._model.schedule import Route, Schedule, Stop


class Trip(NamedTuple):
    """A stop with its request, and where it ends."""

    stop: Stop
    request: Request
    destination: Place


class Turn(NamedTuple):
    """One handover. The truck is `ready` once it is there, and the request or the slot is too.

    `machine` counts from 0 at its crane, and means nothing without one, nor does `machine_free`.
    Directly before `begin`, the machine takes `gantry` seconds to move, and then `digging` seconds.
    The truck is `on_break` for some of the time that it is ready.
    """

    truck: str
    trip: Trip
    index: int  # type: ignore[assignment]
    machine: int
    departure: float
    arrival: float
    ready: float
    begin: float
    done: float
    machine_free: float
    gantry: float
    digging: float
    on_break: float

    @property
    def is_set_down(self) -> bool:
        return self.index % 2 == 1

    @property
    def is_observed(self) -> bool:
        return ("completion" if self.is_set_down else "start") in self.trip.stop.observed

    @property
    def place(self) -> Place:
        return self.trip.destination if self.is_set_down else self.trip.request.origin

    @property
    def waiting(self) -> float:
        """All the time that the truck stands there before the handover begins."""
        return max(self.begin - self.arrival, 0.0)

    @property
    def queueing(self) -> float:
        """The part of `waiting` that is for its turn."""
        return max(self.begin - self.ready - self.on_break, 0.0)


def trips_by_truck(schedule: Schedule, instance: Instance) -> dict[str, list[Trip]]:
    requests = {request.id: request for request in instance.requests}
    places = {slot.id: slot.location for slot in instance.slots}
    trucks = {truck.id: truck.id for truck in instance.trucks}

    def trip(stop: Stop) -> Trip:
        request = requests[stop.request]
        return Trip(stop, request, request.destination or places[stop.slot or ""])

    try:
        return {trucks[route.truck]: list(map(trip, route.stops)) for route in schedule.routes}
    except KeyError as error:
        cause = f"the schedule is not of this instance, which lacks {shorten(*error.args)}"
        raise InputError(cause) from None


class TimedRoutes(NamedTuple):
    """Routes that may lack requests. `begin` and `done` are by handover."""

    routes: Sequence[Sequence[int]]
    slots: Ints
    begin: Floats
    done: Floats

    @property
    def requests(self) -> list[int]:
        return [request for route in self.routes for request in route]

    @property
    def handovers(self) -> Ints:
        return handovers_of(self.requests)

    def only(self, requests: set[int]) -> TimedRoutes:
        return self._replace(routes=[[r for r in route if r in requests] for route in self.routes])

    def bookings(self, instance: Instance) -> Bookings:
        """Return the routes with every machine of every crane, ready for `book_at`."""
        bookings = open_routes(as_coupled(instance).packed, self.routes, self.slots)
        made = bookings.handovers[: len(self.begin)]
        # One whose end is not given takes its usual time.
        seconds, usual = self.done - self.begin, made["holds_truck"]
        set_durations(made, np.where(abs(seconds - usual) > TIME_TOLERANCE, seconds, usual))
        made["done"] = self.begin + made["holds_truck"]
        for truck, route in enumerate(self.routes):
            made["truck"][handovers_of(route)] = truck
        visits = np.bincount(made["crane"] + 1, minlength=len(instance.cranes) + 1)[1:].tolist()
        capacities = (crane.capacity for crane in instance.cranes)
        return with_machines(bookings, list(map(min, capacities, visits)))


def handovers_of(requests: Sequence[int] | Ints) -> Ints:
    return np.add.outer(2 * np.asarray(requests, dtype=np.int64), [0, 1]).ravel()


def stack_events(instance: Instance, timed: TimedRoutes) -> dict[str, list[int]]:
    """Return the handovers at each stack, in the order of time."""
    events: dict[str, list[int]] = {}
    for index in sorted(timed.handovers.tolist(), key=timed.begin.__getitem__):
        stored, slot = instance.requests[index // 2].stored, timed.slots[index // 2]
        if index % 2 and slot != NONE:
            events.setdefault(instance.slots[slot].id, []).append(index)
        elif index % 2 == 0 and stored:
            events.setdefault(stored.slot, []).append(index)
    return events


def time_on_break(instance: Instance, trucks: Ints, since: Floats, until: Floats) -> Floats:
    """Return how much of each of some spans its truck spends on breaks."""
    seconds = np.zeros(len(trucks))
    for number, truck in enumerate(instance.trucks):
        if truck.breaks:
            edges, own = np.ravel(truck.breaks), trucks == number
            totals = np.cumsum(np.diff(edges, prepend=0) * (np.arange(len(edges)) % 2))
            ends = np.interp([since[own], until[own]], edges, totals)
            seconds[own] = np.maximum(ends[1] - ends[0], 0)
    return seconds


def has_set_off(instance: Instance, picks: Records, begin: Floats, now: float) -> NDArray[np.bool_]:
    """Say of some pick-ups whether their trucks must have left by now, to be there in time."""
    resting = time_on_break(instance, picks["truck"], np.full(len(begin), now), begin)
    return np.asarray(begin - picks["drive"] - resting < now - TIME_TOLERANCE)


class Recording:
    """A schedule as the engine records it at the schedule's own times.

    `order` has its handovers by time, and `opens` when the request or the slot allows each.
    """

    def __init__(self, schedule: Schedule, instance: Instance) -> None:
        self.trips = trips_by_truck(schedule, instance)
        self._trucks = indices(instance, "trucks")
        requests, known = indices(instance, "requests"), indices(instance, "slots")
        served = [(truck, trip) for truck, trips in self.trips.items() for trip in trips]
        rows = [requests[trip.request.id] for _, trip in served]
        slots, begin = np.full(len(requests), NONE), np.zeros((len(requests), 2))
        slots[rows] = [
            known[t.stop.slot or ""] if t.request.needs_slot else NONE for _, t in served
        ]
        begin[rows] = np.reshape([(t.stop.start, t.stop.set_down) for _, t in served], (-1, 2))
        routes = [
            [requests[trip.request.id] for trip in self.trips.get(truck.id, ())]
            for truck in instance.trucks
        ]
        timed = TimedRoutes(routes, slots, begin.ravel(), np.full(begin.size, math.nan))
        self.bookings = timed.bookings(instance)
        made = self.bookings.handovers[: begin.size]
        if schedule.now is not None:
            is_later = ~has_set_off(instance, made[::2], begin[:, 0], schedule.now)
            made["sent"][::2][is_later] = schedule.now

        order, cranes = handovers_of(rows), made["crane"].tolist()
        steps = {
            (n, requests[name]): step
            for n, crane in enumerate(instance.cranes)
            for step, name in enumerate(crane.sequence)
        }
        ties = np.array([steps.get((cranes[index], index // 2), 0) for index in order.tolist()])
        tiers = np.repeat([trip.stop.tier or 0 for _, trip in served], 2)
        self.order = order[np.lexsort((tiers, ties, timed.begin[order].round(6)))]
        book_at(self.bookings, self.order, timed.begin)

        yard = yard_views(instance.packed)
        slot_opens = np.append(yard.slots["available"], -math.inf)[slots]
        self.opens = np.column_stack([yard.requests["earliest"], slot_opens]).ravel()
        machines = np.where(made["machines"] > 0, made["on_machine"] - made["machine"], 0)
        times = [
            departures(self.bookings),
            made["arrival"],
            np.maximum(made["arrival"], self.opens),
        ]
        columns = [machines, *times, made["begin"], made["done"], made["machine_free"]]
        needs = self.bookings.needs if len(self.bookings.needs) else np.zeros(len(made), NEED)
        resting = time_on_break(instance, made["truck"], times[2], made["begin"])
        columns += needs["gantry"], needs["digging"], resting
        recorded = list(zip(*(column.tolist() for column in columns), strict=True))
        turns = {
            index: Turn(truck, trip, index, *recorded[index])
            for (truck, trip), row in zip(served, rows, strict=True)
            for index in (2 * row, 2 * row + 1)
        }
        self._turns = {
            turn.trip.request.id: (turns[n - 1], turn) for n, turn in turns.items() if n % 2
        }
        self.by_crane: dict[str, list[Turn]] = {crane.id: [] for crane in instance.cranes}
        for index in self.order.tolist():
            if cranes[index] != NONE:
                self.by_crane[instance.cranes[cranes[index]].id].append(turns[index])

    def turns(self, trip: Trip) -> tuple[Turn, Turn]:
        """Return a trip's pick-up and set-down."""
        return self._turns[trip.request.id]

    def home(self, route: Route) -> float:
        """Return when a truck that has work reaches its end, after any break on the way."""
        truck, done = self._trucks[route.truck], float(route.stops[-1].completion)
        owner = truck_calendar(truck)
        return after_work(self.bookings.reserved, owner, done, float(route.end_travel))
