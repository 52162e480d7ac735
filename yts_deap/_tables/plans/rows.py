"""The rows of a dispatch list as they stand, before anything is known of the instance."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from yts_deap._base.errors import InputError, shorten
from yts_deap._base.limits import MAX_REQUESTS
from yts_deap._tables.cells.cell import Cell, Unreadable
from yts_deap._tables.cells.labels import split_label
from yts_deap._tables.cells.names import read_name
from yts_deap._tables.cells.numbers import Numbers
from yts_deap._tables.finding.shapes import join_second_header
from yts_deap._tables.finding.sources import Source
from yts_deap._tables.sheets.grid import HEADER_WITHIN, Grid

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
        self.columns: Mapping[str, int] = {key: keys.index(key) for key in keys if key}
        self.rows = [
            ListedRow(self, r) for r in filled if r > top and grid.rows[r] != grid.rows[top]
        ]
        headers = self._texts(top)
        if self.rows and (joined := join_second_header(headers, self._texts(self.rows[0].row))):
            headers = joined
            del self.rows[0]
        self.units = {key: split_label(headers[at]).unit for key, at in self.columns.items()}
        self.numbers = Numbers(
            None, grid.separator, lambda: (c for r in grid.rows[:_ROWS_SHOWING_MARK] for c in r)
        )

    def _keys(self, row: int) -> list[str]:
        return [split_label(text).key for text in self._texts(row)]

    def _texts(self, row: int) -> list[str]:
        return [str(cell) for cell in self.grid.rows[row]]


def open_list(path: Path, encoding: str | None = None) -> Source:
    return Source(
        path, encoding, lambda text: split_label(text).key in ("truck", "stop", "request")
    )
