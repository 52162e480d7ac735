"""Turn all the times of an instance into seconds after one origin. A number may be a date."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from yts_deap._base.errors import InputError
from yts_deap._tables.cells.digits import SERIAL_DAY_ZERO, SERIAL_DAYS, read_digit_date, read_unix
from yts_deap._tables.cells.timeline import DAY, Timeline, format_moment
from yts_deap._tables.cells.times import Moment
from yts_deap._tables.reading.day_order import (
    TimeCell,
    check_order,
    day_of_night_shift,
    end_on_next_day,
    end_with_the_day,
    put_on_days,
)
from yts_deap._tables.schema.fields import OPENINGS
from yts_deap._tables.schema.settings import Settings
from yts_deap._tables.sheets.problems import Problems

_SERIAL_SPAN = 60
# From 2001 to 2033. Later ones look like YYYYMMDDHH or YYMMDDHHMM.
_UNIX_SECONDS = (1e9, 2e9)


def _resolve_numeric_dates(cells: Sequence[TimeCell], settings: Settings, doubts: Problems) -> None:
    """Replace the numbers that are dates, and refuse those that might be."""
    numbers = [cell for cell in cells if isinstance(cell.moment, float)]
    bare = [cell for cell in numbers if not cell.has_unit]
    if settings.time_unit == "excel":
        _read_serial_days(bare)
    elif not settings.time_unit:
        _refuse_serial_days(bare)
        _doubt_dotted_clocks(bare, doubts)
    # Tables that we wrote hold seconds, however large.
    if settings.time_unit != "s":
        _read_large([c for c in (bare if settings.is_ours else numbers) if type(c.moment) is float])


def _read_serial_days(cells: Sequence[TimeCell]) -> None:
    """Read dates and clock times that have lost their format, such as 45416.168."""
    for cell in cells:
        if not 0 <= cell.moment <= SERIAL_DAYS[1]:
            raise InputError("is not a spreadsheet's day number", cell.place())
        elapsed = timedelta(seconds=round(cell.moment * DAY.total_seconds()))
        is_date = cell.moment >= _SERIAL_SPAN
        cell.record[cell.field] = SERIAL_DAY_ZERO + elapsed if is_date else elapsed


def _refuse_serial_days(cells: Sequence[TimeCell]) -> None:
    if not any(cell.moment % 1 for cell in cells):
        return
    low, high = min(cell.moment for cell in cells), max(cell.moment for cell in cells)
    are_dates = SERIAL_DAYS[0] <= low <= SERIAL_DAYS[1] and high - low < _SERIAL_SPAN
    if are_dates or (0 <= low < 1 and high < 2):
        raise InputError(
            f"{cells[0].moment} could be seconds, or days as a spreadsheet counts them; settle "
            "it with --time-unit s or --time-unit excel",
            cells[0].place(),
        )


def _doubt_dotted_clocks(cells: Sequence[TimeCell], doubts: Problems) -> None:
    numbers = {cell.moment for cell in cells} - {0}
    are_hours = all(0 < number <= 24 and number == round(number, 2) for number in numbers)
    if are_hours and len(numbers) > 1 and any(number % 1 for number in numbers):
        cause = "was read as seconds, though no time is above 24"
        doubts.add(cells[0].place(), f"{cause}; settle it with --time-unit hh.mm, h or s")


def _read_large(cells: Sequence[TimeCell]) -> None:
    """Read Unix times and YYYYMMDD, if all times but 0 and stand-ins for "never" are such."""
    informative = [cell for cell in cells if cell.moment and not _is_never(cell)]
    if not informative:
        return
    if all(read_digit_date(cell.moment) for cell in informative):
        dates = [read_digit_date(cell.moment) for cell in cells]
    elif all(_is_unix(cell.moment) for cell in informative):
        dates = [read_unix(cell.moment) if _is_unix(cell.moment) else None for cell in cells]
    else:
        _refuse_large(informative)
        return
    for cell, date in zip(cells, dates, strict=True):
        if date is not None:
            cell.record[cell.field] = date
        elif cell.moment or cell.field not in OPENINGS:
            del cell.record[cell.field]


def _refuse_large(cells: Sequence[TimeCell]) -> None:
    large = [cell for cell in cells if cell.moment >= _UNIX_SECONDS[0] and not cell.has_unit]
    if len(large) * 2 > len(cells):
        cell = next((cell for cell in large if not _is_unix(cell.moment)), large[0])
        raise InputError(
            f"{cell.moment:.15g} is decades as seconds, but the times are neither all Unix times "
            "nor all YYYYMMDDHHMM; mend that, or settle it with --time-unit s or --time-unit unix",
            cell.place(),
        )


def _is_unix(number: float) -> bool:
    return any(_UNIX_SECONDS[0] <= number / scale < _UNIX_SECONDS[1] for scale in (1, 1000))


def _is_never(cell: TimeCell) -> bool:
    """Say whether it is a large number such as 1e9, 99999999 or 2³¹ − 1, for no limit."""
    number = cell.moment
    is_round = number % 1e9 == 0 or (number + 1) % 1e7 == 0 or number in (2**31 - 1, 2**32 - 1)
    return cell.field in OPENINGS and number > 0 and bool(is_round)


def times_to_seconds(
    cells: Sequence[TimeCell],
    settings: Settings,
    problems: Problems,
    doubts: Problems,
) -> str | None:
    """Replace each time by seconds, and return the `time_origin`."""
    times = [cell for cell in cells if cell.field != "leaves"]
    _resolve_numeric_dates(times, settings, doubts)
    times = [cell for cell in times if cell.field in cell.record]
    origin = _convert_times(times, settings, problems, doubts)
    check_order(times, doubts if settings.is_ours else problems, doubts)
    _convert_departures([c for c in cells if c.field == "leaves"], origin, settings, problems)
    return origin


def _refuse_mixed_kinds(cells: Sequence[TimeCell], problems: Problems) -> None:
    kinds = Counter(_kind(cell.moment) for cell in cells)
    for usual, _ in kinds.most_common(1):
        for cell in cells if len(kinds) > 1 else ():
            if (kind := _kind(cell.moment)) != usual:
                problems.add(cell.place(), f"is {kind}, but most times are {usual}; use one kind")
    problems.raise_any()


def _convert_departures(
    cells: Sequence[TimeCell], origin: str | None, settings: Settings, problems: Problems
) -> None:
    """Only their order counts, so they need not be of the same kind as the other times."""
    _refuse_mixed_kinds(cells, problems)
    if not cells or isinstance(cells[0].moment, float):
        return
    start: Any = Timeline(origin).origin
    is_like_start = start is not None and _kind(start) == _kind(cells[0].moment)
    if isinstance(cells[0].moment, timedelta):
        put_on_days(cells, start if is_like_start else None, settings.day_starts)
    if not is_like_start:
        start = min(cell.moment for cell in cells)
    for cell in cells:
        cell.record[cell.field] = (cell.moment - start).total_seconds()


def _convert_times(
    cells: Sequence[TimeCell], settings: Settings, problems: Problems, doubts: Problems
) -> str | None:
    _refuse_mixed_kinds(cells, problems)
    start: Any = settings.start
    if not cells or isinstance(cells[0].moment, float):
        return None if start is None else origin_text(start)
    if start is not None and _kind(start) != _kind(cells[0].moment):
        raise InputError(
            f"expected {_kind(cells[0].moment)}, as in the tables", settings.place("start")
        )
    if isinstance(cells[0].moment, timedelta):
        is_given = settings.day_starts is not None
        if not is_given:
            settings.day_starts = day_of_night_shift(cells, start)
        put_on_days(cells, start, settings.day_starts)
        end_on_next_day(cells, doubts, moves_dues=not is_given, is_ours=settings.is_ours)
        if start is not None and settings.day_starts is not None:
            start += DAY * (start < settings.day_starts)
    if start is None:
        start = min((cell.moment for cell in cells if cell.opens_work), default=None)
    if start is None:
        cause = "no earliest time shows when work begins; settle it with --start"
        raise InputError(cause, cells[0].place())
    if isinstance(start, datetime) and not settings.is_ours:
        end_with_the_day(cells, start, doubts)
    for cell in cells:
        cell.record[cell.field] = (cell.moment - start).total_seconds()
    return origin_text(start)


def origin_text(start: timedelta | datetime) -> str:
    return format_moment(start % DAY if isinstance(start, timedelta) else start)


def _kind(moment: Moment) -> str:
    if isinstance(moment, datetime):
        return "a date with a time zone" if moment.tzinfo else "a date and time"
    return "a clock time" if isinstance(moment, timedelta) else "a number"
