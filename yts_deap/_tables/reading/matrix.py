"""Read a labelled matrix of travel times or distances."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from yts_deap._base.errors import InputError, shorten
from yts_deap._base.limits import MAX_MAGNITUDE
from yts_deap._tables.cells.cell import Cell, unexpected
from yts_deap._tables.cells.labels import METRES, UNIT_NAMES, fold, split_label
from yts_deap._tables.cells.names import Names, read_name
from yts_deap._tables.cells.numbers import Numbers
from yts_deap._tables.cells.times import read_duration
from yts_deap._tables.schema.settings import Settings
from yts_deap._tables.sheets.grid import Grid, Problems

_SHAPE = "a matrix has the names of its places across the top, and again down its first column"


def read_matrix(
    table: str, grid: Grid, settings: Settings, problems: Problems
) -> dict[str, list[Any]]:
    """Return an instance's `travel`. A row is where a trip begins, and a column where it ends."""
    filled = grid.filled_rows()
    side, *last_values = grid.filled_columns(filled[-1])
    # A title is narrower than the matrix.
    narrowest = len(last_values) // 2 + 1 if last_values else 0
    top = next(r for r in filled if sum(c > side for c in grid.filled_columns(r)) >= narrowest)
    body = [row for row in filled if row > top]
    across = [column for column in grid.filled_columns(top) if column > side]
    columns = _labels(grid, {column: (top, column) for column in across}, problems)
    if not columns or not body:
        raise InputError(_SHAPE, grid.source)
    rows = _labels(grid, {row: (row, side) for row in body}, problems)
    problems.raise_any()

    row_of = _pair_up(grid, rows, columns, top, side, problems)
    numbers = Numbers(
        settings.decimal, grid.separator, lambda: (grid.cell(r, c) for r in body for c in across)
    )
    read = _cell_reader(table, _unit(grid, top, side), numbers, settings, grid.source)
    times = []
    for origin in columns:
        row, line = row_of[origin], []
        for column in sorted(set(grid.filled_columns(row)) - {side, *across})[:1]:
            problems.add(grid.place(row, column), "has no location above it")
        for destination, column in columns.items():
            cell = grid.cell(row, column)
            try:
                seconds = 0.0 if origin == destination and cell in ("", "-") else read(cell)
                if not 0 <= seconds <= MAX_MAGNITUDE:
                    raise unexpected(f"0 or more, and at most {MAX_MAGNITUDE:g} s", cell)
                line.append(seconds)
            except ValueError as error:
                trip = f"from {shorten(origin)} to {shorten(destination)}"
                problems.add(f"{grid.place(row, column)} ({trip})", error)
        times.append(line)
    return {"locations": list(columns), "times": times}


def _labels(grid: Grid, cells: Mapping[int, tuple[int, int]], problems: Problems) -> dict[str, int]:
    labels: dict[str, int] = {}
    for index, at in cells.items():
        try:
            name = read_name(grid.cell(*at))
            if labels.setdefault(name, index) != index:
                raise ValueError(f"duplicate location {shorten(name)}; {_SHAPE}")
        except ValueError as error:
            problems.add(grid.place(*at), error)
    return labels


def _pair_up(
    grid: Grid,
    rows: dict[str, int],
    columns: dict[str, int],
    top: int,
    side: int,
    problems: Problems,
) -> dict[str, int]:
    """Return the row of each column's location, in whatever order the rows are."""
    names = Names("location", columns)
    row_of: dict[str, int] = {}
    for label, row in rows.items():
        try:
            if row_of.setdefault(names.require(label, f"; it is not in row {top + 1}"), row) != row:
                raise ValueError(f"duplicate location {shorten(label)}")
        except ValueError as error:
            problems.add(grid.place(row, side), error)
    for name, column in columns.items():
        if name not in row_of:
            problems.add(grid.place(top, column), f"the location {shorten(name)} has no row")
    problems.raise_any()
    return row_of


def _unit(grid: Grid, top: int, side: int) -> str:
    """Find the unit in the corner cell, in the name of the sheet or file, or in a title."""
    if unit := split_label(str(grid.cell(top, side))).unit:
        return unit
    titles = (grid.name, *(str(cell) for row in grid.rows[: top + 1] for cell in row[: side + 1]))
    units = (word for title in titles for word in (split_label(title).unit, fold(title)))
    return next((unit for unit in units if unit in UNIT_NAMES), "")


def _cell_reader(
    table: str, unit: str, numbers: Numbers, settings: Settings, source: str
) -> Callable[[Cell], float]:
    if table == "times":
        return lambda cell: read_duration(cell, numbers, unit or settings.bare_time_unit)
    speed = settings.speed
    if speed is None:
        raise InputError("distances need a speed: use --speed, or the setting `speed`", source)
    return lambda cell: numbers.measure(cell, unit, METRES) / speed
