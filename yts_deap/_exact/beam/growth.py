"""Extend labels, or partial schedules, by one handover, and remove those that are dominated."""

from __future__ import annotations

import math

from yts_deap._engine.resources import first_free
from yts_deap._exact.beam.bounding import Scratch, bound_label, is_made
from yts_deap._exact.beam.tables import (
    CLOCK,
    COST,
    HANDOVER,
    HASH,
    MAKESPAN,
    PARENT,
    PICKED,
    RETIRED,
    SLOT,
    SPOT_BITS,
    SPOT_MASK,
    TRUCK,
    TRUCK_NAMES,
    TRUCK_STATES,
    TRUCK_TIMES,
    Labels,
    Tables,
)
from yts_deap._kernels.compiler import jit, subkernel
from yts_deap._kernels.layout import NONE, Floats, Ints, Records

_HASH_FACTOR = 0x2545F4914F6CDD1D
_TRIES_A_CALL, _COMPARISONS_A_CALL = 20_000, 5_000_000


def most_children(tables: Tables) -> int:
    return len(tables.modes) + tables.fleet * len(tables.jobs)


@jit
def extend(
    tables: Tables,
    scratch: Scratch,
    parents: Labels,
    parent: int,
    children: Labels,
    size: int,
    room: int,
    cutoff: float,
) -> tuple[int, int]:
    """Add the children of some parents, while there are under `room`. Returns how far both got.

    No handover begins before the one that was added last, so they are added in the order of time.
    """
    count, tries = len(tables.jobs), 0
    while parent < len(parents.bounds) and size < room and tries < _TRIES_A_CALL:
        key, times = parents.keys[parent], parents.times[parent]
        too_late = _first_gap(tables, key, times)
        for truck in range(tables.fleet):
            state, time = key[TRUCK_STATES + truck], times[TRUCK_TIMES + truck]
            if state == RETIRED or (
                truck
                and state == key[TRUCK_STATES + truck - 1]
                and time == times[TRUCK_TIMES + truck - 1]
            ):
                continue
            spot = state & SPOT_MASK
            first, end = (2 * spot + 1, 2 * spot + 2) if spot < count else (0, 2 * count)
            for handover in range(first, end, 2):
                if not _is_ready(tables, key, handover):
                    continue
                task = tables.tasks[handover]
                for mode in tables.modes[task["modes_from"] : task["modes_to"]]:
                    drive = mode["drive"] if handover & 1 else tables.empty[spot, handover >> 1]
                    begin = _begin(tables, times, mode, time + drive)
                    if begin > too_late or not _has_room(tables, key, mode["slot"]):
                        continue
                    _copy(parents, parent, children, size)
                    children.times[size, COST] += tables.travel_weight * drive
                    _book(tables, children, size, truck, handover, mode, begin)
                    bound = bound_label(
                        tables, scratch, children.keys[size], children.times[size], cutoff
                    )
                    tries += 1
                    if bound < cutoff:
                        _sort_and_hash(tables, children, size)
                        children.bounds[size] = max(bound, parents.bounds[parent])
                        size += 1
        parent += 1
    return parent, size


@subkernel
def _is_ready(tables: Tables, key: Ints, handover: int) -> bool:
    follows = tables.tasks[handover]["follows"]
    return not is_made(key, handover) and (follows == NONE or is_made(key, follows))


@subkernel
def _has_room(tables: Tables, key: Ints, slot: int) -> bool:
    return bool(slot == NONE or key[TRUCK_STATES + tables.fleet + 2 * slot])


@subkernel
def _begin(tables: Tables, times: Floats, mode: Records, arrival: float) -> float:
    begin: float = max(arrival, max(times[CLOCK], mode["opens"]))
    if mode["crane"] != NONE:
        queue = tables.queues[mode["crane"]]
        begin = max(begin, times[first_free(times, queue["machine"], queue["machines"])])
    return begin


@subkernel
def _first_gap(tables: Tables, key: Ints, times: Floats) -> float:
    """Return when a set-down at a fixed end could be over. To begin anything later wastes that."""
    soonest = math.inf
    for truck in range(tables.fleet):
        state = key[TRUCK_STATES + truck]
        handover = 2 * (state & SPOT_MASK) + 1
        if state != RETIRED and handover < len(tables.tasks) and _is_ready(tables, key, handover):
            mode = tables.modes[tables.tasks[handover]["modes_from"]]
            if mode["slot"] == NONE:
                arrival = times[TRUCK_TIMES + truck] + mode["drive"]
                soonest = min(soonest, _begin(tables, times, mode, arrival) + mode["hold"])
    return soonest


