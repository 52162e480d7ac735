"""Build a chromosome from an order of requests: choose slots, then trucks."""

from __future__ import annotations

import math

import numpy as np

from yts_deap._kernels.chromosome import check_permutation
from yts_deap._kernels.compiler import jit, subkernel
from yts_deap._kernels.layout import NONE, Ints, Packed, Yard, unpack
from yts_deap._kernels.rng import Rng, below, make_rng, shuffle
from yts_deap._kernels.storage import Storage, find_nearest, store
from yts_deap._kernels.timing import drive, travel_time


@jit
def dispatch(packed: Packed, storage: Storage, order: Ints, genes: Ints, slots: Ints) -> None:
    """Give each request in turn the nearest free slot and the truck that can start it first."""
    yard = unpack(packed)
    check_permutation(order, len(yard.requests))
    choose_slots(yard, storage, order, slots, make_rng(1), np.bool_(False))

    fleet = len(yard.trucks)
    place, clock = np.empty(fleet, dtype=np.int64), np.empty(fleet)
    for truck in range(fleet):
        place[truck], clock[truck] = yard.trucks[truck]["start"], yard.trucks[truck]["available"]
    truck_of = np.empty(len(order), dtype=np.int64)
    for turn, request in enumerate(order):
        job = yard.requests[request]
        chosen, best_start, best_empty = 0, math.inf, math.inf
        for truck in range(fleet):
            if clock[truck] <= best_start:
                empty = travel_time(yard, place[truck], job["origin"])
                start = max(clock[truck] + empty, job["earliest"])
                if start < best_start or (start == best_start and empty < best_empty):
                    chosen, best_start, best_empty = truck, start, empty
        truck_of[request] = chosen
        place[chosen], clock[chosen], _, _ = drive(
            yard, order[turn : turn + 1], slots, place[chosen], clock[chosen]
        )
    write_routes(order, truck_of, genes)


@jit
def write_routes(order: Ints, truck_of: Ints, genes: Ints) -> None:
    """Fill `genes` so that each truck serves its requests in the given order."""
    fleet = len(genes) - len(order) + 1
    position = np.zeros(fleet + 1, dtype=np.int64)
    for request in order:
        position[truck_of[request] + 1] += 1
    for truck in range(1, fleet):
        position[truck] += position[truck - 1] + 1
        genes[position[truck] - 1] = len(order) + truck - 1
    for request in order:
        genes[position[truck_of[request]]] = request
        position[truck_of[request]] += 1


@jit
def randomise(packed: Packed, storage: Storage, genes: Ints, slots: Ints, seed: int) -> None:
    """Fill a chromosome with random routes and random slots."""
    yard, rng = unpack(packed), make_rng(seed)
    order = yard.by_due.copy()
    shuffle(rng, order)
    choose_slots(yard, storage, order, slots, rng, np.bool_(True))
    for gene in range(len(genes)):
        genes[gene] = gene
    shuffle(rng, genes)


@jit
def choose_slots(
    yard: Yard, storage: Storage, order: Ints, slots: Ints, rng: Rng, at_random: np.bool_
) -> None:
    slots[:] = NONE
    # Requests with a list of slots go first: the others can take whatever is left.
    for limited in (True, False):
        for request in order:
            job = yard.requests[request]
            choices = yard.allowed[job["allowed_first"] : job["allowed_end"]]
            if job["destination"] != NONE or (len(choices) > 0) != limited:
                continue
            slot = NONE
            if at_random:
                slot = _random_free_slot(storage, choices if limited else yard.zone_slots, rng)
            if slot == NONE and find_nearest(yard, storage, request, job["earliest"]):
                slot = storage.found[0]
            if slot == NONE:
                make_room(yard, storage, slots, request)
            else:
                slots[request] = slot
                store(yard, storage, slot, 1)


@subkernel
def _random_free_slot(storage: Storage, choices: Ints, rng: Rng) -> int:
    for _ in range(20 * len(choices)):
        slot: int = choices[below(rng, len(choices))]
        if storage.room[slot] > 0:
            return slot
    return NONE


@jit
def make_room(yard: Yard, storage: Storage, slots: Ints, newcomer: int) -> None:
    """Store a request whose slots are all full, by moving others along an augmenting path."""
    first_holder = np.empty(len(yard.slots), dtype=np.int64)
    first_holder[:] = NONE
    wanted_by = first_holder.copy()
    next_holder, queue = slots.copy(), slots.copy()
    for request in yard.discharges:
        if slots[request] != NONE:
            next_holder[request] = first_holder[slots[request]]
            first_holder[slots[request]] = request

    # The requests of a class share one list, which need be searched only once.
    is_searched = np.zeros(len(yard.allowed) + 1, dtype=np.uint8)
    queue[0], head, tail = newcomer, 0, 1
    while head < tail:
        request, head = queue[head], head + 1
        job = yard.requests[request]
        if job["allowed_first"] == job["allowed_end"] or is_searched[job["allowed_first"]]:
            continue
        is_searched[job["allowed_first"]] = 1
        for slot in yard.allowed[job["allowed_first"] : job["allowed_end"]]:
            if wanted_by[slot] != NONE:
                continue
            wanted_by[slot] = request
            if storage.room[slot] > 0:
                store(yard, storage, slot, 1)
                while slot != NONE:
                    mover = wanted_by[slot]
                    slots[mover], slot = slot, slots[mover]
                return
            holder = first_holder[slot]
            while holder != NONE:
                queue[tail], tail = holder, tail + 1
                holder = next_holder[holder]
