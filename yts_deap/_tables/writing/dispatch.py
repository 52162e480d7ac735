"""A schedule as the list of jobs that each truck is given."""

from __future__ import annotations

import re
from pathlib import Path

from yts_deap._model.fields import Place
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Schedule
from yts_deap._model.trips import Trip, trips_by_truck
from yts_deap._tables.cells.timeline import Timeline
from yts_deap._tables.sheets.output import Rows, Value, write_csv, write_workbook

_MOST_TRUCK_SHEETS = 200
_NOT_IN_SHEET_NAMES = re.compile(r"[^\w .+=<>$#-]|_x")


def dispatch_lists(schedule: Schedule, instance: Instance) -> tuple[list[str], dict[str, Rows]]:
    """Return the headers, and each truck's rows."""
    timeline = Timeline(instance.time_origin)
    headers = [
        *("truck", "stop", "request", "type", "origin", "destination", "slot"),
        *(name + timeline.unit for name in ("earliest", "start", "completion", "due")),
        *("delay [s]", "empty travel [s]", "waiting [s]", "loaded travel [s]"),
    ]

    def row(truck: str, number: int, job: Trip) -> list[Value]:
        stop, request = job.stop, job.request
        times = (request.earliest, stop.start, stop.completion, request.due)
        spans = (stop.delay, stop.empty_travel, job.waiting, stop.loaded_travel)
        return [
            *(truck, number, request.id, request.type),
            *(_place_text(request.origin), _place_text(job.destination), stop.slot),
            *(None if seconds is None else timeline.shown(seconds) for seconds in times),
            *(round(seconds, 3) for seconds in spans),
        ]

    return headers, {
        truck: [row(truck, number, job) for number, job in enumerate(jobs, start=1)]
        for truck, jobs in trips_by_truck(schedule, instance).items()
    }


def _place_text(place: Place) -> str:
    return place if isinstance(place, str) else f"({place[0]:.10g}, {place[1]:.10g})"


def write_dispatch(schedule: Schedule, instance: Instance, path: Path) -> None:
    """Write the dispatch lists as CSV or, by the suffix, as a workbook."""
    headers, lists = dispatch_lists(schedule, instance)
    everything = [headers, *(row for rows in lists.values() for row in rows)]
    if path.suffix.lower() == ".csv":
        write_csv(everything, path)
        return
    sheets: dict[str, Rows] = {"dispatch": everything, "summary": _summary(schedule)}
    if len(lists) <= _MOST_TRUCK_SHEETS:
        for number, (truck, rows) in enumerate(lists.items(), start=1):
            name = f"truck {_NOT_IN_SHEET_NAMES.sub('-', truck)[:18]}"
            is_taken = name.lower() in map(str.lower, sheets)
            sheets[f"{name} ({number})" if is_taken else name] = [headers, *rows]
    write_workbook(sheets, path)


def _summary(schedule: Schedule) -> Rows:
    rows: list[list[Value]] = [
        [
            route.truck,
            len(route.stops),
            route.late_requests,
            round(route.delay, 3),
            round(route.travel, 3),
        ]
        for route in schedule.routes
    ]
    count = sum(len(route.stops) for route in schedule.routes)
    delay, travel = round(schedule.total_delay, 3), round(schedule.total_travel, 3)
    return [
        ("truck", "requests", "late", "delay [s]", "travel [s]", "objective"),
        *rows,
        ("all trucks", count, schedule.late_requests, delay, travel, schedule.objective),
    ]
