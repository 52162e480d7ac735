"""Moves of whole stretches, which reinserting requests one by one would hardly ever make."""

from __future__ import annotations

import math

from yts_deap.kernels import NONE, Ints, Rng, Yard, below, subkernel, travel_time, uniform
from yts_operators._memetic.edits import can_swap, copy_into, has_room, splice, swap_strings
from yts_operators._memetic.plan import Plan, Span, position_at, stop_at, tail_from

_LONGEST_BLOCK = 12
_BLOCK_REACH = 40
_BLOCK_BLINK = 0.3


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
    """Move a string that begins with a request to where it adds least empty driving.

    Its length and its place are chosen together, within a random reach in a random truck. Delay
    is left for annealing to judge.
    """
    truck, first = plan.where[request]["truck"], plan.where[request]["position"]
    target, reach = below(rng, len(plan.routes)), 2 + below(rng, _BLOCK_REACH)
    if not has_room(plan, target, _LONGEST_BLOCK):
        target = truck
    head, route = plan.stops[request], plan.routes[target]
    middle = first if target == truck else position_at(plan, target, head["start"])
    last_end = min(first + _LONGEST_BLOCK, plan.routes[truck]["last"])
    lowest = max(route["first"] + 1, middle - reach)

    best_end, best_position, least = NONE, NONE, math.inf
    for position in range(lowest, min(route["last"], middle + reach) + 1):
        after = stop_at(plan, position)
        joined = travel_time(yard, stop_at(plan, position - 1)["place"], head["origin"])
        # Nearly every good exchange has a start at which the first new link is not much longer.
        if joined > head["empty"] + after["empty"] or uniform(rng) < _BLOCK_BLINK:
            continue
        for end in range(first + 1, last_end + 1):
            if target == truck and first <= position <= end:
                break
            rest = stop_at(plan, end)
            added = joined - after["empty"] - rest["empty"]
            added += travel_time(yard, stop_at(plan, first - 1)["place"], rest["origin"])
            added += travel_time(yard, stop_at(plan, end - 1)["place"], after["origin"])
            if added < least:
                best_end, best_position, least = end, position, added

    if best_end != NONE:
        block = spare[: copy_into(spare, 0, plan.line[first:best_end])]
        splice(yard, plan, Span(truck, first, best_end), spare[:0])
        if target == truck and best_position > first:
            best_position -= len(block)
        splice(yard, plan, Span(target, best_position, best_position), block)
