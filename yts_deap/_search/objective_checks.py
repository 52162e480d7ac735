"""Warn where a search follows another objective than the instance's, or one that is constant."""

from __future__ import annotations

import math
import random
import warnings
from collections.abc import Iterable, Sequence

from yts_deap._individuals.base import Individual
from yts_deap._individuals.evaluation import evaluate, evaluate_terms
from yts_deap._individuals.route import RouteIndividual
from yts_deap._kernels.layout import yard_views
from yts_deap._model.instance import Instance
from yts_deap._running.run import seeded
from yts_deap._search.front import Front

_RANDOM_PLANS = 30
# With fewer requests, there may be no choice that could matter.
_FEWEST_REQUESTS = 3


class ConstantObjectiveWarning(UserWarning):
    """Every plan that was tried has the same objective."""


def is_objective(individual: Individual, objective: float) -> bool:
    """Say whether an individual's fitness is this objective, minimised."""
    fitness = individual.fitness
    is_same = math.isclose(fitness.values[0], objective, rel_tol=1e-9, abs_tol=1e-9)
    return bool(is_same and fitness.weights[0] < 0)


def warn_of_own_evaluate(individuals: Iterable[Individual], instance: Instance) -> bool:
    """Return whether there was cause to. A wrapper that only counts calls gives none."""
    if all(is_objective(each, evaluate(each, instance)[0]) for each in individuals):
        return False
    warnings.warn(
        "the toolbox's `evaluate` is not the instance's objective. `result.objective`, the target "
        "and the logbook follow your `evaluate`, but local search, `result.schedule` and written "
        "files follow the instance. For one objective everywhere, make yours a term with "
        "`@yts.term`, and weight it in the instance",
        stacklevel=2,
    )
    return True


def warn_of_constant_objective(instance: Instance, known: Individual | None = None) -> None:
    """Warn if random plans all score the same, and the same as a `known` one."""
    if len(instance.requests) < _FEWEST_REQUESTS:
        return
    with seeded(0):
        plan = known.decode(instance) if known else RouteIndividual.random(instance)
        (objective,) = evaluate(plan, instance)
        # A shuffle nearly always settles it, and needs no kernel that is not loaded yet.
        plan = RouteIndividual(random.sample(list(plan), len(plan)), plan.slots)
        for _ in range(_RANDOM_PLANS):
            if not math.isclose(evaluate(plan, instance)[0], objective, rel_tol=1e-9):
                return
            plan = RouteIndividual.random(instance)
    terms = ", ".join(name for name, weight in instance.weights.to_dict().items() if weight)
    warnings.warn(
        f"the objective seems constant on {instance.name!r}: it is {objective:g} for each of "
        f"{_RANDOM_PLANS} random plans, so no search can do better than another. Its weighted "
        f"terms are {terms or 'none'}; give a weight to one that plans differ in, such as travel",
        ConstantObjectiveWarning,
        stacklevel=3,
    )


def constant_terms(instance: Instance, terms: Sequence[str]) -> list[str]:
    """Return the terms that have one value in a dispatched plan and in many random ones."""
    constant = list(terms)
    with seeded(0):
        plan = RouteIndividual.from_order(instance, yard_views(instance.packed).by_due)
        first = dict(zip(terms, evaluate_terms(plan, instance, terms), strict=True))
        for _ in range(_RANDOM_PLANS):
            values = evaluate_terms(RouteIndividual.random(instance), instance, constant)
            pairs = zip(constant, values, strict=True)
            constant = [name for name, value in pairs if math.isclose(value, first[name])]
            if not constant:
                break
    return constant


def warn_of_constant_terms(front: Front) -> None:
    flat = [n for n, values in zip(front.terms, front.points.T, strict=True) if len({*values}) == 1]
    if flat and (constant := constant_terms(front.instance, flat)):
        warnings.warn(
            f"{' and '.join(constant)} seems constant on {front.instance.name!r}: every plan that "
            "was tried has the same value, so it trades against nothing",
            ConstantObjectiveWarning,
            stacklevel=3,
        )
