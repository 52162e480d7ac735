"""Find out whether times that are plain numbers are seconds, or dates in disguise."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from yts_deap._base.errors import InputError
from yts_deap._tables.cells.digits import SERIAL_DAY_ZERO, SERIAL_DAYS, read_digit_date, read_unix
from yts_deap._tables.cells.timeline import DAY
from yts_deap._tables.schema.fields import OPENINGS
from yts_deap._tables.schema.settings import Settings

_SERIAL_SPAN = 60
# From 2001 to 2033. Later ones look like YYYYMMDDHH or YYMMDDHHMM.
_UNIX_SECONDS = (1e9, 2e9)


class TimeCell(NamedTuple):
    """A time that stands in `record[field]`. `opens_work` is true if a truck may start at it."""

    record: dict[str, Any]
    field: str
    opens_work: bool
    has_unit: bool
    place: Callable[[], str]

    @property
    def moment(self) -> Any:
        return self.record[self.field]


def settle_numbers(cells: Sequence[TimeCell], settings: Settings) -> None:
    """Replace the numbers that are dates, and refuse those that might be."""
    numbers = [cell for cell in cells if isinstance(cell.moment, float)]
    bare = [cell for cell in numbers if not cell.has_unit]
    if settings.time_unit == "excel":
        _read_serial_days(bare)
    elif not settings.time_unit:
        _refuse_serial_days(bare)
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


def _read_large(cells: Sequence[TimeCell]) -> None:
    """Read Unix times and YYYYMMDD, if all times but 0 and stand-ins for "never" are such."""
    telling = [cell for cell in cells if cell.moment and not _is_never(cell)]
    if not telling:
        return
    if all(read_digit_date(cell.moment) for cell in telling):
        dates = [read_digit_date(cell.moment) for cell in cells]
    elif all(_is_unix(cell.moment) for cell in telling):
        dates = [read_unix(cell.moment) if _is_unix(cell.moment) else None for cell in cells]
    else:
        _refuse_large(telling)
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
