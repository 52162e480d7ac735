"""How many trucks are needed: one search for each size of fleet."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import takewhile
from typing import Any

from yts_deap._base.errors import InputError
from yts_deap._base.limits import MAX_TRUCKS, TIME_TOLERANCE
from yts_deap._base.parameters import Integer, Real
from yts_deap._model.instance import Instance, resized_fleet
from yts_deap._model.schedule import Schedule
from yts_deap._model.terms import BUILT_IN_TERMS
from yts_deap._plugins.recipe_files import RecipeLike
from yts_deap._search.front import rescored
from yts_deap._search.result import Progress, Result
from yts_deap._search.solve import raise_if_interrupted, solve


@dataclass(frozen=True)
class FleetStudy:
    """The best schedule found for each number of trucks, in rising order.

    `punctual` holds the schedules that were searched for delay alone, to meet a target. After
    Ctrl-C, `is_complete` is False, and the last search had only part of its budget.
    """

    schedules: Mapping[int, Schedule]
    seed: int
    punctual: Mapping[int, Schedule] = field(default_factory=dict)
    is_complete: bool = True

    def smallest_within(self, delay: float) -> int | None:
        """Return the fewest trucks whose total delay is at most `delay` seconds, or None."""
        Real(0).check("the delay target", delay)
        plans = (*self.schedules.items(), *self.punctual.items())
        return min(
            (size for size, plan in plans if plan.total_delay <= delay + TIME_TOLERANCE),
            default=None,
        )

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
    recipe: RecipeLike | None = None,
    *,
    max_delay: float | None = None,
    seed: int | None = None,
    callback: Callable[[int, Progress], None] | None = None,
    **budget: Any,
) -> FleetStudy:
    """Solve an instance for each number of trucks in `sizes`, each with `solve`'s budget keywords.

    All weights stay as they are.
    A fleet of n is the instance's first n trucks, and then copies of its last. Each search starts
    from the schedule of the size before, so a larger fleet never has a worse objective.
    The objective may accept some delay to save travel. So, with a `max_delay`, the sizes that miss
    it are searched again for delay alone, downwards, until one still misses it.
    `callback` gets the size and a `Progress` after each generation.
    """
    rising = sorted({Integer(1, MAX_TRUCKS).check("a fleet's size", size) for size in sizes})
    if not rising:
        raise InputError("at least one fleet size is needed")
    seed = random.randrange(2**32) if seed is None else seed
    if max_delay is not None:
        Real(0).check("the delay target", max_delay)

    _check_drivable(instance, rising)

    def search(size: int, problem: Instance, initial: Schedule | None, **limits: Any) -> Result:
        fleet = with_fleet(problem, size)
        report = partial(callback, size) if callback else None
        return solve(fleet, recipe, seed=seed, initial=initial, callback=report, **budget | limits)

    schedules: dict[int, Schedule] = {}
    punctual: dict[int, Schedule] = {}
    try:
        for size in rising:
            result = search(size, instance, schedules[max(schedules)] if schedules else None)
            schedules[size] = result.schedule
            raise_if_interrupted(result)
        if max_delay is not None:
            late = takewhile(lambda size: schedules[size].total_delay > max_delay, rising)
            for size in reversed(list(late)):
                result = search(size, _delay_only(instance), schedules[size], target=max_delay)
                punctual[size] = rescored(result.schedule, with_fleet(instance, size))
                raise_if_interrupted(result)
                if punctual[size].total_delay > max_delay:
                    break
    except KeyboardInterrupt:
        if not schedules:
            raise
        return FleetStudy(schedules, seed, punctual, is_complete=False)
    return FleetStudy(schedules, seed, punctual)


def with_fleet(instance: Instance, size: int) -> Instance:
    return instance.replace(trucks=resized_fleet(instance.trucks, size))


def _check_drivable(instance: Instance, rising: Sequence[int]) -> None:
    """Refuse, before any search, a fleet too small for the cranes' sequences."""
    refusal = None
    # The instance's own fleet is known to be enough.
    for size in range(rising[0], max(len(instance.trucks), rising[0]) + 1):
        try:
            with_fleet(instance, size)
            break
        except InputError as error:
            refusal = refusal or error.problems[0].cause
    if refusal:
        raise InputError(f"a fleet of {rising[0]} is too small; begin at {size}, since {refusal}")


def _delay_only(instance: Instance) -> Instance:
    """Return the instance whose objective is the total delay."""
    requests = [request.replace(weight=1) for request in instance.requests]
    return instance.replace(
        requests=requests, weights=dict.fromkeys(BUILT_IN_TERMS, 0) | {"delay": 1}
    )
