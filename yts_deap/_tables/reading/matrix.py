"""Read a labelled matrix of travel times or distances."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from yts_deap._base.errors import InputError, shorten
from yts_deap._base.limits import MAX_MAGNITUDE
from yts_deap._tables.cells.cell import Cell, unexpected
from yts_deap._tables.cells.labels import DEGREES, METRES, UNIT_NAMES, fold, split_label
from yts_deap._tables.cells.names import Names, read_name
from yts_deap._tables.cells.numbers import Numbers
from yts_deap._tables.cells.times import read_duration
from yts_deap._tables.schema.settings import Settings
from yts_deap._tables.sheets.grid import Grid
from yts_deap._tables.sheets.problems import Problems, warn

# The row or the column of each location.
_Labels = dict[str, int]
_SHAPE = "a matrix has the names of its places across the top, and again down its first column"
_NO_ROAD = ("inf", "+inf", "infinity", "∞", "no road")
_MARKED_UNIT = re.compile(r"[(\[]|[\s_]in[\s_]")
_QUANTITY = re.compile(
    r"(travel|driving|drive)?(times?|durations?|distances?|dist|travel)(matrix)?|fromto"
)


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
    is_settled = bool(settings.bare_duration_unit if table == "times" else settings.length_unit)
    read = _cell_reader(table, _unit(grid, top, side, is_settled), numbers, settings, grid.source)
    times = []
    for origin in columns:
        row, line = row_of[origin], []
        for column in sorted(set(grid.filled_columns(row)) - {side, *across})[:1]:
            problems.add(grid.place(row, column), "has no location above it")
        for destination, column in columns.items():
            cell = grid.cell(row, column)
            if isinstance(cell, str) and cell.lower() in _NO_ROAD:
                line.append(math.inf)
                continue
            try:
                seconds = 0.0 if origin == destination and cell in ("", "-") else read(cell)
                if not 0 <= seconds <= MAX_MAGNITUDE:
                    wanted = f"0 or more, and at most {MAX_MAGNITUDE:g} s, or inf for no road"
                    raise unexpected(wanted, cell)
                line.append(seconds)
            except ValueError as error:
                trip = f"from {shorten(origin)} to {shorten(destination)}"
                problems.add(f"{grid.place(row, column)} ({trip})", error, table=grid.source)
        times.append(line)
    return {"locations": list(columns), "times": times}


def _labels(grid: Grid, cells: Mapping[int, tuple[int, int]], problems: Problems) -> _Labels:
    labels: _Labels = {}
    for index, at in cells.items():
        try:
            name = read_name(grid.cell(*at))
            if labels.setdefault(name, index) != index:
                raise ValueError(f"duplicate location {shorten(name)}; {_SHAPE}")
        except ValueError as error:
            problems.add(grid.place(*at), error)
    return labels


def _pair_up(
    grid: Grid, rows: _Labels, columns: _Labels, top: int, side: int, problems: Problems
) -> dict[str, int]:
    """Return the row of each column's location, in whatever order the rows are."""
    names = Names("location", columns, f"; it is not in row {top + 1}")
    row_of: dict[str, int] = {}
    for label, row in rows.items():
        try:
            if row_of.setdefault(names.require(label), row) != row:
                raise ValueError(f"duplicate location {shorten(label)}")
        except ValueError as error:
            problems.add(grid.place(row, side), error)
    for name, column in columns.items():
        if name not in row_of:
            problems.add(grid.place(top, column), f"the location {shorten(name)} has no row")
    problems.raise_any()
    return row_of


def _unit(grid: Grid, top: int, side: int, is_settled: bool) -> str:
    """Find the unit in the corner cell, in a title, or in the name of the sheet or file."""
    corner = str(grid.cell(top, side))
    if ("[" in corner or "(" in corner) and (unit := split_label(corner).unit):
        return unit
    titles = [corner, *(str(cell) for row in grid.rows[: top + 1] for cell in row[: side + 1])]
    doubted = ""
    for title in (*titles, grid.name):
        key, unit = split_label(title)
        is_cell = title is not grid.name
        if is_cell and fold(title) in UNIT_NAMES:
            return fold(title)
        if unit not in UNIT_NAMES:
            continue
        # "Yard H" and "yard_min.csv" are names.
        is_marked = _MARKED_UNIT.search(fold(title)) or _QUANTITY.fullmatch(key)
        if is_marked or (is_cell and len(unit) > 1):
            return unit
        doubted = doubted or f"{shorten(unit)} in {shorten(title)}"
    if doubted and not is_settled:
        advice = "if it is one, put it in brackets in the corner cell"
        warn(grid.source, f"did not take {doubted} for a unit; {advice}")
    return ""


def _cell_reader(
    table: str, unit: str, numbers: Numbers, settings: Settings, source: str
) -> Callable[[Cell], float]:
    if table == "times":
        return lambda cell: read_duration(cell, numbers, unit or settings.bare_duration_unit)
    unit = unit or ("" if settings.length_unit in DEGREES else settings.length_unit)
    speed = settings.speed
    if speed is None:
        raise InputError("distances need a speed: use --speed, or the setting `speed`", source)
    return lambda cell: numbers.measure(cell, unit, METRES) / speed
