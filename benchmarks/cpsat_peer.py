"""Run a plain CP-SAT model on an instance with cranes, as a peer of our own search.

python benchmarks/cpsat_peer.py INSTANCE.json START_SOLUTION.json SECONDS OUT_SOLUTION.json

It needs `pip install ortools`, which may clash with highspy, so run it in a process of its own.
The seconds are those of the solver, after the model is built. Times are rounded up to a grid; the
answer is then timed and scored anew, and the start is written if that is no better.
"""

from __future__ import annotations

import argparse
import math
from collections import defaultdict
from itertools import pairwise, permutations

import numpy as np
from ortools.sat.python import cp_model

import yts_deap as yts
from yts_deap._engine.layout import terminal_views
from yts_deap._exact.geometry import request_slot_pairs, travel_times
from yts_deap._exact.handovers import pick_ups, set_downs
from yts_deap._kernels.layout import NONE, yard_views


class Model:
    """One circuit through all trucks and requests, and an interval for each handover.

    Each variable is made with its value in the start, so that the hint is complete.
    """

    def __init__(self, instance: yts.Instance, start: yts.RouteIndividual, step: float) -> None:
        self.cp, self.step, self.costs = cp_model.CpModel(), step, []
        self.yard, self.terminal = yard_views(instance.packed), terminal_views(instance.packed)
        self.instance, self.start, self.count = instance, start, len(instance.requests)
        self.trips = request_slot_pairs(self.yard)
        self.picks = pick_ups(self.yard, self.terminal)
        self.drops = set_downs(self.yard, self.terminal, *self.trips[:2])
        self.hinted_trip = np.flatnonzero(start.slots[self.trips[0]] == self.trips[1])
        self.hinted = self.start_on_grid()
        first = int(self.ticks(self.yard.trucks["available"].min()))
        last = max(self.hinted) + int(self.ticks(self.drops.seconds.max()))
        self.span = first, 2 * last - first
        self.begin = [self.time(value) for value in self.hinted]
        self.add_trips()
        self.add_routes()
        self.add_cranes()
        self.add_stacks()
        self.cp.minimize(sum(self.costs))

    def ticks(self, seconds):
        return np.ceil(np.maximum(seconds, -1e15) / self.step - 1e-9).astype(np.int64)

    def drive(self, source, target):
        return self.ticks(travel_times(self.yard, np.asarray(source), np.asarray(target)))

    def integer(self, low, high, hint):
        variable = self.cp.new_int_var(int(low), int(high), "")
        self.cp.add_hint(variable, int(hint))
        return variable

    def flag(self, hint):
        return self.integer(0, 1, hint)

    def time(self, hint):
        return self.integer(*self.span, hint)

    def excess(self, hint, rate):
        """Return a number of ticks that costs `rate` a second."""
        variable = self.integer(0, 2**40, max(0, hint))
        self.costs.append(rate * self.step * variable)
        return variable

    def start_on_grid(self):
        """Time the start's handovers in their order, with everything rounded as in the model."""
        bookings, _ = self.start.book(self.instance)
        made, begin = bookings.handovers, {}
        done = {
            len(bookings.order) + t: a
            for t, a in enumerate(self.ticks(self.yard.trucks["available"]))
        }
        free, tops = [-math.inf] * self.terminal.machine_count, {}
        for index in bookings.order.tolist():
            this = made[index]
            approach = self.ticks(this["drive"]) + index % 2 * self.ticks(
                self.yard.requests["handling"][index // 2]
            )
            waits = [done[this["previous"]] + approach, self.ticks(this["release"])]
            waits += [begin.get(this["follows"], -math.inf), tops.get(this["stack"], -math.inf)]
            machines = range(this["machine"], this["machine"] + this["machines"])
            machine = min(machines, key=free.__getitem__, default=None)
            begin[index] = int(max(*waits, -math.inf if machine is None else free[machine]))
            done[index] = begin[index] + self.ticks(this["holds_truck"])
            if machine is not None:
                free[machine] = begin[index] + self.ticks(this["holds_machine"])
            if this["stack"] != NONE:
                tops[this["stack"]] = begin[index]
        return [begin[index] for index in range(len(begin))]

    def add_trips(self):
        cp, jobs, (request, slot, place) = self.cp, self.yard.requests, self.trips
        self.made = [
            self.flag(self.start.slots[r] == s) for r, s in zip(request, slot, strict=True)
        ]
        loaded, seconds = self.drive(jobs["origin"][request], place), self.ticks(self.drops.seconds)
        self.hinted_done = self.hinted[1::2] + seconds[self.hinted_trip]
        self.done = [self.time(value) for value in self.hinted_done]
        makespan = self.excess(self.hinted_done.max(), self.terminal.makespan_weight)
        self.trips_of = np.split(np.arange(len(request)), np.flatnonzero(np.diff(request)) + 1)
        for r, trips in enumerate(self.trips_of):
            pick, drop, done = self.begin[2 * r], self.begin[2 * r + 1], self.done[r]
            made = [self.made[trip] for trip in trips]
            cp.add_exactly_one(made)
            driving = cp_model.LinearExpr.weighted_sum(made, loaded[trips].tolist())
            before = int(self.ticks([self.picks.seconds[r], jobs["handling"][r]]).sum())
            cp.add(pick >= int(self.ticks(self.picks.opens[r])))
            cp.add(drop >= pick + before + driving)
            cp.add(done == drop + cp_model.LinearExpr.weighted_sum(made, seconds[trips].tolist()))
            cp.add(makespan >= done)
            for trip in trips[np.isfinite(self.drops.opens[trips])]:
                cp.add(drop >= int(self.ticks(self.drops.opens[trip]))).only_enforce_if(
                    self.made[trip]
                )
            self.costs.append(self.yard.travel_weight * self.step * driving)
            if math.isfinite(jobs["due"][r]):
                due, rate = (
                    int(self.ticks(jobs["due"][r])),
                    self.yard.delay_weight * jobs["weight"][r],
                )
                cp.add(self.excess(self.hinted_done[r] - due, rate) >= done - due)
        for number, room in enumerate(self.yard.slots["capacity"].tolist()):
            cp.add(sum(self.made[trip] for trip in np.flatnonzero(slot == number)) <= room)

    def add_routes(self):
        """Node count + t begins the route of truck t, and ends that of the truck before."""
        cp, count, trucks = self.cp, self.count, self.yard.trucks
        fleet, routes = len(trucks), self.start.routes
        tour = [node for t, route in enumerate(routes) for node in (count + t, *route)]
        hinted = dict(pairwise([*tour, count]))
        truck_of = {request: t for t, route in enumerate(routes) for request in route}
        ends = np.roll(trucks["end"], 1), np.roll(self.terminal.until, 1)
        # Only where trucks end differently does it matter which one has a request.
        truck = (
            [self.integer(0, fleet - 1, truck_of[r]) for r in range(count)]
            if len(set(zip(*ends, strict=True))) > 1
            else None
        )
        targets = np.concatenate([self.yard.requests["origin"], ends[0]])
        self.arcs = {}
        for t in range(fleet):
            idle = count + t, count + (t + 1) % fleet
            self.arcs[idle] = self.flag(not routes[t])
            for r, empty in enumerate(self.drive(trucks["start"][t], targets[:count]).tolist()):
                arc = self.arcs[count + t, r] = self.flag(hinted[count + t] == r)
                cp.add(
                    self.begin[2 * r] >= int(self.ticks(trucks["available"][t])) + empty
                ).only_enforce_if(arc)
                self.costs.append(self.yard.travel_weight * self.step * empty * arc)
                if truck:
                    cp.add(truck[r] == t).only_enforce_if(arc)
        for r, trips in enumerate(self.trips_of):
            places, of_trip = np.unique(self.trips[2][trips], return_inverse=True)
            at = [self.flag(place == self.trips[2][self.hinted_trip[r]]) for place in places]
            for number, flag in enumerate(at):
                cp.add(flag == sum(self.made[trip] for trip in trips[of_trip == number]))
            drives = self.drive(places[:, None], targets)
            hinted_empty = self.drive(self.trips[2][self.hinted_trip[r]], targets[hinted[r]])
            empty = self.excess(hinted_empty, self.yard.travel_weight)
            free = self.time(self.hinted_done[r] + hinted_empty)
            cp.add(free == self.done[r] + empty)
            for node in (*range(r), *range(r + 1, count + fleet)):
                arc = self.arcs[r, node] = self.flag(hinted[r] == node)
                cp.add(
                    empty == cp_model.LinearExpr.weighted_sum(at, drives[:, node].tolist())
                ).only_enforce_if(arc)
                if truck:
                    cp.add(
                        truck[r] == (truck[node] if node < count else (node - count - 1) % fleet)
                    ).only_enforce_if(arc)
                if node < count:
                    cp.add(self.begin[2 * node] >= free).only_enforce_if(arc)
                elif math.isfinite(ends[1][node - count]):
                    until = int(self.ticks(ends[1][node - count]))
                    over = (hinted[r] == node) * (self.hinted_done[r] + hinted_empty - until)
                    cp.add(
                        self.excess(over, self.terminal.overtime_weight) >= free - until
                    ).only_enforce_if(arc)
        cp.add_circuit([(*ends, arc) for ends, arc in self.arcs.items()])

    def add_cranes(self):
        cp, uses = self.cp, defaultdict(list)
        for r in range(self.count):
            uses[self.picks.crane[r], 2 * r, self.picks.hold[r]].append(1)
        for r, crane, hold, made in zip(
            self.trips[0], self.drops.crane, self.drops.hold, self.made, strict=True
        ):
            uses[crane, 2 * r + 1, hold].append(made)
        hinted_crane = np.column_stack(
            [self.picks.crane, self.drops.crane[self.hinted_trip]]
        ).ravel()
        intervals = defaultdict(list)
        for (crane, handover, hold), ways in uses.items():
            if crane != NONE:
                is_there = self.flag(hinted_crane[handover] == crane)
                cp.add(is_there == sum(ways))
                arguments = self.begin[handover], int(self.ticks(hold)), is_there, ""
                intervals[crane].append(cp.new_optional_fixed_size_interval_var(*arguments))
        for crane, held in intervals.items():
            if (machines := int(self.terminal.cranes["machines"][crane])) == 1:
                cp.add_no_overlap(held)
            else:
                cp.add_cumulative(held, [1] * len(held), machines)
        for handover, follows in enumerate(self.terminal.handovers["follows"].tolist()):
            if follows != NONE:
                cp.add(self.begin[handover] >= self.begin[follows])

    def add_stacks(self):
        cp, (request, slot, _) = self.cp, self.trips
        leaves = self.terminal.handovers["leaves"][2 * request + 1]
        stacked = np.flatnonzero((slot != NONE) & np.isfinite(leaves))
        schedule = self.start.to_schedule(self.instance)
        buried = {
            stop.request: stop.is_rehandle for route in schedule.routes for stop in route.stops
        }
        rehandle = {
            r: self.flag(buried[self.instance.requests[r].id])
            for r in set(request[stacked].tolist())
        }
        self.costs += [self.terminal.rehandle_weight * flag for flag in rehandle.values()]
        for trip in stacked[self.terminal.stacks["soonest"][slot[stacked]] < leaves[stacked]]:
            cp.add_implication(self.made[trip], rehandle[request[trip]])
        # A slot number for each container takes one constraint for a pair, not one for each slot.
        stack = {r: self.integer(0, len(self.yard.slots), self.start.slots[r]) for r in rehandle}
        for r, number in stack.items():
            cp.add(number == sum(int(slot[trip]) * self.made[trip] for trip in self.trips_of[r]))
        for late, soon in permutations(rehandle, 2):
            if leaves[self.trips_of[soon][0]] < leaves[self.trips_of[late][0]]:
                together = self.flag(self.start.slots[late] == self.start.slots[soon])
                cp.add(stack[late] != stack[soon]).only_enforce_if(~together)
                in_order = self.begin[2 * late + 1] <= self.begin[2 * soon + 1]
                cp.add(in_order).only_enforce_if(together, ~rehandle[late])

    def schedule(self, solver: cp_model.CpSolver) -> yts.Schedule:
        """Keep the routes, the slots and the order of handovers, and time them exactly."""
        after = dict(ends for ends, arc in self.arcs.items() if solver.value(arc))
        routes = [[] for _ in self.yard.trucks]
        for truck, route in enumerate(routes):
            node = self.count + truck
            while (node := after[node]) < self.count:
                route.append(node)
        slots = self.trips[1][[bool(solver.value(made)) for made in self.made]]
        found = yts.RouteIndividual.from_routes(routes, slots)
        found._follow_times(
            self.instance, self.step * np.reshape([solver.value(b) for b in self.begin], (-1, 2))
        )
        return found.to_schedule(self.instance)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("instance")
    parser.add_argument("start")
    parser.add_argument("seconds", type=float)
    parser.add_argument("output")
    parser.add_argument(
        "--workers", type=int, default=8, help="CP-SAT needs several to be any good"
    )
    parser.add_argument("--step", type=float, default=1.0, help="the grid of times, in seconds")
    options = parser.parse_args()

    instance = yts.read_instance(options.instance)
    if not instance.is_coupled or instance.own_terms or not instance.requests:
        parser.error("the instance must be coupled, have requests, and use only built-in terms")
    best = yts.read_solution(options.start, instance)
    model = Model(instance, yts.RouteIndividual.from_schedule(instance, best), options.step)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = options.seconds
    solver.parameters.num_workers = options.workers
    # Probing and the search for symmetry would take all of a short run on a large circuit.
    solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
    status = solver.solve(model.cp)
    if status in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE):
        parser.exit(1, f"CP-SAT calls the model {solver.status_name(status)}\n")
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        best = min(best, model.schedule(solver), key=lambda schedule: schedule.objective)
    yts.write_solution(best, options.output)
    print(f"{instance.name}: {best.objective:.4f} ({solver.status_name(status).lower()})")


if __name__ == "__main__":
    main()
