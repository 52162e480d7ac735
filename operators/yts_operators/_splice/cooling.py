"""How many worse moves to accept, by how much of the budget is spent and how much it pays for."""

from __future__ import annotations

import numpy as np

from yts_deap import current_run

# With fewer visits to each request than this, heat would undo more than there is time to mend.
_AMPLE_VISITS = 1500
_LONGEST_SHARE = 0.12
_MEMORY = "mut_splice"


class Cooling:
    """The cooling of one call of `visits`, which goes on from the last if the run has an end."""

    def __init__(
        self, first: float, last: float, requests: int, visits: int, objective: float
    ) -> None:
        self._run = run = current_run()
        self._first, self._last, self._requests, self._visits = first, last, requests, visits
        self._began = run.progress
        fresh = {"temperature": 0.0, "visits": 0, "since": self._began or 0.0}
        self._memory = fresh if self._began is None else run.memory.setdefault(_MEMORY, fresh)
        self.temperature = np.array([self._memory["temperature"] or 1e-3 * objective / requests])

    def acceptance(self, done: int) -> float:
        """Return the share to accept, after `done` of this call's visits."""
        run, within = self._run, done / self._visits
        progress = run.progress
        if progress is None:
            progress = within
        elif run.budget.generations:
            progress = max(progress, (run.generation + within) / run.budget.generations)
        spent = progress - self._memory["since"]
        affordable = self._memory["visits"] / spent if spent > 0 else 0.0
        heat = min(1.0, affordable / (_AMPLE_VISITS * self._requests)) ** 0.5
        return float(heat * self._first * (self._last / self._first) ** progress)

    def count(self, visits: int) -> None:
        self._run.count_evaluations(visits)
        self._memory["visits"] += visits
        self._memory["temperature"] = float(self.temperature[0])

    def has_outlasted_neighbours(self) -> bool:
        """Say whether the call has taken so much of the budget that it should look around anew."""
        now = self._run.progress
        return now is not None and self._began is not None and now - self._began > _LONGEST_SHARE
