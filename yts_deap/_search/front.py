"""Trace the trade-off between delay and travel by solving at several weightings."""

from __future__ import annotations

import math
import random
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from yts_deap._base.parameters import Integer
from yts_deap._individuals.evaluation import evaluate_delay_travel
from yts_deap._individuals.route import RouteIndividual
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Schedule
from yts_deap._plugins.recipe_files import RecipeLike
from yts_deap._search.solve import solve

Costs = tuple[float, float]
# What a second of delay costs in seconds of travel. Delays add up along a route, so they outweigh
# travel until the ratio is far below 1.
_RATIOS = (10, 1e-4)


def solve_front(
    instance: Instance,
    recipe: RecipeLike | None = None,
    *,
    weightings: int = 9,
    seed: int | None = None,
    **options: Any,
) -> list[Schedule]:
    """Solve at several weightings, and return the schedules that no other beats on both counts.

    They come in order of rising delay, and are scored with the instance's own weights. `options`
    go to each `solve`.
    """
    seed = random.randrange(2**32) if seed is None else seed
    found: list[Schedule] = []
    for ratio in np.geomspace(*_RATIOS, Integer(2, 1000).check("weightings", weightings)).tolist():
        weighted = instance.replace(
            weights={"delay": ratio / (1 + ratio), "travel": 1 / (1 + ratio)}
        )
        result = solve(weighted, recipe, seed=seed, initial=found[-1] if found else None, **options)
        if result.stop_reason == "interrupted":
            raise KeyboardInterrupt
        found.append(RouteIndividual.from_schedule(instance, result.schedule).to_schedule(instance))
    costs = [delay_and_travel(schedule, instance) for schedule in found]
    return [found[costs.index(point)] for point in undominated(costs)]


def delay_and_travel(schedule: Schedule, instance: Instance) -> Costs:
    return evaluate_delay_travel(RouteIndividual.from_schedule(instance, schedule), instance)


def undominated(points: Iterable[Costs]) -> Sequence[Costs]:
    front: list[Costs] = []
    # Equal plans can differ by rounding, since their sums run in another order.
    for point in sorted(points, key=lambda costs: (round(costs[0], 6), costs[1])):
        if point[1] < (front[-1][1] - 1e-6 if front else math.inf):
            front.append(point)
    return front
