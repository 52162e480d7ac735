"""Read travel times or distances, from a labelled matrix or a list of pairs."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import product, starmap
from typing import Any, NamedTuple

from yts_deap._base.errors import InputError, shorten
from yts_deap._base.limits import MAX_MAGNITUDE, MAX_MATRIX_LOCATIONS
from yts_deap._tables.cells.cell import unexpected
from yts_deap._tables.cells.labels import DEGREES, METRES, SECONDS, UNIT_NAMES, fold, split_label
from yts_deap._tables.cells.names import TOTAL, Names, read_name
from yts_deap._tables.cells.numbers import Numbers
from yts_deap._tables.cells.times import read_duration
from yts_deap._tables.finding.shapes import split_header
from yts_deap._tables.schema.header_words import unknown_among, words_of
from yts_deap._tables.schema.settings import Settings
from yts_deap._tables.sheets.grid import HEADER_WITHIN, Grid, check_length
from yts_deap._tables.sheets.problems import Problems, warn

Legs = dict[str, dict[str, float]]
_WIDEST_LIST = 12
_END_WORDS = {
    **dict.fromkeys(("from", "origin", "source", "src", "start", "o"), "from"),
    **dict.fromkeys(("to", "destination", "dest", "dst", "target", "end", "d"), "to"),
}
# Those of a time, and those of a distance.
_QUANTITY_WORDS = (
    {"time", "times", "duration", *SECONDS},
    {"distance", "distances", "dist", "length", *METRES} - {"yard"},
)
_MARKED_WORD = re.compile(r"(?:[(\[]|\bin )([^\W\d]+)")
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
    """Return an instance's `travel`, from a matrix or from a list of pairs."""
    _drop_totals(grid)
    if not (header := _header_of_pairs(table, grid)):
        places, times = _read_square(table, grid, settings, problems)
        return {"locations": places, "times": times}
    legs = _read_pairs(table, grid, header, settings, problems)
    places = list(legs)
    if len(places) > MAX_MATRIX_LOCATIONS:
        raise InputError(
            f"has {len(places):,} places; the limit is {MAX_MATRIX_LOCATIONS:,}", grid.source
        )
    if (missing := sum(len(places) - len(line) for line in legs.values())) and not problems:
        first = next(_trip(a, b) for a in places for b in places if b not in legs[a])
        cause = f"gives nothing for {missing:,} trips, such as {first}, so they have no road"
        warn(grid.source, f"{cause}; add their rows, with inf where that is right")
    return {
        "locations": places,
        "times": [[legs[a].get(b, math.inf) for b in places] for a in places],
    }


def read_legs(table: str, grid: Grid, settings: Settings, problems: Problems) -> Legs:
    """Return the seconds of each trip that is given, by where it begins and where it ends."""
    _drop_totals(grid)
    if header := _header_of_pairs(table, grid):
        return _read_pairs(table, grid, header, settings, problems)
    places, times = _read_square(table, grid, settings, problems)
    return {a: dict(zip(places, line, strict=True)) for a, line in zip(places, times, strict=True)}


def _drop_totals(grid: Grid) -> None:
    """Pass over a last row that sums the others, unless a place has the name of its label."""
    *above, last = grid.filled_rows()
    label, *sums = (str(cell) for cell in grid.rows[last] if cell != "")
    is_total = above and TOTAL.fullmatch(label) and not any(map(_is_a_name, set(sums) - {label}))
    if is_total and not any(fold(label) in map(fold, grid.texts(row)) for row in above):
        warn(grid.place(last), "ignored the row of totals")
        grid.rows[last] = []


def _read_square(
    table: str, grid: Grid, settings: Settings, problems: Problems
) -> tuple[list[str], list[list[float]]]:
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
    check_length(len(body), MAX_MATRIX_LOCATIONS, grid.source)
    rows = _labels(grid, {row: (row, side) for row in body}, problems)
    problems.raise_any()

    row_of = _pair_up(grid, rows, columns, top, side, problems)
    read = _LegReader(table, grid, (top, side), product(body, across), settings, problems)
    times = []
    for origin in columns:
        row = row_of[origin]
        for column in sorted(set(grid.filled_columns(row)) - {side, *across})[:1]:
            problems.add(grid.place(row, column), "has no location above it")
        times.append([read(row, column, origin, end) for end, column in columns.items()])
    return list(columns), _directed(times, grid, top, side, read)


