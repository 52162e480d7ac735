"""Find what holds a plan back, by replaying it with only one resource scarce at a time.

A replay keeps the plan's drives and its order at that resource, and nothing else makes a request
wait. So no replay ends later than the plan, and the one that comes nearest is the bottleneck.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._base.naming import public
from yts_deap._engine.replaying import book_near, copied
from yts_deap._kernels.layout import NONE, Floats, yard_views
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Stop
from yts_deap._model.trips import Recording, Turn

# The share of the plan's length within which two ends count as level.
_LEVEL = 0.05
_MOST_NAMED = 3


@public
@dataclass(frozen=True)
class ReplayResult:
    """A plan in which only one thing can make a request wait.

    Attributes:
        end: When it would end.
        delay: Its total unweighted delay.
    """

    end: float
    delay: float


@public
@dataclass(frozen=True)
class Bottleneck:
    """What holds a plan back most.

    Attributes:
        kind: Whether that is some cranes, the fleet, or the requests' own times.
        name: The same in words.
        share: The part of the plan's length, or of its delay, that it alone accounts for.
        measure: Whether it holds back the plan's end or its due times.
        cranes: The ids of the crane and of any that are level with it, the worst first.
    """

    kind: Literal["cranes", "fleet", "requests"]
    name: str
    share: float
    measure: Literal["end", "delay"] = "end"
    cranes: tuple[str, ...] = ()


class Replays:
    """The limits that the requests' own times, the fleet and each crane set to one plan."""

    def __init__(self, recording: Recording, instance: Instance) -> None:
        self._turns, self._weighs_delay = recording.by_crane, instance.weights.delay > 0
        made = recording.bookings.handovers[: len(recording.opens)]
        self._picks, self._drops, self._opens = made[::2], made[1::2], recording.opens[1::2]
        self._due = yard_views(instance.packed).requests["due"]
        self._served = recording.order[recording.order % 2 == 1] // 2
        start = np.maximum(recording.opens[::2], min(truck.available for truck in instance.trucks))
        self._own = self._completion(slice(None), start)
        # When the request's own times would let each handover begin.
        self.soonest = np.column_stack([start, self._own - self._drops["holds_truck"]]).ravel()
        own = self._own[self._served]
        self.requests = ReplayResult(max(own.tolist(), default=0.0), self._delay(self._served, own))
        self.fleet = self._limit(self._replay_fleet(recording, instance))
        begin = self._replay_cranes(recording, instance) if instance.cranes else self.soonest
        self.cranes = {
            crane: self._limit(dict(self._completed(turn.index, begin) for turn in turns))
            for crane, turns in self._turns.items()
        }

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

    def _completion(self, request: Any, start: Any) -> Any:
        """Return when some requests would be complete, if they never had to queue."""
        arrival = start + self._picks["holds_truck"][request] + self._drops["approach"][request]
        return np.maximum(arrival, self._opens[request]) + self._drops["holds_truck"][request]

    def _completed(self, index: int, begin: Floats) -> tuple[int, float]:
        if index % 2:
            return index // 2, begin[index] + self._drops["holds_truck"][index // 2]
        return index // 2, self._completion(index // 2, begin[index])

    def _delay(self, requests: Any, completions: Any) -> float:
        return float(np.maximum(completions - self._due[requests], 0.0).sum())

    def _limit(self, completions: Mapping[int, float]) -> ReplayResult:
        """Join the completions of a replay with those of the requests that it left alone."""
        requests, ends = list(completions), list(completions.values())
        added = self._delay(requests, ends) - self._delay(requests, self._own[requests])
        return ReplayResult(float(max([self.requests.end, *ends])), self.requests.delay + added)

    def _replay_cranes(self, recording: Recording, instance: Instance) -> Floats:
        """Book each crane on its own: a handover waits for no truck, and for no other crane."""
        bookings = copied(recording.bookings)
        made = bookings.handovers[: len(self.soonest)]
        is_apart = np.ones(len(made), dtype=bool)
        is_apart[1::2] = made["crane"][::2] != made["crane"][1::2]
        bookings.handovers["done"][-1] = made["sent"] = -math.inf
        made["previous"][is_apart] = len(bookings.handovers) - 1
        if not instance._has_stored:
            made["stack"] = NONE
        # The trucks' breaks are the fleet's, and `after` would bring in other cranes.
        bookings.needs["end_link"], owners = 0, bookings.reserved["machine"]
        bookings = bookings._replace(reserved=bookings.reserved[(owners >= 0) | (owners % 2 == 0)])
        book_near(bookings, recording.order, self.soonest, 0.0)
        return np.asarray(made["begin"])

    def _replay_fleet(self, recording: Recording, instance: Instance) -> dict[int, float]:
        """Give each trip, with its empty drive, to the first free truck: idle trucks count too."""
        free, completions = sorted(truck.available for truck in instance.trucks), {}
        picks = [recording.turns(trip)[0] for trips in recording.trips.values() for trip in trips]
        stops = {pick.index // 2: pick.trip.stop for pick in picks}
        for request, stop in sorted(stops.items(), key=lambda each: _setting_off(each[1])):
            start = max(free[0] + stop.empty_travel, recording.opens[2 * request])
            completions[request] = self._completion(request, start)
            heapq.heapreplace(free, completions[request])
        return completions


def _setting_off(stop: Stop) -> tuple[float, float]:
    return round(stop.start - stop.empty_travel, 6), stop.completion


def _side(turn: Turn) -> str:
    """Say where a crane stands: a discharge goes from the quay, and a load to it."""
    kind = turn.trip.request.type
    return "" if kind == "move" else "quay " if (kind == "load") == turn.is_set_down else "yard "
