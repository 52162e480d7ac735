"""Moves that change which truck serves what."""

from __future__ import annotations

import math

from yts_deap.engine import Bookings
from yts_deap.kernels import NONE, Rng, Yard, at, below, subkernel, travel_time, uniform
from yts_operators._mutation.rebook.edits import relink, reorder
from yts_operators._mutation.rebook.state import Sweep
from yts_operators._mutation.rebook.turn_moves import RETIME, Moves, is_inside, nearby, retime

_LINKS_DRAWN = 3
# The odds of the variants of each move.
_SETTLED_LINK, _RETIME_TAILS, _SWAP_TURNS, _RELOCATE_ANY, _LONGER_STRING = 0.3, 0.5, 0.5, 0.5, 0.2


@subkernel
def _empty_from(bookings: Bookings, index: int) -> int:
    """Return the set-down or start from which a truck drives empty, to or from a handover."""
    return index if index % 2 else int(at(bookings.handovers, index)["previous"])


@subkernel
def _draw_link(
    yard: Yard, bookings: Bookings, sweep: Sweep, moves: Moves, place: int, rng: Rng
) -> int:
    """Draw a few set-downs or starts nearby, and return the nearest to a place."""
    chosen, least = NONE, math.inf
    for _ in range(1 + below(rng, _LINKS_DRAWN)):
        # A truck that is idle has no handover in the window.
        last = bookings.trucks[below(rng, len(bookings.trucks))]["saved_last"]
        if last < len(bookings.order) and last % 2 == 0:
            last += 1
        if uniform(rng) >= _SETTLED_LINK:
            last = _empty_from(bookings, nearby(bookings, sweep, moves.reach, rng))
        empty = travel_time(yard, at(bookings.handovers, last)["place"], place)
        if empty < least:
            chosen, least = last, empty
    return chosen


@subkernel
def swap_tails(
    yard: Yard, bookings: Bookings, sweep: Sweep, moves: Moves, index: int, rng: Rng
) -> None:
    """Let two trucks take over each other's work from here on."""
    handovers, last = bookings.handovers, _empty_from(bookings, index)
    pick = at(handovers, last)["next"]
    place = NONE if pick == NONE else at(handovers, pick)["place"]
    other = _draw_link(yard, bookings, sweep, moves, place, rng)
    other_pick = at(handovers, other)["next"]
    if pick == other_pick:
        return
    relink(yard, bookings, sweep, last, other_pick)
    relink(yard, bookings, sweep, other, pick)
    if uniform(rng) < _RETIME_TAILS:
        for each in (pick, other_pick):
            if each != NONE:
                retime(bookings, sweep, each, rng)


@subkernel
def swap_requests(
    yard: Yard, bookings: Bookings, sweep: Sweep, moves: Moves, index: int, rng: Rng
) -> None:
    """Let two requests take each other's place on the trucks, and perhaps at the cranes."""
    handovers = bookings.handovers
    one, other = index & ~1, nearby(bookings, sweep, moves.reach, rng) & ~1
    if one == other or not (is_inside(bookings, sweep, one) and is_inside(bookings, sweep, other)):
        return
    if handovers[other + 1]["next"] == one:
        one, other = other, one
    before, after = handovers[one]["previous"], handovers[one + 1]["next"]
    other_before, other_after = handovers[other]["previous"], handovers[other + 1]["next"]
    # An earlier part of the move may have closed a circle.
    if one in (after, other_after) or other == other_after:
        return
    relink(yard, bookings, sweep, before, other)
    relink(yard, bookings, sweep, one + 1, other_after)
    if after == other:
        relink(yard, bookings, sweep, other + 1, one)
    else:
        relink(yard, bookings, sweep, other + 1, after)
        relink(yard, bookings, sweep, other_before, one)
    if sweep.cursor[0]["is_valid"] and uniform(rng) < _SWAP_TURNS:
        for end in range(2):
            reorder(sweep, one + end, float(handovers[other + end]["turn"]))
            reorder(sweep, other + end, float(handovers[one + end]["turn"]))


@subkernel
def relocate(
    yard: Yard, bookings: Bookings, sweep: Sweep, moves: Moves, index: int, rng: Rng
) -> None:
    """Move a request, or a short string of them, to another place on a truck."""
    handovers, pick = bookings.handovers, index & ~1
    if uniform(rng) < _RELOCATE_ANY:
        pick = nearby(bookings, sweep, moves.reach, rng) & ~1
    last = _draw_link(yard, bookings, sweep, moves, handovers[pick]["place"], rng)
    before, drop = handovers[pick]["previous"], pick + 1
    if not is_inside(bookings, sweep, pick) or last == before:
        return
    while drop != last and handovers[drop]["next"] != NONE and uniform(rng) < _LONGER_STRING:
        drop = handovers[drop]["next"] + 1
    if drop == last:
        return
    after, new_after = handovers[drop]["next"], handovers[last]["next"]
    relink(yard, bookings, sweep, before, after)
    relink(yard, bookings, sweep, last, pick)
    relink(yard, bookings, sweep, drop, new_after)
    if uniform(rng) < RETIME:
        retime(bookings, sweep, pick, rng)
