"""Survivor selection that keeps diversity."""

from __future__ import annotations

import math

import numpy as np

from yts_deap import Instance, Integer, Real, RouteIndividual, current_run, operator
from yts_deap.kernels import NONE, Ints
from yts_operators._checks import check_settings, checked_arrays

_PARAMETERS: dict[str, Real | Integer] = {
    "diversity": Real(0, 1),
    "spacing": Real(0, 1),
    "grow_to": Integer(0, 1000, tune=False),
    "generations": Integer(1, tune=(50, 500), log=True),
}
# Measured on generated instances: in a smaller population, or one with fewer generations than
# the cube of the requests over this, surviving parents only stall annealing.
_FEWEST_GROWN = 8
_CUBED_REQUESTS_PER_GENERATION = 1500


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
    the rank by closeness to the nearest better one, in successors and slots. The best stays. Near
    copies go first: those that differ in at most a share `spacing` of the requests, which falls
    to none as the budget runs out.

    With `grow_to`, the population takes the size, up to that, at which the budget lasts for
    `generations`, or for n³ / 1500 with n requests if that is more. If that size is under eight,
    only the best offspring survives.
    """
    check_settings(_PARAMETERS, locals())
    size = len(parents)
    if grow_to and (affordable := _affordable_offspring(len(offspring))):
        needed = max(generations, len(instance.requests) ** 3 / _CUBED_REQUESTS_PER_GENERATION)
        size = min(grow_to, int(affordable / needed))
        if size < min(grow_to, _FEWEST_GROWN):
            return [max(offspring, key=lambda individual: individual.fitness.wvalues)]
    pool = sorted(
        offspring + parents, key=lambda individual: individual.fitness.wvalues, reverse=True
    )
    traits = np.array([_traits(*checked_arrays(individual, instance)) for individual in pool])
    distance = np.array([np.count_nonzero(traits != own, axis=1) for own in traits], dtype=float)
    progress = current_run().progress
    too_close = 0 if progress is None else spacing * len(instance.requests) * (1 - progress)
    alive = list(range(len(pool)))
    # Only the distance to a better one counts, so that the best of each family stays.
    distance[np.triu_indices(len(pool))] = np.inf
    while len(alive) > size:
        nearest = distance[np.ix_(alive, alive)].min(axis=1)
        crowding = np.argsort(np.argsort(-nearest, kind="stable"))
        badness = (
            np.arange(len(alive)) + diversity * crowding + 2 * len(alive) * (nearest <= too_close)
        )
        del alive[1 + int(badness[1:].argmax())]
    return [pool[index] for index in alive]


def _affordable_offspring(latest: int) -> float | None:
    """Estimate how many offspring the whole budget pays for, if the run has a known end."""
    run = current_run()
    if run.progress is None:
        return None
    run.memory["sel_diverse.offspring"] = made = run.memory.get("sel_diverse.offspring", 0) + latest
    # A budget of generations would pay for any size, so it counts one offspring for each.
    return float(min(made / max(run.progress, 1e-9), run.budget.generations or math.inf))


def _traits(genes: Ints, slots: Ints) -> Ints:
    """Return each request's successor, then each one's slot."""
    successor = np.full(len(genes), NONE)
    successor[genes[:-1]] = np.where(genes[1:] < len(slots), genes[1:], NONE)
    return np.concatenate([successor[: len(slots)], slots])
