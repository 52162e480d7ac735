"""Take a whole truck out of a plan, which moves of a few requests are never rewarded for."""

from __future__ import annotations

import random
from bisect import bisect

import numpy as np

from yts_deap import Instance, Real, RouteIndividual, current_run, evaluate, operator
from yts_deap.engine import OwnTerms, accepts, as_coupled, own_cost, timetable_views
from yts_operators._annealing import starting_cooler
from yts_operators._checks import checked_arrays, require_routes
from yts_operators._local_search.backoff import is_due, note_outcome
from yts_operators._mutation.rebook.operator import mut_rebook

_MOVES = Real(0, 10**6, tune=False)
_REPAIR_TEMPERATURE = 0.2
_REST = "ls_empty_truck.rest"


@operator("mutate", individuals=["route"])
def mut_empty_truck(individual: RouteIndividual, instance: Instance) -> tuple[RouteIndividual]:
    """Share one truck's requests among the others in use, each where it overlaps their work least.

    A truck with few requests is the likelier. Cranes keep their order if the new routes allow it.

    Args:
        individual: The schedule, which is changed in place.
        instance: Its instance.

    Returns:
        The individual, in a tuple. It is unchanged if no other truck in use accepts some request.

    Raises:
        ChromosomeError: If the individual is broken.
    """
    require_routes(individual)
    bookings, _ = individual.book(as_coupled(instance))
    plan = individual.clone()
    plan.take(bookings)
    routes, made = plan.routes, bookings.handovers[: len(bookings.order)]
    used = [truck for truck, route in enumerate(routes) if route]
    if len(used) < 2:
        return (individual,)
    (emptied,) = random.choices(used, [len(routes[truck]) ** -2 for truck in used])
    start, end = made["begin"][0::2].tolist(), made["done"][1::2].tolist()
    turn = made["turn"][0::2].tolist()
    for request in routes[emptied]:
        places = []
        for truck in used:
            if truck != emptied and accepts(bookings, truck, request):
                route = routes[truck]
                position = bisect(route, turn[request], key=turn.__getitem__)
                before = end[route[position - 1]] - start[request] if position else -np.inf
                after = end[request] - start[route[position]] if position < len(route) else -np.inf
                places.append((max(before, 0) + max(after, 0), max(before, after), truck, position))
        if not places:
            return (individual,)
        *_, truck, position = min(places)
        routes[truck].insert(position, request)
    routes[emptied] = []
    individual.routes = routes
    return (individual,)


@operator("improve", parameters={"moves": _MOVES}, individuals=["route"], whole_model=True)
def ls_empty_truck(
    individual: RouteIndividual, instance: Instance, moves: float = 100.0
) -> tuple[RouteIndividual]:
    """Where a user's term charges for each truck, see whether one truck fewer is cheaper.

    The plans with and without the truck are both annealed, and the one without replaces the
    individual if it ends better. In a search, each failure doubles the wait until the next try.

    Args:
        individual: The schedule, which is changed in place.
        instance: Its instance.
        moves: The `moves` of `mut_rebook` for each of the two plans.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If the individual is broken.
        InputError: If `moves` is out of range, or a user's term fails.
    """
    _MOVES.check("moves", moves)
    checked_arrays(individual, instance)
    if not is_due(_REST):
        return (individual,)
    has_saved = False
    if _charges_for_trucks(individual, instance):
        plans = individual.clone(), *mut_empty_truck(individual.clone(), instance)
        with current_run().open_ended(), starting_cooler(_REPAIR_TEMPERATURE):
            whole, fewer = (evaluate(*mut_rebook(p, instance, moves), instance) for p in plans)
        if has_saved := fewer < whole:
            individual.take(plans[1].book(instance)[0])
    note_outcome(_REST, has_saved)
    return (individual,)


def _charges_for_trucks(individual: RouteIndividual, instance: Instance) -> bool:
    """Say whether users' terms would fall if one truck's work were put down to another."""
    individual.book(coupled := as_coupled(instance))
    own = OwnTerms.of(coupled)
    if not len(own.calls):
        return False
    trucks, cost = timetable_views(own.rows).truck, own.cost()
    saved, used = trucks.copy(), np.unique(trucks)
    if len(used) < 2:
        return False
    one, other = random.sample(used.tolist(), 2)
    trucks[trucks == one] = other
    # A term may fail on this made-up plan, and is then infinite.
    is_cheaper = own_cost(own.calls) < cost
    trucks[:] = saved
    return bool(is_cheaper)
