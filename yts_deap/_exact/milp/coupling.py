"""The MILP of a coupled instance. `docs/exact.md` lists its columns and rows."""

from __future__ import annotations

from typing import Any

import numpy as np

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._engine.layout import terminal_views
from yts_deap._exact.geometry import least_of, travel_times
from yts_deap._exact.handovers import (
    Needs,
    Precedences,
    forward_pass,
    least_needs,
    precedences,
    set_downs,
)
from yts_deap._exact.milp.formulation import Formulation
from yts_deap._exact.network import Network
from yts_deap._individuals.given_times import schedule_at
from yts_deap._individuals.route import RouteIndividual
from yts_deap._kernels.layout import NONE, Floats, Ints
from yts_deap._model.checking import impossible_times
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Schedule


class CoupledFormulation(Formulation):
    """Adds cranes, stacks, makespan and overtime to the routes.

    Handover h begins `_begin[h]` time units after `_opens[h]`. A mode is a handover as it is
    made on one trip.
    """

    def __init__(self, instance: Instance, network: Network, time_unit: float = 1.0) -> None:
        super().__init__(instance, network, time_unit)
        yard, trips = self._yard, network.trips
        self._terminal = terminal = terminal_views(instance.packed)
        self._least = least = least_needs(yard, terminal)
        self._drops = set_downs(yard, terminal, trips.request, trips.slot)
        self._mode_handover = np.concatenate([2 * trips.request, 2 * trips.request + 1])
        self._mode_trip = np.tile(self._trip, 2)
        both = zip(least.of(2 * trips.request), self._drops, strict=True)
        self._modes = Needs._make(map(np.concatenate, both))
        # The columns that put one handover before another, and what each then demands.
        self._orders: list[tuple[Ints, Precedences]] = []
        self._ahead: dict[int, tuple[Ints, Precedences]] = {}
        self._add_begins()
        for crane in np.unique(self._modes.crane[self._modes.crane != NONE]).tolist():
            self._add_crane(crane)
        if terminal.rehandle_weight:
            self._add_stacks()
        if terminal.makespan_weight:
            self._add_makespan()
        if np.isfinite(network.fleets["until"]).any():
            self._add_overtime()

    def _add_begins(self) -> None:
        network, each, trips = self._network, self._requests, self._network.trips
        count, unit = len(each), self._unit
        opens = least_of(count, trips.request, trips.earliest_completion - self._drops.seconds)
        latest = network.latest_completion - self._least.seconds[1::2]
        self._opens = np.column_stack([network.earliest_start, opens]).ravel()
        self._latest = np.column_stack([network.latest_start, latest]).ravel()
        drop = self.program.add_columns("drop", each, upper=np.inf)
        self._begin = np.column_stack([self._wait, drop]).ravel()
        by_trip = trips.request, self._trip, -self._drops.seconds / unit
        offset = (opens - network.earliest_completion) / unit
        terms = (each, self._lag, 1), (each, drop, -1), by_trip
        self.program.add_rows("setdown", count, *terms, lower=offset, upper=offset)

        loaded = least_of(count, trips.request, trips.loaded)
        rules = precedences(self._yard, self._terminal, self._least, loaded)
        is_listed = rules.before // 2 != rules.after // 2
        self._listed = before, after, lag = Precedences(*(part[is_listed] for part in rules))
        rows = np.arange(len(lag))
        terms_of_pairs = (rows, self._begin[after], unit), (rows, self._begin[before], -unit)
        gap = lag + self._opens[before] - self._opens[after]
        self._add_in_seconds("listed", *terms_of_pairs, at_least=gap)

    def _add_order(self, name: str, rules: Precedences, *labels: Ints) -> Ints:
        """Add a binary for each precedence, which enforces it if it is set."""
        before, after, lag = rules
        columns = self.program.add_columns(name, *labels, integer=True)
        rows, opens = np.arange(len(lag)), self._opens
        big = np.maximum(0, self._latest[before] + lag - opens[after])
        self._add_in_seconds(
            f"keep{name}",
            (rows, self._begin[after], self._unit),
            (rows, self._begin[before], -self._unit),
            (rows, columns, -big),
            at_least=lag - big + opens[before] - opens[after],
        )
        self._orders.append((columns, rules))
        return columns

    def _add_crane(self, crane: int) -> None:
        program, machines = self.program, self._terminal.cranes["machines"][crane]
        modes = np.flatnonzero(self._modes.crane == crane)
        handovers, first, user = np.unique(self._mode_handover[modes], True, True)
        count, hold = len(handovers), self._modes.hold[modes[first]]
        if count <= machines:
            return
        one, machine = np.indices((count, machines))
        labels = np.full(one.size, crane), handovers[one.ravel()], machine.ravel()
        # Machines are alike, so they are numbered as they are first used.
        allowed = (machine <= one).ravel()
        uses = program.add_columns("machine", *labels, upper=allowed, integer=True)
        uses = uses.reshape(count, machines)
        by_mode = user, self._mode_trip[modes], -1
        program.add_rows("manned", count, (one, uses, 1), by_mode, lower=0, upper=0)

        before, after = np.nonzero(~np.eye(count, dtype=bool))
        rules = Precedences(handovers[before], handovers[after], hold[before])
        ahead = np.zeros((count, count), dtype=np.int64)
        ahead[before, after] = self._add_order(
            "ahead", rules, np.full(len(before), crane), *rules[:2]
        )
        self._ahead[crane] = ahead[before, after], rules
        low, high = np.triu_indices(count, 1)
        rows = np.arange(len(low) * machines).reshape(-1, machines)
        either = (rows, ahead[low, high, None], 1), (rows, ahead[high, low, None], 1)
        shared = (rows, uses[low], -1), (rows, uses[high], -1)
        program.add_rows("apart", rows.size, *either, *shared, lower=-1)
        if machines == 1:
            # This needs no big-M, and so tightens the relaxation.
            opens = self._opens[handovers]
            own = np.arange(count), self._begin[handovers], self._unit
            earlier = after, ahead[before, after], -hold[before]
            self._add_in_seconds("queued", own, earlier, at_least=opens.min() - opens)

    def _add_stacks(self) -> None:
        program, terminal, trips = self.program, self._terminal, self._network.trips
        leaves = terminal.handovers["leaves"][2 * trips.request + 1]
        stacked = np.flatnonzero((trips.slot != NONE) & np.isfinite(leaves))
        requests, number = np.unique(trips.request[stacked], return_inverse=True)
        slot, leaves, trip = trips.slot[stacked], leaves[stacked], self._trip[stacked]
        rehandle = program.add_columns("rehandle", requests, cost=terminal.rehandle_weight)
        buries = terminal.stacks["soonest"][slot] < leaves
        terms = (np.arange(len(rehandle)), rehandle, 1), (number[buries], trip[buries], -1)
        program.add_rows("buries", len(rehandle), *terms, lower=0)

        groups = [np.flatnonzero(slot == each) for each in np.unique(slot)]
        pairs = [each[np.argwhere(leaves[each, None] > leaves[each])] for each in groups]
        late, soon = np.concatenate([np.empty((0, 2), dtype=np.int64), *pairs]).T
        keys, pair = np.unique(number[late] * len(requests) + number[soon], return_inverse=True)
        lower, upper = (requests[each] for each in np.divmod(keys, max(1, len(requests))))
        rules = Precedences(2 * lower + 1, 2 * upper + 1, np.zeros(len(keys)))
        under, rows = self._add_order("under", rules, lower, upper), np.arange(len(late))
        either = (rows, rehandle[number[late]], 1), (rows, under[pair], 1)
        shared = (rows, trip[late], -1), (rows, trip[soon], -1)
        program.add_rows("stacked", len(rows), *either, *shared, lower=-1)

    def _add_makespan(self) -> None:
        network, each, unit = self._network, self._requests, self._unit
        weight, only = self._terminal.makespan_weight, np.zeros(1, dtype=np.int64)
        last = self.program.add_columns("makespan", only, cost=weight * unit, upper=np.inf)
        terms = (each, last, unit), (each, self._lag, -unit)
        self._add_in_seconds("last", *terms, at_least=network.earliest_completion)
        fleet, available = len(network.fleet_of_truck), network.fleets["available"]
        until_first = available[network.firsts.tail] - available.min() + network.firsts.empty
        self._add_in_seconds(
            "workload",
            (only, last, unit),
            (only, self._first, -until_first / fleet),
            (only, self._trip, -network.trips.duration / fleet),
            (only, self._link, -network.links.empty / fleet),
            at_least=available.min(keepdims=True),
        )

    def _add_overtime(self) -> None:
        network, each, unit = self._network, self._requests, self._unit
        weight, lasts = self._terminal.overtime_weight, self._network.lasts
        overtime = self.program.add_columns("overtime", each, cost=weight * unit, upper=np.inf)
        self._overtime = overtime
        until = least_of(len(network.fleets), network.end_of_fleet, network.fleets["until"])
        request = network.trips.request[lasts.tail]
        most = np.maximum(0, network.latest_completion[request] + lasts.empty - until[lasts.head])
        terms = (each, overtime, unit), (each, self._lag, -unit), (request, self._last, -most)
        leeway = network.latest_completion - network.earliest_completion
        self._add_in_seconds("shift", *terms, at_least=-leeway)

    def _modes_made(self, individual: RouteIndividual) -> Ints:
        """Return the mode of each handover."""
        trips = self._network.trips
        made = np.flatnonzero(np.tile(individual.slots[trips.request] == trips.slot, 2))
        return made[np.argsort(self._mode_handover[made])]

    def encode(self, individual: RouteIndividual) -> tuple[Ints, Floats]:
        """Return the binary columns of routes and orders, and their values in a schedule."""
        timetable = individual.timetable(self._instance)
        begin = np.column_stack([timetable.start, timetable.set_down]).ravel()
        parts: list[tuple[Ints, Any]] = [super().encode(individual)]
        is_kept = np.zeros(self.program.column_count)
        for columns, (before, after, lag) in self._orders:
            is_kept[columns] = begin[before] + lag <= begin[after] + TIME_TOLERANCE
        crane_of = self._modes.crane[self._modes_made(individual)]
        for crane, (columns, (before, after, _)) in self._ahead.items():
            is_kept[columns] *= (crane_of[before] == crane) & (crane_of[after] == crane)
        parts += [(columns, is_kept[columns]) for columns, _ in self._orders]
        columns, values = map(np.concatenate, zip(*parts, strict=True))
        return columns, values

    def schedule(self, values: Floats) -> Schedule:
        """Time the chosen routes and orders anew, or the routes alone if the orders clash."""
        instance, routes = self._instance, self._decode(values)
        yard, origins = self._yard, self._yard.requests["origin"]
        ends = yard.requests["destination"].copy()
        ends[yard.discharges] = yard.slots["place"][routes.slots[yard.discharges]]
        drops = set_downs(self._yard, self._terminal, self._requests, routes.slots)
        picks = self._least.of(slice(0, None, 2))
        begin = np.column_stack([picks.opens, drops.opens]).ravel()
        carrying = picks.seconds + yard.requests["handling"] + travel_times(yard, origins, ends)
        parts = [self._listed, (2 * self._requests, 2 * self._requests + 1, carrying)]
        for route, truck in zip(map(np.array, routes.routes), yard.trucks, strict=True):
            if len(route):
                earlier, later = route[:-1], route[1:]
                empty = travel_times(yard, np.append(truck["start"], ends[earlier]), origins[route])
                begin[2 * route[0]] = max(begin[2 * route[0]], truck["available"] + empty[0])
                parts.append((2 * earlier + 1, 2 * later, drops.seconds[earlier] + empty[1:]))
        for columns, order in self._orders:
            parts.append(Precedences._make(part[values[columns] > 0.5] for part in order))
        times = self._soonest(begin, parts, routes, values)
        if times is not None:
            found = schedule_at(instance, routes, times[::2], times[1::2] + drops.seconds)
            if not any(True for _ in impossible_times(found, instance)):
                return found
        # The routes may still be far better than the best, and then narrow the windows.
        return super().schedule(values)

    def _soonest(
        self, begin: Floats, parts: list[Any], routes: RouteIndividual, values: Floats
    ) -> Floats | None:
        """Return the first times from `begin` on that keep some lists of precedences, if any do."""
        rules = Precedences(*map(np.concatenate, zip(*parts, strict=True)))
        for _ in range(len(begin) + 1):
            begin, previous = forward_pass(begin, rules), begin
            if (begin == previous).all():
                return begin
        return None
