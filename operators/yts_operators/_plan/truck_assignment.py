"""Give whole routes to other trucks, all at once, as a linear assignment."""

from __future__ import annotations

import numpy as np

from yts_deap import Instance, current_run
from yts_deap.kernels import (
    Floats,
    Ints,
    Packed,
    draw_seed,
    jit,
    route_bounds,
    score_route,
    unpack,
    weigh,
)
from yts_operators._plan.plan import TOLERANCE

# This bounds the work of one assignment, which cannot be interrupted.
_LARGEST_GROUP = 300


def assign_trucks(instance: Instance, genes: Ints, slots: Ints) -> bool:
    """Rewrite the genes if other trucks serve their routes for less, and say whether they do."""
    run, fleet = current_run(), len(instance.trucks)
    with run.off_the_clock():
        from scipy.optimize import linear_sum_assignment

    bounds, route_of, trucks = route_bounds(genes, len(slots)), np.arange(fleet), np.arange(fleet)
    if fleet > _LARGEST_GROUP:
        np.random.default_rng(draw_seed()).shuffle(trucks)
    for group in np.array_split(trucks, -(-fleet // _LARGEST_GROUP)):
        if run.must_stop:
            break
        costs = np.empty((len(group), len(group)))
        _price(instance.packed, genes, slots, bounds, group, costs)
        rows, columns = linear_sum_assignment(costs)
        run.count_evaluations(1)
        if costs[rows, columns].sum() < costs.trace() * (1 - TOLERANCE):
            route_of[group] = group[columns]
    if (route_of == np.arange(fleet)).all():
        return False
    parts = []
    for truck, route in enumerate(route_of.tolist()):
        parts += [genes[bounds[route] : bounds[route + 1] - 1], np.array([len(slots) + truck])]
    genes[:] = np.concatenate(parts)[:-1]
    return True


@jit
def _price(
    packed: Packed, genes: Ints, slots: Ints, bounds: Ints, group: Ints, costs: Floats
) -> None:
    """Fill in what each truck of a group would cost on the route of each."""
    yard = unpack(packed)
    for column in range(len(group)):
        route = genes[bounds[group[column]] : bounds[group[column] + 1] - 1]
        for row in range(len(group)):
            delay, travel = score_route(yard, group[row], route, slots)
            costs[row, column] = weigh(yard, delay, travel)
