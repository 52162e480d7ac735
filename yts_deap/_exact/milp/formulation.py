"""The MILP over a network. `docs/exact.md` lists its columns and rows."""

from __future__ import annotations

import numpy as np

from yts_deap._exact.geometry import delay_rates
from yts_deap._exact.network import Network
from yts_deap._exact.program import Entries, Program
from yts_deap._individuals.route import RouteIndividual
from yts_deap._kernels.layout import NONE, Floats, Ints, yard_views
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Schedule

# A cycle of links shorter than this share of the widest time window could hide in a tolerance.
_INSTANT = 1e-3


class Formulation:
    """Times are counted from each request's earliest, in `time_unit`s, to keep them small."""

    def __init__(self, instance: Instance, network: Network, time_unit: float = 1.0) -> None:
        self._instance, yard = instance, yard_views(instance.packed)
        self._yard, self._network, self._unit = yard, network, time_unit
        self._requests = np.arange(len(yard.requests))
        self._link_from = network.trips.request[network.links.tail]
        pairs, self._pair_of_link = np.unique(
            self._link_from * len(yard.requests) + network.links.head, return_inverse=True
        )
        self._before, self._after = np.divmod(pairs, len(yard.requests))
        self.program = Program()
        self._add_choices()
        self._add_routing()
        self._add_timing()
        self._forbid_cycles()
        if network.end_of_fleet.any() or instance.is_real_shift:
            self._match_ends()

    def _add_choices(self) -> None:
        network, add, weight = self._network, self.program.add_columns, self._yard.travel_weight
        trips, firsts, links, lasts = network.trips, network.firsts, network.links, network.lasts
        self._trip = add(
            "trip", trips.request, trips.slot, cost=weight * trips.loaded, integer=True
        )
        self._follow = add("follow", self._before, self._after, integer=True)
        self._first = add("first", *firsts[:2], cost=weight * firsts.empty, integer=True)
        self._link, self._last = (
            add(
                name,
                trips.request[arcs.tail],
                trips.slot[arcs.tail],
                arcs.head,
                cost=weight * arcs.empty,
                integer=True,
            )
            for name, arcs in (("link", links), ("last", lasts))
        )

    def _add_routing(self) -> None:
        network, add, count = self._network, self.program.add_rows, len(self._requests)
        trips, firsts = network.trips, network.firsts
        add("served", count, (trips.request, self._trip, 1), lower=1, upper=1)
        arrivals = (firsts.head, self._first, 1), (self._after, self._follow, 1)
        add("reached", count, *arrivals, lower=1, upper=1)
        departures = (network.links.tail, self._link, 1), (network.lasts.tail, self._last, 1)
        each_trip = np.arange(len(self._trip)), self._trip, -1
        add("left", len(self._trip), *departures, each_trip, lower=0, upper=0)
        each_pair = np.arange(len(self._follow)), self._follow, -1
        by_pair = self._pair_of_link, self._link, 1
        add("paired", len(self._follow), by_pair, each_pair, lower=0, upper=0)
        capacity = self._yard.slots["capacity"]
        add("capacity", len(capacity), (trips.slot, self._trip, 1), upper=capacity)
        sizes = np.bincount(network.fleet_of_truck)
        add("fleet", len(sizes), (firsts.tail, self._first, 1), upper=sizes)

    def _add_in_seconds(self, name: str, *terms: Entries, at_least: Floats) -> None:
        in_units = ((rows, columns, seconds / self._unit) for rows, columns, seconds in terms)
        self.program.add_rows(name, len(at_least), *in_units, lower=at_least / self._unit)

    def _add_timing(self) -> None:
        network, program, unit = self._network, self.program, self._unit
        trips, firsts, links = network.trips, network.firsts, network.links
        each, count = self._requests, len(self._requests)
        opens, done = network.earliest_start, network.earliest_completion
        leeway = network.latest_completion - done
        self._wait = wait = program.add_columns(
            "wait", each, upper=(network.latest_start - opens) / unit
        )
        self._lag = lag = program.add_columns("lag", each, upper=leeway / unit)
        rates = delay_rates(self._yard)
        delay = program.add_columns("delay", each, cost=rates * unit, upper=np.inf)

        add = self._add_in_seconds
        zero = np.zeros(count)
        by_trip = trips.request, self._trip, -trips.duration
        add("duration", (each, lag, unit), (each, wait, -unit), by_trip, at_least=opens - done)
        by_trip = trips.request, self._trip, done[trips.request] - trips.earliest_completion
        add("opening", (each, lag, unit), by_trip, at_least=zero)
        # A due time beyond the latest completion is never missed, however far off it is.
        due = np.minimum(self._yard.requests["due"], network.latest_completion)
        add("due", (each, delay, unit), (each, lag, -unit), at_least=done - due)

        # Each link has the smallest big-M that leaves its two requests free when it is not taken.
        latest_arrival = network.latest_completion[self._link_from] + links.empty
        pairs = np.arange(len(self._follow))
        add(
            "sequence",
            (pairs, wait[self._after], unit),
            (pairs, lag[self._before], -unit),
            (self._pair_of_link, self._link, -np.maximum(0, latest_arrival - opens[links.head])),
            at_least=-leeway[self._before],
        )

        # The rest needs no big-M, and so tightens the relaxation.
        hurry = np.maximum(0, latest_arrival - network.latest_start[links.head])
        add("hurry", (each, lag, -unit), (self._link_from, self._link, -hurry), at_least=-leeway)
        head = np.concatenate([firsts.head, links.head])
        arc = np.concatenate([self._first, self._link])
        ready = [network.fleets["available"][firsts.tail], trips.earliest_completion[links.tail]]
        arrival = np.concatenate(ready) + np.concatenate([firsts.empty, links.empty])
        least_wait = np.maximum(0, arrival - opens[head])
        add("arrival", (each, wait, unit), (head, arc, -least_wait), at_least=zero)
        completion = np.maximum(arrival + network.least_duration[head], done[head])
        least_delay = np.maximum(0, completion - due[head])
        add("lateness", (each, delay, unit), (head, arc, -least_delay), at_least=zero)

    def _forbid_cycles(self) -> None:
        """Time rules out cycles, except those that take none. Their requests get ranks."""
        network, program, count = self._network, self.program, len(self._requests)
        low, high = np.sort([self._before, self._after], axis=0)
        _, twin, ways = np.unique(low * count + high, return_inverse=True, return_counts=True)
        rows = np.where(ways == 2, np.cumsum(ways == 2) - 1, NONE)
        program.add_rows("oneway", int((ways == 2).sum()), (rows[twin], self._follow, 1), upper=1)

        seconds = network.trips.duration[network.links.tail] + network.links.empty
        instant = np.unique(self._pair_of_link[seconds <= _INSTANT * network.widest_window])
        if len(instant):
            rank = program.add_columns("rank", self._requests, upper=count - 1)
            rows = np.arange(len(instant))
            program.add_rows(
                "ranked",
                len(instant),
                (rows, rank[self._before[instant]], 1),
                (rows, rank[self._after[instant]], -1),
                (rows, self._follow[instant], count),
                upper=count - 1,
            )

    def _match_ends(self) -> None:
        """Hand the end of a route's truck from each request to the next."""
        network, program, count = self._network, self.program, len(self._requests)
        firsts, lasts = network.firsts, network.lasts
        end_count = network.end_of_fleet.max() + 1
        request, end = np.indices((count, end_count))
        heading = program.add_columns("heading", request.ravel(), end.ravel()).reshape(count, -1)
        self._heading = heading
        program.add_rows("oneend", count, (request, heading, 1), lower=1, upper=1)
        each = request * end_count + end, heading, -1
        first_end = network.end_of_fleet[firsts.tail]
        begun = firsts.head * end_count + first_end, self._first, 1
        ended = network.trips.request[lasts.tail] * end_count + lasts.head, self._last, 1
        program.add_rows("begun", heading.size, begun, each, upper=0)
        program.add_rows("ended", heading.size, ended, each, upper=0)
        balance = (first_end, self._first, 1), (lasts.head, self._last, -1)
        program.add_rows("returned", end_count, *balance, lower=0, upper=0)
        rows = np.arange(len(self._follow) * end_count).reshape(-1, end_count)
        program.add_rows(
            "handed",
            rows.size,
            (rows, heading[self._before], 1),
            (rows, heading[self._after], -1),
            (rows, self._follow[:, None], 1),
            upper=1,
        )

    def encode(self, individual: RouteIndividual) -> tuple[Ints, Floats]:
        """Return the binary columns, and the values that they have in a schedule."""
        trips, used = self._network.trips, self._network.used_by(individual)
        is_made = individual.slots[trips.request] == trips.slot
        follows = np.isin(np.arange(len(self._follow)), self._pair_of_link[used.links])
        chosen = is_made, follows, *used
        columns = self._trip, self._follow, self._first, self._link, self._last
        return np.concatenate(columns), np.concatenate(chosen).astype(np.float64)

    def schedule(self, values: Floats) -> Schedule:
        """Return the schedule that a solution stands for, with its true times and objective."""
        return self._decode(values).to_schedule(self._instance)

    def _decode(self, values: Floats) -> RouteIndividual:
        network, is_set = self._network, values > 0.5
        trips, firsts = network.trips, network.firsts
        slots, successor = np.full((2, len(self._requests)), NONE)
        slots[trips.request[is_set[self._trip]]] = trips.slot[is_set[self._trip]]
        successor[self._before[is_set[self._follow]]] = self._after[is_set[self._follow]]
        routes = []
        openers = [
            firsts.head[is_set[self._first] & (firsts.tail == fleet)].tolist()
            for fleet in range(len(network.fleets))
        ]
        for fleet in network.fleet_of_truck:
            route, request = [], openers[fleet].pop(0) if openers[fleet] else NONE
            while request != NONE:
                route.append(request)
                request = successor[request]
            routes.append(route)
        return RouteIndividual.from_routes(routes, slots)
