"""Read the rows of a table as the fields of requests, slots, trucks and the rest."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from yts_deap._base.errors import shorten
from yts_deap._model.spec import Kind
from yts_deap._tables.cells.cell import Cell, ShownTime, Unreadable, unexpected
from yts_deap._tables.cells.digits import digits_of
from yts_deap._tables.cells.labels import METRES_A_SECOND
from yts_deap._tables.cells.names import Names, code_of, read_name
from yts_deap._tables.cells.numbers import Numbers
from yts_deap._tables.cells.timeline import DAY
from yts_deap._tables.cells.times import Moment, Times, read_duration
from yts_deap._tables.finding.table import Column, Table
from yts_deap._tables.reading.cranes import read_step
from yts_deap._tables.reading.day_order import TimeCell
from yts_deap._tables.reading.headers import settle_headers
from yts_deap._tables.reading.places import Places
from yts_deap._tables.schema.fields import (
    COLUMNS,
    LIST_KINDS,
    LISTS,
    MOMENTS,
    OPENINGS,
    PLACES,
    REQUEST_TYPES,
    Record,
    whole_field,
)
from yts_deap._tables.schema.header_words import seconds_of_rate
from yts_deap._tables.schema.settings import Settings
from yts_deap._tables.sheets.problems import Problems, warn

_Reader = Callable[[Cell], Any]
_NOT_NUMBERS = (Kind.NAME, Kind.STEP, *LIST_KINDS)
_NO_SLOTS = "; give the table of slots with --slots FILE or --sheet slots=NAME"
_NOT_AN_ID = "; a column that names the container is given with --container"
_ENDS = {
    "discharge": {"quay": "origin", "yard": "destination"},
    "load": {"yard": "origin", "quay": "destination"},
}


class RecordReader:
    """Reads tables in turn; each may refer to the names in those before it."""

    def __init__(self, tables: Collection[Table], settings: Settings, problems: Problems) -> None:
        self._zone_shifts = settle_headers(tables, settings)
        self._settings, self._problems = settings, problems
        self._times = Times(settings.dates, lambda: (c for t in tables for c in t.cells(MOMENTS)))
        self._has_room = any(
            t.name == "slots" and (t.has("capacity") or t.has("height")) for t in tables
        )
        self.notes = Problems()
        self.time_cells: list[TimeCell] = []
        self.places = Places(settings.length_unit)
        self._slot_places: dict[str, Any] = {}
        self._stack_of: dict[str, str] = {}
        # What each kind of list may name.
        self.names = {Kind.SLOTS: Names("slot", (), _NO_SLOTS)}

    def know_slots(self, slots: Iterable[Record]) -> None:
        self._slot_places = {slot["id"]: slot.get("location") for slot in slots if "id" in slot}
        self.names[Kind.SLOTS] = Names(
            "slot", self._slot_places, "" if self._slot_places else _NO_SLOTS
        )

    def know_stock(self, stock: Iterable[Record]) -> None:
        self._stack_of = {box["id"]: box["slot"] for box in stock if box.keys() >= {"id", "slot"}}

    def read(self, table: Table) -> list[Record]:
        kinds = {field: COLUMNS[table.name][whole_field(field)].kind for field in table.columns}
        if table.name == "requests" and Kind.REQUESTS in kinds.values():
            self.names[Kind.REQUESTS] = Names("request", _ids(table), _NOT_AN_ID)
        numeric = [field for field, kind in kinds.items() if kind not in _NOT_NUMBERS]
        numbers = Numbers(
            self._settings.decimal, table.grid.separator, partial(table.cells, numeric)
        )
        lists = LISTS[table.name]
        readers = [
            (key, column, _decoding(read, column.codes))
            for field in table.columns
            for key, column, read in self._column_readers(table, field, kinds[field], numbers)
        ]
        places = [field for field in COLUMNS[table.name] if field in PLACES and table.has(field)]
        moments = [field for field in COLUMNS[table.name] if field in MOMENTS and table.has(field)]
        records = []
        for row in table.rows:
            record: Record = {"id": str(row + 1)} if table.is_numbered else {}
            is_valid = True
            for key, column, read in readers:
                if (cell := table.cell(row, column)) == "" and not column.codes:
                    continue
                try:
                    value = read(cell)
                except ValueError as error:
                    self._problems.add(table.place(row, column=column), error)
                    is_valid = False
                else:
                    if value is not None:
                        record[key] = [*record.get(key, ()), *value] if key in lists else value
            if is_valid:
                self._complete(record, places, table, row)
                self._note_times(record, moments, table, row)
            records.append(record)
        return records

    def _column_readers(
        self, table: Table, field: str, kind: Kind, numbers: Numbers
    ) -> list[tuple[str, Column, _Reader]]:
        columns = table.columns[field]
        if kind in LIST_KINDS:
            return [(field, column, self.names[kind].read_list) for column in columns]
        if len(columns) == 1:
            if kind is Kind.DURATION and not (columns[0].unit or self._settings.bare_duration_unit):
                _warn_of_hours(table, field)
            return [(field, columns[0], self._cell_reader(field, kind, columns[0].unit, numbers))]
        day, clock = columns
        longest = max(len(digits_of(table.grid.cell(row, clock.position))) for row in table.rows)
        read_clock = partial(
            self._times.read_clock, numbers=numbers, unit=clock.unit, digits=6 if longest > 4 else 4
        )
        read_day = partial(self._times.read_day, numbers=numbers)
        return [(f"{field} day", day, read_day), (field, clock, read_clock)]

    def _cell_reader(self, field: str, kind: Kind, unit: str, numbers: Numbers) -> _Reader:
        match kind:
            case Kind.MOMENT | Kind.RANK:
                bare_unit = self._settings.bare_time_unit
                if kind is Kind.RANK and bare_unit == "unix":
                    bare_unit = ""
                return lambda cell: self._times.read(cell, numbers, unit or bare_unit)
            case Kind.DURATION:
                unit = unit or self._settings.bare_duration_unit
                return lambda cell: read_duration(cell, numbers, unit)
            case Kind.SPEED:
                return lambda cell: numbers.measure(cell, unit, METRES_A_SECOND)
            case Kind.PLACE:
                read = self.places.read if field in PLACES else self.places.read_coordinate
                return lambda cell: read(cell, numbers, unit)
            case Kind.STEP:
                return lambda cell: read_step(cell, numbers)
            case Kind.NAME if field == "slot":
                return lambda cell: self.names[Kind.SLOTS].require(read_name(cell))
            case Kind.NAME:
                return _read_type if field == "type" else read_name
        if field == "rate":
            return lambda cell: _cycle(numbers.read(cell), unit)
        if field == "capacity" and unit == "teu":
            return lambda cell: numbers.measure(cell, unit, {"containers": 1})
        return numbers.read

    def _complete(self, record: Record, places: list[str], table: Table, row: int) -> None:
        is_valid = True
        if table.name == "slots" and not table.has("location"):
            record["location"], places = record.get("id"), ["location"]
        for field in places:
            try:
                self._settle_place(record, field, table.name)
            except ValueError as error:
                record[field], is_valid = "", False
                self._problems.add(table.place(row, field), error)
        for field in table.required:
            if record.get(field) is None:
                is_valid = False
                self._problems.add(table.place(row, field), "is empty")
        if is_valid and table.name == "requests":
            if record.get("type") == "load" and not (
                record.get("origin") or record.get("yard") or table.is_numbered
            ):
                record["origin"] = self._slot_places.get(self._stack_of.get(record["id"], ""))
            _set_ends(record, table, row, self._problems, self.notes)

    def _settle_place(self, record: Record, field: str, table_name: str) -> None:
        name = record.get(field)
        x, y = record.pop(f"{field}_x", None), record.pop(f"{field}_y", None)
        # In tables that we wrote, and for a step there, a destination is the place itself.
        is_fixed = self._settings.is_ours or "destination_sequence" in record
        goes_to_stack = record.get("type") == "discharge" and self._has_room and not is_fixed
        may_be_slot = (
            field == "yard"
            or table_name == "cranes"
            or (field == "destination" and ("slots" in record or goes_to_stack))
        )
        if may_be_slot and isinstance(name, str) and (slot := self.names[Kind.SLOTS].find(name)):
            if record.get("type") == "discharge":
                record["slots"] = list(dict.fromkeys([slot, *record.get("slots", ())]))
                del record[field]
                return
            if x is None and not self.places.names.find(name):
                record[field] = self._slot_places[slot]
                return
        record[field] = self.places.require(self.places.join(field, name, x, y))

    def _note_times(self, record: Record, fields: list[str], table: Table, row: int) -> None:
        for field in fields:
            if len(table.columns[field]) == 2:
                self._join_day(record, field, table, row)
            if field in record:
                if shift := self._zone_shifts.get((table.name, field)):
                    record[field] = _shifted(record[field], shift)
                opens_work = field == "earliest" or (table.name, field) == ("trucks", "available")
                has_unit = bool(table.columns[field][0].unit)
                place = partial(table.place, row, field)
                self.time_cells.append(TimeCell(record, field, opens_work, has_unit, place))

    def _join_day(self, record: Record, field: str, table: Table, row: int) -> None:
        day, clock = record.pop(f"{field} day", None), record.pop(field, None)
        day_column, clock_column = table.columns[field]
        sharing = [
            name
            for name, (first, *others) in table.columns.items()
            if others and first.position == day_column.position
        ]
        if day and clock is not None:
            record[field] = day + clock
            opening = record.get(OPENINGS.get(field, ""))
            if sharing[1:] and isinstance(opening, datetime) and record[field] < opening - DAY / 2:
                record[field] += DAY
                cause = "is long before the row's other time, so it was read as on the next day"
                self.notes.add(table.place(row, column=clock_column), cause)
        elif clock is not None:
            self._problems.add(table.place(row, column=day_column), "is empty, but has a time")
        elif day and not sharing[1:]:
            self._problems.add(table.place(row, column=clock_column), "is empty, but has a date")


def _ids(table: Table) -> Iterator[str]:
    """Yield the ids that a table's own rows may refer to. A bad one is reported with its row."""
    for cell in (row + 1 for row in table.rows) if table.is_numbered else table.cells(["id"]):
        with suppress(ValueError):
            yield read_name(cell)


