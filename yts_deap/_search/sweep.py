"""Trace the trade-off between two terms by solving at several weightings."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from yts_deap._base.errors import InputError, shorten
from yts_deap._base.parameters import Integer
from yts_deap._individuals.base import Individual
from yts_deap._individuals.evaluation import DELAY_AND_TRAVEL, evaluate_objectives
from yts_deap._individuals.route import RouteIndividual
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Schedule
from yts_deap._model.term_names import terms_in_play
from yts_deap._model.terms import checked_terms
from yts_deap._plugins.recipe_files import RecipeLike
from yts_deap._search.front import may_wait, rescored
from yts_deap._search.solve import raise_if_interrupted, solve

Costs = tuple[float, float]
TermPair = tuple[str, str]
# Solves at some changed weights, from a schedule if there is one.
_Search = Callable[[dict[str, float], Schedule | None], Schedule]

# What a second of delay costs in seconds of travel. Delays add up along a route, so they outweigh
# travel until the ratio is far below 1.
_RATIOS = (10, 1e-4)
# For other terms, the furthest that one weight is raised, while the other is lowered as much.
_LARGEST_FACTOR = 20


def solve_front(
    instance: Instance,
    recipe: RecipeLike | None = None,
    *,
    terms: Sequence[str] | None = None,
    weightings: int = 9,
    seed: int | None = None,
    **options: Any,
) -> list[Schedule]:
    """Trace the trade-off between two terms by solving at several weightings of them.

    Args:
        instance: The instance to schedule. All other terms keep their weights.
        recipe: As for `solve`.
        terms: The two terms; by default delay and travel. Where makespan counts and delay does not,
            they are makespan and the next term that counts.
        weightings: The number of searches.
        seed: The seed of every search. Without one, it is drawn from `random`.
        **options: Further arguments of each `solve`, such as its limits.

    Returns:
        The non-dominated schedules, in rising order of the first term, scored with the instance's
        own weights.

    Raises:
        InputError: There are not two known terms, or fewer than two weightings.
    """
    pair = term_pair(terms, instance)
    count = Integer(2, 1000).check("weightings", weightings)
    seed = random.randrange(2**32) if seed is None else seed

    def search(weights: dict[str, float], initial: Schedule | None) -> Schedule:
        weighted = instance.replace(weights=instance.weights.replace(**weights))
        result = solve(weighted, recipe, seed=seed, initial=initial, **options)
        raise_if_interrupted(result)
        return rescored(result.schedule, instance)

    if set(pair) == set(DELAY_AND_TRAVEL) and not instance.is_coupled:
        ratios = np.geomspace(*_RATIOS, count).tolist()
        weights = ({"delay": ratio / (1 + ratio), "travel": 1 / (1 + ratio)} for ratio in ratios)
        found = _sweep(search, weights, None)
    else:
        found = _sweep_both_ways(search, instance, pair, count)
    costs = term_values(found, instance, pair)
    return [found[costs.index(point)] for point in non_dominated(costs)]


def _sweep(
    search: _Search, weightings: Iterable[dict[str, float]], initial: Schedule | None
) -> list[Schedule]:
    found: list[Schedule] = []
    for weights in weightings:
        found.append(search(weights, found[-1] if found else initial))
    return found


def _sweep_both_ways(
    search: _Search, instance: Instance, pair: TermPair, count: int
) -> list[Schedule]:
    """Solve at the instance's own weights, and from there favour each term more and more."""
    weights = instance.weights.to_dict()
    middle = search({}, None)
    # A term with no weight gets one at which it would cost as much as all the rest.
    centre = {
        name: weights.get(name) or max(abs(middle.objective), 1) / max(abs(value), 1)
        for name, value in zip(pair, term_values([middle], instance, pair)[0], strict=True)
    }
    found = [middle]
    sides = sorted([pair, pair[::-1]], key=lambda side: bool(weights.get(side[0])))
    for (raised, lowered), steps in zip(sides, (count // 2, (count - 1) // 2), strict=True):
        factors = np.geomspace(1, _LARGEST_FACTOR, steps + 1)[1:].tolist()
        changed = ({raised: centre[raised] * t, lowered: centre[lowered] / t} for t in factors)
        found += _sweep(search, changed, middle)
    return found


def term_pair(terms: Sequence[str] | None, instance: Instance) -> TermPair:
    if terms is None:
        weights = instance.weights.to_dict()
        counted = [term for term in terms_in_play(instance) if weights[term]]
        if "makespan" not in counted or "delay" in counted:
            return DELAY_AND_TRAVEL
        terms = [*counted, "travel"][:2]
    if isinstance(terms, str) or len(terms) != 2:
        raise InputError(f"a front is of two terms, not {shorten(terms)}")
    first, second = checked_terms(terms)
    return first, second


def front_instance(instance: Instance, terms: Sequence[str] | None) -> Instance:
    """Return the instance with a weight on both terms, as the searches of a front have."""
    weights = instance.weights.to_dict()
    missing = {name: 1 for name in term_pair(terms, instance) if not weights.get(name)}
    return instance.replace(weights=weights | missing) if missing else instance


def term_values(
    plans: Iterable[Schedule | Individual], instance: Instance, pair: TermPair
) -> list[Costs]:
    """Return the unweighted values of two terms in each plan."""
    # A schedule has the value of a user's term only if that has a weight.
    measuring = front_instance(instance, pair)

    def values(plan: Schedule | Individual) -> Sequence[float]:
        if isinstance(plan, Schedule):
            if may_wait(plan, instance):
                terms = rescored(plan, measuring).terms
                return [terms[name] for name in pair]
            plan = RouteIndividual.from_schedule(instance, plan)
        return evaluate_objectives(plan, instance, None if pair == DELAY_AND_TRAVEL else pair)

    return [(first, second) for first, second in map(values, plans)]


def non_dominated(points: Iterable[Costs]) -> Sequence[Costs]:
    front: list[Costs] = []
    # Equal plans can differ by rounding, since their sums run in another order.
    for point in sorted(points, key=lambda costs: (round(costs[0], 6), costs[1])):
        if point[1] < (front[-1][1] - 1e-6 if front else math.inf):
            front.append(point)
    return front
