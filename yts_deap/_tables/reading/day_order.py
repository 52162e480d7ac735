"""Put clock times on their days, and see that no time lands before the one that it must follow."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from datetime import datetime, time, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from yts_deap._base.errors import InputError
from yts_deap._tables.cells.timeline import DAY, format_moment
from yts_deap._tables.schema.fields import OPENINGS
from yts_deap._tables.sheets.problems import Problems

_SHORTEST_NIGHT = timedelta(hours=1)
_LONGEST_SHIFT = timedelta(hours=16)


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

    @property
    def opening(self) -> Any:
        """The time in its row that it must follow, or None."""
        return self.record.get(OPENINGS.get(self.field, ""))


def day_of_night_shift(cells: Sequence[TimeCell], start: timedelta | None) -> timedelta | None:
    """If a shift ends before it begins, return the end of the longest time when no one works."""
    shifts = [(c.opening, c.moment) for c in cells if c.field == "until" and c.opening is not None]
    if all(first < last for first, last in shifts):
        return None
    spans = [(first, last + DAY * (last <= first)) for first, last in shifts]
    earliest, reached = min(spans)[0], max(last for _, last in spans) - DAY
    spans += [(clock, clock) for clock in (start, *(c.moment for c in cells)) if clock is not None]
    pauses, reached = [], max(reached, max(spans)[0] - DAY)
    for first, last in sorted(spans):
        pauses.append((first - reached, first))
        reached = max(reached, last)
    pause, end = max(pauses, key=lambda each: each[0])
    return end if pause > _SHORTEST_NIGHT else earliest if start is None else start


def put_on_days(
    cells: Sequence[TimeCell], start: timedelta | None, day_starts: timedelta | None
) -> None:
    if day_starts is None:
        _refuse_night_shift(cells, start)
    else:
        for cell in cells:
            cell.record[cell.field] += DAY * (cell.moment < day_starts)


def _refuse_night_shift(cells: Sequence[TimeCell], start: timedelta | None) -> None:
    """Clock times are of one day only if their longest pause is the one across midnight."""
    clocks = sorted({cell.moment for cell in cells} | ({start} if start is not None else set()))
    if len(clocks) < 2:
        return
    before, after = max(pairwise(clocks), key=lambda pair: pair[1] - pair[0])
    night = clocks[0] + DAY - clocks[-1]
    wraps = any(c.opening is not None and c.opening - c.moment > DAY / 2 for c in cells)
    if wraps or night < max(after - before, _SHORTEST_NIGHT):
        early = next((cell for cell in cells if cell.moment == clocks[0]), cells[0])
        split = format_moment(after % DAY)
        raise InputError(
            f"the shift may run past midnight, so {format_moment(clocks[0])} could be before or "
            f"after {format_moment(clocks[-1])}; settle it with --day-starts {split} (earlier "
            "clock times are on the next day) or --day-starts 00:00 (all are on one day)",
            early.place(),
        )


def end_on_next_day(
    cells: Sequence[TimeCell], doubts: Problems, *, moves_dues: bool, is_ours: bool
) -> None:
    """Let a span of clock times run past midnight, where nothing else can be meant."""
    for cell in (cell for cell in cells if cell.opening is not None):
        length = cell.moment - cell.opening
        if cell.field != "until":
            is_movable = moves_dues or cell.field != "due"
            cell.record[cell.field] += DAY * (is_movable and length < -DAY / 2)
        elif length < timedelta() or not (length or is_ours):
            cell.record[cell.field] += DAY
        if cell.field == "until" and cell.moment > DAY and length % DAY > _LONGEST_SHIFT:
            cause = f"was read as on the next day, after a shift of {length % DAY / DAY * 24:.3g} h"
            doubts.add(cell.place(), f"{cause}; if that is wrong, use a 24-hour clock")


def end_with_the_day(cells: Sequence[TimeCell], start: datetime, notes: Problems) -> None:
    """Read a column of bare dates as the ends of those days, if their beginnings are too soon."""
    for field in OPENINGS:
        column = [cell for cell in cells if cell.field == field]
        if all(cell.moment.time() == time() for cell in column) and any(
            timedelta() <= (cell.opening or start) - cell.moment < DAY for cell in column
        ):
            for cell in column:
                cell.record[field] += DAY
                notes.add(cell.place(), "has no time of day, so it was read as the day's end")


def check_order(cells: Sequence[TimeCell], problems: Problems, notes: Problems) -> None:
    """Report, once all times are seconds, each that is before the one which it must follow."""
    advice = "check both, and their days"
    for cell in cells:
        record = cell.record
        if cell.field == "break_start" and "break_end" in record:
            is_before = record["break_end"] < record.get("available", 0)
            if is_before or cell.moment > record.get("until", cell.moment):
                notes.add(cell.place(), f"the break lies outside the hours of work; {advice}")
        elif cell.field in OPENINGS and cell.moment < (cell.opening or 0):
            opening = f"`{OPENINGS[cell.field].replace('_', ' ')}`"
            first = "the start of work" if cell.opening is None else opening
            if cell.field == "due":
                notes.add(cell.place(), f"is before {first}, so the request must be late; {advice}")
            elif cell.opening is not None or cell.field == "until":
                problems.add(cell.place(), f"is before {first}; {advice}")
