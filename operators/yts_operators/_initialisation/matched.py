"""A quick start: by dispatching, or by one linear assignment where only driving counts."""

from __future__ import annotations

import numpy as np

from yts_deap import Instance, RouteIndividual, current_run, evaluate, operator
from yts_deap.kernels import NONE, Floats, Ints, Packed, jit, travel_time, unpack, yard_views
from yts_operators._checks import counts_delay, refuse_coupled

# An assignment cannot be interrupted, and takes some tenths of a second at this size.
_MOST_MATCHED = 1500
# Beyond this a search may end near its start, so the other dispatch is worth a try.
_LARGE = 1000


@operator("init", individuals=["route"], plain="init_seeded", whole_model=False)
def init_matched(n: int, instance: Instance) -> list[RouteIndividual]:
    """Start all from dispatching by time, or from matching each stop with its successor.

    The matching is one linear assignment, and is tried where no delay counts, with up to 1,500
    requests and trucks. It finds how few trucks will do, which annealing is slow to find.

    Args:
        n: How many individuals to make.
        instance: The instance that is being solved.

    Returns:
        Copies of the best start.

    Raises:
        InputError: If the instance is coupled.
    """
    refuse_coupled("init_matched", instance)
    yard = yard_views(instance.packed)
    count = len(yard.requests)
    orders = (yard.by_due, yard.by_earliest) if count > _LARGE else (yard.by_due,)
    starts = [RouteIndividual.from_order(instance, order) for order in orders]
    if count and count + len(yard.trucks) <= _MOST_MATCHED and not counts_delay(yard):
        slots = starts[0].slots
        starts.append(RouteIndividual.from_routes(_matched_routes(instance, slots), slots))
    best = min(starts, key=lambda start: evaluate(start, instance))
    current_run().count_evaluations(len(starts))
    return [best.clone() for _ in range(n)]


def _matched_routes(instance: Instance, slots: Ints) -> list[list[int]]:
    with current_run().off_the_clock():
        from scipy.optimize import linear_sum_assignment

    yard, count = yard_views(instance.packed), len(slots)
    places = yard.requests["destination"].copy()
    places[slots != NONE] = yard.slots["place"][slots[slots != NONE]]
    sources = np.concatenate([places, yard.trucks["start"]])
    targets = np.concatenate([yard.requests["origin"], yard.trucks["end"]])
    drives = np.empty((len(sources), len(targets)))
    _tabulate(instance.packed, sources, targets, drives)
    drives[count:, count:] = 0.0
    drives[np.diag_indices(count)] = np.inf
    _, successor = linear_sum_assignment(drives)
    _patch_circles(successor, drives, count)

    routes = [route for route in _routes(successor, count) if route]
    # A route may end at another truck's end, so the trucks are matched with the routes anew.
    heads, tails = ([route[end] for route in routes] for end in (0, -1))
    chosen = linear_sum_assignment(drives[count:, heads].T + drives[tails, count:])[1]
    by_truck = dict(zip(chosen.tolist(), routes, strict=True))
    return [by_truck.get(truck, []) for truck in range(len(yard.trucks))]


def _routes(successor: Ints, count: int) -> list[list[int]]:
    routes: list[list[int]] = []
    for request in successor[count:].tolist():
        routes.append([])
        while request < count:
            routes[-1].append(request)
            request = int(successor[request])
    return routes


def _patch_circles(successor: Ints, drives: Floats, count: int) -> None:
    """Join each circle that no truck reaches to a route, by the cheapest exchange (Karp, 1979)."""
    is_reached = np.arange(len(successor)) >= count
    is_reached[[request for route in _routes(successor, count) for request in route]] = True
    while not is_reached.all():
        circle = [int(is_reached.argmin())]
        while successor[circle[-1]] != circle[0]:
            circle.append(int(successor[circle[-1]]))
        inside, outside = np.array(circle)[:, None], np.flatnonzero(is_reached)
        added = drives[inside, successor[outside]] + drives[outside, successor[inside]]
        added -= drives[inside, successor[inside]] + drives[outside, successor[outside]]
        row, column = np.unravel_index(added.argmin(), added.shape)
        one, other = circle[row], outside[column]
        successor[one], successor[other] = successor[other], successor[one]
        is_reached[circle] = True


@jit
def _tabulate(packed: Packed, sources: Ints, targets: Ints, drives: Floats) -> None:
    yard = unpack(packed)
    for row in range(len(sources)):
        for column in range(len(targets)):
            drives[row, column] = travel_time(yard, sources[row], targets[column])
