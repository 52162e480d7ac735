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
    """The outcome of `study_fleet`.

    Attributes:
        schedules: The best schedule found for each number of trucks, in rising order.
        seed: The seed of every search.
        punctual: The schedules that were searched for delay alone, to meet a target.
        is_complete: False after Ctrl-C, when the last search had only part of its budget.
    """

    schedules: Mapping[int, Schedule]
    seed: int
    punctual: Mapping[int, Schedule] = field(default_factory=dict)
    is_complete: bool = True

    def smallest_within(self, delay: float) -> int | None:
        """Find the fewest trucks that keep the delay within a target.

        Args:
            delay: The most total delay, in seconds.

        Returns:
            The number of trucks, or None if no size meets the target.

        Raises:
            InputError: The target is negative.
        """
        Real(0).check("the delay target", delay)
        plans = (*self.schedules.items(), *self.punctual.items())
        return min(
            (size for size, plan in plans if plan.total_delay <= delay + TIME_TOLERANCE),
            default=None,
        )

    def costs(self, truck_cost: float) -> dict[int, float]:
        """Add the cost of the trucks to each objective.

        Args:
            truck_cost: The cost of one truck, in the objective's units.

        Returns:
            The sum for each number of trucks.

        Raises:
            InputError: The cost is negative.
        """
        Real(0).check("the cost of a truck", truck_cost)
        return {size: plan.objective + truck_cost * size for size, plan in self.schedules.items()}

    def cheapest(self, truck_cost: float) -> int:
        """Find the fleet with the lowest of `costs`.

        Args:
            truck_cost: The cost of one truck, in the objective's units.

        Returns:
            The number of trucks; of equals, the smallest.

        Raises:
            InputError: The cost is negative.
        """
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
    """Solve an instance for each of several numbers of trucks, with its weights as they are.

    Each search starts from the schedule of the size before, so a larger fleet never has a worse
    objective.

    Args:
        instance: The instance to schedule.
        sizes: The numbers of trucks. A fleet of n is the instance's first n trucks, and then copies
            of its last.
        recipe: As for `solve`.
        max_delay: A target for the total delay. The objective may accept some delay to save travel,
            so the sizes that miss it are searched again for delay alone, downwards, until one still
            misses it.
        seed: The seed of every search. Without one, it is drawn from `random`.
        callback: Gets the size and a `Progress` after each generation.
        **budget: The limits of each search, as `solve` takes them.

    Returns:
        The schedule for each size; after Ctrl-C, for those that were reached.

    Raises:
        InputError: There is no size, one is out of range, or the smallest cannot keep the cranes'
            sequences or has no truck for some class.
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
    """Refuse, before any search, a fleet too small for the cranes' sequences or for a class."""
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
