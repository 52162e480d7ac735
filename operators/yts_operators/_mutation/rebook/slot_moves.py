"""Moves that change where containers are stored."""

from __future__ import annotations

import math

from yts_deap.engine import Bookings, Terminal, is_rehandle
from yts_deap.kernels import NONE, Rng, Yard, at, below, is_allowed, subkernel, travel_time, uniform
from yts_operators._booked.stacks import later_fetches
from yts_operators._mutation.rebook.edits import is_promising, relink, reorder, restack
from yts_operators._mutation.rebook.state import Sweep
from yts_operators._mutation.rebook.truck_moves import empty_from
from yts_operators._mutation.rebook.turn_moves import RETIME, Moves, is_inside, nearby, retime

# The odds of the variants of the move.
_TRADE_NEARBY, _TRADE_ANYWHERE, _SAME_ZONE = 0.2, 0.4, 0.2


@subkernel
def change_slot(
    yard: Yard,
    terminal: Terminal,
    bookings: Bookings,
    sweep: Sweep,
    moves: Moves,
    request: int,
    rng: Rng,
) -> None:
    """Give a request a slot with room, or trade with one that is not yet settled."""
    handovers, old = bookings.handovers, bookings.slots[request]
    if old == NONE or not is_inside(bookings, sweep, 2 * request + 1):
        return
    drop, partner = handovers[2 * request + 1], NONE
    draw = uniform(rng)
    if draw < _TRADE_NEARBY:
        partner = nearby(bookings, sweep, moves.reach, rng) // 2
        slot = bookings.slots[partner]
    elif draw < _TRADE_NEARBY + _TRADE_ANYWHERE:
        partner = _draw_partner(yard, terminal, bookings, sweep, moves, request, rng)
        slot = NONE if partner == NONE else bookings.slots[partner]
    else:
        slot = _draw_slot(yard, terminal, bookings, sweep, moves, request, rng)
    if slot in (NONE, old) or not is_allowed(yard, request, slot):
        return
    if partner != NONE:
        other = handovers[2 * partner + 1]
        is_settled = other["turn"] < sweep.cursor[0]["first"]
        is_priced = other["turn"] < sweep.cursor[0]["end"] or other["next"] != NONE
        if is_settled or not is_priced or not is_allowed(yard, partner, old):
            return
        restack(yard, terminal, bookings, sweep, partner, old)
    crane = drop["crane"]
    restack(yard, terminal, bookings, sweep, request, slot)
    if drop["crane"] != crane and uniform(rng) < RETIME and is_promising(sweep):
        if partner != NONE and is_inside(bookings, sweep, 2 * partner + 1) and uniform(rng) < 0.5:
            reorder(sweep, 2 * request + 1, float(handovers[2 * partner + 1]["turn"]))
            reorder(sweep, 2 * partner + 1, float(drop["turn"]))
        else:
            retime(bookings, sweep, 2 * request + 1, rng)
            if partner != NONE:
                retime(bookings, sweep, 2 * partner + 1, rng)


