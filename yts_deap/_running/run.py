"""What operators may ask about the search that calls them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter
from typing import Any, TypeVar

from yts_deap._running.budget import Budget

# Beside a counted limit, the clock drives `progress` only after this share of the time limit, so
# that a search that is well within its time stays repeatable.
_CLOCK_GRACE = 0.1
_T = TypeVar("_T")
Exchange = Callable[["Run", list[Any]], list[Any]]


class Run:
    """The search in progress, as `current_run` shows it to an operator.

    `memory` is a dict for an operator's own state. Checkpoints save it, so keep it to JSON data.
    """

    def __init__(self, budget: Budget, clock: Callable[[], float] = perf_counter) -> None:
        self.budget = budget
        self.generation = 0
        self.evaluations = 0
        self.memory: dict[str, Any] = {}
        self._interrupted = False
        self._exchange: Exchange | None = None
        self._clock = clock
        self._started = clock()
        self._evaluation_limit = math.inf if budget.evaluations is None else budget.evaluations

    @property
    def seconds(self) -> float:
        """The time spent searching, which leaves out compilation."""
        return self._clock() - self._started

    @property
    def progress(self) -> float | None:
        """The share of the budget that is spent, or None if no limit has a known end."""
        budget = self.budget
        counted = ((self.generation, budget.generations), (self.evaluations, budget.evaluations))
        shares = [spent / max(limit, 1) for spent, limit in counted if limit is not None]
        if budget.time_limit is not None:
            grace = _CLOCK_GRACE if shares else 0.0
            shares.append((self.seconds / max(budget.time_limit, 1e-9) - grace) / (1 - grace))
        return min(1.0, max(shares)) if shares else None

    @property
    def evaluations_left(self) -> float:
        """How many more evaluations the budget allows; infinite if it sets no such limit."""
        return max(0, self._evaluation_limit - self.evaluations)

    @property
    def must_stop(self) -> bool:
        """Whether a long operator should return now, with what it has."""
        if self._interrupted or self.evaluations >= self._evaluation_limit:
            return True
        return self.budget.time_limit is not None and self._is_urgent()

    def _is_urgent(self) -> bool:
        limit = self.budget.time_limit
        return self._interrupted or (limit is not None and self._clock() - self._started >= limit)

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """Leave one-off work, such as an import, out of the time limit."""
        seconds = self.seconds
        try:
            yield
        finally:
            self._started = self._clock() - seconds

    def exchange(self, offer: list[_T]) -> list[_T]:
        """Send copies to the other workers of this search, and return what they have sent.

        Call it once in a generation. Under a budget of generations or evaluations it waits for the
        others, so that a seed still gives one result. With one worker it returns nothing.
        """
        return self._exchange(self, offer) if self._exchange else []

    def count_evaluations(self, count: int) -> None:
        """Charge the budget for candidate schedules that an operator scored by itself."""
        self.evaluations += count


IDLE = Run(Budget())
ACTIVE_RUN: ContextVar[Run] = ContextVar("yts_run", default=IDLE)


def current_run() -> Run:
    """Return the run that `solve` is making. In any other loop, it is one with no limits."""
    return ACTIVE_RUN.get()
