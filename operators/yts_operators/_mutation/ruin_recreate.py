"""Ruin and recreate by string removals, after Christiaens and Vanden Berghe (2020)."""

from __future__ import annotations

import math
import random
from typing import NamedTuple

import numpy as np

from yts_deap import Instance, Integer, Real, RouteIndividual, operator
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
    draw_seed,
    jit,
    make_rng,
    new_storage,
    subkernel,
    travel_time,
    uniform,
    unpack,
)
from yts_operators._annealing import (
    Cooling,
    allowed_worsening,
    run_memory,
    steps_for,
    warmed,
    warming_factor,
)
from yts_operators._checks import check_settings, checked_arrays
from yts_operators._mutation.rebook.operator import mut_rebook
from yts_operators._plan.edits import can_swap, copy_into, has_room, set_slot, splice, swap_strings
from yts_operators._plan.insertion import Scope, insert
from yts_operators._plan.journal import Journal, accept, open_journal, return_to_best, undo
from yts_operators._plan.loading import batch_size, close_plan, open_plan
from yts_operators._plan.plan import TOLERANCE, Plan, Span, position_at, stop_at, tail_from
from yts_operators._plan.removal import RUIN_PARAMETERS, Ruin, new_ruin, remove_related

_PARAMETERS: dict[str, Integer | Real] = {
    "sweeps": Real(0, 10**6, tune=(0.5, 10), log=True),
    **RUIN_PARAMETERS,
    "tail_rate": Real(0, 1, tune=(0, 0.6)),
    "block_rate": Real(0, 1, tune=(0, 0.9)),
    "slot_choices": Integer(1, 100, tune=(1, 10)),
    "blink": Real(0, 0.9, tune=(0, 0.1)),
    "positions": Integer(1, 10**6, tune=False),
    "trucks": Integer(1, 10**6, tune=False),
    "first_acceptance": Real(1e-4, 0.9, tune=(0.05, 0.6), log=True),
    "last_acceptance": Real(1e-4, 0.9, tune=(0.002, 0.08), log=True),
}
_MOVES_PER_STEP = 50
_TEMPERATURE = "mut_ruin_recreate.temperature"
_COOLING_STEP = 0.02
# Steps sweep through the requests roughly by due time, so that the stops in use stay in cache.
_JITTER = 50
# A block move alone is cheap, and now and then a ruin improves the links that it leaves.
_RUIN_AFTER_BLOCK = 0.25
_LONGEST_BLOCK = 12
_BLOCK_REACH = 40
_BLOCK_BLINK = 0.3


@operator("mutate", parameters=_PARAMETERS)
def mut_ruin_recreate(
    individual: RouteIndividual,
    instance: Instance,
    sweeps: float = 2.0,
    removed: float = 6.0,
    longest_string: int = 3,
    spatial_rate: float = 0.7,
    rival_rate: float = 0.3,
    tail_rate: float = 0.15,
    block_rate: float = 0.6,
    slot_choices: int = 4,
    blink: float = 0.01,
    positions: int = 300,
    trucks: int = 12,
    first_acceptance: float = 0.4,
    last_acceptance: float = 0.02,
) -> tuple[RouteIndividual]:
    """Remove strings of requests and reinsert them greedily, many times, under annealing.

    After SISR (Christiaens and Vanden Berghe, 2020). The temperature follows the instance: it is
    steered so that the share of worse steps that are accepted falls. Under `solve` it falls over
    the whole budget, so a call may end worse than it began. In any other loop it falls within each
    call, which returns the best that it met.

    On a coupled instance no insertion can be priced alone, so it hands over to `mut_rebook`, with
    50 moves for each of its steps. Only `sweeps` then has an effect.

    Args:
        individual: The individual, which is changed in place.
        instance: The instance that is being solved.
        sweeps: How many steps a call makes for each request. Each counts as an evaluation.
        removed: How many requests a step removes, on average.
        longest_string: The most requests in one string.
        spatial_rate: The share of steps whose strings are near in space; the others' are near in
            time.
        rival_rate: The share of strings that instead hold one of a removed discharge's nearest
            slots.
        tail_rate: Of the steps that move no block, the share that first exchange two trucks' tails.
        block_rate: The share of steps that move a string whole, and mostly remove nothing.
        slot_choices: How many of its nearest free slots a discharge tries.
        blink: The share of positions that an insertion overlooks.
        positions: About how many positions an insertion tries.
        trucks: The most trucks in which it does so.
        first_acceptance: The share of worse steps that are accepted at the start.
        last_acceptance: That share at the end.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If an individual is not a plan of the instance.
        InputError: If a parameter is out of range.
    """
    check_settings(_PARAMETERS, locals())
    if instance.is_coupled:
        return mut_rebook(individual, instance, moves=min(_MOVES_PER_STEP * sweeps, 10**6))
    genes, slots = checked_arrays(individual, instance)
    if not len(slots):
        return (individual,)
    packed, wanted = instance.packed, steps_for(sweeps, len(slots))
    plan, storage = open_plan(packed, genes, slots, slot_choices)
    journal, start = open_journal(plan), float(plan.objective[0])
    all_slots = new_storage(packed, slot_choices)
    ruin = new_ruin(plan, all_slots, removed, longest_string, spatial_rate, rival_rate)
    fleet = min(trucks, len(instance.trucks))
    scope = Scope(np.arange(len(instance.trucks)), max(2, positions // fleet), float(blink))
    cooling = Cooling(first_acceptance, last_acceptance, wanted, run_memory(), _TEMPERATURE)
    rates, turn = (float(tail_rate), float(block_rate)), np.array([random.randrange(len(slots))])
    temperature, spare = cooling.temperature, plan.slots.copy()
    annealer = _Annealer(
        plan, storage, ruin, journal, scope, fleet, *rates, temperature, turn, spare
    )
    for done, steps in cooling.batches(0.1 * start / len(slots), batch_size(packed, plan, removed)):
        acceptance = cooling.acceptance(cooling.progress(done))
        _anneal(packed, annealer, acceptance, steps, draw_seed())
    if cooling.returns_best(journal.best_objective[0] < start):
        return_to_best(plan, journal)
    close_plan(plan, genes, slots)
    return (individual,)


class _Annealer(NamedTuple):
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
def _anneal(packed: Packed, annealer: _Annealer, acceptance: float, steps: int, seed: int) -> None:
    """Make some steps, steering the temperature so that a share of the worse ones is accepted."""
    _make_steps(unpack(packed), annealer, acceptance, steps, make_rng(seed))


@subkernel
def _make_steps(yard: Yard, annealer: _Annealer, acceptance: float, steps: int, rng: Rng) -> None:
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
            _move_block(yard, plan, seed, annealer.spare, rng)
        elif len(plan.routes) > 1 and uniform(rng) < annealer.tail_rate:
            _exchange_tails(yard, plan, seed, annealer.spare, rng)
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
def _exchange_tails(yard: Yard, plan: Plan, request: int, spare: Ints, rng: Rng) -> None:
    """Swap what a request's truck and a random other one serve from its start on."""
    truck, fleet = plan.where[request]["truck"], len(plan.routes)
    other = (truck + 1 + below(rng, fleet - 1)) % fleet
    tail = tail_from(plan, truck, plan.where[request]["position"])
    other_tail = tail_from(plan, other, position_at(plan, other, plan.stops[request]["start"]))
    if can_swap(plan, tail, other_tail):
        swap_strings(yard, plan, tail, other_tail, spare)


@subkernel
def _move_block(yard: Yard, plan: Plan, request: int, spare: Ints, rng: Rng) -> None:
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
