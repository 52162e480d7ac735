"""The settings table, and the options that override it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from typing import Any, NamedTuple, TypeVar

from yts_deap._base.documents import naming_source, strip_header
from yts_deap._base.errors import InputError, shorten, suggest
from yts_deap._base.limits import MAX_MAGNITUDE, MAX_TRUCKS, MIN_SPEED
from yts_deap._model.instance import INSTANCE_VERSION
from yts_deap._model.terms import BUILT_IN_TERMS
from yts_deap._tables.cells.cell import Cell, unexpected
from yts_deap._tables.cells.labels import (
    DEGREES,
    METRES,
    METRES_A_SECOND,
    SECONDS,
    UNIT_NAMES,
    fold,
    scaled,
    split_label,
)
from yts_deap._tables.cells.names import read_name
from yts_deap._tables.cells.numbers import DECIMAL_MARKS, Numbers
from yts_deap._tables.cells.times import DATE_ORDERS, Times, read_duration
from yts_deap._tables.schema.fields import CRANE_OPTIONS
from yts_deap._tables.schema.layout import TABLES_FORMAT
from yts_deap._tables.schema.options import flag
from yts_deap._tables.sheets.grid import Grid
from yts_deap._tables.sheets.problems import warn

_T = TypeVar("_T")
_NAMES = (
    *("format", "version", "checksum", "name", "trucks", "speed", "metric", *CRANE_OPTIONS),
    *("decimal", "dates", "time_unit", "length_unit", "start", "day_starts"),
)
_WEIGHT = re.compile(r"(?:weights?[\s_.:]+(?:of )?(\w+)|(\w+?)[\s_-]+weight)(?:\s*[(\[].*)?", re.I)
SETTING_KEYS = {name.replace("_", ""): name for name in _NAMES} | {
    "numberoftrucks": "trucks",
    "truckspeed": "speed",
    "timeorigin": "start",
    **{
        key: f"{term}_weight"
        for term in BUILT_IN_TERMS
        for key in (f"{term}weight", f"weights{term}")
    },
}
_CALENDARS = ("excel", "unix")
_TIME_UNITS = ("mm:ss", "hh:mm", "hh.mm", *SECONDS)
_LENGTH_UNITS = ("mm", "cm", "m", "km", "ft", "yd", *DEGREES, *METRES)
_TYPED_NUMBERS = Numbers(None, ",")


class _Entry(NamedTuple):
    cell: Cell
    unit: str
    place: str
    numbers: Numbers


class Settings:
    """Each setting's value, or None if it is not given."""

    def __init__(self, grid: Grid | None, options: Mapping[str, Any]) -> None:
        self._entries = dict(_read_entries(grid)) if grid else {}
        self._entries |= {
            name: _Entry(options[name], "", flag(name), _TYPED_NUMBERS)
            for name in _NAMES
            if name in options
        }
        for term, weight in options.get("weights", {}).items():
            place = f"--weight {term}"
            self._entries[f"{term}_weight"] = _Entry(weight, "", place, _TYPED_NUMBERS)
        self.decimal: str | None = None
        self.decimal = DECIMAL_MARKS.get(self._choice("decimal", DECIMAL_MARKS) or "")
        header = {"format": self._get("format", _name), "version": self._get("version", _number)}
        with naming_source(grid.source if grid else ""):
            given = {key: value for key, value in header.items() if value is not None}
            strip_header(given, TABLES_FORMAT, INSTANCE_VERSION)

        self.is_ours = header["format"] is not None
        self.checksum = self._get("checksum", _name)
        self.dates = self._choice("dates", DATE_ORDERS)
        self.time_unit = self._choice("time_unit", ("s", "min", "h", *_CALENDARS, *_TIME_UNITS))
        self.length_unit = self._choice("length_unit", _LENGTH_UNITS) or ""
        self.metric = self._choice("metric", ("euclidean", "manhattan"))
        self.name = self._get("name", _name)
        self.trucks = self._get("trucks", _fleet_size)
        self.speed = self._get("speed", _speed)
        self.weights = {
            name.removesuffix("_weight"): self._get(name, _weight)
            for name in self._entries
            if name.endswith("_weight")
        }
        self.crane_defaults = {
            name: self._get(name, _duration) for name in CRANE_OPTIONS if name in self._entries
        }
        self.start = self._get("start", self._start)
        self.day_starts = self._get("day_starts", self._clock)

    @property
    def bare_time_unit(self) -> str:
        """The unit of times whose header gives none. Spreadsheet days are converted later."""
        return "" if self.time_unit in ("excel", "mm:ss", "hh:mm") else self.time_unit or ""

    @property
    def bare_duration_unit(self) -> str:
        return "" if self.time_unit in (*_CALENDARS, "hh.mm") else self.time_unit or ""

    def place(self, name: str) -> str:
        return self._entries[name].place

    def _get(self, name: str, read: Callable[[_Entry], _T]) -> _T | None:
        if name not in self._entries:
            return None
        entry = self._entries[name]
        if entry.numbers is not _TYPED_NUMBERS:
            entry.numbers.mark = self.decimal
        try:
            return read(entry)
        except ValueError as error:
            raise InputError(str(error), entry.place) from None

    def _choice(self, name: str, choices: Iterable[str]) -> str | None:
        def read(entry: _Entry) -> str:
            choice = re.sub("[ _]", "-", fold(_name(entry)))
            if choice not in choices:
                raise unexpected(" or ".join(map(repr, list(choices)[:8])), entry.cell)
            return choice

        return self._get(name, read)

    def _start(self, entry: _Entry) -> timedelta | datetime:
        moment = Times(self.dates).read(entry.cell, entry.numbers)
        if not isinstance(moment, timedelta | datetime):
            raise unexpected("a clock time, or a date and time", entry.cell)
        return moment

    def _clock(self, entry: _Entry) -> timedelta:
        moment = self._start(entry)
        if not isinstance(moment, timedelta):
            raise unexpected("a clock time", entry.cell)
        return moment


