"""What a planner asks of a schedule: how the cranes and trucks spend their time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from yts_deap._base.naming import public
from yts_deap._model.instance import Instance
from yts_deap._model.parts import Crane, Truck
from yts_deap._model.performance.bottleneck import Bottleneck, ReplayResult, Replays
from yts_deap._model.schedule import Route, Schedule
from yts_deap._model.trips import Recording, Turn


@public
@dataclass(frozen=True)
class CranePerformance:
    """One crane's work, with times in seconds. A move is one handover.

    Attributes:
        moves: How many it makes.
        moves_per_hour: Over the time from its first to the end of its last; None if that is 0.
        utilisation: The share of the plan's length for which its machines are busy.
        waiting: The time in which a machine and the next request were ready, but not the truck.
        queueing: The time that trucks spend in its queue.
        alone: The plan, if only this crane could make a request wait.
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
    """How one truck spends its time, in seconds.

    Attributes:
        driving: Empty and loaded.
        handling: The requests' handling, and the handovers.
        queueing: Waiting for a turn.
        overtime: After the end of its shift.
    """

    driving: float
    handling: float
    queueing: float
    overtime: float


@public
@dataclass(frozen=True)
class Performance:
    """How a plan uses its cranes and trucks.

    Attributes:
        begin: When a truck must first set off.
        end: The last completion.
        cranes: Each crane's work, by id.
        trucks: Each truck's time, by id.
        fleet_alone: The plan, if only the fleet could make a request wait.
        requests_alone: The plan, if only the requests' own times could.
        bottleneck: What holds it back most.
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
    """Measure each crane's and truck's work in a schedule, and find the bottleneck.

    Args:
        schedule: The plan, with the times that it has.
        instance: Its instance.

    Returns:
        The measures.

    Raises:
        InputError: If the schedule names a request, truck or slot that the instance lacks.
    """
    recording = Recording(schedule, instance)
    trips = [trip for route in recording.trips.values() for trip in route]
    turns, replays = recording.by_crane, Replays(recording, instance)
    begin = min((trip.stop.start - trip.stop.empty_travel for trip in trips), default=0.0)
    end = max((trip.stop.completion for trip in trips), default=0.0)
    fleet = {truck.id: truck for truck in instance.trucks}
    return Performance(
        begin,
        end,
        {c.id: _measure_crane(c, turns[c.id], replays, begin, end) for c in instance.cranes},
        {r.truck: _measure_truck(fleet[r.truck], r, recording) for r in schedule.routes},
        replays.fleet,
        replays.requests,
        replays.bottleneck(begin, ReplayResult(end, schedule.total_delay)),
    )


def _measure_crane(
    crane: Crane, turns: Sequence[Turn], replays: Replays, begin: float, end: float
) -> CranePerformance:
    first = previous = turns[0].begin if turns else begin
    # A machine that is never used is always free.
    free = [first] * min(crane.capacity, 2 + max((turn.machine for turn in turns), default=0))
    busy = waiting = 0.0
    for turn in turns:
        prepared = max(
            min(free) + turn.gantry + turn.digging, previous, replays.soonest[turn.index]
        )
        waiting += max(turn.arrival - prepared, 0.0)
        previous = turn.begin
        if turn.machine_free > turn.begin:
            free[turn.machine] = turn.machine_free
        busy += min(turn.machine_free, end) - turn.begin + turn.gantry + turn.digging
    span = max([*free, previous]) - first
    return CranePerformance(
        len(turns),
        3600 * len(turns) / span if span else None,
        busy / (crane.capacity * (end - begin)) if end > begin else 0.0,
        float(waiting),
        sum((turn.queueing for turn in turns), 0.0),
        replays.cranes[crane.id],
    )


def _measure_truck(truck: Truck, route: Route, recording: Recording) -> TruckPerformance:
    trips, overtime = recording.trips[truck.id], 0.0
    turns = [turn for trip in trips for turn in recording.turns(trip)]
    if trips and truck.until is not None:
        overtime = max(recording.home(route) - truck.until, 0.0)
    return TruckPerformance(
        route.travel,
        sum([*(t.done - t.begin for t in turns), *(t.request.handling for t in trips)], 0.0),
        sum((turn.queueing for turn in turns), 0.0),
        overtime,
    )
