"""Compare a shift's actual times with its plan, and with its instance."""

from __future__ import annotations

import math
from statistics import median

import numpy as np

from yts_deap._model.instance import Instance
from yts_deap._model.old_plan import OldPlan
from yts_deap._model.schedule import Schedule
from yts_deap._model.trips import Recording

# A crane is called slow only on so many cycles, by so much, and by so many standard errors.
_LEAST_CYCLES, _LEAST_FACTOR, _LEAST_ERRORS = 5, 1.1, 2.5


def seconds_behind(plan: OldPlan) -> float | None:
    """Return the median, over the trucks, of how long after its plan the last actual time was."""
    if not any(stop.row for _, stop in plan.stops()):
        # A solution keeps no planned time beside an actual one.
        return None
    by_truck = [
        sorted((t, t - getattr(s, event)) for s in stops for event, t in s.actual_times.items())
        for stops in plan.routes.values()
    ]
    # Those from before the last replan have become the plan's own times, and say nothing.
    news = [t for times in by_truck for t, lag in times if abs(lag) > plan.rounding]
    last = (
        times[-1] for times in by_truck if times and times[-1][0] >= min(news, default=-math.inf)
    )
    lags = [lag for _, lag in last if not math.isnan(lag)]
    return median(lags) if lags else None


def slow_cranes(schedule: Schedule, instance: Instance) -> dict[str, float]:
    """Return how many times as long as the instance says each crane takes that is clearly slower.

    Only a cycle between two observed handovers counts, and only if the next truck was waiting.
    """
    if not any(stop.observed for route in schedule.routes for stop in route.stops):
        return {}
    by_crane, factors = Recording(schedule, instance).by_crane, {}
    for crane in instance.cranes:
        turns = by_crane[crane.id]
        cycles = [
            (b.begin - a.begin, a.machine_free - a.begin + b.gantry + b.digging)
            for a, b in zip(turns, turns[crane.capacity :], strict=False)
            if a.is_observed and b.is_observed and b.ready <= a.done
            if not b.on_break and not b.trip.request.after
            if not any(first < b.begin and last > a.begin for first, last in crane.breaks)
        ]
        if len(cycles) >= _LEAST_CYCLES:
            taken, usual = np.transpose(cycles)
            error = np.std(taken - usual, ddof=1) * math.sqrt(len(cycles))
            least = max(_LEAST_FACTOR * usual.sum(), usual.sum() + _LEAST_ERRORS * error)
            if taken.sum() > least and usual.sum():
                factors[crane.id] = float(taken.sum() / usual.sum())
    return factors
