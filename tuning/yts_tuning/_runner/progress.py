"""Progress and time left: a bar on a terminal, and a line now and then in a log."""

from __future__ import annotations

import sys
from contextlib import ExitStack
from time import monotonic

from yts_deap._tuning_api.commands import console, progress_bar

_SECONDS_BETWEEN_LINES = 15


def format_duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(1, seconds):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class Meter:
    """Counts runs against a forecast, which whoever plans the runs may revise."""

    def __init__(self, stack: ExitStack, is_shown: bool) -> None:
        self.made = 0
        self._is_shown = is_shown
        self._status = ""
        self._left = 0.0
        self._first_done_at = self._line_at = monotonic()
        has_bar = is_shown and console(stderr=True).is_terminal
        self._bar = stack.enter_context(progress_bar("Runs")) if has_bar else None

    def say(self, text: str) -> None:
        if self._is_shown:
            print(text, file=sys.stderr, flush=True)

    def forecast(self, runs_left: float, status: str = "") -> None:
        self._left, self._status = runs_left, status

    def expect_at_least(self, runs: int) -> None:
        self._left = max(self._left, runs)

    def show_share(self, share: float, status: str) -> None:
        """Show work that is measured by its budget, and not in runs."""
        if self._bar:
            self._bar(min(share, 0.99), status)
        elif (now := monotonic()) - self._line_at >= _SECONDS_BETWEEN_LINES:
            self._line_at = now
            self.say(f"{status}, {min(share, 1):.0%} done")

    def count_run(self) -> None:
        now = monotonic()
        self.made += 1
        self._left = max(0, self._left - 1)
        if self.made == 1:
            # The pace is measured from here, because the first run waits for its worker to start.
            self._first_done_at = now
        counts = f"{self.made:,} of {self.made + self._left:,.0f} runs"
        text = f"{self._status}: {counts}" if self._status else counts
        if self._bar:
            # A bar that has once been full shows no time left, though more batches may follow.
            self._bar(self.made / (self.made + max(1, self._left)), text)
        elif self.made > 2 and now - self._line_at >= _SECONDS_BETWEEN_LINES:
            self._line_at = now
            pace = (now - self._first_done_at) / (self.made - 1)
            self.say(f"{text}, about {format_duration(pace * self._left)} left")
