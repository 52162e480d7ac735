"""Label an axis of seconds in the kind of time that the instance was given in."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, Locator

from yts_deap._plots.axes import thousands
from yts_deap._tables.cells.timeline import DAY, Timeline

_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)
_STEPS = (1, 5, 10, 30, *(60 * minutes for minutes in _MINUTES))
_MOST_TICKS = 10


class _ClockLocator(Locator):
    """Puts ticks on round clock times, however far the user zooms."""

    def __init__(self, origin_after_midnight: float) -> None:
        self._offset = origin_after_midnight
        self.step = 1.0

    def __call__(self) -> Sequence[float]:
        low, high = sorted(self.axis.get_view_interval()) if self.axis else (0, 0)
        least, day = (high - low) / _MOST_TICKS, DAY.total_seconds()
        self.step = next((step for step in _STEPS if step >= least), np.ceil(least / day) * day)
        first = np.ceil((low + self._offset) / self.step) * self.step - self._offset
        return list(np.arange(first, high, self.step))


def label_time_axis(ax: Axes, timeline: Timeline) -> None:
    origin = timeline.origin
    if origin is None:
        ax.xaxis.set_major_formatter(thousands())
        ax.set_xlabel("Time [s]")
        return
    locator = _ClockLocator(timeline.clock.total_seconds())

    def label(seconds: float, position: int | None) -> str:
        if not isinstance(timeline.shown(seconds), datetime | timedelta):
            return ""
        day, _, time = timeline.text(seconds).rpartition(" ")
        is_dated = day and (not position or time.startswith("00:00:00"))
        return time[: 8 if locator.step < 60 else 5] + (f"\n{day}" if is_dated else "")

    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(FuncFormatter(label))
    zone = origin.tzname() if isinstance(origin, datetime) else None
    ax.set_xlabel(f"Time ({zone})" if zone else "Time")
