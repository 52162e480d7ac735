"""Choose the parents."""

from __future__ import annotations

import random
from collections.abc import Sequence
from typing import Any, TypeVar

from deap import tools

from yts_deap import Individual, Integer, operator

_Individual = TypeVar("_Individual", bound=Individual)


@operator("select")
def sel_random(individuals: Sequence[Individual], k: int) -> Any:
    """Draw with no regard to fitness (`selRandom`).

    Args:
        individuals: The population, with valid fitnesses.
        k: How many to draw.

    Returns:
        Those drawn, which may repeat and are not copied.
    """
    return tools.selRandom(individuals, k)


@operator("select", parameters={"size": Integer(1, 1000, tune=(1, 8))}, plain="sel_random")
def sel_tournament(individuals: Sequence[Individual], k: int, size: int = 2) -> Any:
    """Take the best of `size` random individuals each time (`selTournament`).

    Args:
        individuals: The population, with valid fitnesses.
        k: How many to draw.
        size: How many compete in each tournament.

    Returns:
        Those drawn, which may repeat and are not copied.
    """
    return tools.selTournament(individuals, k, size)


@operator("select", plain="sel_random")
def sel_roulette(individuals: Sequence[_Individual], k: int) -> list[_Individual]:
    """Draw `k` individuals, each in proportion to 1 / objective.

    DEAP's `selRoulette` would favour the worst. Those with an objective of 0 share all the odds.
    If any is negative, all are shifted until the best has twice the odds of the worst.

    Args:
        individuals: The population, with valid fitnesses.
        k: How many to draw.

    Returns:
        Those drawn, which may repeat and are not copied.
    """
    objectives = [-individual.fitness.wvalues[0] for individual in individuals]
    least = min(objectives)
    if least < 0:
        spread = max(objectives) - least or 1.0
        objectives, least = [z - least + spread for z in objectives], spread
    odds = [least / z for z in objectives] if least > 0 else [z == least for z in objectives]
    return random.choices(individuals, odds, k=k)
