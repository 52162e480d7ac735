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
# `next` to `end` index the requests that are left and known, and those up to `last` are not known
# yet. `coming` counts the trucks on their way.
WORK_LIST = record(next=int, end=int, last=int, coming=int, has_gang=int)


class Chance(NamedTuple):
    """Factors on each handover and on the drive to it, and when each request becomes `known`."""

    drives: Floats
    holds: Floats
    known: Floats


class Dispatcher(NamedTuple):
    """A work list holds requests of one quay crane, in the order in which it wants them.

    `at_quay` has each request's handover at that crane, and `gangs` each truck's list. By slot,
    `heights` count containers and `soonest` is the first of them to leave. `work_coming` is the
    seconds of work on their way to each crane, and `likely_free` when each machine should have
    done what has come, since a rule cannot know how long that will really take.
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
    likely_free: Floats


@jit
def dispatch(
    packed: Packed, dispatcher: Dispatcher, storage: Storage, slots: Ints, chance: Chance
) -> Bookings:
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
        now = queue.heap[0]["key"]
        index = dequeue(queue)
        if index < freed:
            handover = handovers[index]
            _expect(dispatcher, handovers, index, -1.0)
            if handover["machines"]:
                machine = _first_free(dispatcher, bookings, handover, now)
                begin = max(dispatcher.likely_free[machine], now)
                dispatcher.likely_free[machine] = begin + handover["holds_machine"]
            excess = handover["holds_truck"] * (chance.holds[index] - 1)
            handover["holds_truck"] += excess
            handover["holds_machine"] += excess
            give_turn(queue, bookings, index)
            if index % 2:
                enqueue(queue, handovers[index]["done"], freed + index)
            continue
        tip = handovers[index - freed]
        next_news = _learn(dispatcher, chance.known, now)
        request = _choose_request(yard, dispatcher, handovers, truck_of, tip, now)
        if request != NONE:
            truck_of[request] = tip["truck"]
            dispatcher.lists[dispatcher.list_of[request]]["next"] += 1
            link(yard, handovers, index - freed, 2 * request)
            if slots[request] != NONE:
                _store_by_rule(yard, terminal, dispatcher, bookings, storage, request, now)
            for end in range(2):
                _expect(dispatcher, handovers, 2 * request + end, 1.0)
                handover = handovers[2 * request + end]
                excess = handover["drive"] * (chance.drives[2 * request + end] - 1)
                handover["drive"] += excess
                handover["approach"] += excess
            pick = handovers[2 * request]
            pick["release"] = max(pick["release"], now + pick["approach"])
            offer(queue, handovers, 2 * request)
        elif next_news < math.inf:
            enqueue(queue, next_news, index)
    return bookings


@subkernel
def _learn(dispatcher: Dispatcher, known: Floats, now: float) -> float:
    """Add to the lists what is known by now, and return when the next request will be."""
    next_news = math.inf
    for work in dispatcher.lists:
        while work["end"] < work["last"] and known[dispatcher.requests[work["end"]]] <= now:
            work["end"] += 1
        if work["end"] < work["last"]:
            next_news = min(next_news, known[dispatcher.requests[work["end"]]])
    return next_news


@subkernel
def _first_free(dispatcher: Dispatcher, bookings: Bookings, crane: Records, now: float) -> int:
    """Return the machine that is likely to be free first. An idle crane is seen to be so."""
    likely, first = dispatcher.likely_free, int(crane["machine"])
    chosen, is_idle = first, True
    for machine in range(first, first + crane["machines"]):
        is_idle &= bookings.free[machine] <= now
    for machine in range(first, first + crane["machines"]):
        if is_idle:
            likely[machine] = min(likely[machine], now)
        if likely[machine] < likely[chosen]:
            chosen = machine
    return chosen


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
    yard: Yard, dispatcher: Dispatcher, handovers: Records, truck_of: Ints, tip: Records, now: float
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
        wait = max(0.0, handovers[2 * request]["release"] - now - empty)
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
    now: float,
) -> None:
    job, pick = yard.requests[request], bookings.handovers[2 * request]
    start = max(now + pick["approach"], pick["release"])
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
        turn = _next_turn(terminal, dispatcher, bookings, slot, now, start)
        turn = max(turn, yard.slots[slot]["available"])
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
    terminal: Terminal,
    dispatcher: Dispatcher,
    bookings: Bookings,
    slot: int,
    now: float,
    start: float,
) -> float:
    """Estimate when a slot's crane will have done the work that is queued or coming."""
    index = terminal.stacks[slot]["crane"]
    if index == NONE or terminal.cranes[index]["machines"] == 0:
        return start
    crane = terminal.cranes[index]
    free = dispatcher.likely_free[_first_free(dispatcher, bookings, crane, now)]
    return float(max(start, max(free, crane["available"])) + dispatcher.work_coming[index])
