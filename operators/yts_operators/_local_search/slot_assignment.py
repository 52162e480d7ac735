"""Reassign all slots at once for fixed routes, as a linear assignment."""

from __future__ import annotations

import math
import random

import numpy as np

from yts_deap import Instance, Integer, RouteIndividual, current_run, evaluate, operator
from yts_deap.kernels import (
    NONE,
    Floats,
    Ints,
    Packed,
    Storage,
    drop_off,
    find_nearest,
    is_allowed,
    jit,
    serve,
    store,
    travel_time,
    unpack,
    weigh,
    yard_views,
)
from yts_operators._checks import checked_arrays, refuse_coupled
from yts_operators._plan.edits import shift_cost
from yts_operators._plan.loading import open_plan
from yts_operators._plan.plan import Plan, stop_at

_CANDIDATES = Integer(1, 200, tune=False)
_LARGEST_DENSE = 250_000
# These two bound the work of one sparse assignment, which cannot be interrupted.
_LARGEST_GROUP = 2000
_PLACES_TRIED_IN_A_SLOT = 4


@operator("improve", parameters={"candidates": _CANDIDATES}, whole_model=False)
def ls_slot_assignment(
    individual: RouteIndividual, instance: Instance, candidates: int = 12
) -> tuple[RouteIndividual]:
    """Reassign the slots by a linear assignment, keeping the routes.

    A slot costs the trip to it and on to the next origin, and the delay that this change alone
    would add. That is optimal where delays add up, as when nothing is late. Where it would worsen
    the schedule, only slots that hold nothing up are considered.

    Args:
        individual: The individual, which is changed in place.
        instance: The instance that is being solved.
        candidates: On a large yard, how many of its nearest slots each discharge considers, in a
            sparse assignment for each group of 2,000 discharges.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If an individual is not a plan of the instance.
        InputError: If the instance is coupled, or a parameter is out of range.
    """
    refuse_coupled("ls_slot_assignment", instance)
    _CANDIDATES.check("candidates", candidates)
    genes, slots = checked_arrays(individual, instance)
    packed, run, yard = instance.packed, current_run(), yard_views(instance.packed)
    by_zone = yard.discharges[np.argsort(yard.slots["zone"][slots[yard.discharges]], kind="stable")]
    if len(by_zone) > _LARGEST_GROUP:
        by_zone = np.roll(by_zone, random.randrange(_LARGEST_GROUP))
    for first in range(0, len(by_zone), _LARGEST_GROUP):
        if run.must_stop:
            break
        group = by_zone[first : first + _LARGEST_GROUP]
        plan, storage = open_plan(packed, genes, slots, candidates)
        present, before = slots[group], evaluate(individual, instance)
        room = np.minimum(
            storage.room + np.bincount(present, minlength=len(yard.slots)), len(group)
        )
        is_dense = len(group) * room.sum() <= _LARGEST_DENSE
        if is_dense:
            choices = np.tile(np.flatnonzero(room), (len(group), 1))
        else:
            choices = np.full((len(group), candidates + 1), NONE)
            _list_nearest(packed, plan, storage, group, choices)
        for forbids_delay in (False, True):
            costs = _price(packed, plan, group, choices, forbids_delay)
            slots[group] = (_assign_dense if is_dense else _assign_sparse)(choices, costs, room)
            run.count_evaluations(1)
            if evaluate(individual, instance) <= before:
                break
            slots[group] = present
    return (individual,)


def _assign_dense(choices: Ints, costs: Floats, room: Ints) -> Ints:
    with current_run().off_the_clock():
        from scipy.optimize import linear_sum_assignment

    slots = choices[0]
    _, columns = linear_sum_assignment(np.repeat(costs, room[slots], axis=1))
    chosen: Ints = np.repeat(slots, room[slots])[columns]
    return chosen


def _assign_sparse(choices: Ints, costs: Floats, room: Ints) -> Ints:
    """Match rows to places in slots. A row's first choice is its own slot, so a match exists."""
    with current_run().off_the_clock():
        from scipy.sparse import csgraph, csr_array

    rows, ranks = np.nonzero(np.isfinite(costs))
    slots, prices = choices[rows, ranks], costs[rows, ranks]
    places = np.minimum(room, np.bincount(slots, minlength=len(room)))
    first_place = np.cumsum(places) - places
    # Rows that share a slot start from different places in it.
    by_slot = np.lexsort((ranks, slots))
    turn = np.empty_like(slots)
    turn[by_slot] = np.arange(len(slots)) - np.searchsorted(slots[by_slot], slots[by_slot])

    edges, offsets = np.nonzero(np.arange(_PLACES_TRIED_IN_A_SLOT) < places[slots, None])
    columns = first_place[slots[edges]] + (turn[edges] + offsets) % places[slots[edges]]
    # SciPy takes a weight of 0 for no edge, and its shortcut for square problems can cycle on
    # floats; hence whole weights from 1, and a spare column.
    weights = 1 + np.rint(1e9 * (prices - prices.min()) / (np.ptp(prices) or 1))
    coordinates = rows[edges].astype(np.int32), columns.astype(np.int32)
    graph = csr_array((weights[edges], coordinates), shape=(len(costs), places.sum() + 1))
    _, matched = csgraph.min_weight_full_bipartite_matching(graph)
    chosen: Ints = np.repeat(np.arange(len(room)), places)[matched]
    return chosen


@jit
def _list_nearest(packed: Packed, plan: Plan, storage: Storage, group: Ints, choices: Ints) -> None:
    yard = unpack(packed)
    for request in group:
        store(yard, storage, plan.slots[request], -1)
    for row, request in enumerate(group):
        choices[row, 0] = present = plan.slots[request]
        for rank in range(find_nearest(yard, storage, request, plan.stops[request]["start"])):
            if storage.found[rank] != present:
                choices[row, rank + 1] = storage.found[rank]


@jit
def _price(packed: Packed, plan: Plan, group: Ints, choices: Ints, forbids_delay: bool) -> Floats:
    yard, costs = unpack(packed), np.empty(choices.shape)
    for row, request in enumerate(group):
        stop, next_position = plan.stops[request], plan.where[request]["position"] + 1
        after = stop_at(plan, next_position)
        for rank in range(choices.shape[1]):
            slot, costs[row, rank] = choices[row, rank], math.inf
            if slot == NONE or not is_allowed(yard, request, slot):
                continue
            place, opens = drop_off(yard, request, slot)
            loaded = travel_time(yard, stop["origin"], place)
            onward = travel_time(yard, place, after["origin"])
            _, completion, delay = serve(stop, stop["start"], loaded, opens)
            shift = (completion + onward) - (stop["completion"] + after["empty"])
            if not forbids_delay:
                own = weigh(yard, stop["weight"] * delay, loaded + onward)
                costs[row, rank] = own + shift_cost(yard, plan, next_position, shift, math.inf)
            elif slot == plan.slots[request] or (shift <= 0 and delay <= stop["delay"]):
                costs[row, rank] = loaded + onward
    return costs
