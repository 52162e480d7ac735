"""What operators may ask about the search that calls them, and how it counts evaluations."""

from __future__ import annotations

import math
import os
import random
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from time import perf_counter
from types import FrameType
from typing import Any, TypeVar

import numpy as np

from yts_deap._running.budget import Budget
from yts_deap._running.counting import Ledger, is_users

# Beside a counted limit, the clock drives `progress` only after this share of the time limit, so
# that a search that is well within its time stays repeatable.
_CLOCK_GRACE = 0.1
_T = TypeVar("_T")
Exchange = Callable[["Run", list[Any]], list[Any]]
# Gets an individual that has just been scored, and its objective if that was what was scored. The
# individual may be changed afterwards, so an observer that keeps it must clone it.
Observer = Callable[[Any, float | None], None]


class Run:
    """The search in progress, as `current_run` shows it to an operator.

    Args:
        budget: The limits of the search.
        clock: Returns the time in seconds.

    Attributes:
        budget: The limits of the search.
        generation: How many generations are complete.
        evaluations: How many schedules have been scored.
        memory: An operator's own state. Checkpoints save it, so keep it to JSON data.
        front: The `Front` so far of a search with `objectives`, and otherwise None.
    """

    def __init__(self, budget: Budget, clock: Callable[[], float] = perf_counter) -> None:
        self.budget = budget
        self.generation = 0
        self.evaluations = 0
        self.memory: dict[str, Any] = {}
        self.front: Any = None
        self._is_open_ended = False
        self._interrupted = False
        self._exchange: Exchange | None = None
        self._clock = clock
        self._started = clock()
        self._evaluation_limit = math.inf if budget.evaluations is None else budget.evaluations
        self._instance: Any = None
        self._ledger = Ledger()
        # False outside a search, in its callback, and where it runs no code of a user's.
        self._is_counting = True
        self._observers: list[Observer] = []

    @property
    def seconds(self) -> float:
        """The time spent searching, which leaves out compilation."""
        return self._clock() - self._started

    @property
    def progress(self) -> float | None:
        """The share of the budget that is spent, or None if no limit has a known end."""
        if self._is_open_ended:
            return None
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
        return self.budget.time_limit is not None and self._is_out_of_time()

    def _is_out_of_time(self) -> bool:
        limit = self.budget.time_limit
        return self._interrupted or (limit is not None and self._clock() - self._started >= limit)

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """Leave one-off work, such as an import, out of the time limit.

        Returns:
            A context manager, within which the clock does not count.
        """
        seconds = self.seconds
        try:
            yield
        finally:
            self._started = self._clock() - seconds

    @contextmanager
    def open_ended(self) -> Iterator[None]:
        """Hide how far the search has come, so that an annealer cools within each call.

        Returns:
            A context manager, within which `progress` is None. Limits of time and evaluations hold.
        """
        before = self.budget, self._is_open_ended
        self.budget, self._is_open_ended = replace(self.budget, generations=None), True
        try:
            yield
        finally:
            self.budget, self._is_open_ended = before

    def exchange(self, offer: list[_T]) -> list[_T]:
        """Trade individuals with the other workers of this search, once in a generation.

        Under a budget of generations or evaluations it waits for the others, so that a seed still
        gives one result.

        Args:
            offer: What each other worker gets a copy of.

        Returns:
            What the others have sent; with one worker, nothing.
        """
        return self._exchange(self, offer) if self._exchange else []

    def count_evaluations(self, count: int) -> None:
        """Charge the budget for schedules that were scored in a kernel or by a formula.

        `evaluate` and its like charge the budget by themselves. If the function that calls this
        also scores through those, before or after, `count` is taken to include them.

        Args:
            count: How many schedules were scored.
        """
        if self._is_counting and is_users(caller := sys._getframe(1)):
            count = self._ledger.declare(caller, count)
        self.evaluations += count

    def _charge_caller(
        self, caller: FrameType, count: int, individual: Any, instance: Any, objective: float | None
    ) -> None:
        """Charge what was scored through a public function, unless our own code called that."""
        if self._is_counting and is_users(caller):
            own = self._instance
            is_candidate = own and (instance is own or instance.fingerprint == own.fingerprint)
            due = self._ledger.score(caller, count)
            self._charge(due, individual if is_candidate else None, objective)
            if self.front and not is_candidate and self.front._suits(instance):
                self.front.add(individual)

    def _charge(self, count: int, individual: Any, objective: float | None) -> None:
        """Take in a scoring of the search loop or of a user's code. All of them pass here."""
        self.evaluations += count
        if individual is not None:
            for observe in self._observers:
                observe(individual, objective)


IDLE = Run(Budget())
IDLE._is_counting = False
ACTIVE_RUN: ContextVar[Run] = ContextVar("yts_run", default=IDLE)
if hasattr(os, "register_at_fork"):
    # A pool's worker must not be stopped by its copy of the run.
    os.register_at_fork(after_in_child=lambda: ACTIVE_RUN.set(IDLE))


def current_run() -> Run:
    """Find the search that is calling an operator or an algorithm.

    Returns:
        The run that `solve` is making. In any other loop, it is one with no limits.
    """
    return ACTIVE_RUN.get()


@contextmanager
def as_current(run: Run) -> Iterator[None]:
    token = ACTIVE_RUN.set(run)
    try:
        yield
    finally:
        ACTIVE_RUN.reset(token)


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed the global generators that DEAP operators use, and restore them afterwards."""
    python_state, numpy_state = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed % 2**32)
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)
