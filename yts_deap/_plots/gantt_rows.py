"""What each row of the Gantt chart holds: a truck's phases, or a crane's turns in lanes."""

from __future__ import annotations

import heapq
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._model.instance import Instance
from yts_deap._model.parts import Crane
from yts_deap._model.schedule import Schedule
from yts_deap._model.trips import Trip, Turn, trips_by_truck, turns_by_crane
from yts_deap._plots.axes import chosen_ids

_GAP_BEFORE_CRANES = 0.5
_LANE = 0.6
_TALLEST_CRANE = 4


class Bar(NamedTuple):
    """A span of time on a line. `scale` is the height of the line, where a truck's is 1."""

    kind: str
    begin: float
    end: float
    y: float
    scale: float = 1
    request: str = ""


class Row(NamedTuple):
    """A truck, with its `trips` and the end of its shift, or a crane."""

    name: str
    y: float
    height: float
    bars: Sequence[Bar]
    is_crane: bool = False
    trips: Sequence[Trip] = ()
    until: float | None = None


def gantt_rows(
    schedule: Schedule,
    instance: Instance,
    trucks: Collection[str] | None,
    cranes: Collection[str] | None,
) -> list[Row]:
    """Return the rows from the top. By default the cranes are those that the trucks visit."""
    trips = trips_by_truck(schedule, instance)
    homeward = {route.truck: route.end_travel for route in schedule.routes}
    until = {truck.id: truck.until for truck in instance.trucks}
    rows = [
        Row(
            name, y, 1, _truck_bars(trips[name], homeward[name], y), False, trips[name], until[name]
        )
        for y, name in enumerate(chosen_ids("truck", trucks or trips, trips))
    ]
    turns, drawn = turns_by_crane(trips, instance), {row.name for row in rows}
    if cranes is None:
        cranes = [name for name in turns if any(turn.truck in drawn for turn in turns[name])]
    by_id = {crane.id: crane for crane in instance.cranes}
    top = len(rows) - 0.5 + _GAP_BEFORE_CRANES
    for name in chosen_ids("crane", cranes, turns):
        rows.append(_crane_row(by_id[name], turns[name], top))
        top += rows[-1].height
    return rows


def _truck_bars(trips: Sequence[Trip], homeward: float, y: float) -> list[Bar]:
    bars = [bar for trip in trips for bar in _phases(trip, y)]
    if trips:
        done = trips[-1].stop.completion
        bars.append(Bar("empty", done, done + homeward, y))
    return _lasting(bars)


def _phases(trip: Trip, y: float) -> Iterator[Bar]:
    stop, arrival = trip.stop, trip.destination_arrival
    ready, loaded = stop.start - trip.origin_queueing, stop.start + trip.origin_handover
    opens = stop.set_down - trip.destination_queueing
    yield Bar("empty", trip.departure, trip.origin_arrival, y)
    yield Bar("waiting", trip.origin_arrival, ready, y)
    yield Bar("queueing", ready, stop.start, y)
    yield Bar("handover", stop.start, loaded, y)
    yield Bar(trip.request.type, loaded, arrival, y, request=stop.request)
    yield Bar("waiting", arrival, opens, y)
    yield Bar("queueing", opens, stop.set_down, y)
    yield Bar("handover", stop.set_down, stop.completion, y)


def _crane_row(crane: Crane, turns: Sequence[Turn], top: float) -> Row:
    lanes = list(_lanes(crane, turns))
    count = max(lanes, default=0) + 1
    height = min(max(count * _LANE, 1), _TALLEST_CRANE)
    # Lanes stand closer than rows, so that they are seen to belong together.
    pitch = (height - 0.3) / count
    bars = []
    for turn, lane in zip(turns, lanes, strict=True):
        y, scale = top + 0.15 + (lane + 0.5) * pitch, min(pitch / 0.62, 1)
        done, request = turn.begin + turn.seconds, turn.trip.request.id
        is_longer = turn.seconds > crane.recovery
        bars.append(Bar("handover", turn.begin, done, y, scale, request * is_longer))
        bars.append(
            Bar("recovery", done, done + crane.recovery, y, scale, request * (not is_longer))
        )
    return Row(crane.id, top + height / 2, height, _lasting(bars), is_crane=True)


def _lanes(crane: Crane, turns: Sequence[Turn]) -> Iterator[int]:
    """Give each turn the first machine that is free."""
    busy: list[tuple[float, int]] = []
    free: list[int] = []
    for turn in turns:
        while busy and busy[0][0] <= turn.begin + TIME_TOLERANCE:
            heapq.heappush(free, heapq.heappop(busy)[1])
        if holds := turn.seconds + crane.recovery:
            lane = heapq.heappop(free) if free else len(busy)
            heapq.heappush(busy, (turn.begin + holds, lane))
        yield lane if holds else 0


def _lasting(bars: Sequence[Bar]) -> list[Bar]:
    """Drop the bars of no length, unless a request's id is written at them."""
    return [bar for bar in bars if bar.end - bar.begin > TIME_TOLERANCE or bar.request]
