"""Dates that look like plain numbers: 202504070859, Unix times, and a spreadsheet's days."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from yts_deap._tables.cells.cell import Cell

_DATE = r"(19[7-9]\d|20\d\d)(\d\d)(\d\d)"
_DATE_ALONE = re.compile(_DATE, re.ASCII)
_STAMP = re.compile(rf"{_DATE}[T _-]?(\d\d)(\d\d)(\d\d)?(Z)?", re.ASCII)
SERIAL_DAY_ZERO = datetime(1899, 12, 30)
# The years 2000 to 2099, as a spreadsheet numbers its days.
SERIAL_DAYS = (36_526, 73_050)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# As seconds, this is the year 5138; as milliseconds, 1973.
_MILLISECONDS_FROM = 1e11
_LAST_UNIX_TIME = 1e14


def digits_of(cell: Cell) -> str:
    """Return a cell's digits if it holds nothing else, and otherwise no text."""
    if isinstance(cell, str):
        return cell if cell.isascii() and cell.isdigit() else ""
    is_number = isinstance(cell, int | float) and not isinstance(cell, bool)
    return f"{cell:.0f}" if is_number and 0 <= cell < 1e15 and not cell % 1 else ""  # type: ignore[operator]


def read_digit_date(cell: Cell) -> datetime | None:
    """Read YYYYMMDD, or return None."""
    if parts := _DATE_ALONE.fullmatch(digits_of(cell)):
        with suppress(ValueError):
            return datetime(int(parts[1]), int(parts[2]), int(parts[3]))
    return None


def read_day_number(cell: Cell) -> datetime | None:
    """Read a whole day as a spreadsheet numbers it, or return None."""
    digits = digits_of(cell)
    is_a_day = len(digits) == 5 and SERIAL_DAYS[0] <= int(digits) <= SERIAL_DAYS[1]
    return SERIAL_DAY_ZERO + timedelta(days=int(digits)) if is_a_day else None


def read_digit_stamp(cell: Cell) -> datetime | None:
    """Read YYYYMMDDHHMM with or without seconds, or return None for anything of another shape."""
    parts = _STAMP.fullmatch(cell if isinstance(cell, str) else digits_of(cell))
    if parts is None:
        return None
    year, month, day, hour, minute, second = (int(part or 0) for part in parts.groups()[:6])
    with suppress(ValueError):
        if minute < 60 and second < 60 and (hour, minute, second) <= (24, 0, 0):
            midnight = datetime(year, month, day, tzinfo=UTC if parts[7] else None)
            return midnight + timedelta(hours=hour, minutes=minute, seconds=second)
    return None


def read_unix(number: float) -> datetime:
    """Read seconds or milliseconds since 1970."""
    if not 0 <= number < _LAST_UNIX_TIME:
        raise ValueError(f"{number:.15g} is not a Unix time")
    return _EPOCH + timedelta(seconds=number / 1000 if number >= _MILLISECONDS_FROM else number)
