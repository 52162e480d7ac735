"""What a move would cost: an estimate that rules most out, then its slots and its exact price."""

from __future__ import annotations

import math

from yts_deap.kernels import (
    NONE,
    Records,
    Storage,
    Yard,
    at,
    drop_off,
    is_allowed,
    serve,
    subkernel,
    travel_time,
    weigh,
)
from yts_operators._mutation.splice.neighbours import Neighbours, exit_of
from yts_operators._plan.edits import shift_cost
from yts_operators._plan.plan import Plan, stop_at


@subkernel
def estimate(
    yard: Yard, plan: Plan, near: Neighbours, pieces: Records, least_slope: float
) -> float:
    """Return an optimistic price, in a time that does not grow with the pieces' lengths.

    `least_slope` is the least that a second of any request's delay costs.
    """
    cost, clock, place, previous = 0.0, 0.0, NONE, NONE
    for piece in pieces:
        first, last, shift = piece["first"], piece["last"], 0.0
        if first != NONE:
            stop, old = stop_at(plan, first), at(plan.line, first - 1)
            empty = _drive(yard, plan, previous, place, stop)
            cost += yard.travel_weight * (empty - stop["empty"] - exit_of(plan, near, old)[1])
            if last == NONE:
                shift = clock + empty - at(plan.stops, old)["completion"] - stop["empty"]
                cost += stop["slope"] * shift + least_slope * max(0.0, shift - stop["slack"])
                continue
            shift = max(clock + empty, stop["earliest"]) - stop["start"]
            delay = max(0.0, stop["completion"] + shift - stop["due"])
            cost += yard.delay_weight * stop["weight"] * (delay - stop["delay"])
            second, final = stop_at(plan, first + 1), stop_at(plan, last)
            passes_on = second["until_wait"] >= last - first
            cost += (second["slope"] - passes_on * stop_at(plan, last + 1)["slope"]) * shift
            shift = max(passes_on * shift, final["earliest"] - final["start"])
        previous = at(plan.line, last)
        place, loaded = exit_of(plan, near, previous)
        clock = at(plan.stops, previous)["completion"] - loaded + shift
    return cost


@subkernel
def _drive(yard: Yard, plan: Plan, previous: int, place: int, stop: Records) -> float:
    is_idle = previous >= len(plan.slots) and stop["place"] == NONE
    return 0.0 if is_idle else travel_time(yard, place, stop["origin"])


@subkernel
def choose_slots(
    yard: Yard, plan: Plan, storage: Storage, near: Neighbours, pieces: Records
) -> bool:
    """Give each discharge that ends a piece the slot most on its way. False if one finds none."""
    for piece in pieces:
        request = len(plan.slots) if piece["last"] == NONE else at(plan.line, piece["last"])
        piece["held"] = at(plan.slots, request) if request < len(plan.slots) else NONE
        _count_move(storage, piece, 1)
    is_stored = True
    for index in range(len(pieces)):
        piece = at(pieces, index)
        if piece["held"] != NONE and piece["slot"] == NONE:
            piece["slot"] = slot = _slot_on_the_way(yard, plan, storage, near, pieces, index)
            if slot == NONE:
                is_stored = False
            else:
                storage.room[slot] -= 1
    for piece in pieces:
        _count_move(storage, piece, -1)
    return is_stored


@subkernel
def _count_move(storage: Storage, piece: Records, sign: int) -> None:
    if piece["held"] != NONE:
        storage.room[piece["held"]] += sign
        if piece["slot"] != NONE:
            storage.room[piece["slot"]] -= sign


@subkernel
def _slot_on_the_way(
    yard: Yard, plan: Plan, storage: Storage, near: Neighbours, pieces: Records, index: int
) -> int:
    """Choose among the slots that the move frees, those near it, and those near the next stop."""
    request = at(plan.line, at(pieces, index)["last"])
    following = at(plan.line, at(pieces, index + 1)["first"])
    stop, target = at(plan.stops, request), at(plan.stops, following)["origin"]
    best, least, width = NONE, math.inf, near.slots.shape[1]
    looks_ahead = following < len(plan.slots) and not near.is_surrounded[request]
    for turn in range(-len(pieces), width + looks_ahead * width):
        if turn < 0:
            slot = pieces[turn]["held"]
        elif turn < width:
            slot = near.slots[request, turn]
        else:
            slot = near.slots[following, turn - width]
        if slot != NONE and at(storage.room, slot) > 0:
            place, opens = drop_off(yard, request, slot)
            loaded = travel_time(yard, stop["origin"], place)
            _, completion, _ = serve(stop, stop["start"], loaded, opens)
            arrival = completion + travel_time(yard, place, target)
            if arrival < least and is_allowed(yard, request, slot):
                best, least = slot, arrival
    return best


@subkernel
def price(yard: Yard, plan: Plan, pieces: Records, cutoff: float) -> float:
    """Return the cost of a move whose slots are chosen, or any value from `cutoff` up."""
    cost, clock, place, previous = 0.0, 0.0, NONE, NONE
    tail, tail_shift, other_tail, other_shift = NONE, 0.0, NONE, 0.0
    for piece in pieces:
        first, last, shift = piece["first"], piece["last"], 0.0
        if first != NONE:
            stop = stop_at(plan, first)
            empty = _drive(yard, plan, previous, place, stop)
            cost += yard.travel_weight * (empty - stop["empty"])
            shift = clock + empty - stop_at(plan, first - 1)["completion"] - stop["empty"]
            if last == NONE:
                other_tail, other_shift, tail, tail_shift = tail, tail_shift, first, shift
                continue
            passed, shift = _pass_shift(yard, plan, first, last, shift)
            cost += passed
        previous = at(plan.line, last)
        stop = at(plan.stops, previous)
        place, clock = stop["place"], stop["completion"]
        if previous < len(plan.slots):
            place, opens = drop_off(yard, previous, piece["slot"])
            loaded = travel_time(yard, stop["origin"], place)
            arrival = stop_at(plan, last - 1)["completion"] + stop["empty"] + shift
            _, clock, delay = serve(stop, arrival, loaded, opens)
            cost += weigh(yard, stop["weight"] * (delay - stop["delay"]), loaded - stop["loaded"])
    if other_tail != NONE:
        least = stop_at(plan, tail)["slope"] * tail_shift
        cost += shift_cost(yard, plan, other_tail, other_shift, cutoff - cost - least)
    return cost + shift_cost(yard, plan, tail, tail_shift, cutoff - cost)


@subkernel
def _pass_shift(yard: Yard, plan: Plan, first: int, end: int, shift: float) -> tuple[float, float]:
    """Return what a shift costs the stops from `first` up to `end`, and how much reaches `end`."""
    cost = 0.0
    for position in range(first, end):
        stop = stop_at(plan, position)
        is_linear = -stop["gain"] <= shift <= stop["slack"] and stop["until_wait"] >= end - position
        if is_linear or shift == 0:
            return cost + (stop["slope"] - stop_at(plan, end)["slope"]) * shift, shift
        arrival = stop_at(plan, position - 1)["completion"] + stop["empty"] + shift
        _, completion, delay = serve(stop, arrival, stop["loaded"], stop["opens"])
        cost += yard.delay_weight * stop["weight"] * (delay - stop["delay"])
        shift = completion - stop["completion"]
    return cost, shift
