"""The best that annealing has met in a run, and when to go back to it."""

from __future__ import annotations

from yts_deap import current_run
from yts_deap.kernels import Ints
from yts_operators._memetic.plan import TOLERANCE
from yts_operators._splice.cooling import run_memory

# A record from before the first of these shares of the budget that still stands at the second gets
# the rest.
_EARLY, _LATE = 0.15, 0.6


class RecordKeeper:
    """One call's view of the record, which outlasts the call if the run has an end."""

    def __init__(self) -> None:
        self._run, self._memory = current_run(), run_memory()
        self._began = self._run.progress

    def recall_early(self, genes: Ints, slots: Ints) -> None:
        """Go back to a good start, if heat has led to nothing better."""
        if "record" not in self._memory:
            self.note(genes, slots)
        elif "early" in self._memory and (self._began or 0) > _LATE:
            genes[:], slots[:] = self._memory.pop("early")

    def note(self, genes: Ints, slots: Ints) -> None:
        self._memory.pop("early", None)
        if (self._began or 0) < _EARLY:
            self._memory["early"] = genes.tolist(), slots.tolist()

    def begin(self, objective: float) -> None:
        self._memory.setdefault("record", objective)
        self._memory["calls"] = self._memory.get("calls", 0) + 1

    def take(self, objective: float) -> bool:
        """Say whether an objective is a new record, and if so keep it."""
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
