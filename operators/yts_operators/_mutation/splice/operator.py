"""Annealing on the links between requests, as an operator."""

from __future__ import annotations

import random

import numpy as np

from yts_deap import Instance, Integer, Real, RouteIndividual, evaluate, operator
from yts_deap.kernels import NONE, Ints, draw_seed, yard_views
from yts_operators._annealing import Cooling, run_memory, steps_for
from yts_operators._checks import check_settings, checked_arrays, refuse_coupled
from yts_operators._mutation.splice.annealing import Annealer, anneal
from yts_operators._mutation.splice.neighbours import FREE_SLOTS_LISTED, list_neighbours
from yts_operators._mutation.splice.pieces import MOST_PIECES, PIECE
from yts_operators._mutation.splice.proposals import Odds
from yts_operators._plan.journal import open_journal, return_to_best
from yts_operators._plan.loading import batch_size, close_plan, open_plan
from yts_operators._plan.plan import TOLERANCE
from yts_operators._plan.truck_assignment import assign_trucks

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
# With fewer visits to each request than this, a high temperature would undo more than there is time
# to mend.
_AMPLE_VISITS = 1500
# Shares of the budget: the most for one call, and the last, in which the temperature falls to 0.
_LONGEST_SHARE, _QUENCH = 0.12, 0.06
_MOVES_TO_SETTING_UP = 5
# With fewer, exchanges between two trucks are enough.
_MANY_DEPOTS = 10
# An incumbent from before the first of these shares of the budget that still stands at the second
# gets the rest.
_EARLY, _LATE = 0.15, 0.6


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

    A move puts a request straight after one of its neighbours, the stops that end nearest to it in
    space and time, and closes the routes again in one of four ways. A discharge before a cut takes
    the free slot most on its new way. With ten depots or more, a call ends as
    `ls_truck_assignment`.

    The temperature is steered so that the share of worse moves that are accepted falls; that share
    is lowered throughout if the budget is short for the size. Under `solve` it falls over the whole
    budget, so a call may end worse than it began, and a start that is still unbeaten late in the
    run is taken up again. In any other loop it falls within each call, which returns the best that
    it met.

    Args:
        individual: The individual, which is changed in place.
        instance: The instance that is being solved.
        sweeps: How often a call visits each request. A visit tries 24 moves, and counts as an
            evaluation.
        neighbours: How many neighbours a request has.
        longest_string: The most requests in one string.
        tails: The odds that a move exchanges two trucks' tails.
        shifts: The odds that it shifts a string.
        swaps: The odds that it swaps two strings.
        cycles: The odds that it follows a second neighbour round a cycle of three links.
        slot_rate: The share of a discharge's moves that take a slot from another.
        stray_rate: The share of moves that put the request after any stop.
        slot_choices: About how many slots a discharge chooses from.
        first_acceptance: The share of worse moves that are accepted at the start.
        last_acceptance: That share at the end.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If an individual is not a plan of the instance.
        InputError: If the instance is coupled, or a parameter is out of range.
    """
    check_settings(_PARAMETERS, locals())
    refuse_coupled("mut_splice", instance)
    genes, slots = checked_arrays(individual, instance)
    if not len(slots):
        return (individual,)
    packed, count = instance.packed, len(slots)
    cooling = _SpliceCooling(first_acceptance, last_acceptance, sweeps, count)
    cooling.restart_if_stalled(genes, slots)
    plan, storage = open_plan(packed, genes, slots, FREE_SLOTS_LISTED)
    journal, start = open_journal(plan), float(plan.objective[0])
    near = list_neighbours(packed, plan, storage, neighbours, slot_choices)
    cooling.begin(start)
    yard = yard_views(packed)
    has_depots = (yard.trucks["end"] != NONE).any()
    kinds = np.cumsum([tails, shifts, swaps, cycles or 1e-12])
    bounds = [_SHARE_OF_HEADS * has_depots * tails, *kinds[:-1]] / kinds[-1]
    odds = Odds._make([*bounds.tolist(), float(stray_rate), int(longest_string)])
    least_slope = float(yard.delay_weight * yard.requests["weight"].min())
    work = np.zeros(MOST_PIECES, dtype=PIECE), np.empty_like(slots), np.empty(2, dtype=np.int64)
    annealer = Annealer(
        plan,
        storage,
        near,
        journal,
        odds,
        float(slot_rate),
        least_slope,
        cooling.temperature,
        *work,
    )

    turn = random.randrange(count)
    for done, visits in cooling.batches(1e-3 * start / count, batch_size(packed, plan, 1)):
        if cooling.neighbours_are_stale():
            break
        some = near.requests[(turn + np.arange(done, done + visits)) % count]
        setting = cooling.setting(done, visits)
        anneal(packed, annealer, some, *setting, draw_seed())

    best = float(journal.best_objective[0])
    is_incumbent = cooling.is_new_incumbent(best)
    if is_incumbent or cooling.returns_best(best < start):
        return_to_best(plan, journal)
    close_plan(plan, genes, slots)
    depots = {(truck.start, truck.end) for truck in instance.trucks}
    if len(depots) >= _MANY_DEPOTS and assign_trucks(instance, genes, slots):
        is_incumbent |= cooling.is_new_incumbent(evaluate(individual, instance)[0])
    if is_incumbent:
        cooling.note_incumbent(genes, slots)
    return (individual,)


class _SpliceCooling(Cooling):
    """Starts cooler on a short budget, ends in a quench, and may restart from the incumbent."""

    def __init__(self, first: float, last: float, sweeps: float, requests: int) -> None:
        memory = run_memory().setdefault("mut_splice", {})
        super().__init__(first, last, steps_for(sweeps, requests), memory, "temperature")
        self._requests, self._began, self._ready = requests, self.run.progress or 0.0, 0.0

    def restart_if_stalled(self, genes: Ints, slots: Ints) -> None:
        """Go back to a good start, if annealing has led to nothing better."""
        if "record" not in self._memory:
            self.note_incumbent(genes, slots)
        elif "early" in self._memory and self._began > _LATE:
            genes[:], slots[:] = self._memory.pop("early")

    def note_incumbent(self, genes: Ints, slots: Ints) -> None:
        self._memory.pop("early", None)
        if self._began < _EARLY:
            self._memory["early"] = genes.tolist(), slots.tolist()

    def begin(self, objective: float) -> None:
        """Mark the end of the call's setting up."""
        memory, self._ready = self._memory, self.run.progress or 0.0
        memory |= {"visits": 0, "since": self._began, "record": objective, "calls": 0} | memory
        memory["calls"] += 1

    def setting(self, done: int, visits: int) -> tuple[float, float]:
        """Return the share to accept, and of the temperature to use, for the next `visits`."""
        run, progress = self.run, self.progress(done)
        if run.budget.generations:
            progress = max(progress, (run.generation + done / self.steps) / run.budget.generations)
        spent = progress - self._memory["since"]
        affordable = self._memory["visits"] / spent if spent > 0 else 0.0
        self._memory["visits"] += visits
        scale = min(1.0, affordable / (_AMPLE_VISITS * self._requests)) ** 0.5
        return scale * self.acceptance(progress), min(1.0, max(1e-3, (1 - progress) / _QUENCH))

    def neighbours_are_stale(self) -> bool:
        """Say whether the call has taken so much of the budget that it should list them anew."""
        longest = max(_LONGEST_SHARE, _MOVES_TO_SETTING_UP * (self._ready - self._began))
        return (self.run.progress or 0) - self._ready > longest

    def is_new_incumbent(self, objective: float) -> bool:
        """Say whether an objective is the best of the run, and if so keep it."""
        incumbent = self._memory["record"]
        self._memory["record"] = min(incumbent, objective)
        return bool(objective < incumbent * (1 - TOLERANCE))

    def returns_best(self, has_improved: bool) -> bool:
        """A lone chain that did would throw half its steps away. In a population it is fairer."""
        is_in_population = self._memory["calls"] >= 2 * (self.run.generation + 1)
        return super().returns_best(is_in_population and has_improved)
