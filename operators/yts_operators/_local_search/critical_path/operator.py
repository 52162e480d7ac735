"""The search along critical paths as an operator, and its use where only the cranes count."""

from __future__ import annotations

import math

import numpy as np

from yts_deap import Choice, Instance, Real, RouteIndividual, current_run, operator
from yts_deap.engine import Bookings, as_coupled, link, soonest_link
from yts_deap.kernels import NONE, Floats, Packed, draw_seed, jit, unpack, yard_views
from yts_operators._annealing import Cooling, run_memory
from yts_operators._checks import check_settings, checked_arrays, require_routes
from yts_operators._local_search.backoff import is_due, note_outcome
from yts_operators._local_search.critical_path.annealing import Moves, anneal_order, new_chain
from yts_operators._local_search.critical_path.graph import build_graph

_PARAMETERS: dict[str, Real | Choice] = {
    "moves": Real(0, 10**6, tune=(2, 200), log=True),
    "keep_trucks": Choice(True, False),
    "heat": Real(0, 4, tune=(0.2, 3), log=True),
}
_SEQUENCING = {"effort": Real(0, 10**6, tune=False), "heat": Real(0, 4, tune=False)}
# The moves, and the first and last share of them that worsen the order, from generated job shops
# and set-up problems. A makespan is flat under most moves, and delay needs jobs to travel far.
_FOR_MAKESPAN = Moves(growth=0.05, swap=0.0, reach=0.25), 0.15, 0.025
_FOR_DELAY = Moves(growth=0.85, swap=0.1, reach=1.0), 0.016, 1.5e-3
_STAGES, _NODES_IN_A_BATCH, _DESCENDS_FROM = 50, 2e6, 0.93
# The graph stands for the instance if it misses at most this share of the objective.
_FAITHFUL = 0.01
_FIRST_MOVES = 20
_MOVES, _REST = "ls_sequencing.moves", "ls_sequencing.rest"


@operator("improve", parameters=_PARAMETERS, individuals=["route"], whole_model=True)
def ls_critical_path(
    individual: RouteIndividual,
    instance: Instance,
    moves: float = 20.0,
    keep_trucks: bool = True,
    heat: float = 1.0,
) -> tuple[RouteIndividual]:
    """Reorder the cranes where they hold up the makespan or a late request.

    It anneals the disjunctive graph, as `docs/crane-search.md` describes. Slots stay, and so does
    the order in each stack. The result is kept only if the whole objective falls.

    Args:
        individual: The schedule, which is changed in place.
        instance: Its instance.
        moves: The moves of a call, for each request. Each counts as an evaluation.
        keep_trucks: Whether the routes stay. If not, trucks are taken to be at hand wherever they
            are needed, and are dispatched anew at the end.
        heat: How many moves worsen the order, as a multiple of the usual; 0 is a plain descent.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If the individual is broken.
        InputError: If a setting is out of range, or a user's term fails.
    """
    check_settings(_PARAMETERS, locals())
    require_routes(individual)
    steps = moves * len(instance.requests)
    _reorder(individual, instance, steps, keep_trucks, heat)
    return (individual,)


@operator("improve", parameters=_SEQUENCING, individuals=["route"], whole_model=True)
def ls_sequencing(
    individual: RouteIndividual,
    instance: Instance,
    effort: float = 500.0,
    heat: float = 1.0,
) -> tuple[RouteIndividual]:
    """Do as `ls_critical_path` without trucks, but only where the cranes' order decides all.

    That is so if there is no slot to choose, and the graph without trucks gives the objective of
    its best order to within 1%. While it does, each call of a search is twice as long as the last.
    Each time that it does not, the operator rests for twice as many calls.

    Args:
        individual: The schedule, which is changed in place.
        instance: Its instance.
        effort: The most moves of a call, over the square of the number of requests.
        heat: How many moves worsen the order, as a multiple of the usual; 0 is a plain descent.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If the individual is broken.
        InputError: If a setting is out of range, or a user's term fails.
    """
    check_settings(_SEQUENCING, locals())
    checked_arrays(individual, instance)
    memory, count = run_memory(), len(instance.requests)
    if instance.cranes and not len(yard_views(instance.packed).discharges) and is_due(_REST):
        steps = min(memory.pop(_MOVES, _FIRST_MOVES * count), effort * count**2)
        if is_faithful := _reorder(individual, instance, steps, False, heat) <= _FAITHFUL:
            memory[_MOVES] = 2 * steps
        note_outcome(_REST, is_faithful)
    return (individual,)


