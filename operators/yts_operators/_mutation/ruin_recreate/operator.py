"""Ruin and recreate as an operator."""

from __future__ import annotations

import random

import numpy as np

from yts_deap import Instance, Integer, Real, RouteIndividual, operator
from yts_deap.kernels import draw_seed, new_storage
from yts_operators._annealing import Cooling, run_memory, steps_for
from yts_operators._checks import check_settings, checked_arrays
from yts_operators._mutation.rebook.operator import mut_rebook
from yts_operators._mutation.ruin_recreate.annealing import Annealer, anneal
from yts_operators._plan.insertion import Scope
from yts_operators._plan.journal import open_journal, return_to_best
from yts_operators._plan.loading import batch_size, close_plan, open_plan
from yts_operators._plan.removal import RUIN_PARAMETERS, new_ruin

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
    state = cooling.temperature, turn, plan.slots.copy()
    annealer = Annealer(plan, storage, ruin, journal, scope, fleet, *rates, *state)
    for done, steps in cooling.batches(0.1 * start / len(slots), batch_size(packed, plan, removed)):
        acceptance = cooling.acceptance(cooling.progress(done))
        anneal(packed, annealer, acceptance, steps, draw_seed())
    if cooling.returns_best(journal.best_objective[0] < start):
        return_to_best(plan, journal)
    close_plan(plan, genes, slots)
    return (individual,)
