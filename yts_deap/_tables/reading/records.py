"""Read the rows of a table as the fields of requests, slots, trucks and locations."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from yts_deap._base.errors import shorten
from yts_deap._tables.cells.cell import Cell, unexpected
from yts_deap._tables.cells.labels import METRES, fold
from yts_deap._tables.cells.names import Names, read_name
from yts_deap._tables.cells.numbers import Numbers, split_point
from yts_deap._tables.cells.times import Times, read_duration
from yts_deap._tables.reading.anchoring import TimeCell
from yts_deap._tables.reading.table import Column, Table
from yts_deap._tables.schema.settings import Settings
from yts_deap._tables.schema.vocabulary import PLACES, REQUEST_TYPES, REQUIRED, TIMES
from yts_deap._tables.sheets.grid import Problems

Point = tuple[float, float]
Record = dict[str, Any]
_NOT_NUMBERS = ("id", "type", "slots")
_DASHES = ("-", "–", "—")


class RecordReader:
    """Reads tables in turn; each may refer to the names in those before it."""

    def __init__(self, tables: Iterable[Table], settings: Settings, problems: Problems) -> None:
        self._settings, self._problems = settings, problems
        self._times = Times(settings.dates, lambda: (c for t in tables for c in t.cells(TIMES)))
        self._bare_unit = settings.bare_time_unit
        self.time_cells: list[TimeCell] = []
        self.locations: dict[str, Point] = {}
        self.places = Names("place", ())
        self.slots = Names("slot", ())

    def read(self, table: Table) -> list[Record]:
        numeric = [field for field in table.columns if field not in _NOT_NUMBERS]
        numbers = Numbers(
            self._settings.decimal, table.grid.separator, partial(table.cells, numeric)
        )
        readers = [
            (field, column, self._cell_reader(field, column, numbers))
            for field, columns in table.columns.items()
            for column in columns
        ]
        places = [field for field in PLACES if {field, f"{field}_x"} & table.columns.keys()]
        records = []
        for row in table.rows:
            record: Record = {}
            is_sound = True
            for field, column, read in readers:
                if (cell := table.grid.cell(row, column.position)) == "":
                    continue
                try:
                    value = read(cell)
                except ValueError as error:
                    self._problems.add(table.place(row, column=column), error)
                    is_sound = False
                else:
                    record[field] = [*record.get(field, ()), *value] if field == "slots" else value
            if is_sound:
                self._complete(record, places, table, row)
            records.append(record)
        return records

    def _cell_reader(self, field: str, column: Column, numbers: Numbers) -> Callable[[Cell], Any]:
        unit = column.unit
        if field in TIMES:
            return lambda cell: self._times.read(cell, numbers, unit or self._bare_unit)
        if field in PLACES:
            return lambda cell: self._read_place(cell, numbers, unit)
        if field.endswith(("_x", "_y")):
            return lambda cell: numbers.measure(cell, unit, METRES)
        if field == "handling":
            return lambda cell: read_duration(cell, numbers, unit or self._bare_unit)
        if field == "slots":
            return self.slots.read_list
        if field == "capacity" and unit == "teu":
            return lambda cell: numbers.measure(cell, unit, {"containers": 1})
        return {"id": read_name, "type": _read_type}.get(field, numbers.read)

    def _read_place(self, cell: Cell, numbers: Numbers, unit: str) -> str | Point | None:
        text = read_name(cell)
        if name := self.places.find(text):
            return name
        if pair := split_point(text):
            x, y = (numbers.measure(part, "" if "x" in unit else unit, METRES) for part in pair)
            return x, y
        return None if text in _DASHES else text

    def _complete(self, record: Record, places: list[str], table: Table, row: int) -> None:
        for field in places:
            try:
                record[field] = self._join_place(record, field)
            except ValueError as error:
                record[field] = ""
                self._problems.add(table.place(row, field), error)
        for field in REQUIRED[table.name]:
            if record.get(field) is None:
                self._problems.add(table.place(row, field), "is empty")
        for field in TIMES:
            if field in record:
                opens_work = field == "earliest" or table.name == "trucks"
                has_unit = bool(table.columns[field][0].unit)
                place = partial(table.place, row, field)
                self.time_cells.append(TimeCell(record, field, opens_work, has_unit, place))

    def _join_place(self, record: Record, field: str) -> Any:
        """Make one place of a name and of coordinates in two columns, either of which may lack."""
        place, x, y = (
            record.get(field),
            record.pop(f"{field}_x", None),
            record.pop(f"{field}_y", None),
        )
        if (x is None) != (y is None):
            raise ValueError("has only one of x and y")
        if x is None:
            if isinstance(place, str) and place not in self.locations:
                advice = "; give coordinates as (x, y), or name it in a locations table or a matrix"
                return self.places.require(place, advice)
            return place
        known = self.locations.setdefault(place, (x, y)) if isinstance(place, str) else place
        if known not in (None, (x, y)):
            raise ValueError(
                f"{shorten(place)} is at {known}, but x and y say {(x, y)}; to use only x and y, "
                f"pass --column {field}="
            )
        return place or (x, y)


def _read_type(cell: Cell) -> str:
    kind = REQUEST_TYPES.get(fold(cell)) if isinstance(cell, str) else None
    if kind is None:
        raise unexpected("load or discharge (or L/D, LO/DI, export/import)", cell)
    return kind
