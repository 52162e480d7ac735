"""Account for every word in the header of a column whose numbers are used."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from datetime import timedelta

from yts_deap._base.errors import shorten
from yts_deap._model.spec import Kind
from yts_deap._tables.cells.cell import Cell
from yts_deap._tables.cells.digits import digits_of, read_digit_date
from yts_deap._tables.cells.labels import METRES, METRES_A_SECOND, SECONDS, TIME_PATTERNS, Units
from yts_deap._tables.cells.numbers import readings, split_point
from yts_deap._tables.finding.table import Column, Table
from yts_deap._tables.schema.fields import COLUMNS, whole_field
from yts_deap._tables.schema.header_words import is_a_measure, unknown_among, words_of
from yts_deap._tables.schema.settings import Settings
from yts_deap._tables.sheets.problems import warn

_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_OFFSET = re.compile(
    r"(?:(?<![A-Za-z])(?:UTC|GMT|utc|gmt)(?![a-z])|(?<=[a-z])UTC|[(\[](?=Z[)\]]|[-+]\d\d:?\d\d))"
    r" ?(?:([-+])(\d\d?)(?::?(\d\d))?)?"
)
_DATE_PATTERN = re.compile(r"[dmyhs]+|24|iso|8601")
_ZONE_NAME = re.compile(r"[a-z]{1,3}t|local")
_SAMPLED = 200
# As a Unix time has, or a date with its time.
_DIGITS_OF_A_DATE = 10
# The units of each quantity, and the one of a bare number.
_QUANTITIES: dict[Kind, tuple[Units, str]] = {
    Kind.DURATION: (SECONDS, "s"),
    Kind.MOMENT: (SECONDS, "s"),
    Kind.PLACE: (METRES, "m"),
    Kind.SPEED: (METRES_A_SECOND, "m/s"),
}


def settle_headers(tables: Iterable[Table], settings: Settings) -> dict[tuple[str, str], timedelta]:
    """Take the units that headers name, and warn of words that might have been one.

    Returns:
        By table and field, what must be added to a time to bring it into the first one's zone.
    """
    clocks: dict[tuple[Table, str], str] = {}
    for table in tables:
        for field, columns in table.columns.items():
            kind = COLUMNS[table.name][whole_field(field)].kind
            cells = [c for r in table.rows[:_SAMPLED] if (c := table.cell(r, columns[0])) != ""]
            if kind in (Kind.NUMBER, Kind.STEP) and cells and field != "rate":
                _check_count(table, field, columns[0])
            elif (
                kind in _QUANTITIES and len(columns) == 1 and any(_is_bare(c, kind) for c in cells)
            ):
                columns[0] = _with_unit(table, field, kind, settings)
            elif kind is Kind.MOMENT and cells:
                clocks[table, field] = " ".join(column.header for column in columns)
    return _zone_shifts(clocks)


def _is_bare(cell: Cell, kind: Kind) -> bool:
    """Say whether a cell is a number that needs a unit."""
    if kind is Kind.MOMENT and (read_digit_date(cell) or len(digits_of(cell)) >= _DIGITS_OF_A_DATE):
        return False
    if isinstance(cell, str):
        return bool(readings(cell) or (kind is Kind.PLACE and split_point(cell)))
    return isinstance(cell, int | float)


def _bracketed_words(header: str, first: int = 0) -> list[str]:
    return words_of(" ".join(_BRACKETED.findall(header)[first:]))


def _check_count(table: Table, field: str, column: Column) -> None:
    measures = filter(is_a_measure, words_of(column.header)[1:])
    if words := unknown_among([*_bracketed_words(column.header), *measures]):
        advice = f"if it is not, ignore the column with --column {table.name}.{field}="
        _warn_of_words(table, field, words, f"took it for the plain {field}; {advice}")


def _with_unit(table: Table, field: str, kind: Kind, settings: Settings) -> Column:
    column, (units, usual) = table.columns[field][0], _QUANTITIES[kind]
    if kind is Kind.PLACE and field == whole_field(field) and not _holds_points(table, field):
        return column
    option = {"s": settings.time_unit, "m": settings.length_unit}.get(usual)
    if column.unit or option:
        words = unknown_among(_bracketed_words(column.header, first=1))
    else:
        words = [] if column.is_our_name else unknown_among(words_of(column.header))
        if words and words[-1] in units and words[-1] == words_of(column.header)[-1]:
            return column._replace(unit=words[-1])
    if words:
        unit = column.unit or option or usual
        choice = f"{table.name}.{field} [{unit}]={column.header}"
        advice = (
            "take that out of the header" if column.unit or option else f"use --column {choice!r}"
        )
        _warn_of_words(
            table, field, words, f"read its numbers in {unit}; to confirm or change that, {advice}"
        )
    return column


def _holds_points(table: Table, field: str) -> bool:
    """A number alone is the name of a place."""
    cells = (table.cell(row, table.columns[field][0]) for row in table.rows[:_SAMPLED])
    return any(isinstance(cell, str) and split_point(cell) for cell in cells)


def _zone_shifts(headers: Mapping[tuple[Table, str], str]) -> dict[tuple[str, str], timedelta]:
    """Times can be compared if their headers all say the same of them, or each gives an offset."""
    offsets = {key: found for key, text in headers.items() if (found := _OFFSET.search(text))}
    remarks = {key: _remarks(_OFFSET.sub(" ", text)) for key, text in headers.items()}
    if len(offsets) < len(headers):
        remarks |= {key: [found[0].strip("([ "), *remarks[key]] for key, found in offsets.items()}
    if len(set(map(tuple, remarks.values()))) > 1:
        for (table, field), words in remarks.items():
            if words:
                advice = "if their zones differ, give each header its own, as in (UTC+8)"
                _warn_of_words(table, field, words, f"read its times like the others; {advice}")
    ahead = {
        (table.name, field): timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
        * (-1 if found[1] == "-" else 1)
        for (table, field), found in offsets.items()
    }
    return {key: next(iter(ahead.values())) - offset for key, offset in ahead.items()}


def _remarks(header: str) -> list[str]:
    words = [*_bracketed_words(header), *filter(_ZONE_NAME.fullmatch, words_of(header)[1:])]
    return [
        word
        for word in unknown_among(dict.fromkeys(words))
        if not _DATE_PATTERN.fullmatch(word) and word not in (*SECONDS, *TIME_PATTERNS)
    ]


def _warn_of_words(table: Table, field: str, words: Iterable[str], outcome: str) -> None:
    unknown = shorten(" ".join(dict.fromkeys(words)))
    warn(table.place(table.top, field), f"did not understand {unknown}, and {outcome}")
