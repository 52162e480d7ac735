"""Survivor selection that keeps diversity."""

from __future__ import annotations

import math

import numpy as np

from yts_deap import Choice, Instance, Real, RouteIndividual, current_run, operator
from yts_deap.kernels import NONE, Ints
from yts_operators._checks import check_settings, checked_arrays

_PARAMETERS: dict[str, Real | Choice] = {
    "diversity": Real(0, 1),
    "keep_parents": Choice(True, False),
    "single_from": Real(0, 1, tune=(0.3, 1)),
}


@operator("survive", parameters=_PARAMETERS, individuals=["route"], plain="sel_best")
def sel_diverse(
    parents: list[RouteIndividual],
    offspring: list[RouteIndividual],
    instance: Instance,
    diversity: float = 0.5,
    keep_parents: bool = True,
    single_from: float = 1.0,
) -> list[RouteIndividual]:
    """Drop, one by one, whoever is worst in objective and likeness to another, but never the best.

    After the biased fitness of Vidal et al. (2012): the rank by objective plus `diversity` times
    the rank by closeness to the nearest other, in successors and slots. Copies go first.
    """
    check_settings(_PARAMETERS, locals())
    size, run = len(parents), current_run()
    if single_from < 1 and run.progress is not None:
        size = max(
            1,
            min(
                size,
                math.ceil(
                    run.memory.setdefault("size", size) ** max(0, 1 - run.progress / single_from)
                    - 0.5
                ),
            ),
        )
    pool = sorted(offspring + parents * keep_parents, key=lambda each: each.fitness.values)
    traits = np.array([_traits(*checked_arrays(individual, instance)) for individual in pool])
    distance = np.array([np.count_nonzero(traits != own, axis=1) for own in traits], dtype=float)
    np.fill_diagonal(distance, np.inf)
    alive = list(range(len(pool)))
    while len(alive) > size:
        nearest = distance[np.ix_(alive, alive)].min(axis=1)
        crowding = np.argsort(np.argsort(-nearest, kind="stable"))
        badness = np.arange(len(alive)) + diversity * crowding + 2 * len(alive) * (nearest == 0)
        del alive[1 + int(badness[1:].argmax())]
    return [pool[index] for index in alive]


def _traits(genes: Ints, slots: Ints) -> Ints:
    """Return each request's successor, then each one's slot."""
    successor = np.full(len(genes), NONE)
    successor[genes[:-1]] = np.where(genes[1:] < len(slots), genes[1:], NONE)
    return np.concatenate([successor[: len(slots)], slots])
