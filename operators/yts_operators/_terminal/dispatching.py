"""Drive a shift by events, giving each truck its next request at the moment when it is free."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from yts_deap.engine import (
    Bookings,
    Terminal,
    blocker,
    dequeue,
    enqueue,
    give_turn,
    link,
    new_bookings,
    new_queue,
    offer,
    send_to,
    unpack_terminal,
)
from yts_deap.kernels import (
    NONE,
    Floats,
    Ints,
    Packed,
    Records,
    Storage,
    Yard,
    find_nearest,
    jit,
    record,
    store,
    subkernel,
    travel_time,
    unpack,
)

TRUCK_RULES = ("gang", "nearest", "fewest_on_the_way")
SLOT_RULES = ("nearest", "least_work", "lowest", "best_fit", "cheapest")
_GANG, _NEAREST_TRUCK, _FEWEST_ON_THE_WAY = range(3)
_NEAREST_SLOT, _LEAST_WORK, _LOWEST, _BEST_FIT, _CHEAPEST = range(5)
_MOST_SLOTS_SCANNED = 1024
# `next` to `end` index the requests that are left. `coming` counts the trucks on their way.
WORK_LIST = record(next=int, end=int, coming=int, has_gang=int)


class Dispatcher(NamedTuple):
    """A work list holds requests of one quay crane, in the order in which it wants them.

    `at_quay` has each request's handover at that crane, and `gangs` each truck's list. By slot,
    `heights` count containers and `soonest` is the first of them to leave. `work_coming` is the
    seconds of work on their way to each crane.
    """

    truck_rule: int
    slot_rule: int
    lists: Records
    requests: Ints
    list_of: Ints
    at_quay: Ints
    gangs: Ints
    leaves: Floats
    heights: Ints
    soonest: Floats
    work_coming: Floats


@jit
def dispatch(packed: Packed, dispatcher: Dispatcher, storage: Storage, slots: Ints) -> Bookings:
    """Book a whole shift. Until its turn, a request with a list of slots holds the one given."""
    yard, terminal = unpack(packed), unpack_terminal(packed)
    bookings, queue = new_bookings(yard, terminal, slots), new_queue(len(yard.trucks), np.empty(0))
    handovers, truck_of = bookings.handovers, slots.copy()
    truck_of[:] = NONE
    for request in yard.discharges:
        store(yard, storage, slots[request], int(_has_list(yard, request)))
    # A truck that is free stands in the queue as its last handover, counted from beyond them all.
    freed = len(handovers)
    for start in range(len(bookings.order), len(handovers)):
        enqueue(queue, handovers[start]["done"], freed + start)

    while queue.counts[0]:
        index = dequeue(queue)
        if index < freed:
            give_turn(queue, bookings, index)
            _expect(dispatcher, handovers, index, -1.0)
            if index % 2:
                enqueue(queue, handovers[index]["done"], freed + index)
            continue
        tip = handovers[index - freed]
        request = _choose_request(yard, dispatcher, handovers, truck_of, tip)
        if request != NONE:
            truck_of[request] = tip["truck"]
            dispatcher.lists[dispatcher.list_of[request]]["next"] += 1
            link(yard, handovers, index - freed, 2 * request)
            if slots[request] != NONE:
                _store_by_rule(yard, terminal, dispatcher, bookings, storage, request)
            for end in range(2):
                _expect(dispatcher, handovers, 2 * request + end, 1.0)
            offer(queue, handovers, 2 * request)
    return bookings


@subkernel
def _has_list(yard: Yard, request: int) -> bool:
    return bool(yard.requests[request]["allowed_first"] < yard.requests[request]["allowed_end"])


@subkernel
def _expect(dispatcher: Dispatcher, handovers: Records, index: int, count: float) -> None:
    handover = handovers[index]
    if handover["machines"]:
        work = handover["holds_machine"] / handover["machines"]
        dispatcher.work_coming[handover["crane"]] += count * work
    if dispatcher.at_quay[index // 2] == index:
        dispatcher.lists[dispatcher.list_of[index // 2]]["coming"] += int(count)


@subkernel
def _choose_request(
    yard: Yard, dispatcher: Dispatcher, handovers: Records, truck_of: Ints, tip: Records
) -> int:
    """Return the head of the work list that the rule sends a free truck to, or `NONE`."""
    lists, own = dispatcher.lists, dispatcher.gangs[tip["truck"]]
    open_lists = 0
    for work in lists:
        open_lists += work["next"] < work["end"]
    chosen, best = NONE, (math.inf, math.inf, math.inf)
    for index in range(len(lists)):
        work = lists[index]
        if work["next"] == work["end"]:
            continue
        request = dispatcher.requests[work["next"]]
        if blocker(handovers, truck_of, request) != NONE:
            continue
        empty = travel_time(yard, tip["place"], handovers[2 * request]["place"])
        wait = max(0.0, handovers[2 * request]["release"] - tip["done"] - empty)
        left = float(work["end"] - work["next"])
        if dispatcher.truck_rule == _GANG:
            # A gang helps elsewhere only where there is none, or while its own list is blocked.
            if index != own and work["has_gang"] and lists[own]["next"] == lists[own]["end"]:
                continue
            key = (1.0 * (index != own), wait, -left)
        elif dispatcher.truck_rule == _NEAREST_TRUCK:
            is_calling = work["coming"] * open_lists < len(yard.trucks)
            key = (wait, 1.0 - is_calling, empty)
        else:
            key = (wait, float(work["coming"]), -left)
        if key < best:
            chosen, best = request, key
    return chosen


@subkernel
def _store_by_rule(
    yard: Yard,
    terminal: Terminal,
    dispatcher: Dispatcher,
    bookings: Bookings,
    storage: Storage,
    request: int,
) -> None:
    job, pick = yard.requests[request], bookings.handovers[2 * request]
    start = max(bookings.handovers[pick["previous"]]["done"] + pick["approach"], pick["release"])
    choices = yard.allowed[job["allowed_first"] : job["allowed_end"]]
    count, is_scanned = len(choices), len(yard.slots) <= _MOST_SLOTS_SCANNED
    if count:
        store(yard, storage, bookings.slots[request], -1)
    else:
        count = len(yard.slots) if is_scanned else find_nearest(yard, storage, request, start)

    chosen, best, leaves = NONE, (math.inf, math.inf, math.inf), dispatcher.leaves[request]
    for rank in range(count):
        slot = choices[rank] if len(choices) else rank if is_scanned else storage.found[rank]
        if storage.room[slot] == 0:
            continue
        loaded = travel_time(yard, job["origin"], yard.slots[slot]["place"])
        turn = max(
            _next_turn(terminal, dispatcher, bookings, slot, start), yard.slots[slot]["available"]
        )
        reach = max(loaded, turn - start - pick["holds_truck"]) + loaded
        soonest = dispatcher.soonest[slot]
        is_rehandle = 1.0 * (soonest < leaves < math.inf)
        if dispatcher.slot_rule == _NEAREST_SLOT:
            key = (loaded, 0.0, 0.0)
        elif dispatcher.slot_rule == _LEAST_WORK:
            key = (reach, 0.0, 0.0)
        elif dispatcher.slot_rule == _LOWEST:
            key = (float(dispatcher.heights[slot]), reach, 0.0)
        elif dispatcher.slot_rule == _BEST_FIT:
            key = (is_rehandle, soonest if leaves < math.inf else 0.0, reach)
        else:
            key = (reach + terminal.rehandle_weight * is_rehandle, soonest, 0.0)
        if chosen == NONE or key < best:
            chosen, best = slot, key
    store(yard, storage, chosen, 1)
    send_to(yard, terminal, bookings, request, chosen)
    dispatcher.heights[chosen] += 1
    dispatcher.soonest[chosen] = min(dispatcher.soonest[chosen], leaves)


@subkernel
def _next_turn(
    terminal: Terminal, dispatcher: Dispatcher, bookings: Bookings, slot: int, now: float
) -> float:
    """Estimate when a slot's crane will have done the work that is queued or coming."""
    index = terminal.stacks[slot]["crane"]
    if index == NONE or terminal.cranes[index]["machines"] == 0:
        return now
    crane, free = terminal.cranes[index], math.inf
    for machine in range(crane["machine"], crane["machine"] + crane["machines"]):
        free = min(free, bookings.free[machine])
    return float(max(now, max(free, crane["available"])) + dispatcher.work_coming[index])