def _name(entry: _Entry) -> str:
    return read_name(entry.cell)


def _number(entry: _Entry) -> float:
    return entry.numbers.read(entry.cell)


def _weight(entry: _Entry) -> float:
    if not 0 <= (weight := scaled(_number(entry), entry.unit, {})) <= MAX_MAGNITUDE:
        raise unexpected(f"a weight from 0 to {MAX_MAGNITUDE:g}", entry.cell)
    return weight


def _duration(entry: _Entry) -> float:
    if not 0 <= (seconds := read_duration(entry.cell, entry.numbers, entry.unit)) <= MAX_MAGNITUDE:
        raise unexpected(f"from 0 to {MAX_MAGNITUDE:g} s", entry.cell)
    return seconds


def _fleet_size(entry: _Entry) -> int:
    if (size := _number(entry)) % 1 or not 1 <= size <= MAX_TRUCKS:
        raise unexpected(f"a whole number of trucks from 1 to {MAX_TRUCKS:,}", entry.cell)
    return int(size)


def _speed(entry: _Entry) -> float:
    speed = entry.numbers.measure(entry.cell, entry.unit, METRES_A_SECOND)
    if not MIN_SPEED <= speed <= MAX_MAGNITUDE:
        raise unexpected(f"a speed from {MIN_SPEED:g} to {MAX_MAGNITUDE:g} m/s", entry.cell)
    return speed


def _setting_named(cell: Cell) -> str | None:
    if not isinstance(cell, str):
        return None
    if known := SETTING_KEYS.get(split_label(cell).key):
        return known
    weight = _WEIGHT.fullmatch(cell)
    term = weight and (weight[1] or weight[2])
    return f"{term.lower() if term.lower() in BUILT_IN_TERMS else term}_weight" if term else None


def _pairs(grid: Grid) -> Iterator[tuple[Cell, Cell, Cell, str]]:
    """Yield each name, its value, the cell after that, and the value's place."""
    rows = grid.filled_rows()
    if len(rows) >= 2 and sum(bool(_setting_named(cell)) for cell in grid.rows[rows[-2]]) >= 2:
        names, values = rows[-2:]
        for column in grid.filled_columns(names):
            yield (
                grid.cell(names, column),
                grid.cell(values, column),
                "",
                grid.place(values, column),
            )
        return
    for row in rows:
        filled = grid.filled_columns(row)
        known = (column for column in filled if _setting_named(grid.cell(row, column)))
        column = next(known, filled[0])
        name, value, after = (grid.cell(row, column + step) for step in range(3))
        if value != "" or after != "":
            yield name, value, after, grid.place(row, column + 1)
        elif filled == [column - 1, column] and _has_values_first(grid, rows):
            yield name, grid.cell(row, column - 1), "", grid.place(row, column - 1)


def _has_values_first(grid: Grid, rows: list[int]) -> bool:
    return any(fold(str(cell)) == "value" for row in rows[:3] for cell in grid.rows[row][:1])


def _read_entries(grid: Grid) -> Iterator[tuple[str, _Entry]]:
    numbers = Numbers(None, grid.separator, lambda: (cell for row in grid.rows for cell in row))
    seen: set[str] = set()
    for label, value, after, place in _pairs(grid):
        name = _setting_named(label)
        if not seen and {fold(str(value)), fold(str(label))} & {"value", "values"}:
            continue
        if name is None:
            warn(
                place,
                f"ignored the setting {shorten(label)}{suggest(label, SETTING_KEYS.values())}",
            )
        elif name in seen:
            raise InputError(f"the setting {name!r} is given twice", place)
        elif str(after).isdigit() and str(value).isdigit():
            raise InputError("the value is split over two cells; put it in quotes", place)
        elif value == "":
            raise InputError(
                f"is empty, though {shorten(after)} follows; move the value here", place
            )
        else:
            seen.add(name)
            unit, remark = split_label(str(label)).unit, fold(str(after)).strip("[]()")
            if name in ("speed", *CRANE_OPTIONS) and remark in UNIT_NAMES:
                unit = remark
            elif name in ("speed", *CRANE_OPTIONS) and len(remark.split()) == 1 and not unit:
                advice = "if it is a unit, put one of ours in brackets after the name"
                warn(place, f"did not understand {shorten(after)} beside it; {advice}")
            yield name, _Entry(value, unit, place, numbers)
    if not seen and len(grid.filled_rows()) > 1:
        warn(grid.source, "holds no setting; each row needs a name, and its value in the next cell")