def _decoding(read: _Reader, codes: Mapping[str, str]) -> _Reader:
    """Apply `--value` first. A code may stand for an empty cell, and an empty cell be a code."""
    if not codes:
        return read

    def decode(cell: Cell) -> Any:
        cell = codes.get(code_of(cell), cell)
        return None if cell == "" else read(cell)

    return decode


def _shifted(moment: Moment, shift: timedelta) -> Moment:
    """Move a time into another zone, unless it names its own."""
    if isinstance(moment, timedelta):
        return (moment + shift) % DAY
    return moment + shift if isinstance(moment, datetime) and not moment.tzinfo else moment


def _cycle(rate: float, unit: str) -> float:
    """Return the seconds from one move of a crane to its next."""
    if rate <= 0:
        raise unexpected("more than 0 moves an hour", rate)
    return (seconds_of_rate(unit) or 3600) / rate


def _read_type(cell: Cell) -> str:
    if isinstance(cell, Unreadable):
        raise unexpected("a type", cell)
    code = code_of(cell)
    if code not in REQUEST_TYPES:
        raise ValueError(
            f"expected load, discharge or move (or L/D, LO/DI, export/import), not "
            f"{shorten(cell if isinstance(cell, str) else code)}; say what each code means, as in "
            f"--value {shorten(f'type.{code}=discharge')}"
        )
    return REQUEST_TYPES[code]


