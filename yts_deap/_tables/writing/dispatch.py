"""A schedule as the list of jobs that each truck, and each crane, is given."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from heapq import merge
from itertools import zip_longest
from pathlib import Path

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Schedule
from yts_deap._model.trips import Recording, Trip, Turn
from yts_deap._tables.cells.names import place_text, write_plain_name
from yts_deap._tables.cells.timeline import Timeline
from yts_deap._tables.schema.layout import (
    BREAK,
    DISPATCH_SHEET,
    OVERVIEWS,
    checksum,
    kept_headers,
    sheet_names,
)
from yts_deap._tables.sheets.output import Rows, Value, write_csv, write_workbook

_MOST_SHEETS = 200
_LONGEST_TEXT = 2_000
# These are hidden on a driver's sheet.
_FOR_READING_BACK = ("empty travel [s]", "exact start [s]", "exact set-down [s]")
_Columns = dict[str, Callable[[Trip], Value]]


def dispatch_lists(instance: Instance, recording: Recording) -> tuple[list[str], dict[str, Rows]]:
    """Return the headers, and each truck's rows."""
    return _lists(recording.trips, _columns(instance, recording, str), str)


def _lists(
    trips: dict[str, list[Trip]], columns: _Columns, name: Callable[[str], str]
) -> tuple[list[str], dict[str, Rows]]:
    return ["truck", "stop", *columns], {
        truck: [
            [name(truck), number, *(cell(trip) for cell in columns.values())]
            for number, trip in enumerate(route, start=1)
        ]
        for truck, route in trips.items()
    }


def _columns(instance: Instance, recording: Recording, name: Callable[[str], str]) -> _Columns:
    timeline = Timeline(instance.time_origin)
    unit, shown, turns = timeline.unit, timeline.shown, recording.turns
    stacks: _Columns = {
        "tier": lambda trip: trip.stop.tier,
        "rehandle": lambda trip: "yes" if trip.stop.is_rehandle else None,
    }
    set_down: _Columns = {f"set-down{unit}": lambda trip: shown(trip.stop.set_down)}
    queues: _Columns = {
        "origin queueing [s]": lambda trip: round(turns(trip)[0].queueing, 3),
        "destination queueing [s]": lambda trip: round(turns(trip)[1].queueing, 3),
    }
    columns: _Columns = {
        "request": lambda trip: name(trip.request.id),
        "type": lambda trip: trip.request.type,
        "origin": lambda trip: place_text(trip.request.origin),
        "destination": lambda trip: place_text(trip.destination),
        "slot": lambda trip: trip.stop.slot and name(trip.stop.slot),
        **(stacks if instance.has_stacks else {}),
        f"earliest{unit}": lambda trip: shown(trip.request.earliest),
        f"start{unit}": lambda trip: shown(trip.stop.start),
        **(set_down if instance.is_coupled else {}),
        f"completion{unit}": lambda trip: shown(trip.stop.completion),
        f"due{unit}": lambda trip: None if trip.request.due is None else shown(trip.request.due),
        "delay [s]": lambda trip: round(trip.stop.delay, 3),
        "empty travel [s]": lambda trip: round(trip.stop.empty_travel, 3),
        "waiting [s]": lambda trip: round(turns(trip)[0].waiting, 3),
        "loaded travel [s]": lambda trip: round(trip.stop.loaded_travel, 3),
        **(queues if instance.cranes else {}),
    }
    if any(crane.has_gantry for crane in instance.cranes):
        columns["gantry [s]"] = lambda trip: round(sum(t.gantry for t in turns(trip)), 3) or None
    if instance._has_stored:
        columns["digs"] = lambda trip: trip.stop.digs or None
    if any(truck.breaks for truck in instance.trucks):
        notes = _break_notes(instance, recording)
        columns[BREAK] = lambda trip: "; ".join(notes[trip.request.id])[:_LONGEST_TEXT] or None
    return columns | _kept_columns(instance)


def _kept_columns(instance: Instance) -> _Columns:
    def column(name: str) -> Callable[[Trip], Value]:
        return lambda trip: trip.request.attributes.get(name) or None

    return {header: column(name) for name, header in kept_headers(instance).items()}


def _actual_columns(schedule: Schedule, timeline: Timeline) -> _Columns:
    """Return the observed times, if there are any, so that the next replan has them too."""

    def column(event: str) -> Callable[[Trip], Value]:
        return lambda trip: (
            timeline.shown(getattr(trip.stop, event)) if event in trip.stop.observed else None
        )

    if not any(stop.observed for route in schedule.routes for stop in route.stops):
        return {}
    return {f"actual {event}{timeline.unit}": column(event) for event in ("start", "completion")}


