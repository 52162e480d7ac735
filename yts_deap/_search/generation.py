"""One generation of the GA, made of nothing but calls to the toolbox."""

from __future__ import annotations

import random
from typing import Any

from yts_deap._base.errors import InputError
from yts_deap._individuals.base import Individual
from yts_deap._running.run import Run
from yts_deap._search.toolbox import unchanged

_GRACE_SECONDS = 0.2


def next_generation(
    toolbox: Any, population: list[Individual], run: Run
) -> tuple[list[Individual], list[Individual]]:
    """Return the survivors, and the offspring that were scored on the way."""
    offspring = list(map(toolbox.clone, toolbox.select(population, len(population))))

    if _is_on(toolbox.mate):
        for i in range(1, len(offspring), 2):
            if random.random() < toolbox.crossover_rate and not run.must_stop:
                offspring[i - 1], offspring[i] = toolbox.mate(offspring[i - 1], offspring[i])
                del offspring[i - 1].fitness.values, offspring[i].fitness.values

    for vary, rate in ((toolbox.mutate, toolbox.mutation_rate), (toolbox.improve, 1.0)):
        if _is_on(vary):
            for i in range(len(offspring)):
                if (rate == 1 or random.random() < rate) and not run.must_stop:
                    (offspring[i],) = vary(offspring[i])
                    del offspring[i].fitness.values

    scored = evaluate_all(toolbox, offspring, run)
    if len(scored) < len(offspring):
        return population, scored
    return list(toolbox.survive(population, offspring)), scored


def evaluate_all(toolbox: Any, individuals: list[Individual], run: Run) -> list[Individual]:
    """Score those with no fitness, and return all that have one.

    After Ctrl-C or the time limit, it goes on only for a moment: long enough for the work that
    operators have just done, but not for a whole large population.
    """
    waiting = [individual for individual in individuals if not individual.fitness.wvalues]
    if not waiting:
        # A recipe that changes nothing must still use up a budget of evaluations.
        run.evaluations += 1
    started, least_spent = run.seconds, run.evaluations
    for individual, values in zip(waiting, toolbox.map(toolbox.evaluate, waiting), strict=True):
        if len(values) != 1:
            raise InputError("solve minimises one objective; for two, use a DEAP algorithm")
        individual.fitness.values = values
        # A user's `evaluate` is charged for all that it scores through ours, and for one at least.
        least_spent += 1
        run._charge(run.evaluations < least_spent, individual, None)
        if run._is_out_of_time() and run.seconds - started > _GRACE_SECONDS:
            return [individual for individual in individuals if individual.fitness.wvalues]
    return individuals


def _is_on(operator: Any) -> bool:
    return getattr(operator, "func", None) is not unchanged
