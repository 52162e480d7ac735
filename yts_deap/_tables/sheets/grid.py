"""The cells of one sheet or file."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from yts_deap._base.errors import InputError
from yts_deap._tables.cells.cell import Cell, Unreadable

# Enough for the largest matrix, with its labels and a margin.
MAX_CELLS = 10_000_000
MAX_ROWS = 2**20
HEADER_WITHIN = 50
_WIDEST_HEADER = 2_000
CellRange = tuple[int, int, int, int]


@dataclass
class Grid:
    """Rows of cells from A1 on. Text is trimmed, and an empty cell is "". Rows may be ragged."""

    source: str
    name: str
    rows: list[list[Cell]]
    separator: str | None = None

    def cell(self, row: int, column: int) -> Cell:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def filled_rows(self) -> list[int]:
        return [row for row, cells in enumerate(self.rows) if cells.count("") < len(cells)]

    def filled_columns(self, row: int) -> list[int]:
        return [column for column, cell in enumerate(self.rows[row]) if cell != ""]

    def texts(self, row: int) -> list[str]:
        """Return a row as it would be read if it were the header."""
        cells = self.rows[row][:_WIDEST_HEADER]
        return ["?" if isinstance(cell, Unreadable) else str(cell) for cell in cells]

    def place(self, row: int, column: int | None = None) -> str:
        across = "" if column is None else f", column {column_letters(column)}"
        return f"{self.source}, row {row + 1}{across}"

    def spread(self, merged: Iterable[CellRange]) -> None:
        """Repeat each merged cell over its range: top, left, bottom and right, all included."""
        width = max(map(len, self.rows), default=0)
        budget = MAX_CELLS
        for top, left, bottom, right in merged:
            if top >= len(self.rows) or (value := self.cell(top, left)) == "":
                continue
            is_title = right > left and len(self.filled_columns(top)) == 1
            for cells in () if is_title else self.rows[top : bottom + 1]:
                cells += [""] * (width - len(cells))
                cells[left : right + 1] = [value] * len(cells[left : right + 1])
                budget -= right + 1 - left
            if budget < 0:
                raise InputError("has too many merged cells", self.source)


def check_size(rows: int, cells: int, source: str) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(
            f"spans {rows:,} rows and {cells:,} cells; the limits are {MAX_ROWS:,} and "
            f"{MAX_CELLS:,}. Is there a stray cell far from the table?",
            source,
        )


def check_length(filled_rows: int, limit: int, source: str) -> None:
    """Stop reading a table that is too long. The model checks the exact limit."""
    if filled_rows > limit + HEADER_WITHIN:
        raise InputError(f"has more rows than the limit of {limit:,}", source)


def column_letters(column: int) -> str:
    before, letter = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + letter)
