"""Read one time: a number, a clock time, or a date with a time."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import date, datetime, time, timedelta, timezone
from functools import cached_property

from yts_deap._base.errors import shorten
from yts_deap._tables.cells.cell import AmbiguityError, Cell, ShownTime, unexpected
from yts_deap._tables.cells.digits import (
    digits_of,
    read_day_number,
    read_digit_date,
    read_digit_stamp,
    read_unix,
)
from yts_deap._tables.cells.labels import SECONDS, TIME_PATTERNS
from yts_deap._tables.cells.numbers import Numbers, readings, split_quantity

# A clock time is the time since midnight, and may pass 24 hours.
Moment = float | timedelta | datetime
DATE_ORDERS = ("day-first", "month-first", "year-first")

_CLOCK = re.compile(
    r"(?P<hour>\d{1,4}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r"(?: ?(?P<half>[AP])\.?M\.?)?",
    re.ASCII | re.IGNORECASE,
)
_STAMP = re.compile(
    rf"(?P<date>[^:]+?)(?:(?:T|,? ){_CLOCK.pattern}"
    r" ?(?P<utc>Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?)?",
    re.ASCII | re.IGNORECASE,
)
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.年]) ?(\d\d?)[-/.月] ?(\d{1,4})[.日]?", re.ASCII)
_WORDED_DATE = re.compile(
    r"(?=.*\d{4}).*(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.IGNORECASE
)
# How an ods file holds a clock time of 24:00 or later.
_ISO_DURATION = re.compile(r"PT(\d{1,4})H(\d\d)M(\d\d(?:\.\d+)?)S", re.ASCII)
_WITHOUT_COLON = re.compile(r"0\d[0-5]\d([0-5]\d)?|0\d[.,][0-5]\d")
_DOTTED = re.compile(r"(\d\d??)(?:[.,]([0-5]\d?)|([0-5]\d))?", re.ASCII)
_WANTED = "seconds, a clock time such as 04:02, or a date and time such as 2024-05-04 04:02"
_LONGEST_TIME = 80
# A clock time past 24 hours is, to a spreadsheet, a date just after this one.
_DAY_ZERO = datetime(1899, 12, 31)


def read_duration(cell: Cell, numbers: Numbers, unit: str) -> float:
    """Read a length of time as seconds."""
    if isinstance(cell, time | timedelta):
        return _in_minutes(cell) if unit == "mm:ss" else since_midnight(cell).total_seconds()
    if isinstance(cell, str) and (clock := _CLOCK.fullmatch(cell)) and not clock["half"]:
        if clock["second"] is None and unit not in ("mm:ss", "hh:mm"):
            cause = f"{shorten(cell)} could be hours and minutes, or minutes and seconds"
            raise AmbiguityError(cause, "[mm:ss] or [hh:mm] in the header, or as --time-unit")
        return _clock_time(clock, unit).total_seconds()
    if unit == "hh.mm":
        return _dotted_clock(cell).total_seconds()
    if unit in TIME_PATTERNS and digits_of(cell) == "0":
        return 0.0
    return numbers.measure(cell, unit, SECONDS)


def _in_minutes(cell: time | timedelta) -> float:
    """Read a sheet's time under [mm:ss]. A spreadsheet takes a typed 1:30 for 90 minutes."""
    seconds = since_midnight(cell).total_seconds()
    if seconds % 60 or (isinstance(cell, ShownTime) and not cell.leads_with_hours):
        return seconds
    # From 24:00 on, a typed time is shown with seconds.
    if isinstance(cell, ShownTime) or seconds >= 24 * 3600:
        return seconds / 60
    if seconds >= 3600:
        shown = f"{seconds // 3600:.0f}:{seconds // 60 % 60:02.0f}"
        cause = f"{shown}:00 could be hours, or {shown} typed as minutes and seconds"
        raise AmbiguityError(cause, "the cell format h:mm if it was typed so, or else [mm]:ss")
    return seconds


