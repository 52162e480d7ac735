"""Score an individual. Within a search, a user's call of one of these counts as an evaluation."""

from __future__ import annotations

import sys
from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np

from yts_deap._base.errors import ChromosomeError
from yts_deap._individuals.base import Individual
from yts_deap._individuals.route import RouteIndividual
from yts_deap._individuals.scoring import coupled_objective
from yts_deap._kernels.chromosome import score
from yts_deap._model.instance import Instance
from yts_deap._running.run import ACTIVE_RUN
from yts_deap._terms.values import term_value

DELAY_AND_TRAVEL = ("delay", "travel")


def evaluate(individual: Individual, instance: Instance) -> tuple[float]:
    """Score an individual by the instance's objective. Within a search, this is one evaluation.

    Args:
        individual: An individual of any encoding.
        instance: The instance that it schedules.

    Returns:
        `(objective,)`, as DEAP expects a fitness.

    Raises:
        ChromosomeError: The individual is no valid schedule of the instance.
    """
    return evaluate_on(instance, individual, depth=2)


def evaluate_delay_travel(individual: Individual, instance: Instance) -> tuple[float, float]:
    """Score an individual by the paper's two terms. Within a search, this is one evaluation.

    Args:
        individual: An individual of any encoding.
        instance: The instance that it schedules.

    Returns:
        The delay, weighted by request, and the travel time.

    Raises:
        ChromosomeError: The individual is no valid schedule of the instance.
    """
    delay, travel = evaluate_objectives(individual, instance, None, depth=2)
    return delay, travel


def evaluate_terms(
    individual: Individual, instance: Instance, terms: Sequence[str]
) -> tuple[float, ...]:
    """Score an individual by several terms. Within a search, this is one evaluation.

    Args:
        individual: An individual of any encoding.
        instance: The instance that it schedules.
        terms: The names of the terms, whether the instance weights them or not.

    Returns:
        The unweighted value of each term.

    Raises:
        ChromosomeError: The individual is no valid schedule of the instance.
        InputError: A term is unknown.
    """
    return evaluate_objectives(individual, instance, terms, depth=2)


def evaluate_on(
    instance: Instance, individual: Any, encoding: Any = None, depth: int = 1
) -> tuple[float]:
    """Return `(objective,)`, and charge the function that is `depth` calls up the stack."""
    if type(individual) is not RouteIndividual:
        individual = as_routes(individual, instance, encoding)
    genes, slots = individual.genes, individual.slots
    if instance.is_coupled:
        objective = coupled_objective(instance, genes, slots, individual.handovers)
    else:
        objective = score(instance.packed, genes, slots)[0]
    if (run := ACTIVE_RUN.get())._is_counting:
        run._charge_caller(sys._getframe(depth), 1, individual, instance, objective)
    return (objective,)


def evaluate_objectives(
    individual: Any,
    instance: Instance,
    terms: Sequence[str] | None,
    encoding: Any = None,
    depth: int = 1,
) -> tuple[float, ...]:
    """Do as `evaluate_on` for several terms, which by default are delay and travel."""
    routes = as_routes(individual, instance, encoding)
    if terms is None and not instance.is_coupled:
        values: tuple[float, ...] = score(instance.packed, routes.genes, routes.slots)[1:]
    else:
        timetable, names = routes.timetable(instance), DELAY_AND_TRAVEL if terms is None else terms
        values = tuple(term_value(name, timetable, instance) for name in names)
    if (run := ACTIVE_RUN.get())._is_counting:
        run._charge_caller(sys._getframe(depth), 1, routes, instance, None)
    return values


def as_routes(individual: object, instance: Instance, encoding: Any = None) -> RouteIndividual:
    """Decode an individual. Bare genes, as DEAP's decorators pass on, need their `encoding`."""
    if isinstance(individual, RouteIndividual):
        return individual
    if encoding and isinstance(individual, list | array | np.ndarray):
        individual = encoding(individual)
    if not isinstance(individual, Individual):
        raise ChromosomeError(
            f"expected an individual, not a {type(individual).__name__}; an operator must change "
            "its individuals in place and return them in a tuple"
        )
    routes: RouteIndividual = individual.decode(instance)
    return routes
