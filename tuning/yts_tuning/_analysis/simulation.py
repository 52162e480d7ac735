"""Simulated shifts by policy. Each policy met the same draws, so differences are paired."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from yts_deap import Instance
from yts_tuning._analysis.statistics import Estimate, Floats, estimate
from yts_tuning._runner.jobs import RunRecord

SHIFTS_CSV_VERSION = 1
_COUNTS = ("objective", "late_requests", "replans", "changes")


class SimulationData:
    def __init__(
        self, records: Iterable[RunRecord], instance: Instance, noise: float, notice: float | None
    ) -> None:
        self.instance, self.noise, self.notice = instance, noise, notice
        self.rows: list[dict[str, Any]] = [
            {
                "policy": record.recipe,
                "repeat": shift["repeat"],
                **{name: shift[name] for name in _COUNTS},
                **{f"term_{name}": value for name, value in shift["terms"].items()},
                "instance": instance.name,
                "noise": noise,
                "notice": notice,
                "seed": record.seed,
                "package_version": record.versions["yts-deap"],
                "format_version": SHIFTS_CSV_VERSION,
            }
            for record in records
            for shift in record.shifts
        ]
        self.objectives = self.values("objective")
        self.policies = sorted(self.objectives, key=lambda name: self.objectives[name].mean())

    def values(self, column: str) -> dict[str, Floats]:
        """Look up a column of `runs.csv`.

        Args:
            column: The name of a column of numbers, such as "late_requests".

        Returns:
            For each policy, an array with an entry for each shift.
        """
        found: dict[str, list[float]] = {}
        for row in self.rows:
            found.setdefault(row["policy"], []).append(row[column])
        return {policy: np.array(values, dtype=float) for policy, values in found.items()}

    def difference(self, policy: str, other: str) -> Estimate:
        """Estimate how far one policy's objective is above another's.

        Args:
            policy: The name of one policy.
            other: That of another.

        Returns:
            The mean over the shifts, and the ends of its 95% interval.
        """
        return estimate(self._excess(policy, other), -math.inf, math.inf)

    def share_won(self, policy: str, other: str) -> float:
        """Count the shifts in which one policy's objective is below another's.

        Args:
            policy: The name of one policy.
            other: That of another.

        Returns:
            Their share of all shifts.
        """
        return float((self._excess(policy, other) < 0).mean())

    def _excess(self, policy: str, other: str) -> Floats:
        ours, theirs = self.objectives[policy], self.objectives[other]
        return np.where(np.isclose(ours, theirs, rtol=1e-9, atol=0), 0.0, ours - theirs)
