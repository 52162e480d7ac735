"""Find what holds a plan back, by replaying it with only one resource scarce at a time.

A replay keeps the plan's drives and its order at that resource, and nothing else makes a request
wait. So no replay ends later than the plan, and the one that comes nearest is the bottleneck.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._base.naming import public
from yts_deap._model.instance import Instance
from yts_deap._model.parts import Crane
from yts_deap._model.trips import Trip, Turn

# The share of the plan's length within which two ends count as level.
_LEVEL = 0.05
_MOST_NAMED = 3


@public
@dataclass(frozen=True)
class ReplayResult:
    """When a plan would end, and its total delay, if only one thing could make a request wait."""

    end: float
    delay: float


@public
@dataclass(frozen=True)
class Bottleneck:
    """What holds a plan back most: its end or, if `measure` says so, its due times.

    `cranes` has the ids of the crane and of any that are level with it, the worst first. `share`
    is the part of the plan's length, or of its delay, that the bottleneck alone accounts for.
    """

    kind: Literal["cranes", "fleet", "requests"]
    name: str
    share: float
    measure: Literal["end", "delay"] = "end"
    cranes: tuple[str, ...] = ()


class Replays:
    """The limits that the requests' own times, the fleet and each crane set to one plan."""

    def __init__(
        self, trips: Sequence[Trip], turns: Mapping[str, Sequence[Turn]], instance: Instance
    ) -> None:
        self._turns = turns
        self._opens = min(truck.available for truck in instance.trucks)
        self._weighs_delay = instance.weights.delay > 0
        self._due = {t.request.id: t.request.due for t in trips}
        self._own = {t.request.id: _completion(t, self._release(t)) for t in trips}
        delay = sum(self._delay(*each) for each in self._own.items())
        self.requests = ReplayResult(max(self._own.values(), default=0.0), delay)
        self.fleet = self._limit(_replay_fleet(trips, instance))
        self.cranes = {c.id: self._limit(self._replay_crane(c)) for c in instance.cranes}

    def soonest(self, turn: Turn) -> float:
        """Return when the request's own times would let a handover begin."""
        start = self._release(turn.trip)
        return turn.trip.set_down_after(start) if turn.is_set_down else start

    def bottleneck(self, begin: float, plan: ReplayResult) -> Bottleneck:
        length = plan.end - begin
        limits: dict[str | None, ReplayResult] = {None: self.fleet}
        limits.update(self.cranes.items())
        ends = {name: limit.end - begin for name, limit in limits.items()}
        own = self.requests.end - begin
        if max(ends.values()) - own > _LEVEL * length + TIME_TOLERANCE:
            return self._worst(ends, own, length, "end")
        delays = {name: limit.delay - self.requests.delay for name, limit in limits.items()}
        if self._weighs_delay and 2 * max(delays.values()) >= plan.delay >= TIME_TOLERANCE:
            return self._worst(delays, 0, plan.delay, "delay")
        share = max(own, 0) / length if length else 1.0
        return Bottleneck("requests", "the requests' own times", share)

    def _worst(
        self,
        values: Mapping[str | None, float],
        floor: float,
        whole: float,
        measure: Literal["end", "delay"],
    ) -> Bottleneck:
        # More trucks are no help while a crane is as slow, so a tie goes to the crane.
        first, *_ = ranked = sorted(values, key=lambda n: (-round(values[n], 6), n is None))
        share = values[first] / whole
        if first is None:
            return Bottleneck("fleet", "the fleet", share, measure)
        level = max(values[first] - _LEVEL * whole, floor + TIME_TOLERANCE)
        cranes = (first, *(n for n in ranked[1:] if n is not None and values[n] >= level))
        return Bottleneck("cranes", self._name(cranes), share, measure, cranes)

    def _name(self, cranes: Sequence[str]) -> str:
        if len(cranes) == 1:
            return f"crane {cranes[0]}"
        sides = {_side(turn) for crane in cranes for turn in self._turns[crane]} - {""}
        more = f" and {len(cranes) - _MOST_NAMED} more" if len(cranes) > _MOST_NAMED else ""
        side = sides.pop() if len(sides) == 1 else ""
        return f"the {side}cranes {', '.join(cranes[:_MOST_NAMED])}{more}"

    def _release(self, trip: Trip) -> float:
        return max(trip.request.earliest, self._opens)

    def _delay(self, request: str, completion: float) -> float:
        due = self._due[request]
        return 0.0 if due is None else max(completion - due, 0.0)

    def _limit(self, completions: Mapping[str, float]) -> ReplayResult:
        """Join the completions of a replay with those of the requests that it left alone."""
        added = sum(
            self._delay(request, completion) - self._delay(request, self._own[request])
            for request, completion in completions.items()
        )
        return ReplayResult(
            max([self.requests.end, *completions.values()]), self.requests.delay + added
        )

    def _replay_crane(self, crane: Crane) -> dict[str, float]:
        turns = self._turns[crane.id]
        opens = -math.inf if crane.available is None else crane.available
        free = [opens] * min(crane.capacity, len(turns))
        sequenced, sequence_at = set(crane.sequence), -math.inf
        starts: dict[str, float] = {}
        completions = {}
        for turn in turns:
            trip, request = turn.trip, turn.trip.request.id
            begin = self.soonest(turn)
            if request in starts:
                begin = trip.set_down_after(starts[request])
            holds = turn.seconds + crane.recovery
            begin = max(begin, free[0] if holds else opens)
            if request in sequenced and request not in starts:
                begin = sequence_at = max(begin, sequence_at)
            if holds:
                heapq.heapreplace(free, begin + holds)
            if turn.is_set_down:
                completions[request] = begin + turn.seconds
            else:
                starts[request], completions[request] = begin, _completion(trip, begin)
        return completions


def _replay_fleet(trips: Sequence[Trip], instance: Instance) -> dict[str, float]:
    """Give each trip, with its empty drive, to the first free truck: idle trucks count too."""
    free = sorted(truck.available for truck in instance.trucks)
    completions = {}
    for trip in sorted(
        trips, key=lambda t: (round(t.stop.start - t.stop.empty_travel, 6), t.stop.completion)
    ):
        start = max(free[0] + trip.stop.empty_travel, trip.request.earliest)
        completions[trip.request.id] = _completion(trip, start)
        heapq.heapreplace(free, completions[trip.request.id])
    return completions


def _completion(trip: Trip, start: float) -> float:
    return trip.set_down_after(start) + trip.destination_handover


def _side(turn: Turn) -> str:
    """Say where a crane stands: a discharge goes from the quay, and a load to it."""
    kind = turn.trip.request.type
    return "" if kind == "move" else "quay " if (kind == "load") == turn.is_set_down else "yard "
