"""Moves of whole stretches, which reinserting requests one by one would hardly ever make."""

from __future__ import annotations

import math

from yts_deap.kernels import Ints, Rng, Yard, below, subkernel
from yts_operators._memetic.plan import (
    Plan,
    Span,
    can_swap,
    copy_into,
    has_room,
    position_at,
    splice,
    stop_at,
    swap_strings,
    tail_from,
)
from yts_operators._memetic.prices import splice_cost

_LONGEST_BLOCK = 12
_BLOCK_REACH = 40


@subkernel
def exchange_tails(yard: Yard, plan: Plan, request: int, spare: Ints, rng: Rng) -> None:
    """Swap what a request's truck and a random other one serve from its start on."""
    truck, fleet = plan.where[request]["truck"], len(plan.routes)
    other = (truck + 1 + below(rng, fleet - 1)) % fleet
    tail = tail_from(plan, truck, plan.where[request]["position"])
    other_tail = tail_from(plan, other, position_at(plan, other, plan.stops[request]["start"]))
    if can_swap(plan, tail, other_tail):
        swap_strings(yard, plan, tail, other_tail, spare)


@subkernel
def move_block(yard: Yard, plan: Plan, request: int, spare: Ints, rng: Rng) -> None:
    """Move a string from near a request to the best other place in a random truck's route."""
    truck, here = plan.where[request]["truck"], plan.where[request]["position"]
    last, moment = plan.routes[truck]["last"], plan.stops[request]["start"]
    first = _weak_link(plan, here, min(here + 3, last), rng)
    end = _weak_link(plan, first + 1, min(first + _LONGEST_BLOCK, last) + 1, rng)
    block = spare[: copy_into(spare, 0, plan.line[first:end])]
    splice(yard, plan, Span(truck, first, end), spare[:0])

    target = below(rng, len(plan.routes))
    if not has_room(plan, target, len(block)):
        target = truck
    route, middle = plan.routes[target], position_at(plan, target, moment)
    best, least = middle, math.inf
    lowest = max(route["first"] + 1, middle - _BLOCK_REACH)
    for position in range(lowest, min(route["last"], middle + _BLOCK_REACH) + 1):
        if position != first:
            cost = splice_cost(yard, plan, Span(target, position, position), block, least)
            if cost < least:
                best, least = position, cost
    splice(yard, plan, Span(target, best, best), block)


@subkernel
def _weak_link(plan: Plan, first: int, end: int, rng: Rng) -> int:
    """Return the one of two random positions that has the longer empty drive before it."""
    one, other = first + below(rng, end - first), first + below(rng, end - first)
    return one if stop_at(plan, one)["empty"] >= stop_at(plan, other)["empty"] else other
