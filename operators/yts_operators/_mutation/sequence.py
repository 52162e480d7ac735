"""The mutations that move requests, simple (section 4.7) and guided (section 4.8)."""

from __future__ import annotations

from yts_deap import Instance, Integer, RouteIndividual, operator
from yts_deap.kernels import (
    Ints,
    Packed,
    Rng,
    below,
    check_chromosome,
    draw_seed,
    jit,
    make_rng,
    route_bounds,
    subkernel,
    unpack,
)
from yts_operators._checks import arrays

_N = Integer(0, 10**6, tune=(1, 30), log=True)
_UNGUIDED = -1


@operator("mutate")
def mut_simple_swap(individual: RouteIndividual, instance: Instance) -> tuple[RouteIndividual]:
    """Swap two random requests.

    Args:
        individual: The individual, which is changed in place.
        instance: The instance that is being solved.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If an individual is not a plan of the instance.
    """
    _swap(instance.packed, *arrays(individual), _UNGUIDED, draw_seed())
    return (individual,)


@operator("mutate", parameters={"n": _N}, plain="mut_simple_swap")
def mut_guided_swap(
    individual: RouteIndividual, instance: Instance, n: int = 3
) -> tuple[RouteIndividual]:
    """Swap a random request, at position m, with one at m ± n in another truck.

    Args:
        individual: The individual, which is changed in place.
        instance: The instance that is being solved.
        n: The most by which the two positions differ.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If an individual is not a plan of the instance.
        InputError: If a parameter is out of range.
    """
    _swap(instance.packed, *arrays(individual), _N.check("n", n), draw_seed())
    return (individual,)


@operator("mutate")
def mut_simple_insert(individual: RouteIndividual, instance: Instance) -> tuple[RouteIndividual]:
    """Move a random request to a random position in another truck.

    Args:
        individual: The individual, which is changed in place.
        instance: The instance that is being solved.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If an individual is not a plan of the instance.
    """
    _insert(instance.packed, *arrays(individual), _UNGUIDED, draw_seed())
    return (individual,)


@operator("mutate", parameters={"n": _N}, plain="mut_simple_insert")
def mut_guided_insert(
    individual: RouteIndividual, instance: Instance, n: int = 3
) -> tuple[RouteIndividual]:
    """Move a random request from position m to m ± n in another truck.

    Args:
        individual: The individual, which is changed in place.
        instance: The instance that is being solved.
        n: The most by which the two positions differ.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If an individual is not a plan of the instance.
        InputError: If a parameter is out of range.
    """
    _insert(instance.packed, *arrays(individual), _N.check("n", n), draw_seed())
    return (individual,)


@jit
def _swap(packed: Packed, genes: Ints, slots: Ints, reach: int, seed: int) -> None:
    check_chromosome(unpack(packed), genes, slots)
    if len(slots) < 2:
        return
    rng, bounds = make_rng(seed), route_bounds(genes, len(slots))
    truck, here = _random_request(rng, bounds, len(slots))
    there = here
    if reach == _UNGUIDED:
        while there == here:
            _, there = _random_request(rng, bounds, len(slots))
    else:
        other = truck
        if _length(bounds, truck) < len(slots):
            while other == truck or _length(bounds, other) == 0:
                other = below(rng, len(bounds) - 1)
        there = bounds[other] + _near(rng, here - bounds[truck], reach, _length(bounds, other))
    genes[here], genes[there] = genes[there], genes[here]


@jit
def _insert(packed: Packed, genes: Ints, slots: Ints, reach: int, seed: int) -> None:
    check_chromosome(unpack(packed), genes, slots)
    if len(slots) == 0:
        return
    rng, bounds = make_rng(seed), route_bounds(genes, len(slots))
    truck, here = _random_request(rng, bounds, len(slots))
    fleet = len(bounds) - 1
    other = (truck + 1 + below(rng, fleet - 1)) % fleet
    gaps = _length(bounds, other) + (other != truck)
    gap = below(rng, gaps) if reach == _UNGUIDED else _near(rng, here - bounds[truck], reach, gaps)
    # Taking the request out moves every later route one place forward.
    there = bounds[other] + gap - (other > truck)
    request = genes[here]
    for position in range(here, there):
        genes[position] = genes[position + 1]
    for position in range(here, there, -1):
        genes[position] = genes[position - 1]
    genes[there] = request


@subkernel
def _length(bounds: Ints, truck: int) -> int:
    return int(bounds[truck + 1] - bounds[truck] - 1)


@subkernel
def _random_request(rng: Rng, bounds: Ints, request_count: int) -> tuple[int, int]:
    """Return the truck and the position in the genes of a request, each equally likely."""
    rank, truck = below(rng, request_count), 0
    while rank + truck >= bounds[truck + 1] - 1:
        truck += 1
    return truck, rank + truck


@subkernel
def _near(rng: Rng, position: int, reach: int, end: int) -> int:
    """Draw from position ± reach, with that range clamped to 0 .. end − 1."""
    low, high = min(max(position - reach, 0), end - 1), min(position + reach, end - 1)
    return low + below(rng, high - low + 1)
