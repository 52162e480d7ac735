"""Annealing on the order of handovers, as an operator."""

from __future__ import annotations

import math

import numpy as np

from yts_deap import Instance, Integer, Real, RouteIndividual, current_run, evaluate, operator
from yts_deap.engine import OwnTerms, as_coupled, own_cost, timetable_views
from yts_deap.kernels import draw_seed
from yts_operators._annealing import Cooling, run_memory, steps_for
from yts_operators._checks import check_settings, require_routes
from yts_operators._mutation.rebook.annealing import OUTCOMES, Annealer, anneal
from yts_operators._mutation.rebook.scales import scales_for, typical_step, window_width
from yts_operators._mutation.rebook.state import new_sweep
from yts_operators._mutation.rebook.turn_moves import Moves

_ODDS = Real(0, 100, tune=(0.2, 5), log=True, ablate=True)
_PARAMETERS: dict[str, Integer | Real] = {
    "moves": Real(0, 10**6, tune=(20, 400), log=True),
    "window": Real(0, 100, tune=(0.5, 4), log=True),
    "tails": _ODDS,
    "swaps": _ODDS,
    "relocations": _ODDS,
    "overtakings": _ODDS,
    "slot_changes": _ODDS,
    "compound_rate": Real(0, 1, tune=(0, 0.6)),
    "slot_choices": Integer(1, 100, tune=(1, 20)),
    "softness": Real(1e-3, 100, tune=(0.05, 2), log=True),
    "flexible_for": Real(0, 1, tune=(0, 0.8)),
    "eagerness": Real(0, 10, tune=(0, 1)),
    "first_acceptance": Real(0, 0.03, tune=(0.002, 0.02)),
    "last_acceptance": Real(0, 0.03, tune=(2e-5, 1e-3)),
}
_SOFTER_APART = 10
# How far a sweep may end above the best, in the noise of the temperature and as a share.
_NOISE_TOLERATED, _SHARE_TOLERATED = 2.0, 0.003
_STAGES = 4
# Ignoring the future breaks it, and it takes about this many moves for each request to mend that.
_AMPLE_MOVES = 2500
# A small instance gains more from cooling again than from cooling more slowly than this.
_CYCLE_BY_CUBED_REQUESTS = 100
_TEMPERATURE, _BEGAN = "mut_rebook.temperature", "mut_rebook.began"
_OUTCOMES, _OUTCOMES_KEPT = "mut_rebook.outcomes", 0.8


