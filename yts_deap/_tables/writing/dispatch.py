"""A schedule as the list of jobs that each truck, and each crane, is given."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Schedule
from yts_deap._model.trips import Recording, Trip, Turn
from yts_deap._tables.cells.names import place_text, write_plain_name
from yts_deap._tables.cells.timeline import Timeline
from yts_deap._tables.schema.layout import DISPATCH_SHEET, OVERVIEWS, checksum, sheet_names
from yts_deap._tables.sheets.output import Rows, Value, write_csv, write_workbook

_MOST_SHEETS = 200
_LONGEST_WARNING = 2_000
_Columns = dict[str, Callable[[Trip], Value]]


def dispatch_lists(schedule: Schedule, instance: Instance) -> tuple[list[str], dict[str, Rows]]:
    """Return the headers, and each truck's rows."""
    recording = Recording(schedule, instance)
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
    return {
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


def write_dispatch(
    schedule: Schedule, instance: Instance, path: Path, warnings: Sequence[str]
) -> None:
    """Write the dispatch lists as CSV or, by the suffix, as a workbook."""
    recording = Recording(schedule, instance)
    columns = _columns(instance, recording, write_plain_name)
    if instance.is_coupled and instance.time_origin:
        # Clock times show neither the day, nor who came first within a second.
        columns["exact start [s]"] = lambda trip: round(trip.stop.start, 6)
        columns["exact set-down [s]"] = lambda trip: round(trip.stop.set_down, 6)
    headers, lists = _lists(recording.trips, columns, write_plain_name)
    everything = [headers, *(row for rows in lists.values() for row in rows)]
    if path.suffix.lower() == ".csv":
        write_csv(everything, path)
        return
    sheets: dict[str, Rows] = {DISPATCH_SHEET: everything, OVERVIEWS["truck"]: _summary(schedule)}
    if warnings:
        sheets["warnings"] = [["warning"], *([text[:_LONGEST_WARNING]] for text in warnings)]
    if instance.is_coupled:
        sheets["terms"] = _terms(schedule)
    if len(lists) <= _MOST_SHEETS:
        names = sheet_names("truck", lists)
        sheets |= {names[truck]: [headers, *rows] for truck, rows in lists.items()}
    if instance.cranes:
        overview, work_lists = _crane_sheets(recording.by_crane, instance)
        sheets |= {OVERVIEWS["crane"]: overview}
        sheets |= work_lists if len(work_lists) <= _MOST_SHEETS else {}
    write_workbook(sheets, path)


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


def _crane_sheets(
    turns: Mapping[str, list[Turn]], instance: Instance
) -> tuple[Rows, dict[str, Rows]]:
    """Return a row for each crane, and each crane's work list under the name of its sheet."""
    names = sheet_names("crane", turns)
    overview: list[list[Value]] = [["crane", "handovers", "queueing [s]", "checksum"]]
    sheets = {}
    for crane, listed in turns.items():
        queueing = round(sum(turn.queueing for turn in listed), 3)
        jobs = ((turn.trip.stop.request, turn.trip.stop.slot) for turn in listed)
        overview.append([write_plain_name(crane), len(listed), queueing, checksum(jobs)])
        sheets[names[crane]] = _work_list(listed, instance)
    return overview, sheets


def _work_list(turns: list[Turn], instance: Instance) -> Rows:
    timeline = Timeline(instance.time_origin)
    headers = ["turn", f"time{timeline.unit}", "request", "type", "handover", "truck", "place"]
    rows: list[list[Value]] = [
        [*headers, "slot", *(["tier"] if instance.has_stacks else []), "truck's queueing [s]"]
    ]
    for number, turn in enumerate(turns, start=1):
        request, stop = turn.trip.request, turn.trip.stop
        rows.append(
            [
                *(number, timeline.shown(turn.begin), write_plain_name(request.id), request.type),
                "off the truck" if turn.is_set_down else "onto the truck",
                write_plain_name(turn.truck),
                place_text(turn.place),
                stop.slot and write_plain_name(stop.slot),
                *([stop.tier] if instance.has_stacks else []),
                round(turn.queueing, 3),
            ]
        )
    return rows