def _directed(
    times: list[list[float]], grid: Grid, top: int, side: int, read: _LegReader
) -> list[list[float]]:
    """A row is where a trip begins, unless the corner cell names the destination first."""
    corner = str(grid.cell(top, side))
    ends = [_END_WORDS[word] for word in words_of(corner) if word in _END_WORDS]
    is_turned = ends == ["to", "from"]
    is_plain = ends[:1] != ["to"] or (is_turned and "\\" in corner)
    is_doubted = not is_plain or read.unknown_words
    turned = [list(line) for line in zip(*times, strict=True)] if is_doubted or is_turned else times
    if is_doubted and turned != times:
        cause = f"took each {'column' if is_turned else 'row'} for where a trip begins"
        advice = "to settle that, write 'from \\ to' here if it is the rows, or else 'to \\ from'"
        warn(
            grid.place(top, side),
            f"{shorten(corner)} leaves the direction in doubt, so {cause}; {advice}",
        )
    return turned if is_turned else times


class _Header(NamedTuple):
    """The row of the headers over a list of pairs, and its columns."""

    row: int
    origin: int
    destination: int
    value: int


def _header_of_pairs(table: str, grid: Grid) -> _Header | None:
    filled = grid.filled_rows()
    for row in filled[:-1][:HEADER_WITHIN]:
        columns = grid.filled_columns(row)
        if not 3 <= len(columns) <= _WIDEST_LIST:
            continue
        below = [each for each in filled if each > row]
        firsts = {grid.cell(each, columns[0]) for each in below}
        if any(grid.cell(row, column) in firsts for column in columns[1:]):
            return None
        words = {at: set(words_of(str(grid.cell(row, at)))) for at in columns}
        ends = {at: {_END_WORDS[w] for w in words[at] & _END_WORDS.keys()} for at in columns}
        named = [[at for at in columns if ends[at] == {end}] for end in ("from", "to")]
        if not all(named):
            # In any language, the second column of a list holds names.
            seconds = (grid.cell(each, columns[1]) for each in below)
            if not all(isinstance(c, str) and _is_a_name(c) for c in seconds):
                continue
            named = [columns[:1], columns[1:2]]
            warn(
                grid.place(row),
                "took the first column for where a trip begins; call the two 'from' and 'to'",
            )
        values = [at for at in columns if at not in (named[0][0], named[1][0])]
        fitting = [at for at in values if words[at] & _QUANTITY_WORDS[table == "distances"]]
        if len(chosen := fitting or values) > 1:
            name = "distance" if table == "distances" else "time"
            raise InputError(
                f"a list of pairs needs one column of values; call only that {name!r}",
                grid.place(row),
            )
        return _Header(row, named[0][0], named[1][0], chosen[0])
    return None


def _is_a_name(text: str) -> bool:
    return text[:1].isalpha() and text.lower() not in _NO_ROAD


def _read_pairs(
    table: str, grid: Grid, header: _Header, settings: Settings, problems: Problems
) -> Legs:
    """Read a trip from each row. One that is given in one direction takes as long in the other."""
    headers, rows = split_header(grid, header.row)
    cells = ((row, header.value) for row in rows)
    read = _LegReader(
        table, grid, (header.row, header.value), cells, settings, problems, headers[header.value]
    )
    legs: Legs = {}
    spelling: dict[str, str] = {}
    for row in rows:
        try:
            names = [read_name(grid.cell(row, at)) for at in (header.origin, header.destination)]
        except ValueError as error:
            problems.add(grid.place(row), error)
            continue
        origin, end = (
            names if settings.is_ours else (spelling.setdefault(fold(n), n) for n in names)
        )
        seconds = read(row, header.value, origin, end)
        if legs.setdefault(origin, {}).setdefault(end, seconds) != seconds:
            problems.add(
                grid.place(row, header.value),
                f"another row differs for the trip {_trip(origin, end)}",
            )
        legs.setdefault(end, {})
    one_way = [(a, b) for a, line in legs.items() for b in line if a not in legs[b]]
    if one_way and any(a != b and a in legs[b] for a, line in legs.items() for b in line):
        cause = f"has no way back for {len(one_way):,} trips, such as {_trip(*one_way[0])}"
        warn(grid.source, f"{cause}, so that takes as long; add their rows, with inf for no road")
    for origin, end in one_way:
        legs[end][origin] = legs[origin][end]
    return {origin: {origin: 0.0} | line for origin, line in legs.items()}