@operator("mutate", parameters=_PARAMETERS)
def mut_rebook(
    individual: RouteIndividual,
    instance: Instance,
    moves: float = 100.0,
    window: float = 1.2,
    tails: float = 1.0,
    swaps: float = 1.0,
    relocations: float = 1.0,
    overtakings: float = 0.5,
    slot_changes: float = 2.0,
    compound_rate: float = 0.15,
    slot_choices: int = 8,
    softness: float = 0.35,
    flexible_for: float = 0.6,
    eagerness: float = 0.3,
    first_acceptance: float = 0.012,
    last_acceptance: float = 1e-4,
) -> tuple[RouteIndividual]:
    """Anneal the trucks, the slots and the order at the cranes, in a window that sweeps the shift.

    `docs/crane-search.md` describes the method. Under `solve` it cools over the whole budget, or on
    a small instance several times, so a call may end worse than it began. In any other loop it
    cools within each call, which returns the best that it met.

    Args:
        individual: The schedule, which is changed in place.
        instance: Its instance.
        moves: The moves of a call, for each request. Each counts as an evaluation.
        window: The window's length in round trips of the fleet, so that a move costs the same in a
            shift of any length.
        tails: The odds that two trucks exchange the rest of their routes.
        swaps: The odds that they exchange two requests.
        relocations: The odds that a request goes to another place on a truck.
        overtakings: The odds that a handover overtakes another at a crane.
        slot_changes: The odds that a container gets another slot.
        compound_rate: The share of tries that make two moves as one.
        slot_choices: Of up to how many slots a container takes the best.
        softness: That of the soft maximum which prices what lies beyond the window, in mean
            handovers with their drives.
        flexible_for: For this share of the budget, makespan is judged mostly by the progress of
            the busiest cranes.
        eagerness: The weight that their progress keeps afterwards.
        first_acceptance: The share of moves that worsen the schedule, at the start.
        last_acceptance: The same at the end.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If the individual is broken.
        InputError: If a setting is out of range, or a user's term fails.
    """
    check_settings(_PARAMETERS, locals())
    require_routes(individual)
    run, coupled = current_run(), as_coupled(instance)
    bookings, start = individual.book(coupled)
    count, fleet, own = len(instance.requests), len(instance.trucks), OwnTerms.of(coupled)
    odds, scales = (tails, swaps, relocations, overtakings, slot_changes), scales_for(bookings)
    if not count or not any(odds):
        return (individual,)
    width, step = window_width(instance, scales.window * window), typical_step(bookings)
    softness, first_acceptance = scales.softness * softness, scales.acceptance * first_acceptance
    eagerness = min(scales.eagerness * eagerness, max(eagerness, 1.0))
    is_greedy, wanted = not first_acceptance, steps_for(moves, count)
    memory = {} if is_greedy else run_memory()
    cooling = Cooling(first_acceptance, last_acceptance, wanted, memory, _TEMPERATURE)
    annealer = Annealer(
        Moves.of(odds, width, compound_rate, slot_choices),
        width,
        min(0.5, 20 / count) if len(own.calls) else 0.0,
        cooling.temperature,
        np.array(memory.get(_OUTCOMES, [0.0] * 4)).view(OUTCOMES),
        own.calls,
        own.rows,
        bookings._replace(
            handovers=bookings.handovers.copy(),
            order=bookings.order.copy(),
            slots=bookings.slots.copy(),
        ),
    )
    sweep = new_sweep(coupled, bookings)
    cursor = sweep.cursor[0]
    hottest = 0.0 if is_greedy else scales.temperature * max(abs(start), 1e-9) / count
    cursor["own_slope"], cursor["eagerness"] = _slope_by_makespan(own, step), eagerness
    if not (instance.cranes or instance.weights.makespan or cursor["own_slope"]):
        # These trucks never wait for each other, so their costs add up, and no worst one rules.
        softness *= _SOFTER_APART

    term_work = (2 * count + 3000 * own.has_plain) * bool(len(own.calls))
    largest = int(2e6 / (width + fleet + len(sweep.machines) + term_work))
    cycle = _CYCLE_BY_CUBED_REQUESTS * max(count, 10) ** 3 // scales.cycles
    # Fitting a rule has used up some of the time, in which no moves were made.
    began = memory.setdefault(_BEGAN, min(run.progress or 0.0, 0.5)) if len(bookings.needs) else 0.0
    for done, steps in cooling.batches(hottest / 20, largest, _STAGES):
        if cursor["has_failed"]:
            break
        progress = max(0.0, cooling.progress(done) - began) / (1 - began)
        budget = _whole_budget(cooling.steps, progress)
        if run.progress is not None and budget >= 2 * cycle:
            progress = run.evaluations % cycle / cycle
            if run.evaluations % cycle < cooling.batch:
                cooling.temperature[0] = hottest / 20
        cursor["softness"] = softness * step * (1 - 0.9 * progress)
        cursor["flexibility"] = _flexibility(flexible_for, progress, budget / count)
        cooling.temperature[0] = min(cooling.temperature[0], hottest)
        cursor["tolerance"] = math.inf
        if scales.undoes_sweeps and not (cursor["flexibility"] and instance.weights.makespan):
            noise = cooling.temperature[0] * math.sqrt(count)
            cursor["tolerance"] = _NOISE_TOLERATED * noise + _SHARE_TOLERATED * abs(start)
        acceptance = cooling.acceptance(progress)
        anneal(coupled.packed, bookings, sweep, annealer, acceptance, steps, draw_seed())
    if cursor["has_failed"]:
        own.explain_failure()
    memory[_OUTCOMES] = (_OUTCOMES_KEPT * annealer.outcomes.view(float)).tolist()

    individual.take(bookings)
    has_improved = cursor["best"] < start - 1e-9 * abs(start)
    tolerance = 0.0 if cooling.returns_best(is_greedy or has_improved) else cursor["tolerance"]
    least = min(cursor["best"], start) + tolerance
    if tolerance < math.inf and least < evaluate(individual, coupled)[0]:
        individual.take(annealer.best)
    if not instance.is_coupled:
        individual.handovers = None
    return (individual,)


def _whole_budget(per_call: int, progress: float) -> float:
    """Estimate how many moves the run will make in all."""
    run = current_run()
    if run.progress is None:
        return per_call
    by_generations = per_call * (run.budget.generations or math.inf)
    return min(by_generations, max(run.evaluations, 1) / max(progress, 1e-12))


def _flexibility(share: float, progress: float, moves_per_request: float) -> float:
    """Stay at 1 for half the share, and then fall to 0. A tight budget gets a smaller share."""
    share *= min(1.0, moves_per_request / _AMPLE_MOVES)
    return min(max(2 * (1 - progress / share), 0.0), 1.0) if share else 0.0


def _slope_by_makespan(own: OwnTerms, seconds: float) -> float:
    """Find how far users' terms behave as makespan does, which is flat under most moves."""
    if not len(own.calls):
        return 0.0
    timetable, saved, cost = timetable_views(own.rows), own.rows.copy(), own.cost()
    slopes = []
    for delayed in (slice(None), timetable.completion.argmax()):
        for times in (timetable.start, timetable.set_down, timetable.completion):
            times[delayed] += seconds
        slopes.append(own_cost(own.calls) - cost)
        own.rows[:] = saved
    # A term may fail on these made-up times, and is then infinite.
    return max(0.0, min(slopes) / seconds) if max(slopes) < np.inf else 0.0
