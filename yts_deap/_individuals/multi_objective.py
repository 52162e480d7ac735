"""A subclass of each encoding for each number of objectives. Users' pickles name this module.

DEAP's strategies build offspring by calling an individual's class, so that must know the fitness.
"""

from __future__ import annotations

from functools import cache, partial

from yts_deap._individuals.base import Individual
from yts_deap._individuals.fitness import DelayTravelFitness, TermsFitness
from yts_deap._individuals.indirect import INDIVIDUAL_TYPES

_ENCODINGS = {kind.__name__: kind for kind in INDIVIDUAL_TYPES.values()}


def class_for(individual: Individual) -> type[Individual]:
    """Return the class that builds individuals with this one's encoding and kind of fitness."""
    kind, fitness = type(individual), individual.fitness
    if kind not in _ENCODINGS.values():
        return kind
    return _subclass(kind, len(fitness.weights) if isinstance(fitness, TermsFitness) else 0)


@cache
def _subclass(kind: type[Individual], terms: int) -> type[Individual]:
    fitness = staticmethod(partial(TermsFitness, terms) if terms else DelayTravelFitness)
    names = {"__module__": __name__, "__qualname__": f"{kind.__name__}_{terms}"}
    return type(kind.__name__, (kind,), {**names, "_new_fitness": fitness})


def __getattr__(qualified_name: str) -> type[Individual]:
    """Let pickle find a subclass in a process that has not made it yet."""
    name, _, terms = qualified_name.partition("_")
    if name not in _ENCODINGS or not terms.isdigit():
        raise AttributeError(qualified_name)
    return _subclass(_ENCODINGS[name], int(terms))
