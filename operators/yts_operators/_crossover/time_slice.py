"""A crossover that keeps both parents' sequences."""

from __future__ import annotations

import random
from typing import NamedTuple

import numpy as np

from yts_deap import Instance, RouteIndividual, operator
from yts_deap.kernels import NONE, Floats, Ints, drop_off, travel_time, yard_views
from yts_operators._checks import checked_arrays, refuse_coupled
from yts_operators._plan.insertion import complete

# Each truck weighs this many tails, so that matching them is not quadratic in the fleet.
_TAILS_WEIGHED = 8


class _Parent(NamedTuple):
    routes: list[Ints]
    slots: Ints
    start: Floats
    completion: Floats


@operator("mate", whole_model=False)
def cx_time_slice(
    first: RouteIndividual, second: RouteIndividual, instance: Instance
) -> tuple[RouteIndividual, RouteIndividual]:
    """Follow one parent up to a random moment and the other from there on.

    Each truck takes over the tail that it can best reach. Requests that neither part serves, or
    whose slot is taken, are reinserted greedily.

    Args:
        first: One parent, which becomes a child.
        second: The other parent, which becomes the other child.
        instance: The instance that is being solved.

    Returns:
        The two children.

    Raises:
        ChromosomeError: If an individual is not a plan of the instance.
        InputError: If the instance is coupled.
    """
    refuse_coupled("cx_time_slice", instance)
    parents = _read(first, instance), _read(second, instance)
    if instance.requests:
        moment = random.choice(parents[0].start.tolist())
        _join(first, instance, parents[0], parents[1], moment)
        _join(second, instance, parents[1], parents[0], moment)
    return first, second


def _read(individual: RouteIndividual, instance: Instance) -> _Parent:
    genes, slots = checked_arrays(individual, instance)
    timetable = individual.timetable(instance)
    start, completion = timetable.start.copy(), timetable.completion
    parts = np.split(genes, np.flatnonzero(genes >= len(slots)))
    return _Parent([part[part < len(slots)] for part in parts], slots.copy(), start, completion)


def _join(
    child: RouteIndividual, instance: Instance, early: _Parent, late: _Parent, moment: float
) -> None:
    in_head = early.start < moment
    in_tail = ~in_head & (late.start >= moment)
    capacity = yard_views(instance.packed).slots["capacity"]
    # A request that gives up a taken slot goes back to its early one, which may displace another.
    while True:
        slots = np.where(in_tail, late.slots, early.slots)
        is_overfull = np.bincount(slots[slots != NONE], minlength=len(capacity)) > capacity
        displaced = (slots != early.slots) & np.append(is_overfull, False)[slots]
        if not displaced.any():
            break
        in_tail &= ~displaced

    heads = [route[in_head[route]] for route in early.routes]
    tails = [route[in_tail[route]] for route in late.routes]
    parts = []
    for truck, tail in enumerate(_match(instance, early, late, heads, tails)):
        parts += [heads[truck], tail, np.array([len(slots) + truck])]
    missing = np.flatnonzero(~in_head & ~in_tail).tolist()
    random.shuffle(missing)
    genes = np.concatenate(parts)[:-1]
    complete(child, instance, genes, slots, np.array(missing, dtype=np.int64), early.start)


def _match(
    instance: Instance, early: _Parent, late: _Parent, heads: list[Ints], tails: list[Ints]
) -> list[Ints]:
    """Give each truck, the first free going first, the nearest of the tails that are due next."""
    yard = yard_views(instance.packed)
    waiting = sorted((tail for tail in tails if len(tail)), key=lambda tail: late.start[tail[0]])
    free_at = [
        early.completion[head[-1]] if len(head) else truck.available
        for head, truck in zip(heads, instance.trucks, strict=True)
    ]
    matched = [np.empty(0, dtype=np.int64)] * len(heads)
    for truck in np.argsort(free_at, kind="stable")[: len(waiting)]:
        head, place = heads[truck], yard.trucks[truck]["start"]
        if len(head):
            place, _ = drop_off(yard, head[-1], early.slots[head[-1]])
        costs = [
            travel_time(yard, place, yard.requests[tail[0]]["origin"]) + late.start[tail[0]]
            for tail in waiting[:_TAILS_WEIGHED]
        ]
        matched[truck] = waiting.pop(costs.index(min(costs)))
    return matched
