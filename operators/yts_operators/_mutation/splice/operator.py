"""Annealing on the links between requests, as an operator."""

from __future__ import annotations

import random

import numpy as np

from yts_deap import Instance, Integer, Real, RouteIndividual, current_run, operator
from yts_deap.kernels import NONE, Packed, Storage, draw_seed, yard_views
from yts_operators._checks import check_settings, checked_arrays, refuse_coupled
from yts_operators._mutation.splice.annealing import Splicer, anneal
from yts_operators._mutation.splice.cooling import SpliceCooling
from yts_operators._mutation.splice.neighbours import (
    FREE_SLOTS_LISTED,
    Neighbours,
    new_neighbours,
    survey_turns,
)
from yts_operators._mutation.splice.pieces import MOST_PIECES, PIECE
from yts_operators._mutation.splice.proposals import Odds
from yts_operators._plan.journal import open_journal, return_to_best
from yts_operators._plan.loading import batch_size, close_plan, open_plan
from yts_operators._plan.plan import Plan

_ODDS = Real(0, 100, tune=(0.3, 6), log=True)
_PARAMETERS: dict[str, Integer | Real] = {
    "sweeps": Real(0, 10**6, tune=(10, 200), log=True),
    "neighbours": Integer(1, 1000, tune=(8, 50), log=True),
    "longest_string": Integer(1, 1000, tune=(2, 40), log=True),
    "tails": _ODDS,
    "shifts": _ODDS,
    "swaps": _ODDS,
    "cycles": _ODDS,
    "slot_rate": Real(0, 1, tune=(0.02, 0.4)),
    "stray_rate": Real(0, 1, tune=(0, 0.4)),
    "slot_choices": Integer(1, 100, tune=(2, 12)),
    "first_acceptance": Real(1e-6, 0.9, tune=(0.01, 0.2), log=True),
    "last_acceptance": Real(1e-6, 0.9, tune=(0.0005, 0.02), log=True),
}
_SHARE_OF_HEADS = 1 / 3


@operator("mutate", parameters=_PARAMETERS, whole_model=False)
def mut_splice(
    individual: RouteIndividual,
    instance: Instance,
    sweeps: float = 20.0,
    neighbours: int = 20,
    longest_string: int = 12,
    tails: float = 1.5,
    shifts: float = 3.0,
    swaps: float = 3.0,
    cycles: float = 2.0,
    slot_rate: float = 0.1,
    stray_rate: float = 0.08,
    slot_choices: int = 6,
    first_acceptance: float = 0.06,
    last_acceptance: float = 0.004,
) -> tuple[RouteIndividual]:
    """Cut routes at two to four links and join the pieces in another way, under annealing.

    A call visits each request `sweeps` times. A visit tries 24 moves, and counts as an evaluation.
    A move puts the request straight after one of its `neighbours`, the stops that end nearest to
    it in space and time, or after any stop (`stray_rate`). To close the routes again it exchanges
    two trucks' tails, shifts a string of up to `longest_string` requests, swaps two strings, or
    follows a second neighbour round a cycle of three links, at the odds of `tails`, `shifts`,
    `swaps` and `cycles`. A discharge before a cut takes the free slot most on its new way, out of
    about `slot_choices`. A share `slot_rate` of a discharge's moves take a slot from another.

    The temperature is steered so that the share of worse moves that are accepted falls from
    `first_acceptance` to `last_acceptance`; both are lowered if the budget is short for the size.
    Under `solve` it falls over the whole budget, so a call may end worse than it began, and a
    start that is still unbeaten late in the run is taken up again. In any other loop it falls
    within each call, which returns the best that it met.
    """
    check_settings(_PARAMETERS, locals())
    refuse_coupled("mut_splice", instance)
    genes, slots = checked_arrays(individual, instance)
    if not len(slots):
        return (individual,)
    packed, count = instance.packed, len(slots)
    cooling = SpliceCooling(first_acceptance, last_acceptance, sweeps, count)
    cooling.restart_if_stalled(genes, slots)
    plan, storage = open_plan(packed, genes, slots, FREE_SLOTS_LISTED)
    journal, start = open_journal(plan), float(plan.objective[0])
    near = _survey(packed, plan, storage, neighbours, slot_choices)
    cooling.begin(start)
    yard = yard_views(packed)
    has_depots = (yard.trucks["end"] != NONE).any()
    kinds = np.cumsum([tails, shifts, swaps, cycles or 1e-12])
    bounds = [_SHARE_OF_HEADS * has_depots * tails, *kinds[:-1]] / kinds[-1]
    splicer = Splicer(
        Odds(*bounds.tolist(), float(stray_rate), int(longest_string)),  # type: ignore[call-arg]
        float(slot_rate),
        float(yard.delay_weight * yard.requests["weight"].min()),
        cooling.temperature,
        np.zeros(MOST_PIECES, dtype=PIECE),
        np.empty_like(slots),
        np.empty(2, dtype=np.int64),
    )

    requests, turn = near.order[near.turns], random.randrange(count)
    for done, visits in cooling.batches(1e-3 * start / count, batch_size(packed, plan, 1)):
        if cooling.neighbours_are_stale():
            break
        some = requests[(turn + np.arange(done, done + visits)) % count]
        setting = cooling.setting(done, visits)
        anneal(packed, plan, storage, near, journal, splicer, some, *setting, draw_seed())

    best = float(journal.best_objective[0])
    is_incumbent = cooling.is_new_incumbent(best)
    if is_incumbent or cooling.returns_best(best < start):
        return_to_best(plan, journal)
    close_plan(plan, genes, slots)
    if is_incumbent:
        cooling.note_incumbent(genes, slots)
    return (individual,)


def _survey(
    packed: Packed, plan: Plan, storage: Storage, neighbours: int, slot_choices: int
) -> Neighbours:
    """Return the lists of neighbours, which are whole unless the run must stop."""
    near, survey = new_neighbours(packed, plan, neighbours, slot_choices)
    batch, run = batch_size(packed, plan, 1), current_run()
    for of_stops in (False, True):
        for first in range(0, len(near.turns), batch):
            if not run.must_stop:
                turns = near.turns[first : first + batch]
                survey_turns(packed, plan, storage, near, survey, turns, of_stops)
    return near
