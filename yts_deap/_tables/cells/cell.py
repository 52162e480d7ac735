"""What a cell can hold, and the errors for one that holds the wrong thing."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date, time, timedelta

from yts_deap._base.errors import shorten

ZEROS = re.compile("0{2,20}")
TWO_PART_TIME = re.compile(
    r"(\[\$[^\]]*\])?((?P<hours>\[?hh?\]?)\\?:mm?|\[?mm?\]?\\?:ss?(\.0+)?)(;@)?", re.IGNORECASE
)


@dataclass(frozen=True)
class Unreadable:
    """A cell whose value cannot be known. It is an error only in a column that is used."""

    cause: str
    shown: str = "?"


Cell = str | float | bool | date | time | timedelta | Unreadable


def error_cell(text: str) -> Unreadable:
    return Unreadable(f"holds the spreadsheet error {text[:20]!r}", text)


class PaddedNumber(float):
    """A whole number that the sheet shows with leading zeros."""

    digits = 0

    @classmethod
    def shown_as(cls, number: float, number_format: str) -> float:
        if number % 1 or not ZEROS.fullmatch(number_format):
            return number
        padded = cls(number)
        padded.digits = len(number_format)
        return padded


class ShownTime(timedelta):
    """A time that the sheet shows in two parts, as 1:30. A header may say what the parts are."""

    leads_with_hours = True

    @classmethod
    def shown_as(cls, days: float, number_format: str) -> ShownTime | None:
        parts = TWO_PART_TIME.fullmatch(number_format)
        if parts is None or not 0 <= days < 366:
            return None
        shown = cls(seconds=round(days * 86400, 3))
        shown.leads_with_hours = bool(parts["hours"])
        return shown


def trim(text: str) -> str:
    """Strip spaces, and the invisible characters that exports and pasting leave at the ends."""
    return text.strip().strip("\0\ufeff\u200b\u200e\u200f").strip()


def unexpected(wanted: str, cell: Cell) -> ValueError:
    """Return the error for a cell that does not hold what its column needs."""
    if isinstance(cell, Unreadable):
        return ValueError(cell.cause)
    found = shorten(cell) if isinstance(cell, str) else cell
    return ValueError(f"expected {wanted}, not {'an empty cell' if cell == '' else found}")


class AmbiguityError(ValueError):
    """A value with two readings. One option settles all of its kind, so it is reported once."""

    def __init__(self, cause: str, option: str) -> None:
        super().__init__(f"{cause}; settle it with {option}")
        self.option = option
