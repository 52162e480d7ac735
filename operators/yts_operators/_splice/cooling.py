"""The temperature, which falls over all the calls of one run."""

from __future__ import annotations

from typing import Any

import numpy as np

from yts_deap import current_run

# With fewer visits to each request than this, heat would undo more than there is time to mend.
_AMPLE_VISITS = 1500
# Shares of the budget: the most for one call, and the last, in which the temperature falls to 0.
_LONGEST_SHARE, _QUENCH = 0.12, 0.06
_MOVES_TO_SETTING_UP = 5
_MEMORY = "mut_splice"


def run_memory() -> dict[str, Any]:
    """Return what the calls of `mut_splice` share, which is nothing if the run has no end."""
    run = current_run()
    return {} if run.progress is None else run.memory.setdefault(_MEMORY, {})


class Cooling:
    """The cooling of one call of `visits`, which goes on from the last if the run has an end."""

    def __init__(self, first: float, last: float, requests: int, visits: int) -> None:
        self._run = run = current_run()
        self._first, self._last, self._requests, self._visits = first, last, requests, visits
        self._began = run.progress
        self._memory = run_memory()
        self._ready = 0.0
        self.temperature = np.zeros(1)

    def begin(self, objective: float) -> None:
        """Mark the end of the call's setting up."""
        memory, self._ready = self._memory, self._run.progress or 0.0
        if "visits" not in memory:
            memory |= {"visits": 0, "since": self._began or 0.0}
        self.temperature[0] = memory.get("temperature") or 1e-3 * objective / self._requests

    def setting(self, done: int) -> tuple[float, float]:
        """Return the share to accept and of the temperature to use, after `done` visits."""
        run, within = self._run, done / self._visits
        progress = run.progress
        if progress is None:
            progress = within
        elif run.budget.generations:
            progress = max(progress, (run.generation + within) / run.budget.generations)
        spent = progress - self._memory["since"]
        affordable = self._memory["visits"] / spent if spent > 0 else 0.0
        heat = min(1.0, affordable / (_AMPLE_VISITS * self._requests)) ** 0.5
        acceptance = heat * self._first * (self._last / self._first) ** progress
        return float(acceptance), float(min(1.0, max(1e-3, (1 - progress) / _QUENCH)))

    def count(self, visits: int) -> None:
        self._run.count_evaluations(visits)
        self._memory["visits"] += visits
        self._memory["temperature"] = float(self.temperature[0])

    def has_outlasted_neighbours(self) -> bool:
        """Say whether the call has taken so much of the budget that it should look around anew."""
        if self._began is None:
            return False
        longest = max(_LONGEST_SHARE, _MOVES_TO_SETTING_UP * (self._ready - self._began))
        return (self._run.progress or 0) - self._ready > longest
