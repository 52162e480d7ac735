"""A start from the paper's model, for coupled instances that are mostly about delay."""

from __future__ import annotations

import math

from yts_deap import (
    Instance,
    Real,
    RouteIndividual,
    Weights,
    current_run,
    evaluate,
    evaluate_terms,
    operator,
    solve,
)
from yts_operators._terminal.rules import init_dispatch

_SHARE = Real(0, 1, tune=(0, 0.6))
_LEAST_SHARE_OF_DELAY = 0.2
# For a loop that has no budget.
_GENERATIONS = 200


@operator("init", parameters={"share": _SHARE}, individuals=["route"], plain="init_dispatch")
def init_relaxed(n: int, instance: Instance, share: float = 0.4) -> list[RouteIndividual]:
    """Start as `init_dispatch` does, or from a search for delay and travel alone if that is better.

    An overloaded fleet needs requests moved across the whole shift, which `memetic` does far
    faster than a window can. So where there are no cranes and delay is a fifth of the objective or
    more, it first gets a `share` of the budget.
    """
    _SHARE.check("share", share)
    population, run = init_dispatch(n, instance), current_run()
    if not n or not share or instance.cranes or run.must_stop:
        return population
    (objective,) = evaluate(population[0], instance)
    (delay,) = evaluate_terms(population[0], instance, ["delay"])
    if instance.weights.delay * delay <= _LEAST_SHARE_OF_DELAY * abs(objective):
        return population

    budget = run.budget
    generations = _GENERATIONS if run.progress is None else budget.generations
    found = solve(
        _relaxed(instance),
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
        population = [
            RouteIndividual(found.best.genes, found.best.decode(instance).slots),
            *population[:-1],
        ]
    return population


def _relaxed(instance: Instance) -> Instance:
    requests = [
        request.replace(
            handling=request.handling
            + (request.origin_handover or 0)
            + (request.destination_handover or 0),
            origin_handover=None,
            destination_handover=None,
        )
        if request.origin_handover or request.destination_handover
        else request
        for request in instance.requests
    ]
    weights = {"delay": instance.weights.delay, "travel": instance.weights.travel}
    # Not `replace`: the rest of a replan would keep its further costs, and so stay coupled.
    return Instance(
        name=instance.name,
        trucks=instance.trucks,
        weights=Weights(**weights, overtime=0, rehandles=0),
        travel=instance.travel,
        locations=instance.locations,
        requests=tuple(requests),
        slots=instance.slots,
    )