def _break_notes(instance: Instance, recording: Recording) -> dict[str, list[str]]:
    """Give each break to the job that it comes before, or interrupts."""
    timeline, notes = Timeline(instance.time_origin), defaultdict(list)
    for truck in instance.trucks:
        trips = recording.trips.get(truck.id, [])
        for begin, end in truck.breaks:
            at = bisect_right(trips, begin + TIME_TOLERANCE, key=lambda t: t.stop.completion)
            for trip in trips[at : at + 1]:
                when = "while loaded" if trip.stop.start < begin else "before pick-up"
                notes[trip.request.id].append(f"{timeline.span(begin, end)}, {when}")
    return notes


def write_dispatch(
    schedule: Schedule, instance: Instance, path: Path, warnings: Sequence[str] = ()
) -> None:
    """Write the dispatch lists as CSV or, by the suffix, as a workbook."""
    recording = Recording(schedule, instance)
    columns = _columns(instance, recording, write_plain_name)
    if instance.is_coupled and instance.time_origin:
        # Clock times show neither the day, nor who came first within a second.
        columns["exact start [s]"] = lambda trip: round(trip.stop.start, 6)
        columns["exact set-down [s]"] = lambda trip: round(trip.stop.set_down, 6)
    columns |= _actual_columns(schedule, Timeline(instance.time_origin))
    headers, lists = _lists(recording.trips, columns, write_plain_name)
    everything = [headers, *(row for rows in lists.values() for row in rows)]
    if path.suffix.lower() == ".csv":
        write_csv(everything, path)
        return
    sheets: dict[str, Rows] = {DISPATCH_SHEET: everything, OVERVIEWS["truck"]: _summary(schedule)}
    if warnings:
        sheets["warnings"] = [["warning"], *([text[:_LONGEST_TEXT]] for text in warnings)]
    if instance.is_coupled:
        sheets["terms"] = _terms(schedule)
    handouts = _truck_sheets(instance, recording, columns) if len(lists) <= _MOST_SHEETS else {}
    sheets |= handouts
    if instance.cranes:
        sheets[OVERVIEWS["crane"]] = _crane_overview(recording.by_crane)
    if len(instance.cranes) <= _MOST_SHEETS:
        names = sheet_names("crane", recording.by_crane)
        work_lists = crane_lists(instance, recording, write_plain_name)
        handouts |= {names[crane]: rows for crane, rows in work_lists.items()}
    write_workbook(
        sheets | handouts, path, {name: _hidden(rows) for name, rows in handouts.items()}
    )


def _hidden(rows: Rows) -> list[str]:
    """Return the headers of the columns that would only make a printed sheet's type smaller."""
    columns = {str(header): cells for header, *cells in zip_longest(*rows)}
    hidden = [header for header, cells in columns.items() if cells and set(cells) == {None}]
    places = columns.get("destination", [])
    if places and all(
        slot in (None, place) for slot, place in zip(columns["slot"], places, strict=True)
    ):
        hidden.append("slot")
    return [*hidden, *_FOR_READING_BACK]


def _truck_sheets(instance: Instance, recording: Recording, whole: _Columns) -> dict[str, Rows]:
    """Return what each driver needs: what to carry, from where to where, and when."""
    timeline = Timeline(instance.time_origin)
    unit, names = timeline.unit, sheet_names("truck", recording.trips)
    breaks = {truck.id: truck.breaks for truck in instance.trucks}

    def sets_off(trip: Trip) -> float:
        pick_up = recording.turns(trip)[0]
        moment = pick_up.departure
        for begin, end in breaks[pick_up.truck]:
            moment = end if begin - TIME_TOLERANCE <= moment < end else moment
        return min(moment, pick_up.begin)

    whole = whole | {f"set off{unit}": lambda trip: timeline.shown(sets_off(trip))}
    times = ["set off", "start", "set-down", "completion"]
    times += ["due"] * any(request.due is not None for request in instance.requests)
    wanted = ["request", "type", *_kept_columns(instance), "origin", "destination", "slot", "tier"]
    wanted += [*(name + unit for name in times), "digs", BREAK, *_FOR_READING_BACK]
    columns = {name: whole[name] for name in wanted if name in whole}
    headers, lists = _lists(recording.trips, columns, write_plain_name)
    sheets = {}
    for truck, rows in lists.items():
        jobs = zip(map(sets_off, recording.trips[truck]), rows, strict=True)
        sheets[names[truck]] = _with_breaks(headers, jobs, breaks[truck], timeline)
    return sheets


