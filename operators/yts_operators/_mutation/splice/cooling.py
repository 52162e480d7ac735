"""What the calls of `mut_splice` share over a run: the temperature, and the best that they met."""

from __future__ import annotations

from yts_deap.kernels import Ints
from yts_operators._annealing import Cooling, run_memory, steps_for
from yts_operators._plan.plan import TOLERANCE

# With fewer visits to each request than this, a high temperature would undo more than there is time
# to mend.
_AMPLE_VISITS = 1500
# Shares of the budget: the most for one call, and the last, in which the temperature falls to 0.
_LONGEST_SHARE, _QUENCH = 0.12, 0.06
_MOVES_TO_SETTING_UP = 5
# An incumbent from before the first of these shares of the budget that still stands at the second
# gets the rest.
_EARLY, _LATE = 0.15, 0.6


class SpliceCooling(Cooling):
    """Starts cooler on a short budget, ends in a quench, and may restart from the incumbent."""

    def __init__(self, first: float, last: float, sweeps: float, requests: int) -> None:
        memory = run_memory().setdefault("mut_splice", {})
        super().__init__(first, last, steps_for(sweeps, requests), memory, "temperature")
        self._requests, self._began, self._ready = requests, self.run.progress or 0.0, 0.0

    def restart_if_stalled(self, genes: Ints, slots: Ints) -> None:
        """Go back to a good start, if annealing has led to nothing better."""
        if "record" not in self._memory:
            self.note_incumbent(genes, slots)
        elif "early" in self._memory and self._began > _LATE:
            genes[:], slots[:] = self._memory.pop("early")

    def note_incumbent(self, genes: Ints, slots: Ints) -> None:
        self._memory.pop("early", None)
        if self._began < _EARLY:
            self._memory["early"] = genes.tolist(), slots.tolist()

    def begin(self, objective: float) -> None:
        """Mark the end of the call's setting up."""
        memory, self._ready = self._memory, self.run.progress or 0.0
        memory |= {"visits": 0, "since": self._began, "record": objective, "calls": 0} | memory
        memory["calls"] += 1

    def setting(self, done: int, visits: int) -> tuple[float, float]:
        """Return the share to accept, and of the temperature to use, for the next `visits`."""
        run, progress = self.run, self.progress(done)
        if run.budget.generations:
            progress = max(progress, (run.generation + done / self.steps) / run.budget.generations)
        spent = progress - self._memory["since"]
        affordable = self._memory["visits"] / spent if spent > 0 else 0.0
        self._memory["visits"] += visits
        scale = min(1.0, affordable / (_AMPLE_VISITS * self._requests)) ** 0.5
        return scale * self.acceptance(progress), min(1.0, max(1e-3, (1 - progress) / _QUENCH))

    def neighbours_are_stale(self) -> bool:
        """Say whether the call has taken so much of the budget that it should list them anew."""
        longest = max(_LONGEST_SHARE, _MOVES_TO_SETTING_UP * (self._ready - self._began))
        return (self.run.progress or 0) - self._ready > longest

    def is_new_incumbent(self, objective: float) -> bool:
        """Say whether an objective is the best of the run, and if so keep it."""
        incumbent = self._memory["record"]
        self._memory["record"] = min(incumbent, objective)
        return bool(objective < incumbent * (1 - TOLERANCE))

    def returns_best(self, has_improved: bool) -> bool:
        """A lone chain that did would throw half its steps away. In a population it is fairer."""
        is_in_population = self._memory["calls"] >= 2 * (self.run.generation + 1)
        return super().returns_best(is_in_population and has_improved)
