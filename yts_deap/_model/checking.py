"""Find the times of a schedule that cannot be kept. On purpose, it does not use the engine."""

from __future__ import annotations

import heapq
import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from yts_deap._base.errors import Problem, shorten
from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._model.fields import Place
from yts_deap._model.instance import Instance
from yts_deap._model.parts import Crane, Truck, handover_seconds
from yts_deap._model.schedule import Schedule
from yts_deap._model.trips import trips_by_truck


class _Turn(NamedTuple):
    """A handover at a crane. It holds the truck for `seconds`."""

    begin: float
    seconds: float
    request: str
    place: Place
    digs: int
    event: str


class Breach(NamedTuple):
    """A rule that the "start" or the "completion" of a request does not keep."""

    request: str
    event: str
    cause: str


def impossible_times(schedule: Schedule, instance: Instance) -> Iterator[Problem]:
    """Actual times need keep no rule, but that they are past, and a start before its completion."""
    stops = {stop.request: stop for route in schedule.routes for stop in route.stops}
    now = -math.inf if schedule.now is None else schedule.now
    for stop in (stop for stop in stops.values() if stop.actual):
        label = f"request {shorten(stop.request)}"
        if max(getattr(stop, event) for event in stop.actual) > now + TIME_TOLERANCE:
            yield Problem((), f"{label} has an actual time after now, which is {schedule.now}")
        for cause in _too_soon(f"{label} is completed", stop.completion, stop.start):
            yield Problem((), cause)
    for request, event, cause in breaches(schedule, instance):
        if not {event, "completion"}.intersection(stops[request].actual):
            yield Problem((), cause)


def breaches(schedule: Schedule, instance: Instance) -> Iterator[Breach]:
    """Find the times that break a rule, be they actual or planned."""
    turns: dict[str, list[_Turn]] = defaultdict(list)
    trucks = {truck.id: truck for truck in instance.trucks}
    opens = {slot.id: slot.available for slot in instance.slots if slot.available is not None}
    completions = {s.request: s.completion for route in schedule.routes for s in route.stops}
    for name, trips in trips_by_truck(schedule, instance).items():
        truck, clock = trucks[name], trucks[name].available
        for stop, request, destination in trips:
            label = f"request {shorten(stop.request)}"
            pick = handover_seconds(request.origin_handover, instance.crane_at(request.origin))
            drop = handover_seconds(request.destination_handover, instance.crane_at(destination))
            soonest = max(after_driving(truck, clock, stop.empty_travel), request.earliest)
            at_start = _too_soon(f"{label} starts", stop.start, soonest)
            for earlier in request.after:
                what = f"{label} comes after {shorten(earlier)}, and starts"
                at_start += _too_soon(what, stop.start, completions[earlier])
            arrival = after_driving(truck, stop.start + pick, request.handling + stop.loaded_travel)
            soonest = max(arrival, opens.get(stop.slot or "", -math.inf)) + drop
            at_end = _too_soon(f"{label} is completed", stop.completion, soonest)
            for turn, causes in (
                (_Turn(stop.start, pick, request.id, request.origin, stop.digs, "start"), at_start),
                (_Turn(stop.set_down, drop, request.id, destination, 0, "completion"), at_end),
            ):
                causes += _in_a_break(truck, turn.request, turn.begin, turn.begin + turn.seconds)
                yield from (Breach(turn.request, turn.event, cause) for cause in causes)
                if crane := instance.crane_at(turn.place):
                    turns[crane.id].append(turn)
            clock = stop.completion
    for crane in instance.cranes:
        for turn, causes in _crane_breaches(instance, crane, turns[crane.id]):
            yield from (Breach(turn.request, turn.event, cause) for cause in causes)


def after_driving(truck: Truck, clock: float, seconds: float) -> float:
    """Return when a drive ends that pauses for the truck's breaks."""
    for begin, end in _breaks_after(truck, clock):
        if clock + seconds <= begin + TIME_TOLERANCE:
            break
        clock, seconds = end, seconds - max(0.0, begin - clock)
    return clock + seconds


