"""Starts that are random, or dispatched in some order or by some rule."""

from __future__ import annotations

from yts_deap import Individual, Instance, RouteIndividual, current_run, evaluate, operator
from yts_deap.kernels import yard_views
from yts_operators._dispatch_rules import dispatch_by

_ALL = ("route", "priority", "random_key", "handover")
_STARTS = (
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
    """Drive the shift under several dispatch rules, and start from the best plans.

    Args:
        n: How many individuals to make.
        instance: The instance that is being solved.

    Returns:
        The plans, the best first, repeated until there are `n`.
    """
    run, yard = current_run(), yard_views(instance.packed)
    plans: list[RouteIndividual] = []
    for rules in _STARTS:
        if not (plans and run.must_stop):
            plans.append(dispatch_by(instance, *rules))
    if not run.must_stop:
        plans.append(RouteIndividual.from_order(instance, yard.by_due))
    run.count_evaluations(len(plans))
    plans.sort(key=lambda plan: evaluate(plan, instance))
    return [plans[index % len(plans)].clone() for index in range(n)]
