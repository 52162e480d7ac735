"""How many trucks are needed: one search for each size of fleet."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from yts_deap._errors import InputError
from yts_deap._model.instance import Instance, resized_fleet
from yts_deap._model.limits import MAX_TRUCKS
from yts_deap._model.schedule import Schedule
from yts_deap._plugins.parameters import Integer, Real
from yts_deap._plugins.recipe_files import RecipeLike
from yts_deap._search.result import Progress
from yts_deap._search.solve import solve
from yts_deap._search.toolbox import DEFAULT_RECIPE


@dataclass(frozen=True)
class FleetStudy:
    """The best schedule found for each number of trucks, in rising order.

    After Ctrl-C, `is_complete` is False, and the last size had only part of its budget.
    """

    schedules: Mapping[int, Schedule]
    seed: int
    is_complete: bool = True

    def smallest_within(self, delay: float) -> int | None:
        """Return the fewest trucks whose total delay is at most `delay` seconds, or None."""
        Real(0).check("the delay target", delay)
        sizes = (size for size, plan in self.schedules.items() if plan.total_delay <= delay)
        return min(sizes, default=None)

    def costs(self, truck_cost: float) -> dict[int, float]:
        """Return each size's objective plus `truck_cost`, in the objective's units, per truck."""
        Real(0).check("the cost of a truck", truck_cost)
        return {size: plan.objective + truck_cost * size for size, plan in self.schedules.items()}

    def cheapest(self, truck_cost: float) -> int:
        """Return the size with the lowest of `costs`; of equals, the smallest."""
        costs = self.costs(truck_cost)
        return min(costs, key=costs.__getitem__)


def study_fleet(
    instance: Instance,
    sizes: Iterable[int],
    recipe: RecipeLike = DEFAULT_RECIPE,
    *,
    seed: int | None = None,
    callback: Callable[[int, Progress], None] | None = None,
    **budget: Any,
) -> FleetStudy:
    """Solve an instance for each number of trucks in `sizes`, each with `solve`'s budget keywords.

    A fleet of n is the instance's first n trucks, and then copies of its last. Each search starts
    from the schedule of the size before, so a larger fleet never has a worse objective.
    `callback` gets the size and a `Progress` after each generation.
    """
    rising = sorted({Integer(1, MAX_TRUCKS).check("a fleet's size", size) for size in sizes})
    if not rising:
        raise InputError("at least one fleet size is needed")
    seed = random.randrange(2**32) if seed is None else seed
    schedules: dict[int, Schedule] = {}
    previous = None
    for size in rising:
        try:
            result = solve(
                instance.replace(trucks=resized_fleet(instance.trucks, size)),
                recipe,
                seed=seed,
                initial=previous,
                callback=partial(callback, size) if callback else None,
                **budget,
            )
        except KeyboardInterrupt:
            if not schedules:
                raise
            return FleetStudy(schedules, seed, is_complete=False)
        schedules[size] = previous = result.schedule
        if result.stop_reason == "interrupted":
            return FleetStudy(schedules, seed, is_complete=False)
    return FleetStudy(schedules, seed)
