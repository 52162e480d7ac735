"""Find the times of a schedule that cannot be kept. On purpose, it does not use the engine."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from yts_deap._base.errors import Problem, shorten
from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._model.instance import Instance
from yts_deap._model.parts import Crane, handover_seconds
from yts_deap._model.schedule import Schedule
from yts_deap._model.trips import trips_by_truck

# When a handover begins, how long it holds the truck, and its request.
_Turn = tuple[float, float, str]


def impossible_times(schedule: Schedule, instance: Instance) -> Iterator[Problem]:
    turns: dict[str, list[_Turn]] = defaultdict(list)
    available = {truck.id: truck.available for truck in instance.trucks}
    opens = {slot.id: slot.available for slot in instance.slots if slot.available is not None}
    for truck, trips in trips_by_truck(schedule, instance).items():
        clock = available[truck]
        for stop, request, destination in trips:
            label = f"request {shorten(stop.request)}"
            cranes = instance.crane_at(request.origin), instance.crane_at(destination)
            pick = handover_seconds(request.origin_handover, cranes[0])
            drop = handover_seconds(request.destination_handover, cranes[1])
            soonest = max(clock + stop.empty_travel, request.earliest)
            yield from _too_soon(f"{label} starts", stop.start, soonest)
            arrival = stop.start + pick + request.handling + stop.loaded_travel
            soonest = max(arrival, opens.get(stop.slot or "", -math.inf)) + drop
            yield from _too_soon(f"{label} is completed", stop.completion, soonest)
            for crane, begin, length in zip(
                cranes, (stop.start, stop.set_down), (pick, drop), strict=True
            ):
                if crane:
                    turns[crane.id].append((begin, length, stop.request))
            clock = stop.completion
    for crane in instance.cranes:
        yield from _crane_problems(crane, turns[crane.id])


def _crane_problems(crane: Crane, turns: list[_Turn]) -> Iterator[Problem]:
    label = f"crane {shorten(crane.id)}"
    begun: dict[str, float] = {}
    busy: list[tuple[float, str]] = []
    for begin, length, request in sorted(turns):
        begun.setdefault(request, begin)
        if crane.available is not None:
            yield from _too_soon(f"{label} takes {shorten(request)}", begin, crane.available)
        if length + crane.recovery:
            while busy and busy[0][0] <= begin + TIME_TOLERANCE:
                heapq.heappop(busy)
            if len(busy) >= crane.capacity:
                held = f"it is busy with {shorten(busy[0][1])} until {busy[0][0]}"
                yield Problem((), f"{label} takes {shorten(request)} at {begin}, but {held}")
            heapq.heappush(busy, (begin + length + crane.recovery, request))
    for first, second in pairwise(crane.sequence):
        what = f"{label} has {shorten(first)} first in its sequence, and takes {shorten(second)}"
        yield from _too_soon(what, begun[second], begun[first])


def _too_soon(what: str, moment: float, soonest: float) -> Iterator[Problem]:
    if moment < soonest - TIME_TOLERANCE - 1e-9 * abs(soonest):
        yield Problem((), f"{what} at {moment}, which is impossible before {soonest}")
