"""Choose who goes on to the next generation."""

from __future__ import annotations

import math
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np
from deap import tools

from yts_deap import Individual, Instance, Integer, Real, RouteIndividual, current_run, operator
from yts_deap.kernels import NONE, Ints
from yts_operators._checks import check_settings, checked_arrays

_Individual = TypeVar("_Individual", bound=Individual)
_DIVERSITY: dict[str, Real | Integer] = {"diversity": Real(0, 1), "spacing": Real(0, 1)}
_PARAMETERS: dict[str, Real | Integer] = {
    **_DIVERSITY,
    "grow_to": Integer(0, 1000, tune=False),
    "generations": Integer(1, tune=(50, 500), log=True),
}
_SCALED_PARAMETERS: dict[str, Real | Integer] = {
    **_DIVERSITY,
    "depth": Real(0.1, 10**6, tune=(1, 30), log=True),
    "most": Integer(1, 1000, tune=False),
    "largest_instance": Integer(0, tune=False),
}
_FEWEST_SCALED = 3
_FIRST_SIZE = "sel_scaled.first_size"
# A share of the budget. Workers that pool from the start all settle on one family of schedules.
_APART_FOR = 0.6
# Measured on generated instances: in a smaller population, or one with fewer generations than
# the cube of the requests over this, surviving parents only stall annealing.
_FEWEST_GROWN = 8
_CUBED_REQUESTS_PER_GENERATION = 1500
_fitness = attrgetter("fitness.wvalues")


@operator("survive")
def sel_best(parents: list[Individual], offspring: list[Individual]) -> Any:
    """Keep the best of parents and offspring together (`selBest`, as in μ + λ).

    Args:
        parents: The present population, with valid fitnesses.
        offspring: Their children, with valid fitnesses.

    Returns:
        As many as there were parents.
    """
    return tools.selBest(offspring + parents, len(parents))


@operator("survive")
def sel_elitist(parents: list[_Individual], offspring: list[_Individual]) -> list[_Individual]:
    """Keep the offspring, with a copy of the best so far in place of the worst.

    Args:
        parents: The present population, with valid fitnesses.
        offspring: Their children, with valid fitnesses.

    Returns:
        As many as there were offspring.
    """
    everyone = [*parents, *offspring]
    fitness = [individual.fitness.wvalues for individual in everyone]
    best = everyone[fitness.index(max(fitness))]
    del fitness[: len(parents)]
    survivors = list(offspring)
    survivors[fitness.index(min(fitness))] = best.clone()
    return survivors


@operator("survive", parameters=_PARAMETERS, individuals=["route"])
def sel_diverse(
    parents: list[RouteIndividual],
    offspring: list[RouteIndividual],
    instance: Instance,
    diversity: float = 0.5,
    spacing: float = 0.5,
    grow_to: int = 0,
    generations: int = 150,
) -> list[RouteIndividual]:
    """Of parents and offspring, drop whoever is worst in objective and likeness to another.

    After the biased fitness of Vidal et al. (2012): the rank by objective plus `diversity` times
    the rank by closeness to the nearest better one, in successors and slots. The best stays.

    Args:
        parents: The present population, with valid fitnesses.
        offspring: Their children, with valid fitnesses.
        instance: The instance that is being solved.
        diversity: The weight of the rank by closeness, beside that by objective.
        spacing: Those that differ in at most this share of the requests are near copies, and go
            first. The share falls to none as the budget runs out.
        grow_to: Unless 0, the population takes the size, up to this, at which the budget lasts for
            `generations`. If that size is under eight, only the best offspring survives.
        generations: How many the budget must last for, or n³ / 1500 with n requests if that is
            more.

    Returns:
        The next population.

    Raises:
        ChromosomeError: If an individual is not a plan of the instance.
        InputError: If a parameter is out of range.
    """
    check_settings(_PARAMETERS, locals())
    size = len(parents)
    if grow_to and (affordable := _affordable_offspring(len(offspring))):
        needed = max(generations, len(instance.requests) ** 3 / _CUBED_REQUESTS_PER_GENERATION)
        size = min(grow_to, int(affordable / needed))
        if size < min(grow_to, _FEWEST_GROWN):
            return [max(offspring, key=_fitness)]
    return _select_survivors(offspring + parents, size, instance, diversity, spacing)