def looks_like_a_day(cell: Cell) -> bool:
    """Say whether a cell seems to hold a date and no time, without settling which date."""
    if isinstance(cell, date):
        return cell.year > 1900 and (not isinstance(cell, datetime) or cell.time() == time())
    if not isinstance(cell, str) or cell.isdigit():
        return read_digit_date(cell) is not None
    text = re.sub(r"[ T]0?0:00(:00)?$", "", cell)
    return ":" not in text and bool(_NUMERIC_DATE.fullmatch(text) or _WORDED_DATE.match(text))


def since_midnight(clock: time | timedelta) -> timedelta:
    if isinstance(clock, timedelta):
        return clock
    return datetime.combine(date.min, clock, tzinfo=None) - datetime.min


def _clock_time(clock: re.Match[str], unit: str = "") -> timedelta:
    hour, minute = int(clock["hour"]), int(clock["minute"])
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise unexpected("an hour from 1 to 12 with AM or PM", clock[0])
        hour = hour % 12 + (12 if clock["half"] in "pP" else 0)
    elif unit == "mm:ss" and clock["second"] is None:
        return timedelta(minutes=hour, seconds=minute)
    second = float((clock["second"] or "0").replace(",", "."))
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _dotted_clock(cell: Cell) -> timedelta:
    """Read 08.30, which a spreadsheet keeps as 8.3, or 0830."""
    text = f"{cell:.10g}" if isinstance(cell, int | float) else str(cell)
    parts = _DOTTED.fullmatch(text)
    if parts is None:
        raise unexpected("hours and minutes, such as 08.30", cell)
    return timedelta(hours=int(parts[1]), minutes=int((parts[2] or parts[3] or "").ljust(2, "0")))


def _tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).split())