def _with_breaks(
    headers: list[str],
    jobs: Iterable[tuple[float, Sequence[Value]]],
    breaks: Sequence[Sequence[float]],
    timeline: Timeline,
) -> Rows:
    """Put a row for each break among those of the jobs, which come with their times."""
    rows: list[tuple[float, Sequence[Value]]] = []
    for begin, end in breaks:
        cells: dict[str, Value] = {"type": BREAK, BREAK: timeline.span(begin, end)}
        cells |= {name + timeline.unit: timeline.shown(begin) for name in ("set off", "time")}
        rows.append((begin, [cells.get(header) for header in headers]))
    return [headers, *(row for _, row in merge(jobs, rows, key=lambda pair: pair[0]))]


def _summary(schedule: Schedule) -> Rows:
    rows: list[list[Value]] = [
        [
            write_plain_name(route.truck),
            len(route.stops),
            route.late_requests,
            round(route.delay, 3),
            round(route.travel, 3),
            None,
            checksum((stop.request, stop.slot) for stop in route.stops),
        ]
        for route in schedule.routes
    ]
    count = sum(len(route.stops) for route in schedule.routes)
    delay, travel = round(schedule.total_delay, 3), round(schedule.total_travel, 3)
    return [
        ("truck", "requests", "late", "delay [s]", "travel [s]", "objective", "checksum"),
        *rows,
        ("all trucks", count, schedule.late_requests, delay, travel, schedule.objective),
    ]


def _terms(schedule: Schedule) -> Rows:
    rows = (
        (term, round(schedule.terms[term], 3), schedule.weights[term], round(cost, 3))
        for term, cost in schedule.costs.items()
    )
    return [("term", "value", "weight", "cost"), *rows]


def _crane_overview(turns: Mapping[str, list[Turn]]) -> Rows:
    overview: list[list[Value]] = [["crane", "handovers", "queueing [s]", "checksum"]]
    for crane, listed in turns.items():
        queueing = round(sum(turn.queueing for turn in listed), 3)
        jobs = ((turn.trip.stop.request, turn.trip.stop.slot) for turn in listed)
        overview.append([write_plain_name(crane), len(listed), queueing, checksum(jobs)])
    return overview


def crane_lists(
    instance: Instance, recording: Recording, name: Callable[[str], str]
) -> dict[str, Rows]:
    """Return each crane's work list, headers first. `name` writes an id."""
    timeline, kept = Timeline(instance.time_origin), _kept_columns(instance)
    sheets = {}
    for crane in instance.cranes:
        turns = recording.by_crane[crane.id]
        columns: dict[str, Callable[[Turn], Value]] = {
            f"time{timeline.unit}": lambda turn: timeline.shown(turn.begin),
            "request": lambda turn: name(turn.trip.request.id),
            "type": lambda turn: turn.trip.request.type,
            "handover": lambda turn: "off the truck" if turn.is_set_down else "onto the truck",
            "truck": lambda turn: name(turn.truck),
            "place": _place,
            "slot": lambda turn: turn.trip.stop.slot and name(turn.trip.stop.slot),
        }
        if instance.has_stacks or instance._has_stored:
            columns["tier"] = _tier
        columns["truck's queueing [s]"] = lambda turn: round(turn.queueing, 3)
        if crane.has_gantry:
            columns["gantry [s]"] = lambda turn: round(turn.gantry, 1) or None
        if any(turn.trip.request.stored for turn in turns if not turn.is_set_down):
            columns["digs"] = lambda turn: None if turn.is_set_down else turn.trip.stop.digs or None
        headers = ["turn", *columns, *kept, *[BREAK] * bool(crane.breaks)]
        jobs = []
        for number, turn in enumerate(turns, start=1):
            cells = [number, *(cell(turn) for cell in columns.values())]
            jobs.append((turn.begin, [*cells, *(cell(turn.trip) for cell in kept.values())]))
        sheets[crane.id] = _with_breaks(headers, jobs, crane.breaks, timeline)
    return sheets


def _place(turn: Turn) -> str:
    stored, place = turn.trip.request.stored, place_text(turn.place)
    if stored and not turn.is_set_down and stored.slot != place:
        return f"{place}, stack {stored.slot}"
    return place


def _tier(turn: Turn) -> int | None:
    stored = turn.trip.request.stored
    return stored.tier if stored and not turn.is_set_down else turn.trip.stop.tier
