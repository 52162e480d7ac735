"""How good a run was along the way. A score is its objective, or its hypervolume negated."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from yts_deap import Budget
from yts_tuning._analysis.statistics import Floats, gain, gap
from yts_tuning._runner.indicators import Scale
from yts_tuning._runner.jobs import RunRecord, TracePoint

Trace = Sequence[TracePoint]

# The targets of a report, as gaps from each instance's baseline.
TARGET_GAPS = (0.5, 0.2, 0.1, 0.05, 0.02, 0.01)
_MOST_HYPERVOLUMES = 100


def score_trace(run: RunRecord, scale: Scale | None) -> Trace:
    if not (run.front and scale):
        # Simulated shifts have only a result.
        return run.trace or [TracePoint(0, run.evaluations, run.seconds, run.objective)]
    history = np.array(run.front.history)
    rows = np.unique(np.linspace(0, len(history) - 1, _MOST_HYPERVOLUMES).round().astype(int))
    trace = []
    for row in rows:
        generations, evaluations, seconds = history[row, :3].tolist()
        score = -scale.hypervolume(history[: row + 1, 3:])
        trace.append(TracePoint(int(generations), int(evaluations), seconds, score))
    end = max(run.seconds, trace[-1].seconds), -scale.hypervolume(run.front.points)
    return [*trace, TracePoint(run.generations, max(run.evaluations, trace[-1].evaluations), *end)]


def effort_unit(budget: Budget) -> str:
    """Name the field of a trace in which any two methods can be compared."""
    return "evaluations" if budget.time_limit is None else "seconds"


def effort_limit(budget: Budget) -> float | None:
    return budget.evaluations if budget.time_limit is None else budget.time_limit


def scores_at(trace: Trace, unit: str, moments: Floats) -> Floats:
    """Return the best score at each moment, which is NaN before the first plan."""
    scores = np.array([math.nan, *(point.objective for point in trace)])
    return scores[np.searchsorted([getattr(p, unit) for p in trace], moments, side="right")]


def area(trace: Trace, unit: str, limit: float, baseline: float) -> float:
    """Average over the effort how far a score is above a baseline, as a share of the larger.

    Before the first plan that is 1, the most that it can be.
    """
    shares = np.array([1.0, *gain(baseline, [point.objective for point in trace])])
    if not limit:
        return float(shares[-1])
    moments = np.minimum([0, *(getattr(point, unit) for point in trace), limit], limit)
    return float(shares @ np.diff(moments) / limit)


def effort_to_target(trace: Trace, unit: str, baseline: float, within: float) -> float:
    """Return the effort after which the gap was `within`, or infinity if it never was."""
    (reached,) = np.nonzero(gap([point.objective for point in trace], baseline) <= within)
    return float(getattr(trace[reached[0]], unit)) if len(reached) else math.inf
