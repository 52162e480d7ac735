"""DEAP's own mutations, under names that recipes can use."""

from __future__ import annotations

import random
from typing import Any

from deap import tools

from yts_deap import Individual, Integer, RandomKeyIndividual, Real, operator
from yts_operators._checks import KEYS, PERMUTATIONS, can_permute

_GENES_CHANGED = Real(0, tune=(0.5, 10), log=True)


@operator("mutate", parameters={"genes": _GENES_CHANGED}, individuals=PERMUTATIONS)
def mut_shuffle(individual: Individual, genes: float = 1.0) -> Any:
    """Swap about `genes` genes with random others (`mutShuffleIndexes`).

    Args:
        individual: The individual, which is changed in place.
        genes: How many genes are swapped, on average.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If the genes are not a permutation.
    """
    if not can_permute(individual):
        return (individual,)
    return tools.mutShuffleIndexes(individual, genes / len(individual))


@operator("mutate", individuals=PERMUTATIONS)
def mut_inversion(individual: Individual) -> Any:
    """Reverse a random stretch of genes (`mutInversion`).

    Args:
        individual: The individual, which is changed in place.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If the genes are not a permutation.
    """
    return tools.mutInversion(individual) if can_permute(individual) else (individual,)


@operator(
    "mutate",
    parameters={"reach": Integer(1, tune=(1, 50), log=True)},
    individuals=["priority", "handover"],
)
def mut_shift(individual: Individual, reach: int = 10) -> Any:
    """Move a random gene up to `reach` places earlier or later in the order.

    Args:
        individual: The individual, which is changed in place.
        reach: The most places that the gene moves.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If the genes are not a permutation.
    """
    if can_permute(individual):
        here = random.randrange(len(individual))
        there = max(0, here + random.choice((-1, 1)) * random.randint(1, reach))
        individual.insert(there, individual.pop(here))
    return (individual,)


@operator(
    "mutate",
    parameters={"sigma": Real(0, 100, tune=(0.005, 0.5), log=True), "genes": _GENES_CHANGED},
    individuals=KEYS,
)
def mut_gaussian(individual: RandomKeyIndividual, sigma: float = 0.1, genes: float = 2.0) -> Any:
    """Add normal noise to about `genes` keys (`mutGaussian`).

    Args:
        individual: The individual, which is changed in place.
        sigma: The standard deviation of the noise.
        genes: How many keys change, on average.

    Returns:
        The individual, in a tuple.
    """
    return tools.mutGaussian(individual, 0.0, sigma, genes / max(1, len(individual)))
