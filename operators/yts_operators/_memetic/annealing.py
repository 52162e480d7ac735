"""The steps of ruin and recreate, and the annealing that accepts them."""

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
    uniform,
    unpack,
)
from yts_operators._memetic.edits import set_slot
from yts_operators._memetic.insertion import Scope, insert
from yts_operators._memetic.journal import Journal, accept, undo
from yts_operators._memetic.kicks import exchange_tails, move_block
from yts_operators._memetic.plan import TOLERANCE, Plan
from yts_operators._memetic.ruin import Ruin, remove_related

# Each accepted worsening lowers the temperature by this share, and rejections raise it to match.
_COOLING = 0.02
# Steps sweep through the requests roughly by due time, so that the stops in use stay in cache.
_JITTER = 50
# A block move alone is cheap, and now and then a ruin mends the seams that it leaves.
_RUIN_AFTER_BLOCK = 0.25


class Annealer(NamedTuple):
    """`fleet` is how many of `scope.trucks`, which holds them all, one step looks at."""

    scope: Scope
    fleet: int
    tail_rate: float
    block_rate: float
    temperature: Floats
    turn: Ints
    spare: Ints


@jit
def anneal(
    packed: Packed,
    plan: Plan,
    storage: Storage,
    ruin: Ruin,
    journal: Journal,
    annealer: Annealer,
    acceptance: float,
    steps: int,
    seed: int,
) -> None:
    """Make some steps, steering the temperature so that a share of the worse ones is accepted."""
    _anneal(
        unpack(packed), plan, storage, ruin, journal, annealer, acceptance, steps, make_rng(seed)
    )


@subkernel
def _anneal(
    yard: Yard,
    plan: Plan,
    storage: Storage,
    ruin: Ruin,
    journal: Journal,
    annealer: Annealer,
    acceptance: float,
    steps: int,
    rng: Rng,
) -> None:
    temperature, scope = annealer.temperature, annealer.scope
    warming = math.exp(_COOLING * acceptance / (1 - acceptance))
    for _ in range(steps):
        before = plan.objective[0]
        threshold = before - temperature[0] * math.log(1 - uniform(rng))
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
            # With coordinates no insertion lowers the cost, so a hopeless step can end early.
            is_bounded = yard.metric != MATRIX or index == len(removed) - 1
            ceiling = threshold - plan.objective[0] if is_bounded else math.inf
            moment, request = plan.stops[removed[index]]["start"], removed[index : index + 1]
            is_accepted = insert(yard, plan, storage, narrowed, request, moment, ceiling, rng)
            index += 1

        if is_accepted:
            accept(plan, journal, narrowed.trucks)
            if plan.objective[0] > before * (1 + TOLERANCE):
                temperature[0] *= 1 - _COOLING
        else:
            for gone in removed:
                set_slot(yard, plan, storage, gone, ruin.old_slots[gone])
            undo(yard, plan, journal, narrowed.trucks)
            plan.objective[0] = before
            # Steps that fail for want of a slot must not warm it without end.
            temperature[0] = min(temperature[0] * warming, max(temperature[0], before))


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
