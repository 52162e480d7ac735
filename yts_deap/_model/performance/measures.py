"""What a planner asks of a schedule: how the cranes and trucks spend their time."""

from __future__ import annotations

import heapq
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from yts_deap._base.naming import public
from yts_deap._model.instance import Instance
from yts_deap._model.parts import Crane, Truck
from yts_deap._model.performance.bottleneck import Bottleneck, ReplayResult, Replays
from yts_deap._model.schedule import Route, Schedule
from yts_deap._model.trips import Trip, Turn, trips_by_truck, turns_by_crane


@public
@dataclass(frozen=True)
class CranePerformance:
    """One crane's work, with times in seconds. A move is one handover.

    `moves_per_hour` is over the time from its first move to the end of its last, and None if that
    is no time. `waiting` is the part of that time in which a machine and the next request were
    ready, but the truck had not come. `utilisation` is the share of the plan's length that its
    machines spend on handovers and recovery. `queueing` is that of the trucks at this crane.
    """

    moves: int
    moves_per_hour: float | None
    utilisation: float
    waiting: float
    queueing: float
    alone: ReplayResult


@public
@dataclass(frozen=True)
class TruckPerformance:
    """One truck's seconds. `handling` includes handovers, and `queueing` is waiting for a turn."""

    driving: float
    handling: float
    queueing: float
    overtime: float


@public
@dataclass(frozen=True)
class Performance:
    """The cranes and trucks of a plan, by id, and its bottleneck.

    The plan lasts from `begin`, when a truck must first set off, to `end`, the last completion.
    """

    begin: float
    end: float
    cranes: Mapping[str, CranePerformance]
    trucks: Mapping[str, TruckPerformance]
    fleet_alone: ReplayResult
    requests_alone: ReplayResult
    bottleneck: Bottleneck

    @property
    def queueing(self) -> float:
        """The time that all trucks spend in queues."""
        return sum(truck.queueing for truck in self.trucks.values())


def measure_performance(schedule: Schedule, instance: Instance) -> Performance:
    """Measure each crane's and truck's work in a schedule, and find the bottleneck."""
    by_truck = trips_by_truck(schedule, instance)
    trips = [trip for route in by_truck.values() for trip in route]
    turns = turns_by_crane(by_truck, instance)
    replays = Replays(trips, turns, instance)
    begin = min((trip.stop.start - trip.stop.empty_travel for trip in trips), default=0.0)
    end = max((trip.stop.completion for trip in trips), default=0.0)
    fleet = {truck.id: truck for truck in instance.trucks}
    return Performance(
        begin,
        end,
        {c.id: _measure_crane(c, turns[c.id], replays, begin, end) for c in instance.cranes},
        {r.truck: _measure_truck(fleet[r.truck], r, by_truck[r.truck]) for r in schedule.routes},
        replays.fleet,
        replays.requests,
        replays.bottleneck(begin, ReplayResult(end, schedule.total_delay)),
    )


def _measure_crane(
    crane: Crane, turns: Sequence[Turn], replays: Replays, begin: float, end: float
) -> CranePerformance:
    first = previous = turns[0].begin if turns else begin
    free = [first] * min(crane.capacity, len(turns))
    busy = waiting = 0.0
    for turn in turns:
        waiting += max(turn.arrival - max(free[0], previous, replays.soonest(turn)), 0.0)
        previous, done = turn.begin, turn.begin + turn.seconds + crane.recovery
        heapq.heapreplace(free, max(free[0], done))
        busy += min(done, end) - turn.begin
    span = max(free, default=first) - first
    return CranePerformance(
        len(turns),
        3600 * len(turns) / span if span else None,
        busy / (crane.capacity * (end - begin)) if end > begin else 0.0,
        waiting,
        sum((turn.queueing for turn in turns), 0.0),
        replays.cranes[crane.id],
    )


def _measure_truck(truck: Truck, route: Route, trips: Sequence[Trip]) -> TruckPerformance:
    overtime = 0.0
    if trips and truck.until is not None:
        overtime = max(trips[-1].stop.completion + route.end_travel - truck.until, 0.0)
    return TruckPerformance(
        route.travel,
        sum((t.origin_handover + t.request.handling + t.destination_handover for t in trips), 0.0),
        sum((trip.origin_queueing + trip.destination_queueing for trip in trips), 0.0),
        overtime,
    )