@subkernel
def trade_slots_and_tails(
    yard: Yard,
    terminal: Terminal,
    bookings: Bookings,
    sweep: Sweep,
    moves: Moves,
    index: int,
    rng: Rng,
) -> bool:
    """Let two discharges trade their slots, their turns there, and what their trucks do next.

    No empty drive changes, while either half of the move alone would lengthen two. Returns false if
    the truck of the handover does not come from, or go to, a slot within the window.
    """
    handovers, slots, drop = bookings.handovers, bookings.slots, empty_from(bookings, index)
    if (
        drop >= len(bookings.order)
        or slots[drop // 2] == NONE
        or not is_inside(bookings, sweep, drop)
    ):
        return False
    other = nearby(bookings, sweep, moves.reach, rng) | 1
    own, slot = slots[drop // 2], slots[other // 2]
    if slot in (NONE, own) or not is_inside(bookings, sweep, other):
        return True
    if is_allowed(yard, drop // 2, slot) and is_allowed(yard, other // 2, own):
        pick, other_pick = handovers[drop]["next"], handovers[other]["next"]
        lateness = sweep.cursor[0]["lateness"]
        relink(yard, bookings, sweep, drop, other_pick)
        relink(yard, bookings, sweep, other, pick)
        restack(yard, terminal, bookings, sweep, other // 2, own)
        restack(yard, terminal, bookings, sweep, drop // 2, slot)
        reorder(sweep, drop, float(handovers[other]["turn"]))
        reorder(sweep, other, float(handovers[drop]["turn"]))
        sweep.cursor[0]["lateness"] = lateness
    return True


@subkernel
def _draw_slot(
    yard: Yard,
    terminal: Terminal,
    bookings: Bookings,
    sweep: Sweep,
    moves: Moves,
    request: int,
    rng: Rng,
) -> int:
    """Return, of a few allowed slots drawn, the one that takes least driving to and from."""
    job = yard.requests[request]
    choices = yard.allowed[job["allowed_first"] : job["allowed_end"]]
    draws = 1 + below(rng, moves.slot_choices)
    if len(choices):
        draws = min(draws, 1 + len(choices) // 8)
    elif uniform(rng) < _SAME_ZONE:
        zone = yard.zones[yard.slots[bookings.slots[request]]["zone"]]
        choices, draws = yard.zone_slots[zone["first"] : zone["end"]], 1
    else:
        choices = yard.zone_slots
    chosen, least = NONE, math.inf
    for _ in range(draws):
        slot = at(choices, below(rng, len(choices)))
        if at(sweep.stacks.slots, slot)["room"] and slot != bookings.slots[request]:
            cost = _rough_cost(yard, terminal, bookings, sweep, request, slot, NONE)
            if cost < least:
                chosen, least = slot, cost
    return chosen


@subkernel
def _draw_partner(
    yard: Yard,
    terminal: Terminal,
    bookings: Bookings,
    sweep: Sweep,
    moves: Moves,
    request: int,
    rng: Rng,
) -> int:
    """Return, of a few requests drawn that are not yet settled, the best to trade slots with."""
    slots, own = bookings.slots, bookings.slots[request]
    chosen, least = NONE, math.inf
    for _ in range(1 + below(rng, moves.slot_choices)):
        other = at(yard.discharges, below(rng, len(yard.discharges)))
        slot = at(slots, other)
        turn = at(bookings.handovers, 2 * other + 1)["turn"]
        if slot != own and turn >= sweep.cursor[0]["first"]:
            cost = _rough_cost(yard, terminal, bookings, sweep, request, slot, other)
            cost += _rough_cost(yard, terminal, bookings, sweep, other, own, request)
            cost -= _rough_cost(yard, terminal, bookings, sweep, other, slot, other)
            if cost < least:
                chosen, least = other, cost
    return chosen


@subkernel
def _rough_cost(
    yard: Yard,
    terminal: Terminal,
    bookings: Bookings,
    sweep: Sweep,
    request: int,
    slot: int,
    gone: int,
) -> float:
    """Price the driving to and from a slot, and a clash with those in it other than `gone`."""
    handovers = bookings.handovers
    drop, place = at(handovers, 2 * request + 1), at(yard.slots, slot)["place"]
    onward = NONE if drop["next"] == NONE else at(handovers, drop["next"])["place"]
    drive = travel_time(yard, at(handovers, 2 * request)["place"], place)
    drive += travel_time(yard, place, onward)
    clashes = False
    if drop["leaves"] < math.inf:
        clashes = is_rehandle(terminal.stacks[slot]["soonest"], drop["leaves"])
        stored = at(sweep.stacks.slots, slot)["bottom"]
        while stored != NONE and not clashes:
            other = at(handovers, 2 * stored + 1)
            if stored != gone:
                lower, upper = (other, drop) if other["turn"] < drop["turn"] else (drop, other)
                clashes = is_rehandle(lower["leaves"], upper["leaves"])
            stored = at(sweep.stacks.above, stored)
    digging = terminal.dig_weight * later_fetches(terminal, handovers, request, slot)
    return float(yard.travel_weight * drive + terminal.rehandle_weight * clashes + digging)
