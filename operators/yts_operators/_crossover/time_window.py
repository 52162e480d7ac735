"""The time-window crossover (section 4.5)."""

from __future__ import annotations

import numpy as np

from yts_deap import Instance, RouteIndividual, operator
from yts_deap.kernels import (
    Ints,
    Packed,
    at,
    check_chromosome,
    jit,
    route_bounds,
    subkernel,
    unpack,
)
from yts_operators._checks import arrays


@operator("mate")
def cx_time_window(
    first: RouteIndividual, second: RouteIndividual, instance: Instance
) -> tuple[RouteIndividual, RouteIndividual]:
    """Refill each truck from both parents' routes: by earliest time in one child, due in the other.

    Each child keeps its own parent's route lengths and slots. Requests that do not fit carry over
    to the next truck.

    Args:
        first: One parent, which becomes a child.
        second: The other parent, which becomes the other child.
        instance: The instance that is being solved.

    Returns:
        The two children.

    Raises:
        ChromosomeError: If an individual is not a plan of the instance.
    """
    _cross(instance.packed, *arrays(first), *arrays(second))
    return first, second


@jit
def _cross(packed: Packed, genes1: Ints, slots1: Ints, genes2: Ints, slots2: Ints) -> None:
    yard = unpack(packed)
    check_chromosome(yard, genes1, slots1)
    check_chromosome(yard, genes2, slots2)
    count = len(yard.requests)
    bounds1, bounds2 = route_bounds(genes1, count), route_bounds(genes2, count)

    first_truck = np.empty(count, dtype=np.int64)
    first_truck[:] = len(yard.trucks)
    for genes, bounds in ((genes1, bounds1), (genes2, bounds2)):
        for truck in range(len(yard.trucks)):
            for position in range(bounds[truck], bounds[truck + 1] - 1):
                request = np.uint64(at(genes, position))
                first_truck[request] = min(first_truck[request], truck)
    _refill(genes1, bounds1, bounds1.copy(), yard.by_earliest, first_truck)
    _refill(genes2, bounds2, bounds2.copy(), yard.by_due, first_truck)


@subkernel
def _refill(genes: Ints, bounds: Ints, filled_to: Ints, ranking: Ints, first_truck: Ints) -> None:
    # The same as the paper's sets, in one pass: a request joins the first truck that has it in
    # either parent, or the next one with room.
    for request in ranking:
        truck = at(first_truck, request)
        while at(filled_to, truck) == at(bounds, truck + 1) - 1:
            truck += 1
        position = at(filled_to, truck)
        genes[np.uint64(position)], filled_to[np.uint64(truck)] = request, position + 1
