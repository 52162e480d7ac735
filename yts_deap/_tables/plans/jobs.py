"""Read the rows of a dispatch list in the names and times of an instance."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from yts_deap._base.errors import SolutionError, shorten
from yts_deap._model.instance import Instance
from yts_deap._tables.cells.labels import fold
from yts_deap._tables.cells.names import TOTAL, Names, place_text, without_point
from yts_deap._tables.cells.timeline import DAY, Timeline
from yts_deap._tables.cells.times import Times
from yts_deap._tables.plans.rows import ListedRow, ListedSheet
from yts_deap._tables.sheets.problems import Problems

# A spreadsheet may save a time without its seconds.
_ROUNDED_WITHIN = 60


class ListedJob(NamedTuple):
    """A row. Its times are those of the plan before any edit, and None if they cannot be read."""

    row: ListedRow
    truck: str
    stop: float | None
    request: str
    slot: str | None
    start: float | None
    set_down: float | None


class JobReader:
    def __init__(self, instance: Instance, *, takes_any_name: bool = False) -> None:
        self.takes_any_name = takes_any_name
        self._names = {
            kind: Names(kind, (part.id for part in getattr(instance, f"{kind}s")))
            for kind in ("truck", "request", "slot")
        }
        self._origin: Any = Timeline(instance.time_origin).origin
        self._times = Times(None)
        self._earliest = {request.id: request.earliest for request in instance.requests}

    def read(self, sheet: ListedSheet) -> list[ListedJob]:
        problems = Problems(SolutionError)

        def value(row: ListedRow, key: str, read: Callable[[ListedRow, str], Any]) -> Any:
            try:
                return read(row, key)
            except ValueError as error:
                problems.add(row.place(key), error)

        jobs = []
        for row in filter(self._is_a_job, sheet.rows):
            truck, request, slot = (value(row, key, self._name) for key in self._names)
            times = (self.seconds(row, key, request) for key in ("start", "setdown"))
            jobs.append(ListedJob(row, truck, value(row, "stop", _number), request, slot, *times))
        problems.raise_any()
        return jobs

    def _is_a_job(self, row: ListedRow) -> bool:
        """Pass over a planner's totals. A job that is lost this way is reported as missing."""
        label = row.cell("truck")
        is_total = isinstance(label, str) and TOTAL.fullmatch(label)
        return not is_total or self._names["truck"].find(str(label)) is not None

    def _name(self, row: ListedRow, key: str) -> str | None:
        name = row.name(key)
        if name is None and key != "slot":
            raise ValueError("is empty")
        names = self._names[key]
        known = name and (names.find(name) or names.find(without_point(name)))
        return known or (name if self.takes_any_name or not name else names.require(name))

    def seconds(
        self, row: ListedRow, key: str, request: str, near: float | None = None
    ) -> float | None:
        """Return a time of a request as the instance counts it, or None if it cannot be read.

        A clock time is taken on the day that brings it nearest to `near`, if that is given.
        """
        exact = shown = None
        with suppress(ValueError):
            exact = _number(row, f"exact{key}")
        with suppress(ValueError, TypeError):
            moment = self._times.read(
                row.cell(key), row.sheet.numbers, row.sheet.units.get(key, "")
            )
            if isinstance(moment, timedelta):
                near = near if exact is None else exact
                since = self._earliest.get(request, 0) - 1 if near is None else near - 43_200
                shown = (
                    since + ((moment - self._origin).total_seconds() - since) % DAY.total_seconds()
                )
            elif isinstance(moment, datetime):
                shown = (moment - self._origin).total_seconds()
            elif self._origin is None or row.sheet.units.get(key):
                shown = moment
        if exact is not None and (shown is None or abs(shown - exact) <= _ROUNDED_WITHIN):
            return exact
        return shown


def _number(row: ListedRow, key: str) -> float | None:
    cell = row.cell(key)
    return None if cell == "" else row.sheet.numbers.read(cell)


def check_jobs(jobs: Iterable[ListedJob], instance: Instance, source: str) -> None:
    """Refuse a list that does not serve each request once, in a slot that it may take."""
    problems, notes = Problems(SolutionError), Problems()
    requests = {request.id: request for request in instance.requests}
    capacity = {slot.id: slot.capacity for slot in instance.slots}
    first_row: dict[str, ListedRow] = {}
    filled: Counter[str] = Counter()
    for job in jobs:
        row, request, label = job.row, requests[job.request], f"request {shorten(job.request)}"
        if (first := first_row.setdefault(job.request, row)) is not row:
            where = (
                "" if first.sheet is row.sheet else f" of sheet {shorten(first.sheet.grid.name)}"
            )
            problems.add(row.place("request"), f"{label} is also in row {first.row + 1}{where}")
        elif job.slot is None:
            if request.needs_slot:
                problems.add(row.place("slot"), f"{label} is a discharge, but has no slot")
        elif not request.needs_slot:
            problems.add(row.place("slot"), f"{label} has a fixed destination, and takes no slot")
        elif job.slot not in (request.slots or capacity):
            cause = f"{label} may not use slot {shorten(job.slot)}; it may use "
            problems.add(row.place("slot"), cause + shorten(list(request.slots or ())))
        else:
            filled[job.slot] += 1
            if filled[job.slot] > capacity[job.slot]:
                cause = f"slot {shorten(job.slot)} is full; its capacity is {capacity[job.slot]}"
                problems.add(row.place("slot"), cause)
        for key, place in (("origin", request.origin), ("destination", request.destination)):
            cell = row.cell(key)
            if place and isinstance(cell, str) and fold(cell) not in ("", fold(place_text(place))):
                cause = f"was not read; the instance has {shorten(place_text(place))} there"
                notes.add(row.place(key), cause)
    if missing := [name for name in requests if name not in first_row]:
        count = f"{len(missing):,} requests" if missing[1:] else "the request"
        problems.add_alone(source, f"has no row for {count} {shorten(missing)[1:].rstrip(']')}")
    problems.raise_any()
    notes.warn_of_any()
