"""Starts that take some search: greedy insertion, or solving the paper's model first."""

from __future__ import annotations

import math

import numpy as np

from yts_deap import (
    Instance,
    Real,
    Request,
    RouteIndividual,
    Weights,
    current_run,
    evaluate,
    evaluate_terms,
    operator,
    solve,
)
from yts_deap.kernels import draw_seed, yard_views
from yts_operators._initialisation.dispatched import init_dispatch
from yts_operators._plan.insertion import complete

_SHARE = Real(0, 1, tune=(0, 0.6))
_LEAST_SHARE_OF_DELAY = 0.2
# For a loop that has no budget.
_GENERATIONS = 200


@operator("init", individuals=["route"], plain="init_seeded")
def init_greedy(n: int, instance: Instance) -> list[RouteIndividual]:
    """Insert the requests in the order of their time windows, each where it costs least.

    The first individual goes by due time. In the others, each request takes its turn at a random
    point of its window. On a coupled instance, this is `init_relaxed`.

    Args:
        n: How many individuals to make.
        instance: The instance that is being solved.

    Returns:
        The new individuals.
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


@operator("init", parameters={"share": _SHARE}, individuals=["route"], plain="init_dispatch")
def init_relaxed(n: int, instance: Instance, share: float = 0.4) -> list[RouteIndividual]:
    """Start as `init_dispatch` does, or from a search for delay and travel alone if that is better.

    An overloaded fleet needs requests moved across the whole shift, which `memetic` does far
    faster than a window can. So where there are no cranes and delay is a fifth of the objective or
    more, it first gets a `share` of the budget.

    Args:
        n: How many individuals to make.
        instance: The instance that is being solved.
        share: The share of the budget for that search; 0 leaves it out.

    Returns:
        The new individuals.

    Raises:
        InputError: If a parameter is out of range.
    """
    _SHARE.check("share", share)
    population, run = init_dispatch(n, instance), current_run()
    if not n or not share or instance.cranes or run.must_stop:
        return population
    (objective,) = evaluate(population[0], instance)
    (delay,) = evaluate_terms(population[0], instance, ["delay"])
    if instance.weights.delay * delay <= _LEAST_SHARE_OF_DELAY * abs(objective):
        return population

    relaxed, budget = _relaxed(instance), run.budget
    if relaxed.is_coupled:
        return population
    generations = _GENERATIONS if run.progress is None else budget.generations
    found = solve(
        relaxed,
        "memetic",
        generations=None if generations is None else math.ceil(share * generations),
        evaluations=None if budget.evaluations is None else int(share * budget.evaluations),
        time_limit=None if budget.time_limit is None else share * budget.time_limit,
        callback=lambda _: run.must_stop,
    )
    run.count_evaluations(found.evaluations)
    if found.stop_reason == "interrupted":
        raise KeyboardInterrupt
    if evaluate(found.best, instance)[0] < objective:
        best = RouteIndividual(found.best.genes, found.best.decode(instance).slots)
        return [best, *population[:-1]]
    return population


def _without_handovers(request: Request) -> Request:
    origin, destination = request.origin_handover or 0, request.destination_handover or 0
    if not (origin or destination):
        return request
    handling = request.handling + origin + destination
    return request.replace(handling=handling, origin_handover=None, destination_handover=None)


def _relaxed(instance: Instance) -> Instance:
    weights = {"delay": instance.weights.delay, "travel": instance.weights.travel}
    # Not `replace`: the rest of a replan would keep its further costs, and so stay coupled.
    return Instance(
        name=instance.name,
        trucks=instance.trucks,
        weights=Weights(**weights, overtime=0, rehandles=0),
        travel=instance.travel,
        locations=instance.locations,
        requests=tuple(map(_without_handovers, instance.requests)),
        slots=instance.slots,
    )
