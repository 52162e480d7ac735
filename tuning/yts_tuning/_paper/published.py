"""The settings and figures that the paper prints."""

from __future__ import annotations

from typing import NamedTuple

SMALL_GENERATIONS = {"simple": 2000, "hybrid": 200}
SMALL_MUTATION_RATE = 1.0
# Table 8: how far the simple GA ends above CPLEX on each instance. The hybrid GA's gaps are all 0.
SMALL_SIMPLE_GAPS = (0, 0, 0, 0, 0.021, 0.031, 0.032, 0.047, 0.057, 0.073)


class SizeClass(NamedTuple):
    """A row of Table 11, and the mean gap that section 5.2 gives for those rows of Table 12."""

    generations: dict[str, int]
    seconds: dict[str, float]
    mean_gap: float


LARGE = {
    100: SizeClass({"simple": 10_000, "hybrid": 1000}, {"simple": 22, "hybrid": 74}, 0.11),
    200: SizeClass({"simple": 30_000, "hybrid": 1300}, {"simple": 178, "hybrid": 228}, 0.11),
    300: SizeClass({"simple": 60_000, "hybrid": 1500}, {"simple": 375, "hybrid": 382}, 0.07),
}
