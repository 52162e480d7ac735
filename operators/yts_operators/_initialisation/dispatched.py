"""Starts that are random, or dispatched in some order or by some rule."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from yts_deap import (
    Individual,
    Instance,
    RouteIndividual,
    current_run,
    dispatch,
    evaluate,
    operator,
)
from yts_deap.engine import as_coupled, dispatch_by_weights, terminal_views
from yts_deap.kernels import Floats, draw_seed, yard_views
from yts_operators._checks import counts_delay
from yts_operators._learned_rule import learned_weights

_ALL = ("route", "priority", "random_key", "handover")
# Fitting a rule takes this share of the budget. A shift counts as this many moves for each request.
_FITTING_SHARE, _MOVES_PER_REQUEST, _MOVES_IN_A_GENERATION = 0.125, 2, 100
_MOST_SHIFTS, _SHIFTS_PER_REQUEST, _SHIFTS_WITHOUT_BUDGET = 1200, 10, 60
_OFFSPRING, _PARENT_WEIGHTS, _FIRST_STEP, _LAST_STEP = 12, (4, 3, 2, 1), 0.3, 0.08
_LONG_SHIFT, _AMPLE_MOVES, _MOVES_IN_A_SECOND = 500, 1000, 2e6
_HAND_RULES = (
    ("fewest_on_the_way", "cheapest"),
    ("gang", "cheapest"),
    ("nearest", "cheapest"),
    ("fewest_on_the_way", "best_fit"),
    ("fewest_on_the_way", "nearest"),
)


@operator("init", individuals=_ALL)
def init_random(
    n: int, instance: Instance, individual_type: type[Individual] = RouteIndividual
) -> list[Individual]:
    """Return `n` random individuals.

    Args:
        n: How many individuals to make.
        instance: The instance that is being solved.
        individual_type: Their encoding.

    Returns:
        The new individuals.
    """
    return [individual_type.random(instance) for _ in range(n)]


@operator("init", individuals=_ALL, plain="init_random")
def init_seeded(
    n: int, instance: Instance, individual_type: type[Individual] = RouteIndividual
) -> list[Individual]:
    """The paper's pool: one dispatched by earliest time, one by due time, the rest random.

    Args:
        n: How many individuals to make.
        instance: The instance that is being solved.
        individual_type: Their encoding.

    Returns:
        The new individuals.
    """
    yard = yard_views(instance.packed)
    orders = (yard.by_earliest, yard.by_due)[:n]
    seeded = [individual_type.from_order(instance, order) for order in orders]
    return seeded + init_random(n - len(seeded), instance, individual_type)


@operator("init", individuals=["route"], plain="init_seeded")
def init_dispatch(n: int, instance: Instance) -> list[RouteIndividual]:
    """Drive the shift under `learned_rule` and the hand rules, and start from the best plans.

    An ample search of over 500 requests with due times leaves `learned_rule` out.
    Where there are breaks, trucks' classes, gantries, digs or `after`, an eighth of the budget also
    fits the learned weights to the instance. Each shift that it drives is an evaluation.

    Args:
        n: How many individuals to make.
        instance: The instance that is being solved.

    Returns:
        The plans, the best first, repeated until there are `n`.
    """
    run, yard = current_run(), yard_views(instance.packed)
    plans: list[RouteIndividual] = []
    for rules in _policies(instance):
        if not (plans and run.must_stop):
            plans.append(dispatch(instance, *rules))
    # With cranes, the order of due times all but never wins, and its kernel takes long to compile.
    if not (instance.cranes or run.must_stop):
        plans.append(RouteIndividual.from_order(instance, yard.by_due))
    run.count_evaluations(len(plans))
    terminal = terminal_views(as_coupled(instance).packed)
    if len(terminal.needs) and not (terminal.is_knotted or run.must_stop):
        plans.append(_by_fitted_rule(instance))
    plans.sort(key=lambda plan: evaluate(plan, instance))
    return [plans[index % len(plans)].clone() for index in range(n)]


def _counted_moves(instance: Instance) -> float:
    """Return the moves for each request that the limits on evaluations and generations allow."""
    budget = current_run().budget
    by_evaluations = (budget.evaluations or math.inf) / max(len(instance.requests), 1)
    return min(by_evaluations, (budget.generations or math.inf) * _MOVES_IN_A_GENERATION)


def _policies(instance: Instance) -> tuple[tuple[str, str], ...]:
    """In a long shift with due times, an ample search ends lower from a hand rule's plan."""
    count, seconds = len(instance.requests), current_run().budget.time_limit or math.inf
    if count > _LONG_SHIFT and counts_delay(yard_views(instance.packed)):
        moves = min(_counted_moves(instance), seconds * _MOVES_IN_A_SECOND / count)
        if _AMPLE_MOVES <= moves < math.inf:
            return _HAND_RULES
    return (("learned_rule", "learned_slot"), *_HAND_RULES)


def _by_fitted_rule(instance: Instance) -> RouteIndividual:
    """Fit a linear dispatch rule to the instance by an evolution strategy; return its best plan.

    The hand rules see no breaks, gantries or digs, and a window mends their queues only slowly.
    """
    run, rng, count = current_run(), np.random.default_rng(draw_seed()), len(instance.requests)
    budget, began = run.budget, run.seconds
    best: dict[str, Any] = {}

    def objective(weights: Floats) -> float:
        plan = dispatch_by_weights(instance, weights)
        (value,) = evaluate(plan, instance)
        run.count_evaluations(1)
        if value < best.get("value", math.inf):
            best.update(value=value, plan=plan)
        return value

    moves = _counted_moves(instance)
    shifts = min(_FITTING_SHARE * moves / _MOVES_PER_REQUEST, _SHIFTS_PER_REQUEST * count)
    shifts = min(shifts, _SHIFTS_WITHOUT_BUDGET if run.progress is None else _MOST_SHIFTS)
    seconds = _FITTING_SHARE * (budget.time_limit or math.inf)
    mean, tried = min(learned_weights(), key=objective), []
    for done in range(int(shifts)):
        if run.must_stop or run.seconds - began > seconds:
            break
        # Beside a counted limit, the clock would make a seed's result vary.
        progress = (
            done / shifts
            if moves < math.inf
            else max(done / shifts, (run.seconds - began) / seconds)
        )
        step = _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** progress
        weights = mean + step * rng.standard_normal(len(mean))
        tried.append((objective(weights), weights))
        if len(tried) == _OFFSPRING:
            parents = [each for _, each in sorted(tried, key=lambda pair: pair[0])]
            mean, tried = np.average(parents[: len(_PARENT_WEIGHTS)], 0, _PARENT_WEIGHTS), []
    plan: RouteIndividual = best["plan"]
    return plan