@operator("survive", parameters=_SCALED_PARAMETERS, individuals=["route"])
def sel_scaled(
    parents: list[RouteIndividual],
    offspring: list[RouteIndividual],
    instance: Instance,
    diversity: float = 0.5,
    spacing: float = 0.5,
    depth: float = 5.0,
    most: int = 40,
    largest_instance: int = 120,
) -> list[RouteIndividual]:
    """Choose as `sel_diverse` does, for a population that grows with the root of the budget.

    At a size under three, or eight on a coupled instance, only the best offspring survives. The
    size stays as it is if the run has no known end, or if it counts generations, whose time a
    larger one would multiply. On a coupled instance, a search that begins with several individuals
    never has fewer.

    The workers of one search pool their offspring late in the run. Lone chains stay apart, since
    going on from the better of two ends worse than taking the better at the end.

    Args:
        parents: The present population, with valid fitnesses.
        offspring: Their children, with valid fitnesses.
        instance: The instance that is being solved.
        diversity: The weight of the rank by closeness, beside that by objective.
        spacing: Those that differ in at most this share of the requests are near copies, and go
            first. The share falls to none as the budget runs out.
        depth: The population takes the size at which the budget lasts for this many generations for
            each individual.
        most: The largest size.
        largest_instance: With more requests than this, only the best offspring survives, since one
            chain ends better there. So it does with breaks, classes, gantries, digs or `after`.

    Returns:
        The next population.

    Raises:
        ChromosomeError: If an individual is not a plan of the instance.
        InputError: If a parameter is out of range.
    """
    check_settings(_SCALED_PARAMETERS, locals())
    run, size = current_run(), len(parents)
    received = run.exchange(offspring)
    if run.progress is not None and run.progress < _APART_FOR:
        received = []
    if affordable := _affordable_offspring(len(offspring)):
        if not run.budget.generations:
            grows = len(instance.requests) <= largest_instance and not instance.is_real_shift
            size = min(most, int(math.sqrt(affordable / depth))) if grows else 1
        least = run.memory.setdefault(_FIRST_SIZE, len(parents)) if instance.is_coupled else 1
        is_small = size < min(most, _FEWEST_GROWN if instance.is_coupled else _FEWEST_SCALED)
        if is_small and least == 1:
            return [max(offspring, key=_fitness)]
        size = least if is_small else max(size, least)
    pool = offspring + received + parents
    # Newcomers begin from the start, since copies of the first child would all be of one family.
    pool += [parents[-1].clone() for _ in range(size - len(pool))]
    return _select_survivors(pool, size, instance, diversity, spacing)


def _select_survivors(
    pool: list[RouteIndividual], size: int, instance: Instance, diversity: float, spacing: float
) -> list[RouteIndividual]:
    pool = sorted(pool, key=_fitness, reverse=True)
    features = np.array([_features(*checked_arrays(individual, instance)) for individual in pool])
    distance = np.array(
        [np.count_nonzero(features != own, axis=1) for own in features], dtype=float
    )
    progress = current_run().progress
    too_close = 0 if progress is None else spacing * len(instance.requests) * (1 - progress)
    alive = list(range(len(pool)))
    # Only the distance to a better one counts, so that the best of each family stays.
    distance[np.triu_indices(len(pool))] = np.inf
    while len(alive) > size:
        nearest = distance[np.ix_(alive, alive)].min(axis=1)
        crowding = np.argsort(np.argsort(-nearest, kind="stable"))
        biased_fitness = (
            np.arange(len(alive)) + diversity * crowding + 2 * len(alive) * (nearest <= too_close)
        )
        del alive[1 + int(biased_fitness[1:].argmax())]
    return [pool[index] for index in alive]


def _affordable_offspring(latest: int) -> float | None:
    """Estimate how many offspring the whole budget pays for, if the run has a known end."""
    run = current_run()
    if run.progress is None:
        return None
    run.memory["sel_diverse.offspring"] = made = run.memory.get("sel_diverse.offspring", 0) + latest
    # A budget of generations would pay for any size, so it counts one offspring for each.
    return float(min(made / max(run.progress, 1e-9), run.budget.generations or math.inf))


def _features(genes: Ints, slots: Ints) -> Ints:
    """Return each request's successor, then each one's slot."""
    successor = np.full(len(genes), NONE)
    successor[genes[:-1]] = np.where(genes[1:] < len(slots), genes[1:], NONE)
    return np.concatenate([successor[: len(slots)], slots])
