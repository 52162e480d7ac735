"""The steps of ruin and recreate, with its moves of whole strings."""

from __future__ import annotations

import math
from typing import NamedTuple

from yts_deap.kernels import (
    MATRIX,
    NONE,
    Floats,
    Ints,
    Packed,
    Rng,
    Storage,
    Yard,
    below,
    jit,
    make_rng,
    subkernel,
    travel_time,
    uniform,
    unpack,
)
from yts_operators._annealing import allowed_worsening, warmed, warming_factor
from yts_operators._plan.edits import can_swap, copy_into, has_room, set_slot, splice, swap_strings
from yts_operators._plan.insertion import Scope, insert
from yts_operators._plan.journal import Journal, accept, undo
from yts_operators._plan.plan import TOLERANCE, Plan, Span, position_at, stop_at, tail_from
from yts_operators._plan.removal import Ruin, remove_related

_COOLING_STEP = 0.02
# Steps sweep through the requests roughly by due time, so that the stops in use stay in cache.
_JITTER = 50
# A block move alone is cheap, and now and then a ruin improves the links that it leaves.
_RUIN_AFTER_BLOCK = 0.25
_LONGEST_BLOCK = 12
_BLOCK_REACH = 40
_BLOCK_BLINK = 0.3


class Annealer(NamedTuple):
    """`fleet` is how many of `scope.trucks`, which holds them all, one step looks at."""

    plan: Plan
    storage: Storage
    ruin: Ruin
    journal: Journal
    scope: Scope
    fleet: int
    tail_rate: float
    block_rate: float
    temperature: Floats
    turn: Ints
    spare: Ints


@jit
def anneal(packed: Packed, annealer: Annealer, acceptance: float, steps: int, seed: int) -> None:
    """Make some steps, steering the temperature so that a share of the worse ones is accepted."""
    _anneal(unpack(packed), annealer, acceptance, steps, make_rng(seed))


@subkernel
def _anneal(yard: Yard, annealer: Annealer, acceptance: float, steps: int, rng: Rng) -> None:
    plan, storage, ruin, journal = annealer.plan, annealer.storage, annealer.ruin, annealer.journal
    temperature, scope = annealer.temperature, annealer.scope
    warming = warming_factor(_COOLING_STEP, acceptance, 1 - acceptance)
    for _ in range(steps):
        before = plan.objective[0]
        threshold = before + allowed_worsening(temperature[0], uniform(rng))
        annealer.turn[0] += 1
        seed = yard.by_due[(annealer.turn[0] + below(rng, _JITTER)) % len(plan.slots)]
        count, is_block_move = 0, uniform(rng) < annealer.block_rate
        if is_block_move:
            move_block(yard, plan, seed, annealer.spare, rng)
        elif len(plan.routes) > 1 and uniform(rng) < annealer.tail_rate:
            exchange_tails(yard, plan, seed, annealer.spare, rng)
        if not is_block_move or uniform(rng) < _RUIN_AFTER_BLOCK:
            count = remove_related(yard, plan, storage, ruin, seed, scope.reach, rng)
        removed = ruin.requests[:count]
        trucks = _choose_trucks(plan, scope.trucks, annealer.fleet, rng)
        narrowed = Scope(scope.trucks[:trucks], scope.reach, scope.blink)

        is_accepted, index = count > 0 or plan.objective[0] < threshold, 0
        while is_accepted and index < len(removed):
            # With coordinates no insertion lowers the cost, so a step can be rejected early.
            is_bounded = yard.metric != MATRIX or index == len(removed) - 1
            ceiling = threshold - plan.objective[0] if is_bounded else math.inf
            moment, request = plan.stops[removed[index]]["start"], removed[index : index + 1]
            is_accepted = insert(yard, plan, storage, narrowed, request, moment, ceiling, rng)
            index += 1

        if is_accepted:
            accept(plan, journal, narrowed.trucks)
            if plan.objective[0] > before * (1 + TOLERANCE):
                temperature[0] *= 1 - _COOLING_STEP
        else:
            for gone in removed:
                set_slot(yard, plan, storage, gone, ruin.old_slots[gone])
            undo(yard, plan, journal, narrowed.trucks)
            plan.objective[0] = before
            temperature[0] = warmed(temperature[0], warming, before)


@subkernel
def _choose_trucks(plan: Plan, trucks: Ints, wanted: int, rng: Rng) -> int:
    """Bring the edited trucks to the front, then random others. Returns how many in all."""
    if wanted >= len(trucks):
        return len(trucks)
    chosen = 0
    for index in range(len(trucks)):
        if plan.routes[trucks[index]]["edited_from"] != NONE:
            trucks[index], trucks[chosen] = trucks[chosen], trucks[index]
            chosen += 1
    while chosen < wanted:
        index = chosen + below(rng, len(trucks) - chosen)
        trucks[index], trucks[chosen] = trucks[chosen], trucks[index]
        chosen += 1
    return chosen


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
