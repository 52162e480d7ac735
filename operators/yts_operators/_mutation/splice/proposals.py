"""Draw a move that puts a request straight after a stop near it, or gives it another slot."""

from __future__ import annotations

from typing import NamedTuple

from yts_deap.kernels import (
    NONE,
    Records,
    Rng,
    Storage,
    Yard,
    at,
    below,
    is_allowed,
    subkernel,
    uniform,
)
from yts_operators._mutation.splice.neighbours import Neighbours
from yts_operators._mutation.splice.pieces import cut_for_exchange, cut_for_slot
from yts_operators._plan.plan import Plan, Span, position_at

_FARTHEST_STRAY = 60


class Odds(NamedTuple):
    """A draw below `heads` exchanges heads, else one below `tails` tails, and so on."""

    heads: float
    tails: float
    shifts: float
    swaps: float
    stray_rate: float
    longest_string: int


@subkernel
def propose_links(
    plan: Plan, near: Neighbours, odds: Odds, pieces: Records, request: int, rng: Rng
) -> int:
    """Write a move to `pieces`, and return how many it has: none if the draw made no sense."""
    if uniform(rng) < odds.stray_rate:
        other, there = _anywhere(plan, request, rng)
    else:
        other, there = _after_neighbour(plan, near, request, rng)
    truck, here = at(plan.where, request)["truck"], at(plan.where, request)["position"]
    if there == here or there == here + 1:
        return 0
    route, other_route = at(plan.routes, truck), at(plan.routes, other)
    first, end, other_first, other_end = here, here, there, there
    kind = uniform(rng)
    if kind < odds.tails:
        if truck == other:
            return 0
        if kind < odds.heads:
            first, other_first = route["first"] + 1, other_route["first"] + 1
        else:
            end, other_end = route["last"], other_route["last"]
    elif kind < odds.swaps:
        length = _length(odds, rng)
        back = (kind >= odds.shifts) * _length(odds, rng)
        if uniform(rng) < 0.5:
            end = min(here + length, route["last"])
            other_end = min(there + back, other_route["last"])
        else:
            other_first = max(there - length, other_route["first"] + 1)
            first = max(here - back, route["first"] + 1)
    else:
        # The stop that loses its predecessor takes one of its own neighbours. Where two of the
        # three cuts are in one route, in the right order, that moves the string between them.
        if there == other_route["last"]:
            return 0
        third, cut = _after_neighbour(plan, near, at(plan.line, there), rng)
        if third == truck and cut > here and not here <= there <= cut:
            end = cut
        elif third == other and cut < there and not cut <= here <= there:
            other_first = cut
        elif other == truck and there < here and not there <= cut <= here:
            first, other, other_first, other_end = there, third, cut, cut
        else:
            return 0
    return cut_for_exchange(pieces, Span(truck, first, end), Span(other, other_first, other_end))


@subkernel
def propose_slot(
    yard: Yard,
    plan: Plan,
    storage: Storage,
    near: Neighbours,
    pieces: Records,
    request: int,
    rng: Rng,
) -> int:
    """Propose a slot near a discharge or near the next stop, or that of that stop's neighbour."""
    held, holder = plan.slots[request], NONE
    following = plan.line[plan.where[request]["position"] + 1]
    source = 0 if following >= len(plan.slots) else below(rng, 4)
    if source == 3:
        holder = _neighbour(near, following, rng)
        slot = plan.slots[holder] if holder < len(plan.slots) else NONE
    else:
        slot = near.slots[following if source == 2 else request, below(rng, near.slots.shape[1])]
    if slot in (NONE, held) or not is_allowed(yard, request, slot):
        return 0
    if storage.room[slot] > 0:
        holder = NONE
    elif holder == NONE:
        holder = plan.holder[slot]
        if holder == NONE or plan.slots[holder] != slot:
            return 0
    return cut_for_slot(plan, pieces, request, slot, holder)


@subkernel
def _neighbour(near: Neighbours, request: int, rng: Rng) -> int:
    draw = uniform(rng)
    # The nearest are drawn about five times as often as the farthest.
    return int(near.before[request, int(draw * (0.3 + 0.7 * draw) * near.before.shape[1])])


@subkernel
def _after_neighbour(plan: Plan, near: Neighbours, request: int, rng: Rng) -> tuple[int, int]:
    location = at(plan.where, _neighbour(near, request, rng))
    return location["truck"], location["position"] + 1


@subkernel
def _anywhere(plan: Plan, request: int, rng: Rng) -> tuple[int, int]:
    """Draw any truck, and a position in it that is mostly near the request's time."""
    truck, draw = below(rng, len(plan.routes)), 2 * uniform(rng) - 1
    route = at(plan.routes, truck)
    reach = min(_FARTHEST_STRAY, route["last"] - route["first"]) + 1
    position = position_at(plan, truck, plan.stops[request]["start"])
    position += int(reach * draw * abs(draw))
    return truck, max(route["first"] + 1, min(position, route["last"]))


@subkernel
def _length(odds: Odds, rng: Rng) -> int:
    """Draw from 1 to `longest_string`, with odds that fall as the square of the length."""
    return int(1 / (1 - uniform(rng) * odds.longest_string / (odds.longest_string + 1)))