class Times:
    """Reads the times of one instance. Its other dates may show what 04/05/2024 means."""

    def __init__(self, order: str | None, cells: Callable[[], Iterable[Cell]] = tuple) -> None:
        self._order, self._cells = order, cells
        self._dates: dict[str, datetime] = {}

    def read(self, cell: Cell, numbers: Numbers, unit: str = "") -> Moment:
        if isinstance(cell, time | timedelta):
            return _in_minutes(cell) if unit == "mm:ss" else since_midnight(cell)
        if unit != "s" and (stamp := read_digit_stamp(cell)):
            return stamp
        if unit == "hh.mm" and (isinstance(cell, int | float) or readings(str(cell))):
            return _dotted_clock(cell)
        if unit == "unix":
            return read_unix(numbers.read(cell))
        if isinstance(cell, date):
            moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
            return moment - _DAY_ZERO if moment.year <= 1900 and not moment.tzinfo else moment
        if isinstance(cell, str) and not unit and _WITHOUT_COLON.fullmatch(cell):
            cause = f"{shorten(cell)} could be seconds or a clock time"
            raise AmbiguityError(cause, "a colon in each time, or --time-unit s or hh.mm")
        if (
            not isinstance(cell, str)
            or cell.isdigit()
            or readings(cell)
            or split_quantity(cell, SECONDS)
        ):
            return numbers.measure(cell, unit, SECONDS)
        text = _tidy(cell) if len(cell) <= _LONGEST_TIME else ""
        if span := _ISO_DURATION.fullmatch(text):
            hours, minutes, seconds = map(float, span.groups())
            return timedelta(hours=hours, minutes=minutes, seconds=seconds)
        if clock := _CLOCK.fullmatch(text):
            elapsed = _clock_time(clock, unit)
            return elapsed.total_seconds() if unit == "mm:ss" else elapsed
        parts = _STAMP.fullmatch(text)
        if parts is None:
            raise unexpected(_WANTED, cell)
        if parts["date"] not in self._dates:
            self._dates[parts["date"]] = self._read_date(parts["date"], cell)
        return _at_time_of(self._dates[parts["date"]], parts)

    def read_day(self, cell: Cell, numbers: Numbers) -> datetime:
        """Read the date of a time that stands in two columns."""
        day = read_digit_date(cell) or read_day_number(cell) or self.read(cell, numbers)
        if not isinstance(day, datetime) or day.time() != time():
            raise unexpected("a date without a time, since another column holds that", cell)
        return day

    def read_clock(self, cell: Cell, numbers: Numbers, unit: str, digits: int) -> timedelta:
        """Read the time beside a date. Without a colon it is HHMM, or HHMMSS if `digits` is 6."""
        if unit not in SECONDS and (text := digits_of(cell)) and len(text) <= digits:
            text = text.zfill(digits)
            cell = f"{text[:2]}:{text[2:4]}:{text[4:] or '00'}"
        clock = self.read(cell, numbers, unit)
        if isinstance(clock, float) and unit in SECONDS:
            return timedelta(seconds=min(clock, 1e9))
        if not isinstance(clock, timedelta) or clock >= timedelta(hours=48):
            raise unexpected("a clock time, since another column holds the date", cell)
        return clock

    def _read_date(self, text: str, cell: str) -> datetime:
        if day := read_digit_date(text):
            return day
        numeric = _NUMERIC_DATE.fullmatch(text)
        parts = self._year_month_day(numeric) if numeric else None
        try:
            return datetime(*parts) if parts else _read_worded_date(text)
        except (ValueError, OverflowError):
            order = f" that exists ({self._order or 'as the other dates are'})" if parts else ""
            raise unexpected(f"a date{order}" if parts else _WANTED, cell) from None

    def _year_month_day(self, numeric: re.Match[str]) -> tuple[int, int, int]:
        first, middle, last = int(numeric[1]), int(numeric[3]), int(numeric[4])
        if len(numeric[1]) == 4:
            return first, middle, last
        order = self._order
        if len(numeric[4]) != 4:
            if order is None or len(numeric[4]) == 3:
                cause = f"{shorten(numeric[0])} does not show which part is the year"
                raise AmbiguityError(cause, "--dates day-first, month-first or year-first")
            if order == "year-first":
                return 2000 + first, middle, last
            last += 2000
        elif order in (None, "year-first"):
            order = _order_shown(numeric) or self._shown_order
            if order is None and first != middle:
                cause = f"{shorten(numeric[0])} could have the day or the month first"
                raise AmbiguityError(cause, "--dates day-first or --dates month-first")
        return (last, middle, first) if order == "day-first" else (last, first, middle)

    @cached_property
    def _shown_order(self) -> str | None:
        texts = {cell[:_LONGEST_TIME] for cell in self._cells() if isinstance(cell, str)}
        dates = filter(None, (_NUMERIC_DATE.match(_tidy(text)) for text in texts))
        orders = {_order_shown(numeric) for numeric in dates if len(numeric[4]) == 4} - {None}
        return orders.pop() if len(orders) == 1 else None


def _order_shown(numeric: re.Match[str]) -> str | None:
    if int(numeric[3]) > 12:
        return "month-first"
    # No country writes the month first with points.
    return "day-first" if int(numeric[1]) > 12 or numeric[2] == "." else None


def _read_worded_date(text: str) -> datetime:
    from dateutil import parser

    if not re.search(r"[A-Za-z]{3}", text) or not re.search(r"(?<!\d)\d{4}(?!\d)", text):
        raise ValueError(text)
    # The parser fills in what is missing, so two different fillings must agree.
    found, other = (
        parser.parse(text, default=default, ignoretz=True)
        for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
    )
    if found != other or found.time() != time():
        raise ValueError(text)
    return found


def _at_time_of(day: datetime, stamp: re.Match[str]) -> datetime:
    if stamp["hour"] is None:
        return day
    clock = _clock_time(stamp)
    if clock > timedelta(days=1) or (clock == timedelta(days=1) and day.date() == date.max):
        raise unexpected("a time up to 24:00", stamp[0])
    if stamp["utc"] or stamp["sign"]:
        offset = timedelta(hours=int(stamp["hours"] or 0), minutes=int(stamp["minutes"] or 0))
        day = day.replace(tzinfo=timezone(-offset if stamp["sign"] == "-" else offset))
    return day + clock
