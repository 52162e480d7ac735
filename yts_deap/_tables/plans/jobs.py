"""Read the rows of a dispatch list: as they stand, and in the names and times of an instance."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from yts_deap._base.errors import InputError, SolutionError, shorten
from yts_deap._base.limits import MAX_REQUESTS
from yts_deap._model.consistency import SlotRules, refusal
from yts_deap._model.instance import Instance
from yts_deap._tables.cells.cell import Cell, Unreadable
from yts_deap._tables.cells.labels import fold, split_label
from yts_deap._tables.cells.names import TOTAL, Names, read_name, without_point
from yts_deap._tables.cells.numbers import Numbers
from yts_deap._tables.cells.timeline import DAY, Timeline
from yts_deap._tables.cells.times import Times
from yts_deap._tables.finding.shapes import split_header
from yts_deap._tables.finding.sources import Source
from yts_deap._tables.schema.layout import ACTUAL, BREAK
from yts_deap._tables.sheets.grid import HEADER_WITHIN, Grid
from yts_deap._tables.sheets.problems import Problems

# A crane may have both handovers of every request.
MOST_ROWS = 2 * MAX_REQUESTS
_ROWS_SHOWING_MARK = 500


@dataclass(frozen=True)
class ListedRow:
    """One row. Any column, a planner's own too, is found by its key: "setdown" for "Set-down"."""

    sheet: ListedSheet
    row: int

    def cell(self, key: str) -> Cell:
        column = self.sheet.columns.get(key)
        return "" if column is None else self.sheet.grid.cell(self.row, column)

    def name(self, key: str) -> str | None:
        cell = self.cell(key)
        if isinstance(cell, Unreadable) and cell.shown.startswith("#"):
            return cell.shown
        return None if cell == "" else read_name(cell)

    def number(self, key: str, default: float = math.nan) -> float:
        """Return a figure of ours, or the default if the cell does not hold one any more."""
        with suppress(ValueError):
            return default if self.cell(key) == "" else self.sheet.numbers.read(self.cell(key))
        return default

    def place(self, key: str | None = None) -> str:
        column = self.sheet.columns.get(key or "")
        return self.sheet.grid.place(self.row, column) + ("" if column is None else f" ({key})")


class ListedSheet:
    """A sheet or file with a header that has the `needed` columns."""

    def __init__(self, grid: Grid, needed: tuple[str, ...] = ("truck", "request")) -> None:
        self.grid = grid
        filled = grid.filled_rows()
        top = next((r for r in filled[:HEADER_WITHIN] if {*self._keys(r)} >= {*needed}), None)
        if top is None:
            cause = f"is not a dispatch list: no row has the headers {' and '.join(needed)}"
            raise InputError(cause, grid.source)
        keys = self._keys(top)
        for key in ("truck", "stop", "request", "slot"):
            if keys.count(key) > 1:
                raise InputError(f"has two columns {shorten(key)}; rename one", grid.place(top))
        # A header that is repeated gains a plus each time.
        self.columns: Mapping[str, int] = {
            key + "+" * keys[:at].count(key): at for at, key in enumerate(keys) if key
        }
        # For each column that says what really happened, the one whose plan it corrects.
        found = ((key, ACTUAL.fullmatch(key.rstrip("+"))) for key in self.columns)
        self.actual = {key: match[1] or match[2] for key, match in found if match}
        headers, rows = split_header(grid, top)
        self.rows = [ListedRow(self, row) for row in rows]
        self.units = {key: split_label(headers[at]).unit for key, at in self.columns.items()}
        self.numbers = Numbers(
            None, grid.separator, lambda: (c for r in grid.rows[:_ROWS_SHOWING_MARK] for c in r)
        )

    def _keys(self, row: int) -> list[str]:
        return [split_label(text).key for text in self.grid.texts(row)]


def open_list(path: Path, encoding: str | None = None) -> Source:
    return Source(
        path, encoding, lambda text: split_label(text).key in ("truck", "stop", "request")
    )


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
        timeline = Timeline(instance.time_origin)
        self._origin: Any = timeline.origin
        self._clock = timeline.clock.total_seconds()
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
            jobs.append(ListedJob(row, truck, value(row, "stop", _stop), request, slot, *times))
        problems.raise_any()
        return jobs

    def _is_a_job(self, row: ListedRow) -> bool:
        """Pass over breaks and totals. A job that is lost this way is reported as missing."""
        if row.cell("request") == "" and fold(str(row.cell("type"))) == BREAK:
            return False
        label = row.cell("truck")
        is_total = isinstance(label, str) and TOTAL.fullmatch(label)
        return not is_total or self._names["truck"].find(str(label)) is not None

    def _name(self, row: ListedRow, key: str) -> str | None:
        actual = (row.name(column) for column, own in row.sheet.actual.items() if own == key)
        name = next(filter(None, actual), None) or row.name(key) or None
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
        exact, shown = row.number(f"exact{key}"), None
        if row.cell(key) == "":
            return None if math.isnan(exact) else exact
        with suppress(ValueError, TypeError):
            moment = self._times.read(
                row.cell(key), row.sheet.numbers, row.sheet.units.get(key, "")
            )
            if isinstance(moment, timedelta) and self._origin is not None:
                near = near if math.isnan(exact) else exact
                since = self._earliest.get(request, 0) - 1 if near is None else near - 43_200
                shown = since + (moment.total_seconds() - self._clock - since) % DAY.total_seconds()
            elif isinstance(moment, datetime):
                shown = (moment - self._origin).total_seconds()
            elif isinstance(moment, float) and (self._origin is None or row.sheet.units.get(key)):
                shown = moment
        if not math.isnan(exact) and (shown is None or self.is_shown_as(exact, shown)):
            return exact
        return shown

    def is_shown_as(self, seconds: float, shown: float) -> bool:
        """Say whether a time was written so, or saved so by a spreadsheet that drops seconds."""
        is_minute = abs(math.remainder(shown + self._clock, 60)) < 1e-3
        return abs(shown - seconds) <= 1.002 or (is_minute and -60 < shown - seconds <= 30.5)


def _stop(row: ListedRow, key: str) -> float | None:
    cell = row.cell(key)
    return None if cell == "" else row.sheet.numbers.read(cell)


def check_jobs(jobs: Iterable[ListedJob], instance: Instance, source: str) -> None:
    """Refuse a list that does not serve each request once, by a truck and in a slot that may."""
    problems = Problems(SolutionError)
    requests = {request.id: request for request in instance.requests}
    slots, trucks = SlotRules(instance), {truck.id: truck for truck in instance.trucks}
    first_row: dict[str, ListedRow] = {}
    for job in jobs:
        row, request, label = job.row, requests[job.request], f"request {shorten(job.request)}"
        if (first := first_row.setdefault(job.request, row)) is not row:
            where = (
                "" if first.sheet is row.sheet else f" of sheet {shorten(first.sheet.grid.name)}"
            )
            problems.add(row.place("request"), f"{label} is also in row {first.row + 1}{where}")
        elif cause := slots.take(request, job.slot):
            problems.add(row.place("slot"), cause)
        elif cause := refusal(trucks[job.truck], request):
            problems.add(row.place("truck"), cause)
    if missing := [name for name in requests if name not in first_row]:
        count = f"{len(missing):,} requests" if missing[1:] else "the request"
        problems.add_alone(source, f"has no row for {count} {shorten(missing)[1:].rstrip(']')}")
    problems.raise_any()
