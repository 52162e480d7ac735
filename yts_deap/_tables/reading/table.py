"""Find the header of a table, and which column holds which field."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from yts_deap._base.errors import shorten, suggest
from yts_deap._tables.cells.cell import Cell, Unreadable
from yts_deap._tables.cells.labels import split_label
from yts_deap._tables.cells.names import TOTAL
from yts_deap._tables.reading.shapes import join_second_header, turned_slots
from yts_deap._tables.schema.vocabulary import FIELDS, REQUIRED, Vocabulary
from yts_deap._tables.sheets.grid import HEADER_WITHIN, Grid, Problems, column_letters, warn

_WIDEST_HEADER = 2_000


class Column(NamedTuple):
    position: int
    header: str
    unit: str


class Table:
    """The data rows of a grid, and the columns of each field. Only `slots` can have several."""

    def __init__(self, name: str, grid: Grid, vocabulary: Vocabulary, problems: Problems) -> None:
        self.name, self.grid = name, grid
        self.columns: dict[str, list[Column]] = {}
        self.rows: list[int] = []
        self._turned_from: Grid | None = None
        if name == "slots" and (turned := turned_slots(grid)):
            self._turned_from, self.grid = grid, turned
        filled = self.grid.filled_rows()

        def fields_in(row: int) -> int:
            found = (vocabulary.field_of(name, text) for text in self._texts(row) if text)
            return len({match[0] for match in found if match})

        top = max(filled[:HEADER_WITHIN], key=fields_in)
        headers = self._texts(top)
        self.rows = [
            row for row in filled if row > top and self.grid.rows[row] != self.grid.rows[top]
        ]
        if self.rows and (joined := join_second_header(headers, self._texts(self.rows[0]))):
            headers = joined
            del self.rows[0]
        ignored = self._match(headers, top, vocabulary, problems)
        self._check_required(headers, top, problems)
        self._check_unnamed(headers, ignored, problems)
        self._check_shifted(len(self.grid.rows[top]), problems)
        self._drop_totals()

    def place(self, row: int, field: str | None = None, column: Column | None = None) -> str:
        found = self.columns.get(field or "") or self.columns.get(f"{field}_x")
        column = column or (found[0] if found else None)
        if self._turned_from:
            original_row = self._turned_from.filled_rows()[-2 + (column.position if column else 0)]
            return self._turned_from.place(original_row, row - 1)
        if column is None:
            return self.grid.place(row) + (f", {field}" if field else "")
        header = f" ({shorten(column.header, 40)[1:-1]})" if column.header else ""
        return self.grid.place(row, column.position) + header

    def cells(self, fields: Iterable[str]) -> Iterator[Cell]:
        for field in fields:
            for column in self.columns.get(field, ()):
                yield from (self.grid.cell(row, column.position) for row in self.rows)

    def _texts(self, row: int) -> list[str]:
        cells = self.grid.rows[row][:_WIDEST_HEADER]
        return ["?" if isinstance(cell, Unreadable) else str(cell) for cell in cells]

    def _match(
        self, headers: list[str], top: int, vocabulary: Vocabulary, problems: Problems
    ) -> list[str]:
        """Fill `columns`, and return a description of each named column that is left over."""
        matches = [vocabulary.field_of(self.name, header) if header else None for header in headers]
        if self.name in ("locations", "slots"):
            matches = _with_location_as_name(matches)
        surest = dict(sorted(filter(None, matches)))
        ignored = []
        for position, (header, match) in enumerate(zip(headers, matches, strict=True)):
            if match and (match[1] == surest[match[0]] or match[0] == "slots"):
                column = Column(position, header, split_label(header).unit)
                self.columns.setdefault(match[0], []).append(column)
            elif header:
                ignored.append(position)
        for field, (first, *others) in self.columns.items():
            if others and field != "slots":
                problems.add(
                    self.grid.place(top, others[0].position),
                    f"both {shorten(first.header)} in column {column_letters(first.position)} and "
                    f"{shorten(others[0].header)} would be {field}; rename one, or choose with "
                    f"--column {self.name}.{field}=HEADER",
                )
        missing = [field for field in FIELDS[self.name] if field.split("_")[0] not in self._given()]
        return [self._describe(top, at, headers[at], missing) for at in ignored]

    def _describe(self, top: int, position: int, header: str, missing: list[str]) -> str:
        cell = self.grid.cell(top, position)
        if isinstance(cell, Unreadable):
            return f"{column_letters(position)} ({cell.cause})"
        key = split_label(header).key
        hint = "" if key in missing else suggest(key, missing).removeprefix("; ")
        return f"{shorten(header)} ({hint})" if hint else shorten(header)

    def _given(self) -> set[str]:
        return {field.split("_")[0] for field in self.columns}

    def _check_required(self, headers: list[str], top: int, problems: Problems) -> None:
        lacking = [field for field in REQUIRED[self.name] if field not in self._given()]
        for field in self.columns:
            if field.endswith(("_x", "_y")):
                lacking += sorted({field[:-1] + axis for axis in "xy"} - self.columns.keys())
        for field in lacking:
            problems.add(
                self.grid.place(top),
                f"no column for {field} among {shorten([h for h in headers if h], 150)}; "
                f"name yours with --column {self.name}.{field}=HEADER",
            )

    def _check_unnamed(self, headers: list[str], ignored: list[str], problems: Problems) -> None:
        """Take cells under no header as more allowed slots, as spilt, or as ignored."""
        last_named = max((at for at, header in enumerate(headers) if header), default=0)
        first_row: dict[int, int] = {}
        for row in self.rows:
            for position, cell in enumerate(self.grid.rows[row]):
                if cell != "" and (position > last_named or not headers[position]):
                    first_row.setdefault(position, row)
        slots = self.columns.get("slots", [])
        for position, row in sorted(first_row.items()):
            if slots and any(column.position == position - 1 for column in reversed(slots)):
                slots.append(Column(position, "", ""))
            elif position >= len(headers) and self.grid.separator and self.columns:
                cause = (
                    f"has no header; does a cell with {self.grid.separator!r} in it lack quotes?"
                )
                problems.add(self.grid.place(row, position), cause)
            else:
                ignored.append(f"{column_letters(position)} (no header)")
        if ignored:
            more = f" and {len(ignored) - 30} more" if len(ignored) > 30 else ""
            noun = "columns" if len(ignored) > 1 else "column"
            warn(self.grid.source, f"ignored {noun} {', '.join(ignored[:30])}{more}")

    def _check_shifted(self, width: int, problems: Problems) -> None:
        """Catch an unquoted 1,234 that has pushed only an empty cell past the header."""
        lines = {row: self.grid.rows[row] for row in self.rows}
        if self.grid.separator != "," or all(len(cells) != width for cells in lines.values()):
            return
        slots = {column.position for column in self.columns.get("slots", ())}
        for row, cells in lines.items():
            if len(cells) > width and cells[-1] == "" and width not in slots:
                cause = f"has {len(cells)} cells, not {width}; does one with ',' in it lack quotes?"
                problems.add(self.grid.place(row), cause)

    def _drop_totals(self) -> None:
        """Pass over a last row that sums the others, unless it could be data."""
        if not self.rows:
            return
        last = self.rows[-1]
        label = self.grid.cell(last, self.grid.filled_columns(last)[0])
        needed = [c for field in ("type", "location") for c in self.columns.get(field, ())]
        has_no_data = all(self.grid.cell(last, c.position) in ("", label) for c in needed)
        if isinstance(label, str) and TOTAL.fullmatch(label) and has_no_data:
            warn(self.grid.place(self.rows.pop()), "ignored the row of totals")


def _with_location_as_name(
    matches: list[tuple[str, int] | None],
) -> list[tuple[str, int] | None]:
    """In a table headed "location, x, y", the first column holds names, not coordinates."""
    fields = {match[0] for match in matches if match}
    if "id" in fields or "location_x" not in fields:
        return matches
    return [("id", match[1]) if match and match[0] == "location" else match for match in matches]
