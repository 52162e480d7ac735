"""Find the header of a table, and which column holds which field."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from yts_deap._base.errors import shorten, suggest
from yts_deap._tables.cells.cell import Cell, Unreadable
from yts_deap._tables.cells.digits import read_day_number
from yts_deap._tables.cells.labels import split_label
from yts_deap._tables.cells.names import TOTAL, JoinedName
from yts_deap._tables.cells.times import looks_like_a_day
from yts_deap._tables.finding.shapes import split_header, transposed_slots
from yts_deap._tables.schema.fields import COUNTS, FIELDS, LISTS, MOMENTS, SPELLINGS, whole_field
from yts_deap._tables.schema.header_words import is_a_measure, seconds_of_rate, words_of
from yts_deap._tables.schema.layout import MATRICES
from yts_deap._tables.schema.vocabulary import CHOSEN, OWN_NAME, Match, Vocabulary
from yts_deap._tables.sheets.grid import HEADER_WITHIN, Grid, column_letters
from yts_deap._tables.sheets.problems import Problems, warn

_CONTAINER_WORDS = {"container", "box", "unit", "cntr"}
_COUNT_WORDS = {"count", "qty", "quantity", "boxes", "containers", "moves", "units"}


class Column(NamedTuple):
    position: int
    header: str
    unit: str
    codes: Mapping[str, str]
    is_our_name: bool = True
    # All the positions of a name that is spread over several columns.
    parts: tuple[int, ...] = ()


class Table:
    """The data rows of a grid, and the columns of each field.

    A list may have several columns, and a time two: its date, and then its clock time. `beside`
    holds all tables of the instance, since they decide what this one may leave out.
    """

    def __init__(
        self,
        name: str,
        grid: Grid,
        vocabulary: Vocabulary,
        problems: Problems,
        beside: Mapping[str, Grid],
    ) -> None:
        self.is_numbered = name == "requests" and vocabulary.ignores(name, "id")
        self.name, self.grid = name, grid
        self.columns: dict[str, list[Column]] = {}
        self.contested: list[str] = []
        self._original: Grid | None = None
        if name == "slots" and (transposed := transposed_slots(grid)):
            self._original, self.grid = grid, transposed
        filled = self.grid.filled_rows()

        def fields_in(row: int) -> int:
            texts = self.grid.texts(row)
            return len({m.field for text in texts for m in vocabulary.matches(name, text)})

        top = max(filled[:HEADER_WITHIN], key=fields_in)
        if fields_in(top) < 2:
            # With hardly a header known, a title still shows by being narrow.
            widths = {row: len(self.grid.filled_columns(row)) for row in filled[:HEADER_WITHIN]}
            wide = next(row for row, width in widths.items() if 2 * width > max(widths.values()))
            top = top if fields_in(top) and top <= wide + 1 else wide
        self.top = top
        self.headers, self.rows = split_header(self.grid, top)
        matches = _in_context(name, [vocabulary.matches(name, h) for h in self.headers], beside)
        # The columns of each attribute, and a description of those that are not read, by header.
        self.classes: dict[str, list[Column]] = {}
        self.unread: dict[str, str] = {}
        self._match(matches, top, vocabulary, problems)
        self.required = self._required(beside)
        self._check_required(top, problems)
        self._check_unnamed(self.headers, problems)
        self._check_shifted(len(self.grid.rows[top]), problems)
        self._drop_totals()

    def has(self, field: str) -> bool:
        return any(field + axis in self.columns for axis in ("", "_x", "_y"))

    def place(self, row: int, field: str | None = None, column: Column | None = None) -> str:
        found = self.columns.get(field or "") or self.columns.get(f"{field}_x")
        column = column or (found[0] if found else None)
        if self._original:
            original_row = self._original.filled_rows()[-2 + (column.position if column else 0)]
            return self._original.place(original_row, row - 1)
        if column is None:
            return self.grid.place(row) + (f", {field}" if field else "")
        header = f" ({shorten(column.header, 40)[1:-1]})" if column.header else ""
        return self.grid.place(row, column.position) + header

    def cells(self, fields: Iterable[str]) -> Iterator[Cell]:
        for field in fields:
            for column in self.columns.get(field, ()):
                yield from (self.cell(row, column) for row in self.rows)

    def cell(self, row: int, column: Column) -> Cell:
        if column.parts:
            return JoinedName.of([self.grid.cell(row, position) for position in column.parts])
        return self.grid.cell(row, column.position)

    def warn_of_unread(self) -> None:
        if ignored := list(self.unread.values()):
            more = f" and {len(ignored) - 30} more" if len(ignored) > 30 else ""
            noun = "columns" if len(ignored) > 1 else "column"
            warn(self.grid.source, f"ignored {noun} {', '.join(ignored[:30])}{more}")

    def _match(
        self, matches: list[list[Match]], top: int, vocabulary: Vocabulary, problems: Problems
    ) -> None:
        """Fill `columns`, and describe in `unread` each named column that is left over."""
        misfits = self._drop_misfits(matches, problems)
        parts = {(m.field, m.part): at for at, found in enumerate(matches) for m in found}

        def positions(match: Match) -> tuple[int, ...]:
            count = match.part[1]
            return tuple(parts.get((match.field, (n, count)), -1) for n in range(count))

        matches = [[match for match in found if -1 not in positions(match)] for found in matches]
        highest = dict(sorted(match[:2] for found in matches for match in found))
        lists = LISTS[self.name]
        ignored = []
        for position, (header, found) in enumerate(zip(self.headers, matches, strict=True)):
            kept = {m.field: m for m in found if m.priority == highest[m.field] or m.field in lists}
            for field, match in ((f, m) for f, m in kept.items() if m.part[0] == 0):
                codes = vocabulary.codes(self.name, field, header)
                is_ours = SPELLINGS[self.name].get(split_label(header).key, ("",))[0] == field
                joined = positions(match) if match.part[1] > 1 else ()
                column = Column(position, header, match.unit, codes, is_ours, joined)
                self.columns.setdefault(field, []).append(column)
            if name := header and vocabulary.attribute(self.name, header):
                column = Column(position, header, "", vocabulary.codes(self.name, name, header))
                if self.classes.setdefault(name, []) and self.name == "requests":
                    cause = f"is a second column for {shorten(name)}; rename one"
                    problems.add_alone(self.grid.place(top, position), cause)
                self.classes[name].append(column)
            elif header and not kept:
                ignored.append(position)
        for field, (first, *others) in self.columns.items():
            if others and field not in lists and not (field in MOMENTS and self._pair_up(field)):
                self.contested.append(field)
                problems.add_alone(
                    self.grid.place(top, others[0].position),
                    f"both {shorten(first.header)} in column {column_letters(first.position)} and "
                    f"{shorten(others[0].header)} would be {field}; rename one, or choose with "
                    f"--column {self.name}.{field}=HEADER",
                )
        missing = [field for field in FIELDS[self.name] if not self.has(whole_field(field))]
        for at in ignored:
            self.unread[self.headers[at]] = misfits.get(at) or self._describe(top, at, missing)

    def _drop_misfits(self, matches: list[list[Match]], problems: Problems) -> dict[int, str]:
        """A count has no unit of measure, so a column that has one holds something else."""
        misfits = {}
        for position, found in enumerate(matches):
            for match in [m for m in found if m.unit and m.field in COUNTS]:
                is_rate = match.field == "rate"
                if seconds_of_rate(match.unit) if is_rate else not is_a_measure(match.unit):
                    continue
                cause = f"{match.field} counts {COUNTS[match.field]}, not {shorten(match.unit)}"
                if match.priority == CHOSEN:
                    problems.add_alone(
                        self.grid.place(self.top, position), f"{cause}; choose another column"
                    )
                found.remove(match)
                misfits[position] = f"{shorten(self.headers[position])} ({cause})"
        return misfits

    def _pair_up(self, field: str) -> bool:
        """Say whether a time's columns are a date and a clock time, and put the date first."""
        columns = self.columns[field]
        days = [column for column in columns if looks_like_a_day(self._first_cell(column))]
        # A date that has lost its format shows only by not being the clock time.
        days = days or [column for column in columns if read_day_number(self._first_cell(column))]
        if not any(self._first_cell(column) != "" for column in columns):
            del columns[1:]
            return True
        if len(columns) != 2 or len(days) != 1:
            return False
        columns.sort(key=lambda column: column is not days[0])
        return True

    def _first_cell(self, column: Column) -> Cell:
        cells = (self.grid.cell(row, column.position) for row in self.rows)
        return next((cell for cell in cells if cell != ""), "")

    def _describe(self, top: int, position: int, missing: list[str]) -> str:
        cell, header = self.grid.cell(top, position), self.headers[position]
        if isinstance(cell, Unreadable):
            return f"{column_letters(position)} ({cell.cause})"
        key = split_label(header).key
        nearest = suggest(key, set(missing) - {"count", "rate"}).removeprefix("; ")
        hint = "" if key in missing else nearest
        if "count" in missing and _COUNT_WORDS.intersection(words_of(header)):
            hint = f"if it counts a row's moves, pass --column {shorten(f'count={header}')}"
        if self.has("type") and self._names_containers(position):
            hint = f"if it names containers that move twice, pass --container {shorten(header)}"
        return f"{shorten(header)} ({hint})" if hint else shorten(header)

    def _names_containers(self, position: int) -> bool:
        if _CONTAINER_WORDS.isdisjoint(words_of(self.headers[position])):
            return False
        names = [cell for row in self.rows if (cell := self.grid.cell(row, position)) != ""]
        return len(names) / 2 <= len(set(names)) < len(names)

    def _required(self, beside: Mapping[str, Grid]) -> list[str]:
        """Return the fields that no row may leave empty."""
        has_matrix = bool(beside.keys() & MATRICES)
        if self.name == "stock":
            return ["slot", "tier"] if self.has("tier") else ["slot"]
        if self.name == "locations" and not has_matrix:
            return ["id", "location"]
        # Without that column, a slot is at the place of its own name.
        if self.name == "slots" and (
            self.has("location") or not (has_matrix or "locations" in beside)
        ):
            return ["id", "location"]
        return ["id"]

    def _check_required(self, top: int, problems: Problems) -> None:
        needed = self.required[self.is_numbered :]
        if self.name == "requests" and self.has("origin"):
            needed += [] if self.has("destination") else ["type"]
        elif self.name == "requests":
            needed += ["type", "quay"] if self.has("quay") or self.has("yard") else ["origin"]
        lacking = [field for field in needed if not self.has(field)]
        if self.has("break_start") != self.has("break_end"):
            lacking.append("break_end" if self.has("break_start") else "break_start")
        for field in self.columns:
            if field.endswith(("_x", "_y")):
                lacking += sorted({field[:-1] + axis for axis in "xy"} - self.columns.keys())
        if lacking:
            options = " ".join(f"--column {self.name}.{field}=HEADER" for field in lacking)
            found = shorten([header for header in self.headers if header], 150)
            other_way = " (or quay, yard and type)" if "origin" in lacking else ""
            if {"id", "origin", "slot"}.intersection(lacking):
                other_way += "; HEADER+HEADER joins several"
            problems.add_alone(
                self.grid.place(top),
                f"no column for {' or '.join(lacking)} among {found}; name yours with "
                f"{options}{other_way}",
            )

    def _check_unnamed(self, headers: list[str], problems: Problems) -> None:
        """Take cells under no header as more allowed slots, as spilt, or as ignored."""
        last_named = max((at for at, header in enumerate(headers) if header), default=0)
        first_row: dict[int, int] = {}
        for row in self.rows:
            for position, cell in enumerate(self.grid.rows[row]):
                if cell != "" and (position > last_named or not headers[position]):
                    first_row.setdefault(position, row)
        slots = self.columns.get(next(iter(LISTS[self.name]), ""), [])
        for position, row in sorted(first_row.items()):
            if slots and any(column.position == position - 1 for column in reversed(slots)):
                slots.append(Column(position, "", "", slots[0].codes))
            elif position >= len(headers) and self.grid.separator and self.columns:
                cause = (
                    f"has no header; does a cell with {self.grid.separator!r} in it lack quotes?"
                )
                problems.add(self.grid.place(row, position), cause)
            else:
                self.unread[f" {position}"] = f"{column_letters(position)} (no header)"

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
        # A coded type is summed like any number.
        is_coded = any(column.codes for column in self.columns.get("type", ()))
        fields = ("location", "origin", "quay", "slot", *(() if is_coded else ("type",)))
        needed = [c for field in fields for c in self.columns.get(field, ())]
        has_no_data = all(self.grid.cell(last, c.position) in ("", label) for c in needed)
        if isinstance(label, str) and TOTAL.fullmatch(label) and has_no_data:
            warn(self.grid.place(self.rows.pop()), "ignored the row of totals")


def _in_context(
    table: str, matches: list[list[Match]], beside: Mapping[str, Grid]
) -> list[list[Match]]:
    """Correct what single headers suggest by the rest of the table."""
    fields = {match.field for found in matches for match in found}
    unmeant: set[str] = set()
    if table == "requests" and fields & {"origin", "origin_x"}:
        unmeant = {"quay", "yard"}
    elif table == "cranes" and "gantry_speed" not in fields and "gantry" not in beside:
        # Without a gantry, a column "start" is more likely a time.
        matches = [[m for m in found if m[:2] != ("start", OWN_NAME)] for found in matches]
    elif table == "locations" and "slots" in beside:
        # Where one sheet is both tables, its capacity is room for containers.
        unmeant = {"crane_capacity"} if beside["slots"].source == beside[table].source else set()
    # In a table headed "location, x, y", the first column holds names, not coordinates.
    is_name = table in ("locations", "slots") and "id" not in fields and "location_x" in fields
    return [
        [
            match._replace(field="id") if is_name and match.field == "location" else match
            for match in found
            if match.priority == CHOSEN or whole_field(match.field) not in unmeant
        ]
        for found in matches
    ]
