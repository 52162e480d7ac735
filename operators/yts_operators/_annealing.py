"""The annealing schedule and the acceptance rule that all our searches share.

The temperature needs no scale, because it is steered. Each accepted worsening lowers it by a share
`step`, and other moves raise it so that it settles where the wanted share of moves is accepted.
That share falls geometrically over the budget.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from yts_deap import current_run
from yts_deap.kernels import subkernel

# With fewer requests than this, setting a call up would take longer than its steps.
_FEWEST_REQUESTS_COUNTED = 50
_START_SHARE = ContextVar("start_share", default=1.0)


@subkernel
def allowed_worsening(temperature: float, draw: float) -> float:
    """Return how much a move may worsen under the Metropolis rule, given a draw from [0, 1)."""
    return -temperature * math.log(1 - draw)


@subkernel
def warming_factor(step: float, accepted: float, warming: float) -> float:
    """Return the factor by which some `warming` moves make up for some `accepted` worsenings."""
    return math.exp(step * accepted / warming)


@subkernel
def warmed(temperature: float, factor: float, objective: float) -> float:
    """Raise the temperature, but not past the objective: steps may fail for want of a slot."""
    return min(temperature * factor, max(temperature, objective))


def steps_for(per_request: float, requests: int) -> float:
    return per_request * max(requests, _FEWEST_REQUESTS_COUNTED)


def run_memory() -> dict[str, Any]:
    """Return what outlasts a call, which is nothing if the run has no end."""
    run = current_run()
    return {} if run.progress is None else run.memory


@contextmanager
def starting_cooler(share: float) -> Iterator[None]:
    """Let annealers start from a share of their usual temperature, for a plan that is good."""
    token = _START_SHARE.set(share)
    try:
        yield
    finally:
        _START_SHARE.reset(token)


class Cooling:
    """One call of an operator. It goes on from the temperature that `memory[key]` has kept."""

    def __init__(
        self, first: float, last: float, steps: float, memory: dict[str, Any], key: str
    ) -> None:
        self.run = current_run()
        self.steps = int(min(max(1, steps), self.run.evaluations_left))
        self.temperature = np.zeros(1)
        self._first, self._last, self._memory, self._key = first, last, memory, key

    def batches(self, start: float, largest: int, fewest: int = 10) -> Iterator[tuple[int, int]]:
        """Yield how many steps are done and how many come next, and charge them to the budget.

        Ctrl-C and the time limit wait for a kernel, so each call of one takes some milliseconds.
        `start` is the temperature of a run's first call.
        """
        self.temperature[0] = self._memory.get(self._key) or start * _START_SHARE.get()
        self.batch = max(1, min(largest, self.steps // fewest + 1))
        for done in range(0, self.steps, self.batch):
            if self.run.must_stop:
                break
            steps = min(self.batch, self.steps - done)
            yield done, steps
            self.run.count_evaluations(steps)
            self._memory[self._key] = float(self.temperature[0])

    def progress(self, done: int) -> float:
        """Return the share of the run that is over or, if the run has no end, of the call."""
        progress = self.run.progress
        return done / self.steps if progress is None else progress

    def acceptance(self, progress: float) -> float:
        return float(self._first ** (1 - progress) * self._last**progress)

    def returns_best(self, has_improved: bool) -> bool:
        """Say whether the call ends with its best, or with its last for the next to go on from."""
        return has_improved or self.run.progress is None
