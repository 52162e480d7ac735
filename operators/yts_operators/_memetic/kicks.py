"""Moves of whole stretches, which reinserting requests one by one would hardly ever make."""

from __future__ import annotations

import math

from yts_deap.kernels import Ints, Rng, Yard, below, subkernel
from yts_operators._memetic.plan import (
    Plan,
    Span,
    can_swap,
    copy_into,
    position_at,
    splice,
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
    """Move a string that begins with a request to the best other place in its route."""
    truck, first = plan.where[request]["truck"], plan.where[request]["position"]
    route = plan.routes[truck]
    end = min(route["last"], first + 2 + below(rng, _LONGEST_BLOCK - 1))
    block = spare[: copy_into(spare, 0, plan.line[first:end])]
    splice(yard, plan, Span(truck, first, end), spare[:0])
    best, least = first, math.inf
    lowest = max(route["first"] + 1, first - _BLOCK_REACH)
    for position in range(lowest, min(route["last"], first + _BLOCK_REACH) + 1):
        if position != first:
            cost = splice_cost(yard, plan, Span(truck, position, position), block)
            if cost < least:
                best, least = position, cost
    splice(yard, plan, Span(truck, best, best), block)
