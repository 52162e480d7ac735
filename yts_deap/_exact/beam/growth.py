"""Add one handover to partial schedules in every way, and weed out those that others beat."""

from __future__ import annotations

import math

from yts_deap._exact.beam.outlook import Outlook, first_free, is_made, look_ahead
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
    return len(tables.ways) + tables.fleet * len(tables.jobs)


@jit
def grow(
    tables: Tables,
    outlook: Outlook,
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
                if not _may_go(tables, key, handover):
                    continue
                turn = tables.turns[handover]
                for way in tables.ways[turn["ways_from"] : turn["ways_to"]]:
                    drive = way["drive"] if handover & 1 else tables.empty[spot, handover >> 1]
                    begin = _begin(tables, times, way, time + drive)
                    if begin > too_late or not _has_room(tables, key, way["slot"]):
                        continue
                    _copy(parents, parent, children, size)
                    children.times[size, COST] += tables.travel_weight * drive
                    _book(tables, children, size, truck, handover, way, begin)
                    bound = look_ahead(
                        tables, outlook, children.keys[size], children.times[size], cutoff
                    )
                    tries += 1
                    if bound < cutoff:
                        _file(tables, children, size)
                        children.bounds[size] = max(bound, parents.bounds[parent])
                        size += 1
        parent += 1
    return parent, size


@subkernel
def _may_go(tables: Tables, key: Ints, handover: int) -> bool:
    follows = tables.turns[handover]["follows"]
    return not is_made(key, handover) and (follows == NONE or is_made(key, follows))


@subkernel
def _has_room(tables: Tables, key: Ints, slot: int) -> bool:
    return bool(slot == NONE or key[TRUCK_STATES + tables.fleet + 2 * slot])


@subkernel
def _begin(tables: Tables, times: Floats, way: Records, arrival: float) -> float:
    begin: float = max(arrival, max(times[CLOCK], way["opens"]))
    if way["crane"] != NONE:
        queue = tables.queues[way["crane"]]
        begin = max(begin, times[first_free(times, queue["machine"], queue["machines"])])
    return begin


@subkernel
def _first_gap(tables: Tables, key: Ints, times: Floats) -> float:
    """Return when a set-down at a fixed end could be over. To begin anything later wastes that."""
    soonest = math.inf
    for truck in range(tables.fleet):
        state = key[TRUCK_STATES + truck]
        handover = 2 * (state & SPOT_MASK) + 1
        if state != RETIRED and handover < len(tables.turns) and _may_go(tables, key, handover):
            way = tables.ways[tables.turns[handover]["ways_from"]]
            if way["slot"] == NONE:
                arrival = times[TRUCK_TIMES + truck] + way["drive"]
                soonest = min(soonest, _begin(tables, times, way, arrival) + way["hold"])
    return soonest


@subkernel
def _copy(parents: Labels, parent: int, children: Labels, child: int) -> None:
    for column in range(parents.keys.shape[1]):
        children.keys[child, column] = parents.keys[parent, column]
    for column in range(parents.times.shape[1]):
        children.times[child, column] = parents.times[parent, column]
    for column in range(TRUCK_NAMES, parents.notes.shape[1]):
        children.notes[child, column] = parents.notes[parent, column]
    children.notes[child, PARENT] = parent


@subkernel
def _book(
    tables: Tables, labels: Labels, row: int, truck: int, handover: int, way: Records, begin: float
) -> None:
    key, times, notes = labels.keys[row], labels.times[row], labels.notes[row]
    request, done = handover >> 1, begin + way["seconds"] + way["extra"]
    notes[TRUCK], notes[HANDOVER], notes[SLOT] = notes[TRUCK_NAMES + truck], handover, way["slot"]
    key[handover & 1] |= 1 << request
    key[TRUCK_STATES + truck] = key[TRUCK_STATES + truck] & ~SPOT_MASK | way["spot"]
    times[CLOCK], times[TRUCK_TIMES + truck] = begin, done
    if way["crane"] != NONE:
        queue = tables.queues[way["crane"]]
        times[first_free(times, queue["machine"], queue["machines"])] = begin + way["hold"]
    if handover & 1:
        job = tables.jobs[request]
        times[COST] += job["rate"] * max(0.0, done - job["due"])
        times[MAKESPAN] = max(times[MAKESPAN], done)
        if way["slot"] != NONE:
            column = TRUCK_STATES + tables.fleet + 2 * way["slot"]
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
def _file(tables: Tables, labels: Labels, row: int) -> None:
    """Sort the trucks, so that it does not matter which is which, and hash the key."""
    key, times, notes = labels.keys[row], labels.times[row], labels.notes[row]
    states, free, names = key[TRUCK_STATES:], times[TRUCK_TIMES:], notes[TRUCK_NAMES:]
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
    notes[HASH] = mixed


@jit
def weed(labels: Labels, order: Ints, place: int, kept: int) -> tuple[int, int]:
    """Go on through `order`, which is by hash and then by cost, from `place` for a while.

    Its first `kept` places collect the rows that none before them beats. Returns both counts.
    """
    work = 0
    while place < len(order) and work < _COMPARISONS_A_CALL:
        row, rival, is_beaten = order[place], kept - 1, False
        while (
            rival >= 0
            and not is_beaten
            and labels.notes[order[rival], HASH] == labels.notes[row, HASH]
        ):
            is_beaten, rival = _beats(labels, order[rival], row), rival - 1
        work += kept - rival
        if not is_beaten:
            order[kept], kept = row, kept + 1
        place += 1
    return place, kept


@subkernel
def _beats(labels: Labels, one: int, other: int) -> bool:
    for column in range(labels.times.shape[1]):
        if labels.times[one, column] > labels.times[other, column]:
            return False
    for column in range(labels.keys.shape[1]):
        if labels.keys[one, column] != labels.keys[other, column]:
            return False
    return True
