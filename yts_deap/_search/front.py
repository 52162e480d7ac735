"""The non-dominated plans of a search on several objectives."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from yts_deap._base.disk import PathLike
from yts_deap._base.naming import public
from yts_deap._files.solutions import write_solution
from yts_deap._individuals.base import Individual
from yts_deap._individuals.evaluation import DELAY_AND_TRAVEL, as_routes, evaluate_objectives
from yts_deap._individuals.given_times import at_own_times
from yts_deap._individuals.route import RouteIndividual
from yts_deap._kernels.layout import Floats
from yts_deap._model.instance import Instance
from yts_deap._model.reweighting import Reweighting, differ_only_in_weights
from yts_deap._model.schedule import Schedule
from yts_deap._model.terms import checked_terms
from yts_deap._running.run import Run

# Values that are this close, as a share, differ only in the order of a sum.
_ROUNDING = 1e-9
_MOST_REMEMBERED = 20_000
# The history is exact whenever the evaluations have grown by this factor.
_HISTORY_STEP = 1.03
# Stacks are ordered only while rehandles have a weight, so they keep one that decides nothing.
_TOKEN_WEIGHT = 1e-9


@public
class Front:
    """The plans, of all that were added, which no other matches or beats in every term.

    A search with `objectives` keeps one, as `Run.front` and then as `Result.front`.

    Args:
        instance: The instance that the plans are of.
        terms: The names of two or more terms, which are all minimised.

    Attributes:
        instance: The instance.
        terms: The names of the terms.

    Raises:
        InputError: There are not two different terms, or one is unknown.

    Examples:
        >>> yard = generate_instance(20)
        >>> front = solve(yard, objectives=["delay", "travel"], seed=1, generations=2).front
        >>> len(front.schedules()) == len(front.points)
        True
    """

    def __init__(self, instance: Instance, terms: Sequence[str]) -> None:
        self.instance, self.terms = instance, checked_terms(terms)
        self._timed = instance
        if "rehandles" in self.terms and not instance.weights.rehandles:
            self._timed = instance.replace(weights=instance.weights.replace(rehandles=1))
        self._points = np.empty((0, len(self.terms)))
        self._members: list[tuple[RouteIndividual, int]] = []
        self._known: dict[int, tuple[float, ...]] = {}
        # By order of entry: the generation, evaluations and seconds, and then the terms' values.
        self._history: dict[int, tuple[float, ...]] = {}
        self._entries = 0
        self._run: Run | None = None
        # The count of the run, once an inner search has been charged to it.
        self._evaluations_due = 1

    @property
    def points(self) -> Floats:
        """A row for each plan with its unweighted terms, in rising order of the first."""
        return self._points[self._order()]

    @property
    def individuals(self) -> list[RouteIndividual]:
        """A copy of each plan as an individual, in the order of `points`."""
        return [self._members[index][0].clone() for index in self._order()]

    def add(self, individual: Individual) -> tuple[float, ...]:
        """Measure a plan, and keep a copy unless it is dominated.

        Within a search this is one evaluation, unless the front has lately measured that plan.

        Args:
            individual: A plan of the instance, in any encoding.

        Returns:
            The unweighted value of each term.

        Raises:
            ChromosomeError: The individual is no valid schedule of the instance.
        """
        plan = as_routes(individual, self.instance)
        order = b"" if plan.handovers is None else plan.handovers.tobytes()
        key = hash((plan.genes.tobytes(), plan.slots.tobytes(), order))
        if (values := self._known.get(key)) is None:
            if len(self._known) > _MOST_REMEMBERED:
                self._known.clear()
            names = None if self.terms == DELAY_AND_TRAVEL else self.terms
            self._known[key] = values = evaluate_objectives(plan, self._timed, names, depth=2)
            self._enter(plan, values)
        return values

    def weighted(self, weights: Sequence[float]) -> Instance:
        """Make a weighted sum of the terms the objective. This is quick enough for every offspring.

        Args:
            weights: A weight above 0 for each term.

        Returns:
            The instance with these weights, in which no other term counts.

        Raises:
            InputError: A weight is negative.
        """
        return self._reweighting.at(weights)

    def schedules(self) -> list[Schedule]:
        """Work out the plans in full.

        Returns:
            The schedules in the order of `points`, scored with the instance's own weights.
        """
        plans = [individual.to_schedule(self._timed) for individual in self.individuals]
        return (
            plans if self._timed is self.instance else [rescored(p, self.instance) for p in plans]
        )

    def write(self, folder: PathLike) -> None:
        """Write the plans as the solution files `plan-1.json`, `plan-2.json` and so on.

        Args:
            folder: The folder, from which the plans of an earlier front are removed.

        Raises:
            InputError: A file cannot be written.
        """
        earlier = {p for p in Path(folder).glob("plan-*.json") if p.stem[5:].isdigit()}
        for number, (plan, point) in enumerate(zip(self.schedules(), self.points, strict=True), 1):
            path = Path(folder, f"plan-{number}.json")
            write_solution(
                plan, path, {"front": dict(zip(self.terms, point.tolist(), strict=True))}
            )
            earlier.discard(path)
        for path in earlier:
            path.unlink(missing_ok=True)

    def _enter(self, plan: RouteIndividual, values: tuple[float, ...]) -> None:
        point = np.array(values)
        slack = _ROUNDING * np.abs(point)
        if (self._points <= point + slack).all(axis=1).any():
            return
        run, stays = self._run, (self._points < point - slack).any(axis=1)
        evaluations = max(1, self._evaluations_due, run.evaluations if run else 0)
        effort = (run.generation, evaluations, run.seconds) if run else (0, evaluations, 0.0)
        for index in np.flatnonzero(~stays)[::-1]:
            _, entry = self._members.pop(index)
            if _period(self._history[entry][1]) == _period(evaluations):
                del self._history[entry]
        self._entries += 1
        self._history[self._entries] = (*effort, *values)
        self._members.append(
            (RouteIndividual(plan.genes, plan.slots, plan.handovers), self._entries)
        )
        self._points = np.vstack([self._points[stays], point])

    def _order(self) -> list[int]:
        return list(np.lexsort(self._points.T[::-1]))

    def _suits(self, instance: Instance) -> bool:
        """Say whether the plans of another instance are plans of this one."""
        return instance is self.instance or differ_only_in_weights(instance, self.instance)

    @cached_property
    def _reweighting(self) -> Reweighting:
        fixed = {"rehandles": _TOKEN_WEIGHT} if self.instance.weights.rehandles else {}
        return Reweighting(self.instance, self.terms, fixed)

    def __getstate__(self) -> dict[str, Any]:
        # Hashes of bytes differ between processes.
        state = {name: value for name, value in vars(self).items() if name != "_reweighting"}
        return state | {"_run": None, "_known": {}}

    def __repr__(self) -> str:
        return f"<Front of {' and '.join(self.terms)}: {len(self._members)} plans>"


def _period(evaluations: float) -> int:
    return math.ceil(math.log(evaluations, _HISTORY_STEP))


def rescored(schedule: Schedule, instance: Instance) -> Schedule:
    """Score a schedule with an instance's weights. Trucks that it holds back stay held back."""
    if may_wait(schedule, instance) and instance.requests:
        return at_own_times(schedule, instance)
    return RouteIndividual.from_schedule(instance, schedule).to_schedule(instance)


def may_wait(schedule: Schedule, instance: Instance) -> bool:
    return (
        bool(instance.cranes or instance.has_stacks or instance.is_real_shift)
        or schedule.now is not None
    )
