"""Search for a front with the operators of one objective, each under a weighting of the terms."""

from __future__ import annotations

import math
import random

import numpy as np

from yts_deap import (
    Front,
    Instance,
    Integer,
    Progress,
    Real,
    RouteIndividual,
    current_run,
    load_recipe,
    operator,
    solve,
)
from yts_deap.kernels import Floats
from yts_operators._annealing import starting_cooler, steps_for
from yts_operators._checks import check_settings
from yts_operators._initialisation.dispatched import init_dispatch
from yts_operators._local_search.granular import ls_granular
from yts_operators._mutation.rebook.operator import mut_rebook
from yts_operators._mutation.sequence import mut_simple_insert, mut_simple_swap
from yts_operators._mutation.splice.operator import mut_splice
from yts_operators._mutation.storage import mut_simple_storage

_SHARES: dict[str, Integer | Real] = {
    "own_share": Real(0, 1, tune=(0.1, 0.4)),
    "share": Real(0, 1, tune=(0, 0.6)),
    "gaps": Integer(0, 100, tune=(0, 6)),
}
_TILT = Real(0, 10, tune=(0, 2))
_ANNEALING: dict[str, Integer | Real] = {
    "effort": Real(0, 10**5, tune=(5, 200), log=True),
    "heat": Real(1e-3, 20, tune=(0.2, 5), log=True),
    "tilt": _TILT,
}
# At an end of the front, what the other terms count for. They only break ties.
_TIE_BREAK = 0.03
# Until the front has spread, a term's range is taken to be this share of its value.
_LEAST_RANGE = 0.01
# As a share of the range. The slope between points nearer than this is mostly chance.
_SMALL_GAP = 0.02
# Moves of `mut_rebook` for each request that take as long as a sweep of `mut_splice`.
_MOVES_IN_A_SWEEP = 4
# How much more a term counts for the plan that is best in it, so that the front grows outwards.
_OUTWARDS = 7
# With fewer requests, a plan has so few neighbours that sampling them pays.
_SMALL_INSTANCE = 30
_PLAIN_MOVES = (mut_simple_storage, mut_simple_swap, mut_simple_insert)
# A short call that started as hot as a whole search does would undo more than it could mend.
_REBOOK_TEMPERATURE, _SPLICE_ACCEPTANCE = 0.05, 0.03


@operator("init", parameters=_SHARES, individuals=["route"], plain="init_dispatch")
def init_weighted(
    n: int, instance: Instance, own_share: float = 0.18, share: float = 0.5, gaps: int = 2
) -> list[RouteIndividual]:
    """Start from the default search at the instance's own weights, and along the front.

    It searches towards each end of the front, across its widest gaps, and towards each end again.
    In a search without `objectives`, this is `init_dispatch`.

    Args:
        n: How many individuals to make.
        instance: The instance that is being solved.
        own_share: The share of the budget for the search at the instance's own weights.
        share: The share for the other searches together.
        gaps: How many of those aim at a gap.

    Returns:
        The plans of those searches, and then of the front so far, repeated until there are `n`.

    Raises:
        InputError: If a parameter is out of range.
    """
    check_settings(_SHARES, locals())
    run = current_run()
    starts, front = init_dispatch(n, instance), run.front
    if not (front and n):
        return starts
    for start in starts:
        front.add(start)
    plans = [_searched(instance, own_share, n, None) or starts[0]]
    sizes = np.abs(front.add(plans[0]))
    # A term such as delay may be 0 here and still grow large, which a random plan shows.
    largest = np.maximum(sizes, np.abs(front.add(RouteIndividual.random(instance))))
    run.count_evaluations(1)
    ends = list(np.eye(len(sizes), dtype=bool))
    # Each end bounds the whole front, and one search of it is much a matter of chance.
    targets = [*ends, *[None] * gaps, *ends]
    for end in targets:
        if end is not None:
            scales = np.where(end, sizes, largest / _TIE_BREAK)
            weights = 1 / np.where(scales > 0, scales, 1)
        else:
            weights = _across_widest_gap(front.points)
        start = front.individuals[int(np.argmin(front.points @ weights))]
        weighted = front.weighted((weights / weights.max()).tolist())
        plans.append(_searched(weighted, share / len(targets), n, start) or start)
    plans += front.individuals
    chosen = (plans[index % len(plans)] for index in range(n))
    return [RouteIndividual(plan.genes, plan.slots, plan.handovers) for plan in chosen]


def _searched(
    instance: Instance, share: float, population: int, start: RouteIndividual | None
) -> RouteIndividual | None:
    """Give the default search a share of the budget, in which an offspring is a generation."""
    run = current_run()
    if not share or run.must_stop:
        return None
    budget, before = run.budget, run.evaluations
    generations = 10 if run.progress is None else budget.generations

    def charge(now: Progress) -> bool:
        run.count_evaluations(before + now.evaluations - run.evaluations)
        return run.must_stop

    recipe = "terminal" if instance.is_coupled else "splice"
    found = solve(
        instance,
        load_recipe(recipe, None if start is None else {"init": "none"}),
        generations=None if generations is None else math.ceil(share * generations * population),
        evaluations=None if budget.evaluations is None else int(share * budget.evaluations),
        time_limit=None if budget.time_limit is None else share * budget.time_limit,
        initial=start,
        callback=charge,
    )
    plan: RouteIndividual = found.best.decode(instance)
    return plan


