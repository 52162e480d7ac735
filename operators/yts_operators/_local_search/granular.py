"""Granular local search (Toth and Vigo, 2003): try only moves that put a request near another."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from yts_deap import Choice, Instance, Integer, RouteIndividual, current_run, operator
from yts_deap.kernels import (
    NONE,
    Floats,
    Ints,
    Packed,
    Storage,
    Yard,
    draw_seed,
    find_nearest,
    is_allowed,
    jit,
    new_storage,
    subkernel,
    travel_time,
    unpack,
)
from yts_operators._checks import check_settings, checked_arrays
from yts_operators._mutation.rebook.operator import mut_rebook
from yts_operators._plan.edits import (
    can_swap,
    copy_into,
    set_slot,
    splice,
    splice_cost,
    swap_strings,
)
from yts_operators._plan.loading import batch_size, close_plan, open_plan
from yts_operators._plan.plan import (
    POSITIONS,
    TOLERANCE,
    Plan,
    Span,
    position_at,
    stop_at,
    tail_from,
)

_PARAMETERS: dict[str, Integer | Choice] = {
    "neighbours": Integer(1, 1000, tune=(3, 30), log=True),
    "longest_string": Integer(1, 20, tune=(1, 4)),
    "passes": Integer(1, 10**6, tune=(1, 20), log=True),
    "swaps": Choice(True, False),
    "tails": Choice(True, False),
    "slots": Choice(True, False),
}
_SLOT_CHOICES = 6
# In ranking neighbours, a second apart in the schedule weighs this much beside a second's drive.
_TIME_WEIGHT = 0.02


class _Moves(NamedTuple):
    """Which moves to try, and work space."""

    longest_string: int
    swaps: bool
    tails: bool
    slots: bool
    all_slots: Storage
    near: Ints
    distances: Floats
    spare: Ints


@operator("improve", parameters=_PARAMETERS)
def ls_granular(
    individual: RouteIndividual,
    instance: Instance,
    neighbours: int = 10,
    longest_string: int = 3,
    passes: int = 20,
    swaps: bool = True,
    tails: bool = True,
    slots: bool = True,
) -> tuple[RouteIndividual]:
    """Relocate and swap strings, exchange tails, and change or trade slots, while that pays.

    After Toth and Vigo (2003). A move puts a request straight after one of its neighbours, the
    stops that end nearest to it. Each request examined counts as an evaluation.

    On a coupled instance it makes `neighbours` moves of `mut_rebook` for each request and pass, and
    accepts none that worsens.

    Args:
        individual: The individual, which is changed in place.
        instance: The instance that is being solved.
        neighbours: How many neighbours a request has.
        longest_string: The most requests in a string. Moving strings gives relocate and or-opt.
        passes: The most passes over the requests. It ends sooner at a local optimum.
        swaps: Whether to swap strings.
        tails: Whether to exchange two trucks' tails.
        slots: Whether to change or trade slots.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If an individual is not a plan of the instance.
        InputError: If a parameter is out of range.
    """
    check_settings(_PARAMETERS, locals())
    if instance.is_coupled:
        kinds: dict[str, Any] = {
            "swaps": float(swaps),
            "tails": float(tails),
            "slot_changes": 2.0 * slots,
        }
        greedy: dict[str, Any] = {"first_acceptance": 0, "flexible_for": 0, "eagerness": 0}
        return mut_rebook(individual, instance, min(neighbours * passes, 10**6), **kinds, **greedy)
    chromosome = checked_arrays(individual, instance)
    packed, run = instance.packed, current_run()
    plan, storage = open_plan(packed, *chromosome, _SLOT_CHOICES)
    work = np.empty(neighbours, dtype=np.int64), np.empty(neighbours), plan.slots.copy()
    all_slots = new_storage(packed, _SLOT_CHOICES)
    moves = _Moves(int(longest_string), bool(swaps), bool(tails), bool(slots), all_slots, *work)
    order = np.random.default_rng(draw_seed()).permutation(len(plan.slots))
    batch = batch_size(packed, plan, neighbours * longest_string**2 / 2 + len(plan.routes) / 50)
    for _ in range(passes):
        improved = False
        for first in range(0, len(order), batch):
            if run.must_stop:
                break
            improved |= _descend(packed, plan, storage, moves, order[first : first + batch])
            run.count_evaluations(min(batch, len(order) - first))
        if not improved:
            break
    close_plan(plan, *chromosome)
    return (individual,)


@jit
def _descend(packed: Packed, plan: Plan, storage: Storage, moves: _Moves, requests: Ints) -> bool:
    yard, improved = unpack(packed), False
    for request in requests:
        improved |= _move_request(yard, plan, moves, request)
        if moves.slots and plan.slots[request] != NONE:
            improved |= _change_slot(yard, plan, storage, moves, request)
    return improved


@subkernel
def _move_request(yard: Yard, plan: Plan, moves: _Moves, request: int) -> bool:
    """Make the first move that pays."""
    truck, here = plan.where[request]["truck"], plan.where[request]["position"]
    tail = tail_from(plan, truck, here)
    for rank in range(_find_neighbours(yard, plan, moves, request)):
        location = plan.where[moves.near[rank]]
        target = tail_from(plan, location["truck"], location["position"] + 1)
        longest_back = min(moves.longest_string * moves.swaps, target.end - target.first)
        for length in range(1, min(moves.longest_string, tail.end - here) + 1):
            for back in range(longest_back + 1):
                one = Span(truck, here, here + length)
                other = Span(target.truck, target.first, target.first + back)
                if _swap_if_better(yard, plan, one, other, moves.spare):
                    return True
        may_exchange_tails = moves.tails and target.truck != truck
        if may_exchange_tails and _swap_if_better(yard, plan, tail, target, moves.spare):
            return True
    return False


@subkernel
def _find_neighbours(yard: Yard, plan: Plan, moves: _Moves, request: int) -> int:
    """List the stops, trucks' starts included, that the request could best follow."""
    stop, near, distances = plan.stops[request], moves.near, moves.distances
    reach, count = max(2, POSITIONS // len(plan.routes)), 0
    for truck in range(len(plan.routes)):
        route, middle = plan.routes[truck], position_at(plan, truck, stop["start"])
        for position in range(
            max(route["first"], middle - reach), min(route["last"], middle + reach)
        ):
            before = stop_at(plan, position)
            score = travel_time(yard, before["place"], stop["origin"])
            score += _TIME_WEIGHT * abs(before["completion"] - stop["start"])
            if count < len(near) or score < distances[-1]:
                count = min(count + 1, len(near))
                rank = count - 1
                while rank > 0 and distances[rank - 1] > score:
                    near[rank], distances[rank] = near[rank - 1], distances[rank - 1]
                    rank -= 1
                near[rank], distances[rank] = plan.line[position], score
    return count


@subkernel
def _improves(plan: Plan, cost: float) -> bool:
    return bool(cost < -TOLERANCE * max(plan.objective[0], 100.0))


@subkernel
def _swap_if_better(yard: Yard, plan: Plan, one: Span, other: Span, spare: Ints) -> bool:
    line = plan.line
    if one.truck != other.truck:
        cost = splice_cost(yard, plan, one, line[other.first : other.end], math.inf)
        cost += splice_cost(yard, plan, other, line[one.first : one.end], -cost)
        if _improves(plan, cost) and can_swap(plan, one, other):
            swap_strings(yard, plan, one, other, spare)
            return True
        return False

    left, right = (one, other) if one.first < other.first else (other, one)
    if left.end > right.first:
        return False
    length = copy_into(spare, 0, line[right.first : right.end])
    length = copy_into(spare, length, line[left.end : right.first])
    length = copy_into(spare, length, line[left.first : left.end])
    both = Span(one.truck, left.first, right.end)
    if _improves(plan, splice_cost(yard, plan, both, spare[:length], 0.0)):
        splice(yard, plan, both, spare[:length])
        return True
    return False


@subkernel
def _change_slot(yard: Yard, plan: Plan, storage: Storage, moves: _Moves, request: int) -> bool:
    """Take one of the nearest free slots, or trade for one of the nearest of all, if it pays."""
    present = plan.slots[request]
    for search in (storage, moves.all_slots):
        for rank in range(find_nearest(yard, search, request, plan.stops[request]["start"])):
            slot, partner = search.found[rank], request
            if storage.room[slot] == 0:
                partner = plan.holder[slot]
                if plan.slots[partner] != slot or not is_allowed(yard, partner, present):
                    continue
            if slot == present:
                continue
            set_slot(yard, plan, storage, partner, present)
            set_slot(yard, plan, storage, request, slot)
            if _refresh_if_better(yard, plan, request, partner):
                return True
            set_slot(yard, plan, storage, partner, slot)
            set_slot(yard, plan, storage, request, present)
    return False


@subkernel
def _refresh_if_better(yard: Yard, plan: Plan, request: int, partner: int) -> bool:
    """Price the new slots of two requests, or of one given twice, and keep them if they pay."""
    here, there = plan.where[request]["position"], plan.where[partner]["position"]
    one = Span(plan.where[request]["truck"], here, here + 1)
    other = Span(plan.where[partner]["truck"], there, there + 1)
    if one.truck == other.truck:
        one = Span(one.truck, min(here, there), max(here, there) + 1)
    spans, count, cost = (one, other), 1 + (one.truck != other.truck), 0.0
    for index in range(count):
        span = spans[index]
        cost += splice_cost(yard, plan, span, plan.line[span.first : span.end], math.inf)
    if not _improves(plan, cost):
        return False
    for index in range(count):
        span = spans[index]
        splice(yard, plan, span, plan.line[span.first : span.end])
    return True
