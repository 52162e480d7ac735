"""Turn all the times of an instance into seconds after one origin."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from yts_deap._base.errors import InputError
from yts_deap._tables.cells.timeline import DAY, format_moment
from yts_deap._tables.cells.times import Moment
from yts_deap._tables.schema.settings import Settings
from yts_deap._tables.sheets.grid import Problems

_SERIAL_DAY_ZERO = datetime(1899, 12, 30)
# The years 2000 to 2099, as a spreadsheet numbers its days.
_SERIAL_DAYS = (36_526, 73_050)
_SERIAL_SPAN = 60
_SHORTEST_NIGHT = timedelta(hours=1)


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


def anchor(cells: Sequence[TimeCell], settings: Settings, problems: Problems) -> str | None:
    """Replace each time by seconds, and return the `time_origin`."""
    _settle_serial_days(cells, settings.time_unit == "excel", bool(settings.time_unit))
    kinds = Counter(_kind(cell.moment) for cell in cells)
    for usual, _ in kinds.most_common(1):
        for cell in cells if len(kinds) > 1 else ():
            if (kind := _kind(cell.moment)) != usual:
                problems.add(cell.place(), f"is {kind}, but most times are {usual}; use one kind")
    problems.raise_any()

    start: Any = settings.start
    if not cells or isinstance(cells[0].moment, float):
        return None if start is None else origin_text(start)
    if start is not None and _kind(start) not in kinds:
        raise InputError(
            f"expected {_kind(cells[0].moment)}, as in the tables", settings.place("start")
        )
    if isinstance(cells[0].moment, timedelta):
        day_starts = settings.day_starts
        if day_starts is None:
            _refuse_night_shift(cells, start)
        else:
            for cell in cells:
                cell.record[cell.field] += DAY * (cell.moment < day_starts)
            start = None if start is None else start + DAY * (start < day_starts)
    if start is None:
        start = min((cell.moment for cell in cells if cell.opens_work), default=None)
    if start is None:
        cause = "no earliest time shows when work begins; settle it with --start"
        raise InputError(cause, cells[0].place())
    for cell in cells:
        cell.record[cell.field] = (cell.moment - start).total_seconds()
    return origin_text(start)


def origin_text(start: timedelta | datetime) -> str:
    return format_moment(start % DAY if isinstance(start, timedelta) else start)


def _kind(moment: Moment) -> str:
    if isinstance(moment, datetime):
        return "a date with a time zone" if moment.tzinfo else "a date and time"
    return "a clock time" if isinstance(moment, timedelta) else "a number"


def _settle_serial_days(cells: Sequence[TimeCell], are_days: bool, is_settled: bool) -> None:
    """Deal with dates and clock times that have lost their format, such as 45416.168."""
    bare = [cell for cell in cells if isinstance(cell.moment, float) and not cell.has_unit]
    if are_days:
        for cell in bare:
            if not 0 <= cell.moment <= _SERIAL_DAYS[1]:
                raise InputError("is not a spreadsheet's day number", cell.place())
            elapsed = timedelta(seconds=round(cell.moment * DAY.total_seconds()))
            is_date = cell.moment >= _SERIAL_SPAN
            cell.record[cell.field] = _SERIAL_DAY_ZERO + elapsed if is_date else elapsed
    elif not is_settled and any(cell.moment % 1 for cell in bare):
        low, high = min(cell.moment for cell in bare), max(cell.moment for cell in bare)
        are_dates = _SERIAL_DAYS[0] <= low <= _SERIAL_DAYS[1] and high - low < _SERIAL_SPAN
        if are_dates or (0 <= low < 1 and high < 2):
            raise InputError(
                f"{bare[0].moment} could be seconds, or days as a spreadsheet counts them; settle "
                "it with --time-unit s or --time-unit excel",
                bare[0].place(),
            )


def _refuse_night_shift(cells: Sequence[TimeCell], start: timedelta | None) -> None:
    """Clock times are of one day only if their longest pause is the one across midnight."""
    clocks = sorted({cell.moment for cell in cells} | ({start} if start is not None else set()))
    if len(clocks) < 2:
        return
    before, after = max(pairwise(clocks), key=lambda pair: pair[1] - pair[0])
    night = clocks[0] + DAY - clocks[-1]
    wraps = any(
        cell.field == "due" and cell.record.get("earliest", cell.moment) - cell.moment > DAY / 2
        for cell in cells
    )
    if wraps or night < max(after - before, _SHORTEST_NIGHT):
        early = next((cell for cell in cells if cell.moment == clocks[0]), cells[0])
        split = format_moment(after % DAY)
        raise InputError(
            f"the shift may run past midnight, so {format_moment(clocks[0])} could be before or "
            f"after {format_moment(clocks[-1])}; settle it with --day-starts {split} (earlier "
            "clock times are on the next day) or --day-starts 00:00 (all are on one day)",
            early.place(),
        )
