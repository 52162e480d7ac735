"""DEAP's own crossovers, under names that recipes can use."""

from __future__ import annotations

from typing import Any

from deap import tools

from yts_deap import Individual, RandomKeyIndividual, Real, operator
from yts_operators._checks import KEYS, PERMUTATIONS, can_permute


@operator("mate", individuals=PERMUTATIONS)
def cx_ordered(first: Individual, second: Individual) -> Any:
    """Ordered crossover of the genes (`cxOrdered`); slots stay with their parent.

    Args:
        first: One parent, which becomes a child.
        second: The other parent, which becomes the other child.

    Returns:
        The two children.

    Raises:
        ChromosomeError: If the genes are not a permutation.
    """
    return tools.cxOrdered(first, second) if can_permute(first, second) else (first, second)


@operator("mate", individuals=PERMUTATIONS)
def cx_partially_matched(first: Individual, second: Individual) -> Any:
    """Partially matched crossover of the genes (`cxPartialyMatched`).

    Args:
        first: One parent, which becomes a child.
        second: The other parent, which becomes the other child.

    Returns:
        The two children.

    Raises:
        ChromosomeError: If the genes are not a permutation.
    """
    return tools.cxPartialyMatched(first, second) if can_permute(first, second) else (first, second)


@operator("mate", parameters={"alpha": Real(0, 1)}, individuals=KEYS)
def cx_blend(first: RandomKeyIndividual, second: RandomKeyIndividual, alpha: float = 0.1) -> Any:
    """Blend each pair of keys (`cxBlend`).

    Args:
        first: One parent, which becomes a child.
        second: The other parent, which becomes the other child.
        alpha: How far a child's key may lie beyond its parents', as a share of their distance.

    Returns:
        The two children.
    """
    return tools.cxBlend(first, second, alpha)


@operator("mate", parameters={"swap_rate": Real(0, 1, tune=(0.05, 0.5))}, individuals=KEYS)
def cx_uniform(
    first: RandomKeyIndividual, second: RandomKeyIndividual, swap_rate: float = 0.3
) -> Any:
    """Exchange each key with some probability (`cxUniform`), as BRKGA does.

    Args:
        first: One parent, which becomes a child.
        second: The other parent, which becomes the other child.
        swap_rate: The probability for each key.

    Returns:
        The two children.
    """
    return tools.cxUniform(first, second, swap_rate)
