"""The selection and survival of NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002).

They go by the terms of the run's front. Where there is none, they go by the fitness.
"""

from __future__ import annotations

import random
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from yts_deap import Individual, current_run, operator
from yts_deap.kernels import Floats

_Individual = TypeVar("_Individual", bound=Individual)


@operator("select", plain="sel_random")
def sel_crowded(individuals: Sequence[_Individual], k: int) -> list[_Individual]:
    """Of two random individuals, take that of the better front, or else the less crowded.

    Args:
        individuals: The population, with valid fitnesses.
        k: How many to draw.

    Returns:
        Those drawn, which may repeat and are not copied.
    """
    ranked = _ranked(individuals)
    return [ranked[min(random.choices(range(len(ranked)), k=2))] for _ in range(k)]


@operator("survive", plain="sel_best")
def sel_nsga2(parents: list[_Individual], offspring: list[_Individual]) -> list[_Individual]:
    """Keep the best fronts of parents and offspring, and of the last one the least crowded.

    Those that repeat another's values come last.

    Args:
        parents: The present population, with valid fitnesses.
        offspring: Their children, with valid fitnesses.

    Returns:
        As many as there were parents.
    """
    return _ranked(offspring + parents)[: len(parents)]


def _ranked(individuals: Sequence[_Individual]) -> list[_Individual]:
    """Sort by front and crowding. DEAP's sorting would take longer than the paper's operators."""
    run = current_run()
    with run.off_the_clock():
        from moocore import pareto_rank

    if run.front:
        points = np.array([run.front.add(each) for each in individuals])
    else:
        points = -np.array([each.fitness.wvalues for each in individuals])
    distinct, firsts = np.unique(points, axis=0, return_index=True)
    levels = pareto_rank(distinct) if points.shape[1] > 1 else np.arange(len(distinct))
    ranks, room = np.full(len(points), np.inf), np.zeros(len(points))
    ranks[firsts] = levels
    for level in np.unique(levels):
        room[firsts[levels == level]] = _crowding_distances(distinct[levels == level])
    return [individuals[index] for index in np.lexsort((-room, ranks))]


def _crowding_distances(points: Floats) -> Floats:
    distances = np.zeros(len(points))
    if len(points) < 3:
        return distances + np.inf
    for values in points.T:
        order = np.argsort(values, kind="stable")
        rising = values[order]
        distances[order[1:-1]] += (rising[2:] - rising[:-2]) / (rising[-1] - rising[0] or 1)
        distances[order[[0, -1]]] = np.inf
    return distances
