"""DEAP's own crossovers, under names that recipes can use."""

from __future__ import annotations

from typing import Any

from deap import tools

from yts_deap import Individual, RandomKeyIndividual, Real, operator
from yts_operators._checks import KEYS, PERMUTATIONS, can_permute


@operator("mate", individuals=PERMUTATIONS)
def cx_ordered(first: Individual, second: Individual) -> Any:
    """Ordered crossover of the genes (`cxOrdered`); slots stay with their parent."""
    return tools.cxOrdered(first, second) if can_permute(first, second) else (first, second)


@operator("mate", individuals=PERMUTATIONS)
def cx_partially_matched(first: Individual, second: Individual) -> Any:
    """Partially matched crossover of the genes (`cxPartialyMatched`)."""
    return tools.cxPartialyMatched(first, second) if can_permute(first, second) else (first, second)


@operator("mate", parameters={"alpha": Real(0, 1)}, individuals=KEYS)
def cx_blend(first: RandomKeyIndividual, second: RandomKeyIndividual, alpha: float = 0.1) -> Any:
    """Blend each pair of keys (`cxBlend`)."""
    return tools.cxBlend(first, second, alpha)


@operator("mate", parameters={"swap_rate": Real(0, 1, tune=(0.05, 0.5))}, individuals=KEYS)
def cx_uniform(
    first: RandomKeyIndividual, second: RandomKeyIndividual, swap_rate: float = 0.3
) -> Any:
    """Exchange each key with some probability (`cxUniform`), as BRKGA does."""
    return tools.cxUniform(first, second, swap_rate)