def _warn_of_hours(table: Table, field: str) -> None:
    for row, cell in zip(table.rows, table.cells([field]), strict=True):
        if isinstance(cell, ShownTime) and cell.leads_with_hours and cell:
            cause = "read as hours and minutes; say [hh:mm] or [mm:ss] in the header or --time-unit"
            warn(table.place(row, field), cause)
            return


def _set_ends(
    request: dict[str, Any], table: Table, row: int, problems: Problems, notes: Problems
) -> None:
    """Fill in the origin and destination. `quay` stays, to show whose step the row has."""
    kind = request.get("type")
    given = {"quay": request.get("quay"), "yard": request.pop("yard", None)}
    ends = _ENDS.get(kind or "", {})
    for name, place in given.items():
        if place is None:
            continue
        if name in ends and request.get(ends[name]) in (None, place):
            request[ends[name]] = place
        elif name in ends:
            cause = f"is {shorten(place)}, but the {ends[name]} of this {kind} is another place"
            problems.add(table.place(row, name), cause)
        elif place not in (request.get("origin"), request.get("destination")):
            cause = "must be load or discharge, to show which of quay and yard is the origin"
            problems.add(table.place(row, "type"), cause)
            return

    if kind == "load" and table.has("yard") and request.pop("slots", None):
        notes.add(table.place(row, "slots"), "ignored, since a load is fetched from its yard")
    if kind == "discharge" and given["yard"] is not None and "slots" in request:
        cause = f"{shorten(given['yard'])} is no slot, so it cannot be one of the allowed slots"
        problems.add(table.place(row, "yard"), cause)
    for name, end in (ends or {"origin": "origin"}).items():
        is_needed = end == "origin" or (kind == "load" and table.has(name))
        if is_needed and request.get(end) is None:
            problems.add(table.place(row, name if table.has(name) else end), "is empty")
    if kind is None and request.get("destination") is None:
        cause = "is empty, and so is the destination; only a discharge can do without one"
        problems.add(table.place(row, "type"), cause)