def _reorder(
    individual: RouteIndividual,
    instance: Instance,
    steps: float,
    keep_trucks: bool,
    heat: float,
) -> float:
    """Improve an individual, and return the share of the objective that the graph missed."""
    run, coupled = current_run(), as_coupled(instance)
    bookings, start = individual.book(coupled)
    if not (instance.cranes and instance.requests and steps):
        return math.inf
    graph = build_graph(coupled, bookings, keep_trucks)
    makespan = graph.makespan_weight * bookings.handovers["done"][bookings.order].max()
    moves, first, last = _FOR_MAKESPAN if makespan > start / 2 else _FOR_DELAY
    chain, cooling = new_chain(graph), Cooling(heat * first, heat * last, steps, {}, "")
    hottest = heat * abs(start) / len(instance.requests)
    began, limit = run.seconds, run.budget.time_limit or math.inf
    largest = int(_NODES_IN_A_BATCH / len(graph.nodes))
    for done, batch in cooling.batches(hottest, largest, _STAGES):
        # A call that the time limit will cut short must have cooled by then.
        by_clock = (run.seconds - began) / max(limit - began, 1e-9) if _is_timed() else 0.0
        progress = max(done / cooling.steps, by_clock)
        acceptance, temperature = cooling.acceptance(min(progress, 1.0)), cooling.temperature
        if progress > _DESCENDS_FROM:
            temperature /= 2
        anneal_order(graph, bookings, chain, moves, temperature, acceptance, batch, draw_seed())
    if chain.costs[0]["best"] == math.inf:
        return math.inf

    begins = chain.best_begins[graph.node_of] + graph.offset
    # The sort is stable, so a set-down stays after the pick-up whose node it shares.
    bookings.order[:] = np.lexsort((np.argsort(chain.best)[graph.node_of], begins))
    if not (keep_trucks or _dispatch_trucks(coupled.packed, bookings, begins)):
        return math.inf
    trial = individual.clone()
    trial.take(bookings)
    bookings, objective = trial.book(coupled)
    if objective < start:
        individual.take(bookings)
    return float(1 - chain.costs[0]["best"] / objective) if objective else 0.0


def _is_timed() -> bool:
    """Beside a counted limit, the clock would make a seed's result vary."""
    budget = current_run().budget
    return budget.generations is None and budget.evaluations is None


@jit
def _dispatch_trucks(packed: Packed, bookings: Bookings, begins: Floats) -> bool:
    """Give each pick-up in turn the nearest truck that is in time, or else the soonest.

    Returns false if all trucks are loaded at some pick-up.
    """
    yard, handovers, trucks = unpack(packed), bookings.handovers, bookings.trucks
    for truck in range(len(trucks)):
        trucks[truck]["last"] = len(bookings.order) + truck
        handovers[trucks[truck]["last"]]["next"] = NONE
    for index in bookings.order:
        handover = handovers[index]
        handover["done"] = begins[index] + handover["holds_truck"]
        if index % 2:
            handover["next"] = NONE
        else:
            last = soonest_link(yard, bookings, index // 2, begins[index])
            if last == NONE:
                return False
            link(yard, handovers, last, index)
        handover["truck"] = handovers[handover["previous"]]["truck"]
        trucks[handover["truck"]]["last"] = index
    return True
