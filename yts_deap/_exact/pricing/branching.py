"""Read the master's solution: as a schedule if it is integral, or else as a choice to branch on."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

import numpy as np

from yts_deap._exact.network import ArcValues, Network
from yts_deap._exact.pricing.walks import Walk
from yts_deap._individuals.route import RouteIndividual
from yts_deap._kernels.layout import NONE, Yard

_WHOLE = 1e-4


def as_schedule(
    yard: Yard, network: Network, columns: list[tuple[Walk, float]]
) -> RouteIndividual | None:
    """Take the walks with the largest shares that fit together, if they serve every request."""
    routes: list[list[int]] = [[] for _ in yard.trucks]
    is_idle = np.ones(len(routes), dtype=bool)
    visits = np.zeros(len(yard.requests), dtype=np.int64)
    slots = np.full(len(visits), NONE)
    for walk, _ in columns:
        trucks = np.flatnonzero(is_idle & (network.fleet_of_truck == walk.fleet))
        with_walk = visits + np.bincount(walk.requests, minlength=len(visits))
        if len(trucks) and with_walk.max() == 1:
            visits, routes[trucks[0]], is_idle[trucks[0]] = with_walk, walk.requests.tolist(), False
            slots[walk.requests] = network.trips.slot[walk.trips]
    stored = np.bincount(slots[slots != NONE], minlength=len(yard.slots))
    if visits.all() and (stored <= yard.slots["capacity"]).all():
        return RouteIndividual.from_routes(routes, slots)
    return None


def split(network: Network, columns: list[tuple[Walk, float]]) -> list[ArcValues]:
    """Return the arcs left without and with the most fractional choice; nothing if none is."""
    shares: dict[tuple[str, int, int], float] = defaultdict(float)
    for walk, share in columns:
        requests = walk.requests.tolist()
        shares["first", walk.fleet, requests[0]] += share
        for before, after in pairwise(requests):
            shares["follow", before, after] += share
        for request, trip in zip(requests, walk.trips.tolist(), strict=True):
            shares["trip", request, trip] += share
    for choice, share in sorted(shares.items(), key=lambda item: abs(item[1] - 0.5)):
        if not _WHOLE < share < 1 - _WHOLE:
            break
        sides = _arcs_for_and_against(network, *choice)
        if all(any(arcs.any() for arcs in side) for side in sides):
            return [ArcValues(*(~arcs for arcs in side)) for side in sides]
    return []


def _arcs_for_and_against(
    network: Network, kind: str, one: int, other: int
) -> tuple[ArcValues, ArcValues]:
    """Return the arcs that make a choice, and those that cannot be used if it is made."""
    firsts, links, lasts = network.arcs
    link_from, last_from = network.trips.request[links.tail], network.trips.request[lasts.tail]
    none = ArcValues(*(np.zeros(len(arcs.tail), dtype=bool) for arcs in network.arcs))
    if kind == "trip":
        making = none._replace(links=links.tail == other, lasts=lasts.tail == other)
        conflicts = none._replace(links=link_from == one, lasts=last_from == one)
    elif kind == "first":
        making = none._replace(firsts=(firsts.tail == one) & (firsts.head == other))
        conflicts = none._replace(firsts=firsts.head == other, links=links.head == other)
    else:
        making = none._replace(links=(link_from == one) & (links.head == other))
        either = (link_from == one) | (links.head == other)
        conflicts = ArcValues(firsts.head == other, either, last_from == one)
    return making, ArcValues(*(arcs & ~made for arcs, made in zip(conflicts, making, strict=True)))
