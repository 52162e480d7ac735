"""What each row of the Gantt chart holds: a truck's phases, or a crane's turns in lanes."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Schedule
from yts_deap._model.trips import Recording, Trip, Turn
from yts_deap._plots.axes import AMBER, BLUE, GREEN, PINK, chosen_ids

PALE_BLUE = "#B5D9F0"
# The colour, the height and the name in the legend of each kind of bar.
BARS = {
    "waiting": ("#D5DAE1", 0.12, "waiting"),
    "empty": ("#8A94A3", 0.3, "driving empty"),
    "load": (BLUE, 0.56, "loaded: load"),
    "discharge": (GREEN, 0.56, "loaded: discharge"),
    "move": (PINK, 0.56, "loaded: move"),
    "queueing": (AMBER, 0.16, "queueing"),
    "handover": ("#2B3442", 0.56, "handover"),
    "recovery": (PALE_BLUE, 0.56, "crane's recovery"),
}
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
    recording = Recording(schedule, instance)
    trips = recording.trips
    homeward = {route.truck: route.end_travel for route in schedule.routes}
    until = {truck.id: truck.until for truck in instance.trucks}
    rows = []
    for y, name in enumerate(chosen_ids("truck", trucks or trips, trips)):
        bars = [bar for trip in trips[name] for bar in _phases(*recording.turns(trip), y)]
        if bars:
            bars.append(Bar("empty", bars[-1].end, bars[-1].end + homeward[name], y))
        rows.append(Row(name, y, 1, _lasting(bars), False, trips[name], until[name]))
    turns, drawn = recording.by_crane, {row.name for row in rows}
    if cranes is None:
        cranes = [name for name in turns if any(turn.truck in drawn for turn in turns[name])]
    top = len(rows) - 0.5 + _GAP_BEFORE_CRANES
    for name in chosen_ids("crane", cranes, turns):
        rows.append(_crane_row(name, turns[name], top))
        top += rows[-1].height
    return rows


def _phases(pick: Turn, drop: Turn, y: float) -> Iterator[Bar]:
    request = pick.trip.request
    for turn, kind, label in ((pick, "empty", ""), (drop, request.type, request.id)):
        ready = turn.begin - turn.queueing
        yield Bar(kind, turn.departure, turn.arrival, y, request=label)
        yield Bar("waiting", turn.arrival, ready, y)
        yield Bar("queueing", ready, turn.begin, y)
        yield Bar("handover", turn.begin, turn.done, y)


def _crane_row(name: str, turns: Sequence[Turn], top: float) -> Row:
    count = max((turn.machine for turn in turns), default=0) + 1
    height = min(max(count * _LANE, 1), _TALLEST_CRANE)
    # Lanes stand closer than rows, so that they are seen to belong together.
    pitch = (height - 0.3) / count
    bars = []
    for turn in turns:
        y, scale = top + 0.15 + (turn.machine + 0.5) * pitch, min(pitch / 0.62, 1)
        done, free, request = turn.done, turn.machine_free, turn.trip.request.id
        is_longer = done - turn.begin > free - done + TIME_TOLERANCE
        bars.append(Bar("handover", turn.begin, done, y, scale, request * is_longer))
        bars.append(Bar("recovery", done, free, y, scale, request * (not is_longer)))
    return Row(name, top + height / 2, height, _lasting(bars), is_crane=True)


def _lasting(bars: Sequence[Bar]) -> list[Bar]:
    """Drop the bars of no length, unless a request's id is written at them."""
    return [bar for bar in bars if bar.end - bar.begin > TIME_TOLERANCE or bar.request]
