"""The functions that a toolbox registers as `evaluate`."""

from __future__ import annotations

from collections.abc import Sequence

from yts_deap._base.errors import ChromosomeError
from yts_deap._individuals.base import Individual
from yts_deap._individuals.route import RouteIndividual
from yts_deap._individuals.scoring import coupled_objective
from yts_deap._kernels.chromosome import score
from yts_deap._model.instance import Instance
from yts_deap._terms.values import term_value


def evaluate(individual: Individual, instance: Instance) -> tuple[float]:
    """Return `(objective,)`, or raise `ChromosomeError` if the individual is broken."""
    return evaluate_on(instance, individual)


def evaluate_on(instance: Instance, individual: Individual) -> tuple[float]:
    """Return `(objective,)`. A toolbox binds a first argument far more cheaply than a keyword."""
    if type(individual) is not RouteIndividual:
        individual = as_routes(individual, instance)
    if instance.is_coupled:
        return (
            coupled_objective(instance, individual.genes, individual.slots, individual.handovers),
        )
    return (score(instance.packed, individual.genes, individual.slots)[0],)


def evaluate_delay_travel(individual: Individual, instance: Instance) -> tuple[float, float]:
    """Return the delay, weighted by request, and the travel time."""
    routes = as_routes(individual, instance)
    if instance.is_coupled:
        delay, travel = evaluate_terms(routes, instance, ("delay", "travel"))
        return delay, travel
    return score(instance.packed, routes.genes, routes.slots)[1:]


def evaluate_terms(
    individual: Individual, instance: Instance, terms: Sequence[str]
) -> tuple[float, ...]:
    """Return the unweighted values of some terms, whether the instance weights them or not."""
    timetable = as_routes(individual, instance).timetable(instance)
    return tuple(term_value(name, timetable, instance) for name in terms)


def as_routes(individual: object, instance: Instance) -> RouteIndividual:
    if not isinstance(individual, Individual):
        raise ChromosomeError(
            f"expected an individual, not a {type(individual).__name__}; an operator must change "
            "its individuals in place and return them in a tuple"
        )
    if isinstance(individual, RouteIndividual):
        return individual
    routes: RouteIndividual = individual.decode(instance)
    return routes
