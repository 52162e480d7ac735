"""Notice when a search's fitness is not the instance's objective, and say so."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable

from yts_deap._individuals.base import Individual
from yts_deap._individuals.evaluation import evaluate
from yts_deap._model.instance import Instance


def is_objective(individual: Individual, objective: float) -> bool:
    """Say whether an individual's fitness is this objective, minimised."""
    fitness = individual.fitness
    is_same = math.isclose(fitness.values[0], objective, rel_tol=1e-9, abs_tol=1e-9)
    return bool(is_same and fitness.weights[0] < 0)


def warn_of_own_evaluate(individuals: Iterable[Individual], instance: Instance) -> bool:
    """Return whether there was cause to. A wrapper that only counts calls gives none."""
    if all(is_objective(each, evaluate(each, instance)[0]) for each in individuals):
        return False
    warnings.warn(
        "the toolbox's `evaluate` is not the instance's objective. `result.objective`, the target "
        "and the logbook follow your `evaluate`, but local search, `result.schedule` and written "
        "files follow the instance. For one objective everywhere, make yours a term with "
        "`@yts.term`, and weight it in the instance",
        stacklevel=2,
    )
    return True
