"""Tables that are not one row of headers over rows of data."""

from __future__ import annotations

from itertools import zip_longest

from yts_deap._tables.cells.cell import Cell
from yts_deap._tables.cells.labels import UNIT_NAMES, fold, split_label
from yts_deap._tables.cells.numbers import split_point
from yts_deap._tables.sheets.grid import Grid


def split_header(grid: Grid, top: int) -> tuple[list[str], list[int]]:
    """Return the headers that begin in row `top`, and the data rows below them."""
    rows = [row for row in grid.filled_rows() if row > top and grid.rows[row] != grid.rows[top]]
    if rows and (joined := _join_second_header(grid.texts(top), grid.texts(rows[0]))):
        return joined, rows[1:]
    return grid.texts(top), rows


def _join_second_header(headers: list[str], below: list[str]) -> list[str] | None:
    """Join a row of units, or of "x" and "y" under a merged name, to the header above it."""
    joined, group, is_header = [], "", False
    for header, text in zip_longest(headers, below, fillvalue=""):
        group = header or group
        word = fold(text).strip("[]()")
        if word in ("", "-", "unit", "units") or text == header:
            joined.append(header)
            is_header |= word == "-"
        elif split_label(text).key in ("x", "y"):
            joined.append(f"{group} {text}")
            is_header = True
        elif word in UNIT_NAMES:
            joined.append(header if f"[{word}]" in fold(header) else f"{header} [{word}]")
            is_header = True
        else:
            return None
    # A data row always has an id, which comes first as a rule.
    first = next((at for at, header in enumerate(headers) if header), 0)
    return joined if is_header and joined[first] == headers[first] else None


def transposed_slots(grid: Grid) -> Grid | None:
    """Turn a row of ids over a row of coordinates, as in the paper's Table 2, into columns."""
    filled = grid.filled_rows()
    if len(filled) < 2 or any(len(grid.filled_columns(row)) > 1 for row in filled[:-2]):
        return None
    ids, points = filled[-2:]
    columns = grid.filled_columns(points)
    is_point = [
        isinstance(c := grid.cell(points, at), str) and c[0] in "([" and split_point(c)
        for at in columns
    ]
    has_label = not is_point[0]
    if len(columns) < 2 + has_label or not all(is_point[1:]):
        return None
    width = max(len(grid.rows[ids]), len(grid.rows[points]))
    rows: list[list[Cell]] = [[grid.cell(ids, at), grid.cell(points, at)] for at in range(width)]
    if has_label:
        rows[columns[0]] = []
    return Grid(grid.source, grid.name, [["id", "location"], *rows], grid.separator)
