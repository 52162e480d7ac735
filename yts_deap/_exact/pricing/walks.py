"""Relax a schedule to one cheapest walk for each truck.

A walk is a route that may repeat a request once it has forgotten it: the ng-routes of Baldacci,
Mingozzi and Roberti. Multipliers stand in for what ties routes together. In order, there is one for
serving each request once, each slot's capacity, and each end getting back as many trucks as left.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from yts_deap._exact.geometry import least_of
from yts_deap._exact.network import ArcValues, Network
from yts_deap._exact.pricing.walk_kernels import (
    Costs,
    TimeGrid,
    fill_costs_through,
    fill_costs_to_go,
    trace_walk,
)
from yts_deap._kernels.layout import NONE, Floats, Ints, Yard

_WALKS_AT_ONCE = 12


class Walk(NamedTuple):
    """`usage` is the walk's coefficient for each multiplier, and `cost` leaves them out."""

    fleet: int
    requests: Ints
    trips: Ints
    end: int
    usage: Floats
    cost: float

    def is_route_in(self, network: Network) -> bool:
        """Say whether it repeats no request, and has all of its arcs in a network."""
        return (
            len(set(self.requests.tolist())) == len(self.requests)
            and bool(network.firsts.holds(self.fleet, self.requests[0]))
            and bool(network.links.holds(self.trips[:-1], self.requests[1:]).all())
            and bool(network.lasts.holds(self.trips[-1], self.end))
        )


def constraint_limits(yard: Yard, network: Network) -> Floats:
    """Return the right-hand side that belongs to each multiplier."""
    ends = np.zeros(network.end_of_fleet.max() + 1)
    return np.concatenate([np.ones(len(yard.requests)), yard.slots["capacity"], ends])


class Walks:
    """The cheapest walks under one set of multipliers, and the `bound` that they prove."""

    def __init__(self, yard: Yard, network: Network, grid: TimeGrid, multipliers: Floats) -> None:
        self._network, self._grid, self._multipliers = network, grid, multipliers
        trips, firsts, lasts = network.trips, network.firsts, network.lasts
        self._slots_from = len(yard.requests)
        self._ends_from = self._slots_from + len(yard.slots)
        by_request, by_slot, by_end = np.split(multipliers, [self._slots_from, self._ends_from])
        weight = yard.travel_weight
        self._last_cost = weight * lasts.empty + by_end[lasts.head]
        self._costs = Costs(
            weight * trips.loaded - by_request[trips.request] - np.append(by_slot, 0)[trips.slot],
            weight * network.links.empty,
            least_of(len(trips.slot), lasts.tail, self._last_cost),
        )
        self._to_go = np.full((len(grid.node_time), grid.memory_count.max()), np.inf)
        fill_costs_to_go(grid, self._costs, self._to_go)

        arrival = network.fleets["available"][firsts.tail] + firsts.empty
        steps = np.maximum(0, arrival - network.earliest_start[firsts.head]) // grid.step
        last_node = grid.nodes_from[firsts.head + 1] - 1
        self._first_node = np.minimum(grid.nodes_from[firsts.head] + steps, last_node).astype(int)
        self._first_cost = weight * firsts.empty - by_end[network.end_of_fleet[firsts.tail]]
        self._by_first = self._first_cost + self._to_go[self._first_node, 0]
        # A truck may stay idle, at no cost.
        self._by_fleet = np.minimum(0, least_of(len(network.fleets), firsts.tail, self._by_first))
        trucks = self._by_fleet[network.fleet_of_truck].sum()
        self.bound = float(constraint_limits(yard, network) @ multipliers + trucks)

    def cheapest(self) -> list[Walk]:
        """Return the best walks of different first arcs, with each fleet's best among them."""
        fleet = self._network.firsts.tail
        order = np.argsort(self._by_first)[: np.isfinite(self._by_first).sum()]
        leaders = np.unique(fleet[order], return_index=True)[1]
        return [self._walk(arc) for arc in np.union1d(order[:_WALKS_AT_ONCE], order[leaders])]

    def _walk(self, first: int) -> Walk:
        network = self._network
        trips = np.empty(len(self._to_go), dtype=np.int64)
        length = trace_walk(self._grid, self._costs, self._to_go, self._first_node[first], trips)
        trips = trips[:length].copy()
        requests, slots = network.trips.request[trips], network.trips.slot[trips]
        fleet = network.firsts.tail[first]
        last = np.where(network.lasts.tail == trips[-1], self._last_cost, np.inf).argmin()
        usage = np.zeros(len(self._multipliers))
        np.add.at(usage, np.concatenate([requests, self._slots_from + slots[slots != NONE]]), 1)
        usage[self._ends_from + network.end_of_fleet[fleet]] += 1
        usage[self._ends_from + network.lasts.head[last]] -= 1
        cost = self._by_first[first] + usage @ self._multipliers
        return Walk(fleet, requests, trips, network.lasts.head[last], usage, cost)

    def bounds_through(self) -> tuple[ArcValues, Floats]:
        """Bound the objective of schedules that use each arc, and each node of the grid."""
        network = self._network
        # The walk takes the place of its fleet's cheapest one in the bound.
        others = self.bound - self._by_fleet[network.firsts.tail]
        so_far = np.full(self._to_go.shape, np.inf)
        np.minimum.at(so_far[:, 0], self._first_node, others + self._first_cost)
        by_link = np.full(len(self._costs.link), np.inf)
        by_trip = np.full(len(self._costs.trip), np.inf)
        fill_costs_through(self._grid, self._costs, self._to_go, so_far, by_link, by_trip)
        by_last = by_trip[network.lasts.tail] + self._last_cost
        by_arc = ArcValues(others + self._by_first, by_link, by_last)
        return by_arc, (so_far + self._to_go).min(axis=1)
