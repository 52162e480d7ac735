"""The mutations that change a slot, simple (section 4.7) and guided (section 4.8)."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from yts_deap import Instance, RouteIndividual, operator
from yts_deap.kernels import (
    Floats,
    Ints,
    Packed,
    Rng,
    Yard,
    below,
    check_chromosome,
    draw_seed,
    drive,
    drop_off,
    is_allowed,
    jit,
    make_rng,
    serve,
    subkernel,
    travel_time,
    unpack,
    yard_views,
)
from yts_operators._checks import arrays

_BY_ROUTE = np.empty(0)


@operator("mutate")
def mut_simple_storage(individual: RouteIndividual, instance: Instance) -> tuple[RouteIndividual]:
    """Give a random discharge a random free slot, or trade with another if none is free.

    Args:
        individual: The individual, which is changed in place.
        instance: The instance that is being solved.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If an individual is not a plan of the instance.
    """
    _change_slot(instance.packed, *arrays(individual), False, _BY_ROUTE, draw_seed())
    return (individual,)


@operator("mutate", plain="mut_simple_storage")
def mut_guided_storage(individual: RouteIndividual, instance: Instance) -> tuple[RouteIndividual]:
    """Give a random discharge a slot that it reaches by its due time, or else a nearer one.

    Times run from its scheduled start. It prefers a free slot, and otherwise trades.

    Args:
        individual: The individual, which is changed in place.
        instance: The instance that is being solved.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If an individual is not a plan of the instance.
    """
    genes, slots = arrays(individual)
    starts = _BY_ROUTE
    if instance.is_coupled:
        # Counted as a later start, the time at its cranes leaves only the drive to be judged.
        times, yard = individual.timetable(instance), yard_views(instance.packed)
        starts = times.completion - times.loaded - yard.requests["handling"]
    _change_slot(instance.packed, genes, slots, True, starts, draw_seed())
    return (individual,)


@jit
def _change_slot(
    packed: Packed, genes: Ints, slots: Ints, guided: bool, starts: Floats, seed: int
) -> None:
    yard, rng = unpack(packed), make_rng(seed)
    stored = check_chromosome(yard, genes, slots)
    if len(yard.discharges) == 0:
        return
    request = yard.discharges[below(rng, len(yard.discharges))]
    qualifies = np.empty(len(yard.slots), dtype=np.bool_)
    for slot in range(len(qualifies)):
        qualifies[slot] = len(yard.allowed) == 0 or is_allowed(yard, request, slot)
    qualifies[slots[request]] = False
    if guided:
        arrival = starts[request] if len(starts) else _arrival(yard, genes, slots, request)
        _narrow(yard, qualifies, request, slots[request], arrival)
    _take_or_trade(yard, slots, stored, qualifies, request, rng)


@subkernel
def _arrival(yard: Yard, genes: Ints, slots: Ints, request: int) -> float:
    truck = first = position = 0
    while genes[position] != request:
        if genes[position] >= len(slots):
            truck, first = truck + 1, position + 1
        position += 1
    vehicle = yard.trucks[truck]
    before = genes[first:position]
    place, clock, _, _ = drive(yard, before, slots, vehicle["start"], vehicle["available"])
    return clock + travel_time(yard, place, yard.requests[request]["origin"])


@subkernel
def _trip(yard: Yard, request: int, slot: int, arrival: float) -> tuple[float, bool]:
    """Return the loaded travel time to a slot, and whether the request is then on time."""
    job = yard.requests[request]
    place, opens = drop_off(yard, request, slot)
    loaded = travel_time(yard, job["origin"], place)
    return loaded, serve(job, arrival, loaded, opens)[2] == 0


@subkernel
def _narrow(
    yard: Yard, qualifies: NDArray[np.bool_], request: int, present: int, arrival: float
) -> None:
    present_loaded, any_on_time = _trip(yard, request, present, arrival)
    for slot in range(len(qualifies)):
        loaded, on_time = _trip(yard, request, slot, arrival)
        if on_time and qualifies[slot] and not any_on_time:
            # Those before it were only nearer.
            any_on_time = True
            for earlier in range(slot):
                qualifies[earlier] = False
        qualifies[slot] &= on_time if any_on_time else loaded < present_loaded


@subkernel
def _take_or_trade(
    yard: Yard, slots: Ints, stored: Ints, qualifies: NDArray[np.bool_], request: int, rng: Rng
) -> None:
    # The candidates are gathered in `stored`, whose entries are each read before being reused.
    free = 0
    for slot in range(len(stored)):
        is_free = qualifies[slot] & (stored[slot] < yard.slots[slot]["capacity"])
        stored[free] = slot
        free += is_free
    if free:
        slots[request] = stored[below(rng, free)]
        return
    partner, partners = request, 0
    for other in yard.discharges:
        if qualifies[slots[other]] and is_allowed(yard, other, slots[request]):
            partners += 1
            if below(rng, partners) == 0:
                partner = other
    slots[request], slots[partner] = slots[partner], slots[request]
