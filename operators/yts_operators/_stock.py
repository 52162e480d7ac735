"""DEAP's own operators under names that recipes can use, with defaults and ranges."""

from __future__ import annotations

import random
from collections.abc import Sequence
from typing import Any

from deap import tools

from yts_deap import ChromosomeError, Individual, Integer, RandomKeyIndividual, Real, operator

_PERMUTATIONS = ("route", "priority", "handover")
_KEYS = ("random_key",)
_GENES_CHANGED = Real(0, tune=(0.5, 10), log=True)


@operator("select")
def sel_random(individuals: Sequence[Individual], k: int) -> Any:
    """Draw with no regard to fitness (`selRandom`)."""
    return tools.selRandom(individuals, k)


@operator("select", parameters={"size": Integer(1, 1000, tune=(1, 8))}, plain="sel_random")
def sel_tournament(individuals: Sequence[Individual], k: int, size: int = 2) -> Any:
    """Take the best of `size` random individuals each time (`selTournament`)."""
    return tools.selTournament(individuals, k, size)


@operator("survive")
def sel_best(parents: list[Individual], offspring: list[Individual]) -> Any:
    """Keep the best of parents and offspring together (`selBest`, as in μ + λ)."""
    return tools.selBest(offspring + parents, len(parents))


@operator("mate", individuals=_PERMUTATIONS)
def cx_ordered(first: Individual, second: Individual) -> Any:
    """Ordered crossover of the genes (`cxOrdered`); slots stay with their parent."""
    return tools.cxOrdered(first, second) if _can_permute(first, second) else (first, second)


@operator("mate", individuals=_PERMUTATIONS)
def cx_partially_matched(first: Individual, second: Individual) -> Any:
    """Partially matched crossover of the genes (`cxPartialyMatched`)."""
    return (
        tools.cxPartialyMatched(first, second) if _can_permute(first, second) else (first, second)
    )


@operator("mutate", parameters={"genes": _GENES_CHANGED}, individuals=_PERMUTATIONS)
def mut_shuffle(individual: Individual, genes: float = 1.0) -> Any:
    """Swap about `genes` genes with random others (`mutShuffleIndexes`)."""
    if not _can_permute(individual):
        return (individual,)
    return tools.mutShuffleIndexes(individual, genes / len(individual))


@operator("mutate", individuals=_PERMUTATIONS)
def mut_inversion(individual: Individual) -> Any:
    """Reverse a random stretch of genes (`mutInversion`)."""
    return tools.mutInversion(individual) if _can_permute(individual) else (individual,)


@operator(
    "mutate",
    parameters={"reach": Integer(1, tune=(1, 50), log=True)},
    individuals=["priority", "handover"],
)
def mut_shift(individual: Individual, reach: int = 10) -> Any:
    """Move a random gene up to `reach` places earlier or later in the order."""
    if _can_permute(individual):
        here = random.randrange(len(individual))
        there = max(0, here + random.choice((-1, 1)) * random.randint(1, reach))
        individual.insert(there, individual.pop(here))
    return (individual,)


@operator("mate", parameters={"alpha": Real(0, 1)}, individuals=_KEYS)
def cx_blend(first: RandomKeyIndividual, second: RandomKeyIndividual, alpha: float = 0.1) -> Any:
    """Blend each pair of keys (`cxBlend`)."""
    return tools.cxBlend(first, second, alpha)


@operator("mate", parameters={"swap_rate": Real(0, 1, tune=(0.05, 0.5))}, individuals=_KEYS)
def cx_uniform(
    first: RandomKeyIndividual, second: RandomKeyIndividual, swap_rate: float = 0.3
) -> Any:
    """Exchange each key with some probability (`cxUniform`), as BRKGA does."""
    return tools.cxUniform(first, second, swap_rate)


@operator(
    "mutate",
    parameters={"sigma": Real(0, 100, tune=(0.005, 0.5), log=True), "genes": _GENES_CHANGED},
    individuals=_KEYS,
)
def mut_gaussian(individual: RandomKeyIndividual, sigma: float = 0.1, genes: float = 2.0) -> Any:
    """Add normal noise to about `genes` keys (`mutGaussian`)."""
    return tools.mutGaussian(individual, 0.0, sigma, genes / max(1, len(individual)))


def _can_permute(*individuals: Individual) -> bool:
    """Refuse genes that DEAP would corrupt in silence; it also needs two genes or more."""
    genes = list(range(len(individuals[0])))
    if any(sorted(individual) != genes for individual in individuals):
        raise ChromosomeError("broken chromosome: the genes are not a permutation")
    return len(genes) > 1
