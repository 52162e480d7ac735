"""The linear program that proposes multipliers: column generation, seen from its dual."""

from __future__ import annotations

import highspy
import numpy as np

from yts_deap._exact.pricing.walks import Walk
from yts_deap._kernels.layout import Floats, Ints


class Master:
    """Maximise the bound as the walks seen so far predict it. HiGHS sees costs in `unit`s."""

    def __init__(self, limits: Floats, fleet_sizes: Ints, unit: float) -> None:
        self._size, self._unit = len(limits), unit
        self._walks: list[Walk] = []
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.silent()
        # After the multipliers comes the cost of each fleet's cheapest walk.
        gains = np.concatenate([limits, fleet_sizes]).astype(np.float64)
        self._columns = np.arange(len(gains), dtype=np.int32)
        self._highs.addVars(len(gains), np.full(len(gains), -np.inf), np.zeros(len(gains)))
        self._highs.changeColsCost(len(gains), self._columns, -gains)

    def add(self, walk: Walk) -> None:
        used = np.flatnonzero(walk.usage)
        columns = np.append(used, self._size + walk.fleet).astype(np.int32)
        values = np.append(walk.usage[used], 1.0)
        self._highs.addRow(-np.inf, walk.cost / self._unit, len(columns), columns, values)
        self._walks.append(walk)

    def propose(self, lower: Floats, upper: Floats) -> tuple[Floats, float] | None:
        """Return the best multipliers in a box and their predicted bound, unless HiGHS fails."""
        highs, unit = self._highs, self._unit
        highs.changeColsBounds(self._size, self._columns[: self._size], lower / unit, upper / unit)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        multipliers = unit * np.array(highs.getSolution().col_value[: self._size])
        return np.clip(multipliers, lower, upper), -unit * highs.getObjectiveValue()

    def mixture(self) -> list[tuple[Walk, float]]:
        """Return the walks that the last proposal rests on and their shares, the largest first."""
        shares = -np.array(self._highs.getSolution().row_dual)
        order = np.argsort(-shares, kind="stable")
        return [(self._walks[row], shares[row]) for row in order[shares[order] > 1e-6]]
