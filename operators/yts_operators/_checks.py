"""The checks that operators make before they call a kernel or DEAP."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from yts_deap import (
    Choice,
    ChromosomeError,
    Individual,
    InputError,
    Instance,
    Integer,
    Real,
    RouteIndividual,
    evaluate,
)
from yts_deap.kernels import Ints, Yard

PERMUTATIONS = ("route", "priority", "handover")
KEYS = ("random_key",)


def arrays(individual: RouteIndividual) -> tuple[Ints, Ints]:
    """Return the genes and slots, whose values the kernel goes on to check."""
    try:
        return individual.genes, individual.slots
    except AttributeError:
        raise _wrong_encoding(individual) from None


def require_routes(individual: RouteIndividual) -> None:
    """Refuse another encoding, for an operator that goes on to book the individual."""
    if not isinstance(individual, RouteIndividual):
        raise _wrong_encoding(individual)


def _wrong_encoding(individual: object) -> ChromosomeError:
    kind = type(individual).__name__
    return ChromosomeError(f"this operator needs a RouteIndividual, not a {kind}")


def checked_arrays(individual: RouteIndividual, instance: Instance) -> tuple[Ints, Ints]:
    """Return the genes and slots, or raise `ChromosomeError` if they are broken."""
    require_routes(individual)
    evaluate(individual, instance)
    return individual.genes, individual.slots


def check_settings(
    declared: Mapping[str, Integer | Real | Choice], arguments: Mapping[str, object]
) -> None:
    """Check a direct call as a recipe would be checked, since kernels trust their arguments."""
    for name, parameter in declared.items():
        parameter.check(name, arguments[name])


def refuse_coupled(name: str, instance: Instance) -> None:
    """Stop a direct call that a recipe's `whole_model=False` would have stopped."""
    if instance.is_coupled:
        raise InputError(
            f"{name} prices each route alone, so it would not follow the objective of "
            f"{instance.name!r}, which has cranes, stacks, shifts or further terms"
        )


def can_permute(*individuals: Individual) -> bool:
    """Refuse genes that DEAP would corrupt in silence; it also needs two genes or more."""
    genes = list(range(len(individuals[0])))
    if any(sorted(individual) != genes for individual in individuals):
        raise ChromosomeError("broken chromosome: the genes are not a permutation")
    return len(genes) > 1


def counts_delay(yard: Yard) -> bool:
    """Say whether a delay could cost anything."""
    jobs = yard.requests
    return bool(yard.delay_weight and (jobs["weight"] * np.isfinite(jobs["due"])).any())
