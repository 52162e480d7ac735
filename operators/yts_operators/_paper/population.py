"""The initial pool, the mating pool and elitism (sections 4.2 and 4.3)."""

from __future__ import annotations

import random
from collections.abc import Sequence
from typing import TypeVar

from yts_deap import Individual, Instance, RouteIndividual, operator
from yts_deap.kernels import yard_views

_ALL = ("route", "priority", "random_key", "handover")
_Individual = TypeVar("_Individual", bound=Individual)


@operator("init", individuals=_ALL)
def init_random(
    n: int, instance: Instance, individual_type: type[Individual] = RouteIndividual
) -> list[Individual]:
    """Return `n` random individuals."""
    return [individual_type.random(instance) for _ in range(n)]


@operator("init", individuals=_ALL, plain="init_random")
def init_seeded(
    n: int, instance: Instance, individual_type: type[Individual] = RouteIndividual
) -> list[Individual]:
    """The paper's pool: one dispatched by earliest time, one by due time, the rest random."""
    yard = yard_views(instance.packed)
    orders = (yard.by_earliest, yard.by_due)[:n]
    seeded = [individual_type.from_order(instance, order) for order in orders]
    return seeded + init_random(n - len(seeded), instance, individual_type)


@operator("select", plain="sel_random")
def sel_roulette(individuals: Sequence[_Individual], k: int) -> list[_Individual]:
    """Draw `k` individuals, each in proportion to 1 / objective.

    DEAP's `selRoulette` would favour the worst. Those with an objective of 0 share all the odds.
    If any is negative, all are shifted until the best has twice the odds of the worst.
    """
    objectives = [-individual.fitness.wvalues[0] for individual in individuals]
    least = min(objectives)
    if least < 0:
        spread = max(objectives) - least or 1.0
        objectives, least = [z - least + spread for z in objectives], spread
    odds = [least / z for z in objectives] if least > 0 else [z == least for z in objectives]
    return random.choices(individuals, odds, k=k)


@operator("survive")
def sel_elitist(parents: list[_Individual], offspring: list[_Individual]) -> list[_Individual]:
    """Keep the offspring, with a copy of the best so far in place of the worst."""
    everyone = [*parents, *offspring]
    fitness = [individual.fitness.wvalues for individual in everyone]
    best = everyone[fitness.index(max(fitness))]
    del fitness[: len(parents)]
    survivors = list(offspring)
    survivors[fitness.index(min(fitness))] = best.clone()
    return survivors