@operator("mutate", parameters=_ANNEALING)
def mut_weighted(
    individual: RouteIndividual,
    instance: Instance,
    effort: float = 20.0,
    heat: float = 1.0,
    tilt: float = 1.0,
) -> tuple[RouteIndividual]:
    """Anneal briefly, under a weighting of the objectives that is this individual's own.

    It draws one of the individual's neighbours on the front, a distant one more often. It takes the
    weights under which the two are equal, and tilts them towards the neighbour. It then cools once,
    by `mut_splice`, or by `mut_rebook` if the instance is coupled under these weights. In a search
    without `objectives`, it follows the instance's own weights.

    With under 30 requests, it also offers the front a few plans around the one that it returns.

    Args:
        individual: The individual, which is changed in place.
        instance: The instance that is being solved.
        effort: The `sweeps` of `mut_splice`, or a quarter of the `moves` of `mut_rebook`.
        heat: How hot the annealing starts, as a multiple of the usual.
        tilt: How far the weights are tilted: the standard deviation of the logarithm of one weight.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If the individual is not a plan of the instance.
        InputError: If a parameter is out of range, or a user's term fails.
    """
    check_settings(_ANNEALING, locals())
    run, weighted = current_run(), _reweighted(individual, instance, tilt)
    # The annealers round a small instance up, but a front gains more from many short calls.
    count = len(instance.requests)
    effort *= count / steps_for(1, count)
    with run.open_ended():
        if weighted.is_coupled:
            with starting_cooler(_REBOOK_TEMPERATURE * heat):
                mut_rebook(individual, weighted, moves=_MOVES_IN_A_SWEEP * effort)
        else:
            mut_splice(individual, weighted, effort, first_acceptance=_SPLICE_ACCEPTANCE * heat)
    if run.front:
        # The loop would score it only after the rest of the generation.
        run.front.add(individual)
        _sample_around(individual, instance, (_SMALL_INSTANCE - count) // 2)
    return (individual,)


def _sample_around(individual: RouteIndividual, instance: Instance, samples: int) -> None:
    """Offer the front some plans a few plain moves away, which may lie where it is not convex."""
    run = current_run()
    for _ in range(int(min(samples, run.evaluations_left))):
        near = RouteIndividual(individual.genes, individual.slots)
        for move in random.choices(_PLAIN_MOVES, k=random.randint(1, 3)):
            move(near, instance)
        if instance.cranes and random.random() < 0.5:
            # The trucks take their turns at random, and not first come, first served.
            queues = [[2 * r + end for r in route for end in (0, 1)] for route in near.routes]
            turns = [queue for queue in queues for _ in queue]
            random.shuffle(turns)
            near = RouteIndividual(near.genes, near.slots, [queue.pop(0) for queue in turns])
        run.count_evaluations(1)
        run.front.add(near)


@operator("improve", parameters={"tilt": _TILT})
def ls_weighted(
    individual: RouteIndividual, instance: Instance, tilt: float = 1.0
) -> tuple[RouteIndividual]:
    """Make a pass of `ls_granular`, under a weighting that is chosen as `mut_weighted` does.

    Args:
        individual: The individual, which is changed in place.
        instance: The instance that is being solved.
        tilt: How far the weights are tilted: the standard deviation of the logarithm of one weight.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If the individual is not a plan of the instance.
        InputError: If a parameter is out of range, or a user's term fails.
    """
    return ls_granular(
        individual, _reweighted(individual, instance, _TILT.check("tilt", tilt)), passes=1
    )


def _reweighted(individual: RouteIndividual, instance: Instance, tilt: float) -> Instance:
    """Return the instance under the individual's own weighting."""
    front: Front | None = current_run().front
    if not front:
        return instance
    own, points = np.array(front.add(individual)), front.points
    ranges = _ranges(points)
    steps = _steps_to_neighbours(own, points, ranges)
    lengths = np.linalg.norm(steps / ranges, axis=1)
    (term,) = random.choices(range(len(own)), (lengths + _SMALL_GAP).tolist())
    weights = 1 / (np.abs(steps[term]) + _SMALL_GAP * ranges)
    weights[term] *= math.exp(tilt * abs(random.gauss())) * (1 if lengths[term] else _OUTWARDS)
    return front.weighted((weights / weights.max()).tolist())


def _ranges(points: Floats) -> Floats:
    ranges = np.maximum(np.ptp(points, axis=0), _LEAST_RANGE * np.abs(points).max(axis=0))
    return np.where(ranges > 0, ranges, 1)


def _steps_to_neighbours(own: Floats, points: Floats, ranges: Floats) -> Floats:
    """Return for each term the step to the nearest point that is better in it, or 0 if none is."""
    steps = np.vstack([np.zeros_like(own), points - own])
    lengths = np.linalg.norm(steps / ranges, axis=1, keepdims=True)
    return np.asarray(steps[np.where(steps < -1e-9 * ranges, lengths, np.inf).argmin(axis=0)])


def _across_widest_gap(points: Floats) -> Floats:
    """Return weights under which the neighbours that leave most room between them are equal."""
    ranges = _ranges(points)
    steps = np.vstack([_steps_to_neighbours(own, points, ranges) for own in points])
    sides = np.abs(steps) + 1e-3 * ranges
    return np.asarray(1 / sides[sides.prod(axis=1).argmax()])
