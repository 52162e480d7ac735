"""The indicators of fronts.

They depend on the other runs of an experiment, so they are never stored, but worked out anew.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from yts_deap.kernels import Floats
from yts_tuning._runner.jobs import Rows, RunRecord

# An instance's fingerprint and the terms.
ScaleKey = tuple[str, tuple[str, ...]]

INDICATORS = ("hypervolume", "igd_plus", "epsilon")
# In each normalised term. Beyond 1, so that the ends of a front add to its hypervolume.
REFERENCE_POINT = 1.1
# A range below this share of a term's size is only rounding.
_ROUNDING = 1e-9


class Scale(NamedTuple):
    """The values of each term that become 0 and 1 on one instance."""

    low: tuple[float, ...]
    high: tuple[float, ...]

    def normalised(self, points: ArrayLike) -> Floats:
        return np.asarray(np.subtract(points, self.low) / np.subtract(self.high, self.low))

    def hypervolume(self, points: ArrayLike) -> float:
        from moocore import hypervolume

        return float(hypervolume(self.normalised(points), ref=[REFERENCE_POINT] * len(self.low)))


def scale_key(run: RunRecord) -> ScaleKey:
    return run.instance_hash, run.front.terms if run.front else ()


def _pooled(runs: Iterable[RunRecord]) -> dict[ScaleKey, Floats]:
    pools: dict[ScaleKey, list[tuple[float, ...]]] = defaultdict(list)
    for run in runs:
        if run.front:
            pools[scale_key(run)] += run.front.points
    return {key: np.array(points) for key, points in pools.items()}


def scales_of(runs: Iterable[RunRecord], least_range: float = 0.0) -> dict[ScaleKey, Scale]:
    """Span all the fronts on each instance, and at least a share of each term's lowest value."""
    scales = {}
    for key, points in _pooled(runs).items():
        low = points.min(axis=0)
        ranges = np.maximum(np.ptp(points, axis=0), least_range * np.abs(low))
        ranges = np.where(ranges > _ROUNDING * np.abs(low), ranges, np.maximum(1, np.abs(low)))
        scales[key] = Scale(tuple(low.tolist()), tuple((low + ranges).tolist()))
    return scales


def indicators_of(
    runs: Sequence[RunRecord], fixed: Mapping[ScaleKey, Scale]
) -> list[dict[str, float]]:
    """Measure each run's front against the best of all. Scales that are not `fixed` span them."""
    if not (pools := _pooled(runs)):
        return [{} for _ in runs]
    from moocore import epsilon_additive, filter_dominated, igd_plus

    scales = scales_of(runs) | dict(fixed)
    best = {key: filter_dominated(scales[key].normalised(points)) for key, points in pools.items()}

    def measure(points: Rows, key: ScaleKey) -> dict[str, float]:
        own = scales[key].normalised(points)
        distances = (float(each(own, ref=best[key])) for each in (igd_plus, epsilon_additive))
        return dict(zip(INDICATORS, (scales[key].hypervolume(points), *distances), strict=True))

    return [measure(run.front.points, scale_key(run)) if run.front else {} for run in runs]
