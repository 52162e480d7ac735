"""Bound the terms of a coupled instance by the work of its cranes and its fleet."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._engine.layout import terminal_views
from yts_deap._exact.bound.demands import Demands, least_demands
from yts_deap._exact.bound.sharing import shared_load
from yts_deap._exact.geometry import slot_lists
from yts_deap._exact.handovers import (
    clear_of,
    forward_pass,
    grouped,
    least_needs,
    precedences,
    release_lags,
    time_to_end,
)
from yts_deap._kernels.layout import NONE, Floats, Ints, yard_views
from yts_deap._model.instance import Instance
from yts_deap._model.parts import Truck

_MOST_QUEUES = 200
_ROUNDING = 1e-9
_RATE_QUANTILES = (0, 0.25, 0.5, 0.75, 1)


class Workload:
    """The soonest that each handover can begin (its head), and the least time after (its tail).

    `yard` and `demands` restate the instance in the paper's model, with handovers as handling.
    """

    def __init__(self, instance: Instance) -> None:
        yard, terminal = yard_views(instance.packed), terminal_views(instance.packed)
        self._instance, self._terminal = instance, terminal
        self._needs = needs = least_needs(yard, terminal)
        plain = least_demands(yard)
        rules = precedences(yard, terminal, needs, plain.loaded)
        breaks = [*(crane.breaks for crane in instance.cranes), ()]
        crane, hold = needs.crane.tolist(), needs.hold.tolist()

        def postpone(handover: int, time: float) -> float:
            return clear_of(breaks[crane[handover]], time, hold[handover])

        opens = np.maximum(needs.opens, yard.trucks["available"].min())
        self._heads = forward_pass(opens, rules, postpone if any(breaks) else None)
        self._tails = time_to_end(needs, rules)
        handovers, jobs = needs.seconds[::2] + needs.seconds[1::2], yard.requests.copy()
        jobs["earliest"], jobs["handling"] = self._heads[::2], jobs["handling"] + handovers
        self.yard = yard._replace(requests=jobs)
        self.demands: Demands = plain._replace(
            duration=plain.duration + handovers,
            earliest_start=self._heads[::2],
            earliest_completion=self._heads[1::2] + needs.seconds[1::2],
        )

    def _queues(self, handovers: Ints) -> list[tuple[Ints, int]]:
        """Group handovers by their cranes, the busiest first, each with its number of machines."""
        crane, machines = self._needs.crane, self._terminal.cranes["machines"]
        handovers = handovers[crane[handovers] != NONE]
        queues = [(each, machines[crane[each[0]]]) for each in grouped(handovers, crane[handovers])]
        queues.sort(key=lambda queue: -self._needs.hold[queue[0]].sum() / queue[1])
        return queues[:_MOST_QUEUES]

    def last_completion(self, empty_travel: float) -> float:
        """Bound when all is done, given the least driving between requests. It may be negative."""
        heads, hold, demands = self._heads, self._needs.hold, self.demands
        # A machine may still be recovering after the last completion, so this can be negative.
        after = self._tails - hold
        ends = [
            (heads + self._tails).max(),
            shared_load(self.yard, self._terminal, self._needs, heads, after),
        ]
        for queue, machines in self._queues(np.arange(len(heads))):
            ends.append(_one_machine_bound(heads[queue], hold[queue] / machines, after[queue]))
        trucks = self._instance.trucks
        ends.append(_fleet_done(trucks, demands.duration.sum() + empty_travel))
        after = self._tails[1::2] - self._needs.seconds[1::2]
        ends.append(_one_machine_bound(heads[::2], demands.duration / len(trucks), after))
        return float(max(ends))

    def overtime(self, last_completion: float, travel: float) -> float:
        until, demands = self._terminal.until, self.demands
        work = (demands.duration - demands.loaded).sum() + travel
        shifts = np.maximum(0, until - self.yard.trucks["available"]).sum()
        return float(max(0.0, last_completion - until.max(), work - shifts))

    def delay_cost(self) -> float:
        """Bound the cost of delay, with each request queueing at one of its two cranes."""
        demands, needs = self.demands, self._needs
        unavoidable = demands.delay_cost(demands.earliest_completion).sum()
        picks = 2 * np.flatnonzero(demands.rate)
        machines = np.append(np.maximum(1, self._terminal.cranes["machines"]), np.inf)
        load = np.bincount(needs.crane % len(machines), needs.hold, len(machines)) / machines
        busier = picks + (load[needs.crane[picks + 1]] > load[needs.crane[picks]])
        # A discharge leaves from the quay, and any other request usually goes to it.
        at_quay = picks + (self.yard.requests["destination"][picks // 2] != NONE)
        added = [
            sum(self._queueing(each, needs.hold[each], size) for each, size in self._queues(ends))
            for ends in (picks, picks + 1, busier, at_quay)
        ]
        return float(unavoidable + max(*added, self._queueing_in_yard(picks)))

    def _queueing_in_yard(self, picks: Ints) -> float:
        """Treat the cranes of all slots as one, so that it does not matter which a request gets."""
        yard, terminal, needs = self.yard, self._terminal, self._needs
        if not len(yard.discharges):
            return 0.0
        # A slot without a machine to wait for lets a container pass the queue.
        lags = release_lags(terminal)[terminal.stacks["crane"]]
        hold, drops = needs.hold.copy(), 2 * yard.discharges + 1
        hold[drops] = needs.seconds[drops] + slot_lists(yard).least(lags)
        pool = np.setdiff1d(terminal.stacks["crane"][yard.slots["capacity"] > 0], NONE)
        is_pooled = np.isin(needs.crane, pool)
        is_pooled[drops] = hold[drops] > 0
        queue = picks + is_pooled[picks + 1]
        queue, size = queue[is_pooled[queue]], int(terminal.cranes["machines"][pool].sum())
        return self._queueing(queue, hold[queue], size) if len(queue) > size else 0.0

    def _queueing(self, queue: Ints, holds: Floats, machines: int) -> float:
        """Return the cost of the delay that one crane adds, in layers of equal rate."""
        demands, needs = self.demands.of(queue // 2), self._needs.of(queue)
        on_time = demands.due - np.where(queue % 2, needs.seconds, demands.duration)
        alone = np.maximum(0, demands.earliest_completion - demands.due)
        levels = np.unique(np.quantile(demands.rate, _RATE_QUANTILES, method="lower"))
        cost = 0.0
        for level, step in zip(levels, np.diff(levels, prepend=0), strict=True):
            layer = demands.rate >= level
            begins = _earliest_begins(self._heads[queue[layer]], holds[layer], machines)
            delay = np.maximum(0, begins - np.sort(on_time[layer])).sum()
            cost += step * max(0.0, delay - alone[layer].sum())
        return cost

    def rehandles(self) -> int:
        """Count the containers that are rehandles in every allowed stack, or all that have room."""
        yard, soonest = self.yard, self._terminal.stacks["soonest"]
        if not len(yard.discharges):
            return 0
        leaves = self._terminal.handovers["leaves"][2 * yard.discharges + 1]
        is_known = np.isfinite(leaves)
        buries = -slot_lists(yard).least(-soonest) < leaves
        others = np.sort(leaves[is_known & ~buries])[::-1]
        order = np.argsort(-soonest)
        room = np.append(0, np.cumsum(yard.slots["capacity"][order]))
        fitting = room[np.searchsorted(-soonest[order], -others, side="right")]
        crowded_out = (np.arange(1, len(others) + 1) - fitting).max(initial=0)
        return int((is_known & buries).sum() + crowded_out)

    def digs(self) -> int:
        """Count, for each stored request, the containers above it that no request fetches."""
        needs, stacks = self._terminal.needs, self._terminal.stacks
        stored = np.flatnonzero(needs["tier"])
        uppers = (
            stacks["fetched"][self._terminal.handovers["stack"][stored]] >> needs["tier"][stored]
        )
        return int(needs["above"][stored].sum()) - sum(map(int.bit_count, uppers.tolist()))


def _fleet_done(trucks: Sequence[Truck], work: float) -> float:
    """Return when some work would be done, if all trucks that are not in a break shared it."""
    changes = [(truck.available, 1) for truck in trucks]
    for truck in trucks:
        for begin, end in truck.breaks:
            changes += (max(begin, truck.available), -1), (max(end, truck.available), 1)
    times, steps = np.array(sorted(changes)).T
    working = np.cumsum(steps)
    done = np.append(0, np.cumsum(working[:-1] * np.diff(times)))
    # Rounding must not carry the last of the work over a break.
    last = np.searchsorted(done, work * (1 - _ROUNDING) - TIME_TOLERANCE) - 1
    return float(
        times[last] + (work - done[last]) / max(1, working[last]) if last >= 0 else times[0]
    )


def _one_machine_bound(heads: Floats, work: Floats, tails: Floats) -> float:
    """Return the most that a least head, the work and a least tail of some jobs add up to."""
    spans = []
    for one, other in ((heads, tails), (tails, heads)):
        order = np.argsort(-one)
        spans.append(
            (one[order] + np.cumsum(work[order]) + np.minimum.accumulate(other[order])).max()
        )
    return float(max(spans))


def _earliest_begins(heads: Floats, holds: Floats, machines: int) -> Floats:
    """Return the soonest that a crane can begin its first, second, ... handover of these."""
    heads, holds, count = np.sort(heads), np.sort(holds), len(heads)
    rounds = np.arange(count) // machines * holds[0]
    table = np.append(heads - rounds, np.zeros(-count % machines)).reshape(-1, machines)
    by_shortest = np.maximum.accumulate(table).ravel()[:count] + rounds
    # When one begins, all before it but those on the other machines are over.
    over = np.append(np.zeros(machines), np.cumsum(holds))[:count]
    return np.asarray(np.maximum(by_shortest, heads[0] + over / machines))
