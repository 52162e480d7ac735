"""Check, split and score the paper's chromosome.

`genes` is a permutation of 0 .. requests + trucks − 2, whose values from `requests` up separate
the routes. `slots[request]` is a discharge's slot, and `NONE` for a load.
"""

from __future__ import annotations

import numpy as np

from yts_deap._base.errors import ChromosomeError
from yts_deap._kernels.compiler import jit, subkernel
from yts_deap._kernels.layout import NONE, Floats, Ints, Packed, Yard, unpack
from yts_deap._kernels.timing import drop_off, score_route, serve, travel_time, weigh
from yts_deap._kernels.views import at


@subkernel
def is_allowed(yard: Yard, request: int, slot: int) -> bool:
    """Say whether a discharge may be stored in a slot.

    Args:
        yard: The instance, from `unpack`.
        request: The request's index.
        slot: The slot's index.

    Returns:
        True if the request lists the slot, or lists none. Room is not considered.
    """
    job = at(yard.requests, request)
    low, high = job["allowed_first"], job["allowed_end"]
    if low == high:
        return True
    while high - low > 1:
        middle = (low + high) // 2
        if yard.allowed[middle] <= slot:
            low = middle
        else:
            high = middle
    return bool(yard.allowed[low] == slot)


@jit
def check_permutation(genes: Ints, size: int) -> None:
    """Raise `ChromosomeError` unless the genes are 0 .. size − 1 in some order."""
    if len(genes) != size:
        raise ChromosomeError("broken chromosome: wrong number of genes for this instance")
    # Three loops without branches, which vectorise, beat one that stops at the first fault.
    strays = distinct = 0
    for position in range(size):
        strays += (genes[position] < 0) | (genes[position] >= size)
    if strays:
        raise ChromosomeError("broken chromosome: a gene is out of range")
    seen = np.zeros(size, dtype=np.uint8)
    for position in range(size):
        seen[np.uint64(genes[position])] = 1
    for gene in range(size):
        distinct += seen[gene] != 0
    if distinct != size:
        raise ChromosomeError(
            "broken chromosome: a gene is repeated; genes are a permutation, so they need "
            "operators that keep one, such as cxOrdered or mutShuffleIndexes"
        )


@subkernel
def _check_slots(yard: Yard, slots: Ints, stored: Ints) -> None:
    if len(slots) != len(yard.requests):
        raise ChromosomeError("broken chromosome: `slots` needs one entry for each request")
    for request in yard.discharges:
        slot = at(slots, request)
        if not 0 <= slot < len(stored):
            raise ChromosomeError("broken chromosome: a discharge has no slot of this instance")
        stored[slot] += 1
        if stored[slot] > yard.slots[slot]["capacity"]:
            raise ChromosomeError("broken chromosome: a slot holds more than its capacity")
        if len(yard.allowed) and not is_allowed(yard, request, slot):
            raise ChromosomeError("broken chromosome: a discharge has a slot that is not allowed")
    with_slot = 0
    for request in range(len(slots)):
        with_slot += slots[request] != NONE
    if with_slot != len(yard.discharges):
        raise ChromosomeError(
            "broken chromosome: a load has a slot; the entry for a fixed destination is -1"
        )


@jit
def check_chromosome(yard: Yard, genes: Ints, slots: Ints) -> Ints:
    """Check that a chromosome is a plan of the instance.

    Args:
        yard: The instance, from `unpack`.
        genes: The requests of each truck in turn; values from the number of requests up separate
            routes.
        slots: Each request's slot, or `NONE` for a fixed destination.

    Returns:
        How many containers it puts into each slot.

    Raises:
        ChromosomeError: If the genes are no permutation, or a slot is missing, overfull or not
            allowed.
    """
    check_permutation(genes, len(yard.requests) + len(yard.trucks) - 1)
    stored = np.zeros(len(yard.slots), dtype=np.int64)
    _check_slots(yard, slots, stored)
    return stored


@jit
def route_bounds(genes: Ints, request_count: int) -> Ints:
    """Find where each truck's route lies in the genes.

    Args:
        genes: The requests of each truck in turn; values from the number of requests up separate
            routes.
        request_count: How many requests the instance has.

    Returns:
        `bounds`, such that a truck's route is `genes[bounds[truck] : bounds[truck + 1] - 1]`.
    """
    bounds = np.empty(len(genes) - request_count + 2, dtype=np.int64)
    bounds[0] = truck = 0
    for position in range(len(genes)):
        if genes[position] >= request_count:
            truck += 1
            bounds[truck] = position + 1
    bounds[truck + 1] = len(genes) + 1
    return bounds


@subkernel
def _score(yard: Yard, genes: Ints, slots: Ints) -> tuple[float, float, float]:
    weighted_delay = travel = 0.0
    first = 0
    for truck in range(len(yard.trucks)):
        end = first
        while end < len(genes) and at(genes, end) < len(slots):
            end += 1
        route_delay, route_travel = score_route(yard, truck, genes[first:end], slots)
        weighted_delay += route_delay
        travel += route_travel
        first = end + 1
    return weigh(yard, weighted_delay, travel), weighted_delay, travel


@jit
def score(packed: Packed, genes: Ints, slots: Ints) -> tuple[float, float, float]:
    """Check a chromosome, and return its objective, weighted delay and travel time."""
    yard = unpack(packed)
    check_chromosome(yard, genes, slots)
    return _score(yard, genes, slots)


@jit
def fill_timetable(
    packed: Packed, genes: Ints, slots: Ints, truck_of: Ints, slot_of: Ints, times: Floats
) -> None:
    """Fill the fields of a `Timetable`; `times` has a row for each of its floats."""
    yard = unpack(packed)
    check_chromosome(yard, genes, slots)
    bounds = route_bounds(genes, len(slots))
    for truck in range(len(yard.trucks)):
        place, clock = yard.trucks[truck]["start"], yard.trucks[truck]["available"]
        route = genes[bounds[truck] : bounds[truck + 1] - 1]
        for request in route:
            job = yard.requests[request]
            destination, opens = drop_off(yard, request, slots[request])
            empty = travel_time(yard, place, job["origin"])
            loaded = travel_time(yard, job["origin"], destination)
            start, clock, delay = serve(job, clock + empty, loaded, opens)
            end = yard.trucks[truck]["end"] if request == route[-1] else NONE
            homeward = travel_time(yard, destination, end)
            for field, value in enumerate((empty, loaded, start, clock, delay, clock, homeward)):
                times[field, request] = value
            truck_of[request], slot_of[request], place = truck, slots[request], destination
