"""The one check that every operator on routes makes before it calls its kernel."""

from __future__ import annotations

from yts_deap import ChromosomeError, RouteIndividual
from yts_deap.kernels import Ints


def arrays(individual: RouteIndividual) -> tuple[Ints, Ints]:
    """Return the genes and slots, whose values the kernel goes on to check."""
    try:
        return individual.genes, individual.slots
    except AttributeError:
        kind = type(individual).__name__
        raise ChromosomeError(f"this operator needs a RouteIndividual, not a {kind}") from None