def count_digs(
    instance: Instance,
    slots: Sequence[str | None],
    start: Sequence[float],
    set_down: Sequence[float],
) -> dict[int, int]:
    """Count what lies on each stored request as it is fetched. The arguments are by request."""
    arrivals = defaultdict(list)
    for slot, moment in zip(slots, set_down, strict=True):
        arrivals[slot].append(moment)
    heights, digs = {slot.id: len(slot.contents) for slot in instance.slots}, {}
    for slot, fetched in instance._fetched_tiers.items():
        for tier, request in fetched.items():
            moment, uppers = start[request], (r for upper, r in fetched.items() if upper > tier)
            gone = sum(start[upper] <= moment + TIME_TOLERANCE for upper in uppers)
            added = sum(arrival < moment - TIME_TOLERANCE for arrival in arrivals[slot])
            digs[request] = heights[slot] - tier - gone + added
    return digs


def _crane_breaches(
    instance: Instance, crane: Crane, turns: list[_Turn]
) -> Iterator[tuple[_Turn, list[str]]]:
    label, place = f"crane {shorten(crane.id)}", crane.start
    # A request with both handovers here has its turn in the sequence at its start.
    listed = {turn.request: turn for turn in reversed(turns)}
    blocks = []
    for turn in sorted(turns):
        first = turn.begin - gantry_time(instance, crane, place, turn.place) - crane.dig * turn.digs
        last, place = turn.begin + turn.seconds + crane.recovery, str(turn.place)
        # After a very long preparation, `first` is only as exact as the later time that it is from.
        first = min(first + 4 * math.ulp(turn.begin), turn.begin)
        what = (
            f"{label} {'prepares for' if first < turn.begin else 'takes'} {shorten(turn.request)}"
        )
        if crane.available is not None:
            yield turn, _too_soon(what, first, crane.available)
        yield turn, _in_a_break(crane, turn.request, first, last)
        if last > first:
            blocks.append((first, last, turn.request, what, turn))
    busy: list[tuple[float, str]] = []
    for first, last, request, what, turn in sorted(blocks):
        while busy and busy[0][0] <= first + TIME_TOLERANCE:
            heapq.heappop(busy)
        if len(busy) >= crane.capacity:
            held = f"it is busy with {shorten(busy[0][1])} until {busy[0][0]}"
            yield turn, [f"{what} at {first}, but {held}"]
        heapq.heappush(busy, (last, request))
    for earlier, later in pairwise(crane.sequence):
        what = f"{label} has {shorten(earlier)} first in its sequence, and takes {shorten(later)}"
        yield listed[later], _too_soon(what, listed[later].begin, listed[earlier].begin)


def gantry_time(instance: Instance, crane: Crane, here: str | None, there: Place) -> float:
    if here is not None and crane.gantry_times:
        return crane.gantry_times[crane.places.index(here)][crane.places.index(there)]
    if here is not None and crane.gantry_speed:
        points = instance.locations[here], instance.locations[str(there)]
        return math.dist(*points) / crane.gantry_speed
    return 0.0


def _breaks_after(owner: Truck | Crane, moment: float) -> Iterator[tuple[float, ...]]:
    first = bisect_right(owner.breaks, moment, key=lambda span: span[1])
    return (owner.breaks[index] for index in range(first, len(owner.breaks)))


def _in_a_break(owner: Truck | Crane, request: str, first: float, last: float) -> list[str]:
    begin, end = next(_breaks_after(owner, first + TIME_TOLERANCE), (math.inf, math.inf))
    if last <= begin + TIME_TOLERANCE:
        return []
    who = f"{type(owner).__name__.lower()} {shorten(owner.id)}"
    cause = f"works on {shorten(request)} from {first} to {last}"
    return [f"{who} {cause}, but has a break from {begin} to {end}"]


def _too_soon(what: str, moment: float, soonest: float) -> list[str]:
    if moment < soonest - TIME_TOLERANCE - 1e-9 * abs(soonest):
        return [f"{what} at {moment}, which is impossible before {soonest}"]
    return []
