"""Turn all the times of an instance into seconds after one origin."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

from yts_deap._base.errors import InputError
from yts_deap._tables.cells.timeline import DAY, Timeline, format_moment
from yts_deap._tables.cells.times import Moment
from yts_deap._tables.reading.numeric_dates import TimeCell, settle_numbers
from yts_deap._tables.schema.fields import OPENINGS
from yts_deap._tables.schema.settings import Settings
from yts_deap._tables.sheets.problems import Problems

_SHORTEST_NIGHT = timedelta(hours=1)


def anchor(cells: Sequence[TimeCell], settings: Settings, problems: Problems) -> str | None:
    """Replace each time by seconds, and return the `time_origin`."""
    times = [cell for cell in cells if cell.field != "leaves"]
    settle_numbers(times, settings)
    origin = _anchor_times([c for c in times if c.field in c.record], settings, problems)
    _anchor_departures([c for c in cells if c.field == "leaves"], origin, settings, problems)
    return origin


def _refuse_mixed_kinds(cells: Sequence[TimeCell], problems: Problems) -> None:
    kinds = Counter(_kind(cell.moment) for cell in cells)
    for usual, _ in kinds.most_common(1):
        for cell in cells if len(kinds) > 1 else ():
            if (kind := _kind(cell.moment)) != usual:
                problems.add(cell.place(), f"is {kind}, but most times are {usual}; use one kind")
    problems.raise_any()


def _anchor_departures(
    cells: Sequence[TimeCell], origin: str | None, settings: Settings, problems: Problems
) -> None:
    """Only their order counts, so they need not be of the same kind as the other times."""
    _refuse_mixed_kinds(cells, problems)
    if not cells or isinstance(cells[0].moment, float):
        return
    start: Any = Timeline(origin).origin
    is_like_start = start is not None and _kind(start) == _kind(cells[0].moment)
    if isinstance(cells[0].moment, timedelta):
        _put_on_days(cells, start if is_like_start else None, settings.day_starts)
    if not is_like_start:
        start = min(cell.moment for cell in cells)
    for cell in cells:
        cell.record[cell.field] = (cell.moment - start).total_seconds()


def _put_on_days(
    cells: Sequence[TimeCell], start: timedelta | None, day_starts: timedelta | None
) -> None:
    if day_starts is None:
        _refuse_night_shift(cells, start)
    else:
        for cell in cells:
            cell.record[cell.field] += DAY * (cell.moment < day_starts)


def _anchor_times(cells: Sequence[TimeCell], settings: Settings, problems: Problems) -> str | None:
    _refuse_mixed_kinds(cells, problems)
    start: Any = settings.start
    if not cells or isinstance(cells[0].moment, float):
        return None if start is None else origin_text(start)
    if start is not None and _kind(start) != _kind(cells[0].moment):
        raise InputError(
            f"expected {_kind(cells[0].moment)}, as in the tables", settings.place("start")
        )
    if isinstance(cells[0].moment, timedelta):
        _put_on_days(cells, start, settings.day_starts)
        if start is not None and settings.day_starts is not None:
            start += DAY * (start < settings.day_starts)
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


def _refuse_night_shift(cells: Sequence[TimeCell], start: timedelta | None) -> None:
    """Clock times are of one day only if their longest pause is the one across midnight."""
    clocks = sorted({cell.moment for cell in cells} | ({start} if start is not None else set()))
    if len(clocks) < 2:
        return
    before, after = max(pairwise(clocks), key=lambda pair: pair[1] - pair[0])
    night = clocks[0] + DAY - clocks[-1]
    wraps = any(
        cell.record.get(OPENINGS.get(cell.field, ""), cell.moment) - cell.moment > DAY / 2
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
