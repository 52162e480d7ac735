"""Bound the objective that a label can reach, and drop the differences that cannot affect it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from yts_deap._engine.resources import first_free
from yts_deap._exact.beam.tables import (
    CLOCK,
    COST,
    DONE,
    MAKESPAN,
    PICKED,
    RETIRED,
    SPOT_BITS,
    SPOT_MASK,
    TRUCK_STATES,
    TRUCK_TIMES,
    Tables,
)
from yts_deap._kernels.compiler import subkernel
from yts_deap._kernels.layout import NONE, Floats, Ints, Records


class Scratch(NamedTuple):
    """Work arrays: the earliest times of handovers, requests, cranes and trucks."""

    heads: Floats
    departure: Floats
    completion: Floats
    crane_free: Floats
    first_use: Floats
    excess: Floats
    truck_free: Floats
    begins: Floats
    machines: Floats


def new_scratch(tables: Tables) -> Scratch:
    count, queues = len(tables.jobs), len(tables.queues)
    machines = tables.queues["machines"].max()
    sizes = [2 * count, count, count, queues, queues, queues, tables.fleet, 2 * count, machines]
    return Scratch._make(map(np.zeros, sizes))


@subkernel
def is_made(key: Ints, handover: int) -> bool:
    return bool(key[handover & 1] >> (handover >> 1) & 1)


@subkernel
def _sort(values: Floats, first: int, end: int) -> None:
    for index in range(first + 1, end):
        value, hole = values[index], index
        while hole > first and values[hole - 1] > value:
            values[hole] = values[hole - 1]
            hole -= 1
        values[hole] = value


@subkernel
def bound_label(tables: Tables, scratch: Scratch, key: Ints, times: Floats, cutoff: float) -> float:
    """Return a bound, and unless it reaches the cutoff, raise the times as far as is harmless."""
    bound: float = times[COST] + _earliest_times(tables, scratch, key, times)
    if bound + tables.makespan_weight * times[MAKESPAN] >= cutoff:
        return math.inf
    bound += _fleet_cost(tables, scratch, key, times) + _queueing_cost(tables, scratch, key, times)
    bound += tables.makespan_weight * float(times[MAKESPAN])
    if bound < cutoff:
        _canonicalise(tables, scratch, key, times)
    return bound


@subkernel
def _earliest_times(tables: Tables, scratch: Scratch, key: Ints, times: Floats) -> float:
    """Time each handover as if it went next. Returns the cost of loaded drives and of delay."""
    count, slots_from, cost = len(tables.jobs), TRUCK_STATES + tables.fleet, 0.0
    for crane in range(len(tables.queues) - 1):
        queue, scratch.first_use[crane] = tables.queues[crane], math.inf
        if queue["machines"]:
            scratch.crane_free[crane] = times[
                first_free(times, queue["machine"], queue["machines"])
            ]
    scratch.departure[:] = math.inf
    for truck in range(tables.fleet):
        state, time = key[TRUCK_STATES + truck], times[TRUCK_TIMES + truck]
        if state != RETIRED:
            spot = state & SPOT_MASK
            for request in range(count):
                if request == spot:
                    scratch.departure[request] = time
                elif not is_made(key, 2 * request):
                    arrival = time + tables.reach[spot, request]
                    scratch.departure[request] = min(scratch.departure[request], arrival)

    for handover in tables.order:
        if is_made(key, handover):
            continue
        task, request, ready = tables.tasks[handover], handover >> 1, times[CLOCK]
        if task["follows"] != NONE and not is_made(key, task["follows"]):
            ready = max(ready, scratch.heads[task["follows"]] + task["lag"])
        head = done = least = math.inf
        for index in range(task["modes_from"], task["modes_to"]):
            mode = tables.modes[index]
            price = tables.travel_weight * mode["drive"]
            if mode["slot"] != NONE:
                if not key[slots_from + 2 * mode["slot"]]:
                    continue
                is_rehandle = key[slots_from + 2 * mode["slot"] + 1] >> request & 1
                price += tables.rehandle_weight * is_rehandle
            begin = max(scratch.departure[request] + mode["drive"], max(ready, mode["opens"]))
            if mode["crane"] != NONE:
                begin = max(begin, scratch.crane_free[mode["crane"]])
                scratch.first_use[mode["crane"]] = min(scratch.first_use[mode["crane"]], begin)
            head, least = min(head, begin), min(least, price)
            done = min(done, begin + mode["seconds"] + mode["handling"])
        if head == math.inf:
            return math.inf
        scratch.heads[handover] = head
        cost += least
        if handover & 1:
            scratch.completion[request], times[MAKESPAN] = done, max(times[MAKESPAN], done)
            cost += tables.jobs[request]["rate"] * max(0.0, done - tables.jobs[request]["due"])
        else:
            scratch.departure[request] = done
    return cost


@subkernel
def _fleet_cost(tables: Tables, scratch: Scratch, key: Ints, times: Floats) -> float:
    """Share the remaining work out evenly. Returns the cost of empty drives and of overtime."""
    count, overtime, travel, work = len(tables.jobs), 0.0, 0.0, 0.0
    for truck in range(tables.fleet):
        state, free = key[TRUCK_STATES + truck], times[TRUCK_TIMES + truck]
        spot = state & SPOT_MASK
        if state == RETIRED:
            free = math.inf
        elif spot < tables.first_unused:
            free = scratch.completion[spot] if spot < count else free
            overtime += max(0.0, free - tables.until[state >> SPOT_BITS])
        scratch.truck_free[truck] = free
    for request in range(count):
        if not is_made(key, 2 * request):
            empty = math.inf
            for truck in range(tables.fleet):
                empty = min(empty, tables.empty[key[TRUCK_STATES + truck] & SPOT_MASK, request])
            for other in range(count):
                if not is_made(key, 2 * other):
                    empty = min(empty, tables.empty[other, request])
            travel, work = travel + empty, work + empty + tables.jobs[request]["duration"]
    if key[PICKED] != (1 << count) - 1:
        _sort(scratch.truck_free, 0, tables.fleet)
        end = math.inf
        for truck in range(tables.fleet):
            work += scratch.truck_free[truck]
            end = min(end, work / (truck + 1))
        times[MAKESPAN] = max(times[MAKESPAN], end)
    return tables.travel_weight * travel + tables.overtime_weight * overtime


@subkernel
def _queueing_cost(tables: Tables, scratch: Scratch, key: Ints, times: Floats) -> float:
    """Return the delay that queues add, over those that have no request in common."""
    fleet_queue = len(tables.queues) - 1
    for number in range(len(tables.queues)):
        queue = tables.queues[number]
        for machine in range(queue["machines"]):
            scratch.machines[machine] = (
                scratch.truck_free[machine]
                if number == fleet_queue
                else times[queue["machine"] + machine]
            )
        scratch.excess[number] = _serve_queue(tables, scratch, key, times, queue)
    cost, counted = 0.0, 0
    while True:
        best, most = NONE, 0.0
        for number in range(len(tables.queues)):
            if scratch.excess[number] > most and not counted & tables.queues[number]["requests"]:
                best, most = number, scratch.excess[number]
        if best == NONE:
            return cost
        cost, scratch.excess[best] = cost + most, 0.0
        counted |= tables.queues[best]["requests"] & ~key[DONE]


@subkernel
def _serve_queue(
    tables: Tables, scratch: Scratch, key: Ints, times: Floats, queue: Records
) -> float:
    """Find the earliest first, second, ... begin, and assign them by tail and by due time."""
    begins, length = scratch.begins, 0
    for index in range(queue["first"], queue["end"]):
        if not is_made(key, tables.by_tail[index]):
            begins[length], length = scratch.heads[tables.by_tail[index]], length + 1
    _sort(begins, 0, length)
    for place in range(length):
        machine = first_free(scratch.machines, 0, queue["machines"])
        begins[place] = max(begins[place], scratch.machines[machine])
        scratch.machines[machine] = begins[place] + queue["hold"]

    by_tail, by_due, added = 0, 0, 0.0
    for index in range(queue["first"], queue["end"]):
        if not is_made(key, tables.by_tail[index]):
            end = begins[by_tail] + tables.tasks[tables.by_tail[index]]["tail"]
            times[MAKESPAN], by_tail = max(times[MAKESPAN], end), by_tail + 1
        handover = tables.by_due[index]
        if not is_made(key, handover) and tables.tasks[handover]["on_time"] < math.inf:
            alone = scratch.completion[handover >> 1] - tables.jobs[handover >> 1]["due"]
            added += max(0.0, begins[by_due] - tables.tasks[handover]["on_time"]) - max(0.0, alone)
            by_due += 1
    return float(queue["rate"] * added)


@subkernel
def _canonicalise(tables: Tables, scratch: Scratch, key: Ints, times: Floats) -> None:
    """Make labels with the same completions equal, so that one can dominate the others."""
    count, waiting, clock = len(tables.jobs), 0, math.inf
    for handover in range(2 * count):
        if not is_made(key, handover):
            clock = min(clock, scratch.heads[handover])
            waiting += tables.modes[tables.tasks[handover]["modes_from"]]["slot"] != NONE
    times[CLOCK] = clock
    if not tables.makespan_weight:
        times[MAKESPAN] = 0.0
    for column in range(TRUCK_STATES + tables.fleet, len(key), 2):
        key[column] = min(key[column], waiting)
        key[column + 1] &= ~key[DONE] if key[column] else 0
    for crane in range(len(tables.queues) - 1):
        first = tables.queues[crane]["machine"]
        end = first + tables.queues[crane]["machines"]
        for machine in range(first, end):
            times[machine] = max(times[machine], scratch.first_use[crane])
        _sort(times, first, end)
    for truck in range(tables.fleet):
        state, needed = key[TRUCK_STATES + truck], math.inf
        spot = state & SPOT_MASK
        if state == RETIRED:
            continue
        if spot < count:
            task = tables.tasks[2 * spot + 1]
            for index in range(task["modes_from"], task["modes_to"]):
                needed = min(needed, scratch.heads[2 * spot + 1] - tables.modes[index]["drive"])
        elif spot < tables.first_unused and tables.until[state >> SPOT_BITS] < math.inf:
            continue
        else:
            for request in range(count):
                if not is_made(key, 2 * request):
                    needed = min(needed, scratch.heads[2 * request] - tables.empty[spot, request])
        times[TRUCK_TIMES + truck] = max(times[TRUCK_TIMES + truck], needed)
