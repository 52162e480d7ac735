"""When a crane's machines are taken."""

from __future__ import annotations

import math
from bisect import bisect_right, insort

from yts_deap._base.limits import TIME_TOLERANCE

# Well within what a check of the solution forgives.
SLACK = TIME_TOLERANCE / 2


class Calendar:
    """Each machine's spells of work, in order. Unlike the engine, it lets a spell fill a gap."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self.machines: list[list[tuple[float, float]]] = []

    def soonest(self, moment: float, seconds: float) -> tuple[float, int]:
        """Return when a machine is first free for so long from a moment on, and which."""
        if not seconds:
            return moment, 0
        openings = [(_opening(each, moment, seconds), n) for n, each in enumerate(self.machines)]
        if len(self.machines) < self._capacity:
            openings.append((moment, len(self.machines)))
        return min(openings)

    def take(self, machine: int, begin: float, seconds: float) -> None:
        if seconds:
            if machine == len(self.machines):
                self.machines.append([])
            insort(self.machines[machine], (begin, begin + seconds))

    def release(self, machine: int, begin: float, seconds: float) -> None:
        self.machines[machine].remove((begin, begin + seconds))


def _opening(spells: list[tuple[float, float]], moment: float, seconds: float) -> float:
    for index in range(max(0, bisect_right(spells, (moment, math.inf)) - 1), len(spells)):
        begin, end = spells[index]
        if moment + seconds <= begin + SLACK:
            break
        if end > moment + SLACK:
            moment = end
    return moment
