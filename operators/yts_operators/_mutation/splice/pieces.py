"""A move, written as the pieces of the present routes in the order in which they would be joined.

It has one or two chains, each the new route of one truck: the truck's own head up to `last`, any
stretches from `first` to `last`, and its own tail from `first` on. `first` is `NONE` in a head, and
`last` in a tail. A discharge that ends a piece may change from the slot `held` to `slot`.
"""

from __future__ import annotations

from yts_deap.kernels import NONE, Ints, Records, Storage, Yard, at, record, subkernel
from yts_operators._plan.edits import copy_into, has_room, set_slot, splice
from yts_operators._plan.plan import Plan, Span

PIECE = record(first=int, last=int, held=int, slot=int)
MOST_PIECES = 6


@subkernel
def _add(pieces: Records, count: int, first: int, last: int) -> int:
    """Append a piece, and return the new count, which leaves out an empty stretch."""
    piece = at(pieces, count)
    piece["first"], piece["last"], piece["slot"] = first, last, NONE
    return count + (first <= last or last == NONE)


@subkernel
def cut_for_exchange(pieces: Records, one: Span, other: Span) -> int:
    """Write the move that exchanges two spans. Returns how many pieces, or 0 if it is no move."""
    if one.truck != other.truck:
        count = _add(pieces, 0, NONE, one.first - 1)
        count = _add(pieces, count, other.first, other.end - 1)
        count = _add(pieces, count, one.end, NONE)
        count = _add(pieces, count, NONE, other.first - 1)
        count = _add(pieces, count, one.first, one.end - 1)
        count = _add(pieces, count, other.end, NONE)
        return count if count > 4 else 0
    if other.first + other.end < one.first + one.end:
        one, other = other, one
    if one.end > other.first:
        return 0
    count = _add(pieces, 0, NONE, one.first - 1)
    count = _add(pieces, count, other.first, other.end - 1)
    count = _add(pieces, count, one.end, other.first - 1)
    count = _add(pieces, count, one.first, one.end - 1)
    count = _add(pieces, count, other.end, NONE)
    return count if count > 3 else 0


@subkernel
def cut_for_slot(plan: Plan, pieces: Records, request: int, slot: int, holder: int) -> int:
    """Write the move that gives a request a slot, out of which its `holder` may have to move."""
    here = plan.where[request]["position"]
    there = here if holder == NONE else plan.where[holder]["position"]
    low, high = min(here, there), max(here, there)
    count = _add(pieces, 0, NONE, low)
    if holder == NONE or plan.where[holder]["truck"] == plan.where[request]["truck"]:
        count = _add(pieces, count, low + 1, high)
    else:
        count = _add(pieces, count, low + 1, NONE)
        count = _add(pieces, count, NONE, high)
    pieces[0 if here == low else count - 1]["slot"] = slot
    return _add(pieces, count, high + 1, NONE)


@subkernel
def join(
    yard: Yard, plan: Plan, storage: Storage, pieces: Records, spare: Ints, trucks: Ints
) -> int:
    """Make a priced move, unless a route has no room. Lists its `trucks`, and returns how many."""
    chains = length = split = 0
    span = earlier = Span(NONE, NONE, NONE)
    for piece in pieces:
        first, last = piece["first"], piece["last"]
        if first == NONE:
            truck, split, earlier = plan.where[plan.line[last]]["truck"], length, span
            # The head's last stop is put in again, since its slot may change.
            first = max(last, plan.routes[truck]["first"] + 1)
            span = Span(truck, first, NONE)
        if last != NONE:
            length = copy_into(spare, length, plan.line[first : last + 1])
            continue
        span = Span(span.truck, span.first, first)
        if not has_room(plan, span.truck, length - split - (span.end - span.first)):
            return 0
        trucks[chains], chains = span.truck, chains + 1

    for piece in pieces:
        if piece["slot"] != piece["held"]:
            set_slot(yard, plan, storage, plan.line[piece["last"]], piece["slot"])
    for _ in range(chains):
        splice(yard, plan, span, spare[split:length])
        span, split, length = earlier, 0, split
    return chains
