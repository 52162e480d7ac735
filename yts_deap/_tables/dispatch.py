"""A schedule as the list of jobs that each truck is given."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from yts_deap._errors import InputError, shorten
from yts_deap._files.disk import PathLike, check_writable
from yts_deap._files.solutions import write_solution
from yts_deap._model.fields import Place
from yts_deap._model.instance import Instance
from yts_deap._model.parts import Request
from yts_deap._model.schedule import Route, Schedule, Stop
from yts_deap._tables.sheets_output import Rows, Value, write_csv, write_workbook
from yts_deap._tables.timeline import Timeline

_MOST_TRUCK_SHEETS = 200
_NOT_IN_SHEET_NAMES = re.compile(r"[^\w .+=<>$#-]|_x")
_NOT_WRITTEN = (".xls", ".xlsm", ".ods", ".tsv", ".html", ".pdf", ".png", ".svg")


class Job(NamedTuple):
    """A stop with its request, the place where it ends, and when the truck sets off for it."""

    stop: Stop
    request: Request
    destination: Place
    departure: float

    @property
    def waiting(self) -> float:
        """The time spent at the origin before the request may start."""
        return max(self.stop.start - self.departure - self.stop.empty_travel, 0.0)


def jobs_by_truck(schedule: Schedule, instance: Instance) -> dict[str, list[Job]]:
    requests = {request.id: request for request in instance.requests}
    slots = {slot.id: slot.location for slot in instance.slots}
    available = {truck.id: truck.available for truck in instance.trucks}

    def jobs(route: Route) -> Iterator[Job]:
        departure = available[route.truck]
        for stop in route.stops:
            request = requests[stop.request]
            yield Job(stop, request, request.destination or slots[stop.slot or ""], departure)
            departure = stop.completion

    try:
        return {route.truck: list(jobs(route)) for route in schedule.routes}
    except KeyError as error:
        cause = f"the schedule is not of this instance, which lacks {shorten(*error.args)}"
        raise InputError(cause) from None


def dispatch_lists(schedule: Schedule, instance: Instance) -> tuple[list[str], dict[str, Rows]]:
    """Return the headers, and each truck's rows."""
    timeline = Timeline(instance.time_origin)
    headers = [
        *("truck", "stop", "request", "type", "origin", "destination", "slot"),
        *(name + timeline.unit for name in ("earliest", "start", "completion", "due")),
        *("delay [s]", "empty travel [s]", "waiting [s]", "loaded travel [s]"),
    ]

    def row(truck: str, number: int, job: Job) -> list[Value]:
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
        for truck, jobs in jobs_by_truck(schedule, instance).items()
    }


def _place_text(place: Place) -> str:
    return place if isinstance(place, str) else f"({place[0]:.10g}, {place[1]:.10g})"


def check_schedule_path(path: PathLike) -> None:
    """Fail before a search if `write_schedule` would fail after it."""
    if Path(path).suffix.lower() in _NOT_WRITTEN:
        raise InputError("a schedule is written as .json, .csv or .xlsx", str(path))
    check_writable(path)


def write_schedule(
    schedule: Schedule, instance: Instance, path: PathLike, extra: Mapping[str, Any] | None = None
) -> None:
    """Write dispatch lists to a path in `.csv` or `.xlsx`, and otherwise a solution file.

    Only a solution file holds the `extra` keys, and only it can be read back.
    """
    check_schedule_path(path)
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".xlsx"):
        write_solution(schedule, path, extra)
        return
    headers, lists = dispatch_lists(schedule, instance)
    everything = [headers, *(row for rows in lists.values() for row in rows)]
    if suffix == ".csv":
        write_csv(everything, Path(path))
        return
    sheets: dict[str, Rows] = {"dispatch": everything, "summary": _summary(schedule)}
    if len(lists) <= _MOST_TRUCK_SHEETS:
        for number, (truck, rows) in enumerate(lists.items(), start=1):
            name = f"truck {_NOT_IN_SHEET_NAMES.sub('-', truck)[:18]}"
            is_taken = name.lower() in map(str.lower, sheets)
            sheets[f"{name} ({number})" if is_taken else name] = [headers, *rows]
    write_workbook(sheets, Path(path))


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
