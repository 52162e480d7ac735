"""A start by greedy insertion."""

from __future__ import annotations

import numpy as np

from yts_deap import Instance, RouteIndividual, current_run, operator
from yts_deap.kernels import draw_seed, yard_views
from yts_operators._memetic.repair import complete
from yts_operators._terminal.relaxing import init_relaxed


@operator("init", individuals=["route"], plain="init_seeded")
def init_greedy(n: int, instance: Instance) -> list[RouteIndividual]:
    """Insert the requests in the order of their time windows, each where it costs least.

    The first individual goes by due time. In the others, each request takes its turn at a random
    point of its window. On a coupled instance, this is `init_relaxed`.
    """
    if instance.is_coupled:
        return init_relaxed(n, instance)
    requests = yard_views(instance.packed).requests
    count, earliest, due = len(requests), requests["earliest"], requests["due"]
    window = np.where(np.isfinite(due), due - earliest, 0.0)
    separators = np.arange(count, count + len(instance.trucks) - 1)
    rng = np.random.default_rng(draw_seed())
    population: list[RouteIndividual] = []
    for index in range(n):
        if population and current_run().must_stop:
            population.append(population[-1].clone())
            continue
        turn = earliest + window * (rng.random(count) if index else 1.0)
        order = np.lexsort((rng.random(count), turn))
        individual = RouteIndividual.from_order(instance, order)
        # In this order a request belongs near the end of a route, however far behind that runs.
        complete(individual, instance, separators, individual.slots, order, np.full(count, np.inf))
        population.append(individual)
    return population