@subkernel
def _copy(parents: Labels, parent: int, children: Labels, child: int) -> None:
    for column in range(parents.keys.shape[1]):
        children.keys[child, column] = parents.keys[parent, column]
    for column in range(parents.times.shape[1]):
        children.times[child, column] = parents.times[parent, column]
    for column in range(TRUCK_NAMES, parents.trace.shape[1]):
        children.trace[child, column] = parents.trace[parent, column]
    children.trace[child, PARENT] = parent


@subkernel
def _book(
    tables: Tables, labels: Labels, row: int, truck: int, handover: int, mode: Records, begin: float
) -> None:
    key, times, trace = labels.keys[row], labels.times[row], labels.trace[row]
    request, done = handover >> 1, begin + mode["seconds"] + mode["handling"]
    trace[TRUCK], trace[HANDOVER], trace[SLOT] = trace[TRUCK_NAMES + truck], handover, mode["slot"]
    key[handover & 1] |= 1 << request
    key[TRUCK_STATES + truck] = key[TRUCK_STATES + truck] & ~SPOT_MASK | mode["spot"]
    times[CLOCK], times[TRUCK_TIMES + truck] = begin, done
    if mode["crane"] != NONE:
        queue = tables.queues[mode["crane"]]
        times[first_free(times, queue["machine"], queue["machines"])] = begin + mode["hold"]
    if handover & 1:
        job = tables.jobs[request]
        times[COST] += job["rate"] * max(0.0, done - job["due"])
        times[MAKESPAN] = max(times[MAKESPAN], done)
        if mode["slot"] != NONE:
            column = TRUCK_STATES + tables.fleet + 2 * mode["slot"]
            times[COST] += tables.rehandle_weight * (key[column + 1] >> request & 1)
            key[column], key[column + 1] = key[column] - 1, key[column + 1] | job["blocks"]
    if key[PICKED] == (1 << len(tables.jobs)) - 1:
        _retire_idle_trucks(tables, key, times)


@subkernel
def _retire_idle_trucks(tables: Tables, key: Ints, times: Floats) -> None:
    for truck in range(tables.fleet):
        state = key[TRUCK_STATES + truck]
        end, spot = state >> SPOT_BITS, state & SPOT_MASK
        if state != RETIRED and spot >= len(tables.jobs):
            if spot < tables.first_unused:
                homeward = tables.homeward[end, spot]
                overtime = max(0.0, times[TRUCK_TIMES + truck] + homeward - tables.until[end])
                times[COST] += tables.travel_weight * homeward + tables.overtime_weight * overtime
            key[TRUCK_STATES + truck], times[TRUCK_TIMES + truck] = RETIRED, 0.0


@subkernel
def _sort_and_hash(tables: Tables, labels: Labels, row: int) -> None:
    """Sort the trucks, so that it does not matter which is which, and hash the key."""
    key, times, trace = labels.keys[row], labels.times[row], labels.trace[row]
    states, free, names = key[TRUCK_STATES:], times[TRUCK_TIMES:], trace[TRUCK_NAMES:]
    for truck in range(1, tables.fleet):
        state, time, name, hole = states[truck], free[truck], names[truck], truck
        while hole and (
            states[hole - 1] > state or (states[hole - 1] == state and free[hole - 1] > time)
        ):
            states[hole], free[hole], names[hole] = (
                states[hole - 1],
                free[hole - 1],
                names[hole - 1],
            )
            hole -= 1
        states[hole], free[hole], names[hole] = state, time, name
    mixed = 0
    for value in key:
        mixed = (mixed ^ mixed >> 29 ^ value) * _HASH_FACTOR
    trace[HASH] = mixed


@jit
def remove_dominated(labels: Labels, order: Ints, place: int, kept: int) -> tuple[int, int]:
    """Go on through `order`, which is by hash and then by cost, from `place` for a while.

    Its first `kept` places collect the rows that no earlier one dominates. Returns both counts.
    """
    work = 0
    while place < len(order) and work < _COMPARISONS_A_CALL:
        row, other, is_dominated = order[place], kept - 1, False
        while (
            other >= 0
            and not is_dominated
            and labels.trace[order[other], HASH] == labels.trace[row, HASH]
        ):
            is_dominated, other = _dominates(labels, order[other], row), other - 1
        work += kept - other
        if not is_dominated:
            order[kept], kept = row, kept + 1
        place += 1
    return place, kept


@subkernel
def _dominates(labels: Labels, one: int, other: int) -> bool:
    for column in range(labels.times.shape[1]):
        if labels.times[one, column] > labels.times[other, column]:
            return False
    for column in range(labels.keys.shape[1]):
        if labels.keys[one, column] != labels.keys[other, column]:
            return False
    return True
