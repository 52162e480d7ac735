"""Moves that change which truck serves what."""

from __future__ import annotations

import math

from yts_deap.engine import Bookings
from yts_deap.kernels import NONE, Rng, Yard, at, below, subkernel, travel_time, uniform
from yts_operators._mutation.rebook.edits import is_promising, lateness, relink, reorder
from yts_operators._mutation.rebook.state import Sweep
from yts_operators._mutation.rebook.turn_moves import RETIME, Moves, is_inside, nearby, retime

_LINKS_DRAWN, _LATENESS_WEIGHT = 8, 0.5
# The odds of the variants of each move.
_SETTLED_LINK, _RETIME_TAILS, _SWAP_TURNS, _RELOCATE_ANY, _LONGER_STRING = 0.3, 0.5, 0.5, 0.5, 0.2


@subkernel
def empty_from(bookings: Bookings, index: int) -> int:
    """Return the set-down or start from which a truck drives empty, to or from a handover."""
    return index if index % 2 else int(at(bookings.handovers, index)["previous"])


@subkernel
def _draw_link(
    yard: Yard, bookings: Bookings, sweep: Sweep, moves: Moves, pick: int, onward: int, rng: Rng
) -> int:
    """Draw a few set-downs or starts nearby, and return the best from which to drive to a pick-up.

    What followed there is then reached from the place `onward`.
    """
    handovers, chosen, least = bookings.handovers, NONE, math.inf
    place = NONE if pick == NONE else at(handovers, pick)["place"]
    for _ in range(1 + below(rng, _LINKS_DRAWN)):
        if uniform(rng) >= _SETTLED_LINK:
            last = empty_from(bookings, nearby(bookings, sweep, moves.reach, rng))
        else:
            # A truck that is idle has no handover in the window.
            last = at(bookings.trucks, below(rng, len(bookings.trucks)))["saved_last"]
            last |= last < len(bookings.order)
        following = at(handovers, last)["next"]
        cost = travel_time(yard, at(handovers, last)["place"], place)
        cost += _LATENESS_WEIGHT * lateness(bookings, sweep, last, pick, cost)
        if following != NONE:
            displaced = at(handovers, following)
            cost += travel_time(yard, onward, displaced["place"]) - displaced["drive"]
        if chosen == NONE or (cost < least and following != pick):
            chosen, least = last, cost if following != pick else math.inf
    return chosen


@subkernel
def swap_tails(
    yard: Yard, bookings: Bookings, sweep: Sweep, moves: Moves, index: int, rng: Rng
) -> None:
    """Let two trucks take over each other's work from here on."""
    handovers, last = bookings.handovers, empty_from(bookings, index)
    pick = at(handovers, last)["next"]
    other = _draw_link(yard, bookings, sweep, moves, pick, at(handovers, last)["place"], rng)
    other_pick = at(handovers, other)["next"]
    if pick == other_pick:
        return
    relink(yard, bookings, sweep, last, other_pick)
    relink(yard, bookings, sweep, other, pick)
    if uniform(rng) < _RETIME_TAILS and is_promising(sweep):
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
    if uniform(rng) < _SWAP_TURNS and is_promising(sweep):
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
    last = _draw_link(yard, bookings, sweep, moves, pick, handovers[pick + 1]["place"], rng)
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
    if uniform(rng) < RETIME and is_promising(sweep):
        retime(bookings, sweep, pick, rng)