def _trip(origin: str, destination: str) -> str:
    return f"from {shorten(origin)} to {shorten(destination)}"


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


class _LegReader:
    """Reads cells as seconds, in the unit that the label over them, a title or the name gives."""

    def __init__(
        self,
        table: str,
        grid: Grid,
        label_at: tuple[int, int],
        cells: Iterable[tuple[int, int]],
        settings: Settings,
        problems: Problems,
        label: str = "",
    ) -> None:
        self._grid, self._problems, self._speed = grid, problems, None
        numbers = Numbers(settings.decimal, grid.separator, lambda: starmap(grid.cell, cells))
        usual = settings.bare_duration_unit
        self._measure = partial(read_duration, numbers=numbers)
        if table == "distances":
            usual = "" if settings.length_unit in DEGREES else settings.length_unit
            self._measure, self._speed = partial(numbers.measure, units=METRES), settings.speed
            if self._speed is None:
                cause = "distances need a speed: use --speed, or the setting `speed`"
                raise InputError(cause, grid.source)
        label = label or str(grid.cell(*label_at))
        titles = [str(cell) for row in grid.rows[: label_at[0]] for cell in row if cell != ""]
        self._unit = _unit(label, titles, grid, is_settled=bool(usual)) or usual
        known = (*UNIT_NAMES, *_END_WORDS, *words_of(self._unit))
        words = [word for word in words_of(label) if word not in known]
        self.unknown_words = unknown_among(words)
        marked = (word for title in titles for word in _MARKED_WORD.findall(title))
        other_quantity = set(words) & _QUANTITY_WORDS[table != "distances"]
        doubted = [*self.unknown_words, *other_quantity, *unknown_among(words_of(" ".join(marked)))]
        if doubted and not self._unit:
            outcome = f"read the numbers as {'metres' if self._speed else 'seconds'}"
            advice = f"put their unit in brackets here, as in [{'m' if self._speed else 'min'}]"
            warn(
                grid.place(*label_at),
                f"did not understand {shorten(' '.join(doubted))}, and {outcome}; {advice}",
            )

    def __call__(self, row: int, column: int, origin: str, destination: str) -> float:
        cell = self._grid.cell(row, column)
        if isinstance(cell, str) and cell.lower() in _NO_ROAD:
            return math.inf
        if origin == destination and cell in ("", "-"):
            return 0.0
        try:
            seconds = self._measure(cell, unit=self._unit) / (self._speed or 1)
            if not 0 <= seconds <= MAX_MAGNITUDE:
                wanted = f"0 or more, and at most {MAX_MAGNITUDE:g} s, or inf for no road"
                raise unexpected(wanted, cell)
        except ValueError as error:
            place = f"{self._grid.place(row, column)} ({_trip(origin, destination)})"
            self._problems.add(place, error, table=self._grid.source)
            return 0.0
        return seconds


def _unit(label: str, titles: list[str], grid: Grid, *, is_settled: bool) -> str:
    """Find the unit in the label, in a title, or in the name of the sheet or file."""
    if ("[" in label or "(" in label) and (unit := split_label(label).unit):
        return unit
    doubted = ""
    for title in (label, *titles, grid.name):
        key, unit = split_label(title)
        is_cell = title is not grid.name
        if is_cell and fold(title) in UNIT_NAMES:
            return fold(title)
        if title is label and not unit:
            unit = next(
                (w for w in unknown_among(words_of(title)) if w in UNIT_NAMES and w[1:]), ""
            )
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
