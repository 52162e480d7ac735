"""What calls of one run share: the temperature, and the best that annealing has met."""

from __future__ import annotations

from typing import Any

import numpy as np

from yts_deap import current_run
from yts_deap.kernels import Ints
from yts_operators._memetic.plan import TOLERANCE

# With fewer visits to each request than this, heat would undo more than there is time to mend.
_AMPLE_VISITS = 1500
# Shares of the budget: the most for one call, and the last, in which the temperature falls to 0.
_LONGEST_SHARE, _QUENCH = 0.12, 0.06
# A record from before the first of these shares that still stands at the second gets the rest.
_EARLY, _LATE = 0.15, 0.6
_MOVES_TO_SETTING_UP = 5
_MEMORY = "mut_splice"


class Cooling:
    """The cooling of one call of `visits`, which goes on from the last if the run has an end."""

    def __init__(self, first: float, last: float, requests: int, visits: int) -> None:
        self._run = run = current_run()
        self._first, self._last, self._requests, self._visits = first, last, requests, visits
        self._began = run.progress
        self._memory: dict[str, Any] = {}
        if self._began is not None:
            self._memory = run.memory.setdefault(_MEMORY, {})
        self._ready = 0.0
        self.temperature = np.zeros(1)

    def recall_early_record(self, genes: Ints, slots: Ints) -> None:
        """Go back to a good start, if heat has led to nothing better."""
        if not self._memory:
            self.note_record(genes, slots)
        elif "early" in self._memory and (self._began or 0) > _LATE:
            genes[:], slots[:] = self._memory.pop("early")

    def note_record(self, genes: Ints, slots: Ints) -> None:
        self._memory.pop("early", None)
        if (self._began or 0) < _EARLY:
            self._memory["early"] = genes.tolist(), slots.tolist()

    def begin(self, objective: float) -> None:
        """Mark the end of the call's setting up."""
        memory, self._ready = self._memory, self._run.progress or 0.0
        if "calls" not in memory:
            memory |= {"calls": 0, "visits": 0, "since": self._began or 0.0, "record": objective}
        memory["calls"] += 1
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

    def sets_record(self, objective: float) -> bool:
        record = self._memory["record"]
        self._memory["record"] = min(record, objective)
        return bool(objective < record * (1 - TOLERANCE))

    def wants_best_of_call(self, has_improved: bool) -> bool:
        """Say whether a call that sets no record should return its best, and not its last.

        A lone chain that did so would throw half of its steps away. In a population, the best is
        the fairer entry for survival.
        """
        is_in_population = self._memory["calls"] >= 2 * (self._run.generation + 1)
        return self._began is None or (is_in_population and has_improved)

    def has_outlasted_neighbours(self) -> bool:
        """Say whether the call has taken so much of the budget that it should look around anew."""
        if self._began is None:
            return False
        longest = max(_LONGEST_SHARE, _MOVES_TO_SETTING_UP * (self._ready - self._began))
        return (self._run.progress or 0) - self._ready > longest
