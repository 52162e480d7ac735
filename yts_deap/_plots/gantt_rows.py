"""What each row of the Gantt chart holds: a truck's phases, or a crane's turns in lanes."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._kernels.layout import NONE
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
    "gantry": ("#9C8ADE", 0.3, "gantry move"),
    "digging": ("#8C510A", 0.56, "digging"),
    "break": ("#EBE3CF", 0.7, "break"),
}
_GAP_BEFORE_CRANES = 0.5
_LANE = 0.6
_TALLEST_CRANE = 4
_Breaks = Sequence[Sequence[float]]


class Bar(NamedTuple):
    """A span of time on a line. `scale` is the height of the line, where a truck's is 1.

    `request` is the id to write at it, and `turn` the index of the handover that it belongs to.
    """

    kind: str
    begin: float
    end: float
    y: float
    scale: float = 1
    request: str = ""
    turn: int = NONE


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
    home = {route.truck: recording.home(route) for route in schedule.routes if route.stops}
    fleet = {truck.id: truck for truck in instance.trucks}
    rows = []
    for y, name in enumerate(chosen_ids("truck", trucks or trips, trips)):
        breaks = fleet[name].breaks
        bars = [bar for trip in trips[name] for bar in _phases(*recording.turns(trip), y)]
        if bars:
            bars.append(Bar("empty", bars[-1].end, home[name], y))
        bars = [piece for bar in bars for piece in _between_breaks(bar, breaks)]
        bars += [Bar("break", begin, end, y) for begin, end in breaks]
        rows.append(Row(name, y, 1, _lasting(bars), False, trips[name], fleet[name].until))
    turns, drawn = recording.by_crane, {row.name for row in rows}
    if cranes is None:
        cranes = [name for name in turns if any(turn.truck in drawn for turn in turns[name])]
    downtime = {crane.id: crane.breaks for crane in instance.cranes}
    top = len(rows) - 0.5 + _GAP_BEFORE_CRANES
    for name in chosen_ids("crane", cranes, turns):
        rows.append(_crane_row(name, turns[name], downtime[name], top))
        top += rows[-1].height
    return rows


def time_span(rows: Sequence[Row]) -> tuple[float, float]:
    """Return the time from the first move to the last, less any long wait before it."""
    firsts = [row.trips[0].stop for row in rows if row.trips]
    low = min((stop.start - stop.empty_travel for stop in firsts), default=0.0)
    ends = (bar.end for row in rows if row.trips for bar in row.bars if bar.kind != "break")
    high = max(ends, default=0.0)
    margin = 0.01 * (high - low) or 1
    return (0 if 0 <= low < (high - low) / 4 else low - margin), high + margin


def _phases(pick: Turn, drop: Turn, y: float) -> Iterator[Bar]:
    request = pick.trip.request
    for turn, kind, label in ((pick, "empty", ""), (drop, request.type, request.id)):
        # What really happened may have been quicker than the drive in the model.
        arrival, ready = min(turn.arrival, turn.begin), min(turn.ready, turn.begin)
        yield Bar(kind, turn.departure, arrival, y, request=label, turn=turn.index)
        yield Bar("waiting", arrival, ready, y, turn=turn.index)
        yield Bar("queueing", ready, turn.begin, y, turn=turn.index)
        yield Bar("handover", turn.begin, turn.done, y, turn=turn.index)


def _between_breaks(bar: Bar, breaks: _Breaks) -> Iterator[Bar]:
    """Cut the breaks out of a drive or a wait. The first piece keeps the id."""
    for begin, end in breaks[bisect_right(breaks, bar.begin, key=lambda span: span[1]) :]:
        if begin >= bar.end or bar.kind == "handover":
            break
        if bar.begin < begin:
            yield bar._replace(end=begin)
            bar = bar._replace(request="")
        bar = bar._replace(begin=min(end, bar.end))
    yield bar


def _crane_row(name: str, turns: Sequence[Turn], breaks: _Breaks, top: float) -> Row:
    count = max((turn.machine for turn in turns), default=0) + 1
    height = min(max(count * _LANE, 1), _TALLEST_CRANE)
    # Lanes stand closer than rows, so that they are seen to belong together.
    pitch = (height - 0.3) / count
    bars = []
    for turn in turns:
        y, scale = top + 0.15 + (turn.machine + 0.5) * pitch, min(pitch / 0.62, 1)
        done, free, request = turn.done, turn.machine_free, turn.trip.request.id
        is_longer = done - turn.begin > free - done + TIME_TOLERANCE
        digs_from = turn.begin - turn.digging
        for kind, begin, end, label in (
            ("gantry", digs_from - turn.gantry, digs_from, ""),
            ("digging", digs_from, turn.begin, ""),
            ("handover", turn.begin, done, request * is_longer),
            ("recovery", done, free, request * (not is_longer)),
        ):
            bars.append(Bar(kind, begin, end, y, scale, label, turn.index))
    bars += [Bar("break", begin, end, top + height / 2, height) for begin, end in breaks]
    return Row(name, top + height / 2, height, _lasting(bars), is_crane=True)


def _lasting(bars: Sequence[Bar]) -> list[Bar]:
    """Drop the bars of no length, unless a request's id is written at them."""
    return [bar for bar in bars if bar.end - bar.begin > TIME_TOLERANCE or bar.request]
