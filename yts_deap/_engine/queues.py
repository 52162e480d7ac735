"""The event loop: a heap holds the handovers that may go next, and the trucks that want work."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from yts_deap._engine.booking import (
    book,
    clear_bookings,
    may_go,
    ready_time,
    shift_ready_time,
    waits_for,
)
from yts_deap._engine.layout import Bookings
from yts_deap._kernels.compiler import inlined, jit, subkernel
from yts_deap._kernels.layout import NONE, Floats, Ints, Records, record

_ENTRY = record(key=float, handover=int)


class Queue(NamedTuple):
    """A heap of events.

    Attributes:
        heap: The entries, of which the first has the lowest `key`.
        counts: The size of the heap, and the number of turns given.
        ranks: The key of each handover. If it is empty, they go first come, first served.
    """

    heap: Records
    counts: Ints
    ranks: Floats


@jit
def new_queue(fleet: int, ranks: Floats) -> Queue:
    """Make a heap of events.

    Args:
        fleet: The number of trucks, each of which has at most one entry in it.
        ranks: As in `Queue`.

    Returns:
        The empty queue.
    """
    return Queue(np.empty(fleet, dtype=_ENTRY), np.zeros(2, dtype=np.int64), ranks)


@subkernel
def enqueue(queue: Queue, key: float, handover: int) -> None:
    """Add an entry.

    Args:
        queue: A queue with room for it.
        key: The entry's key.
        handover: Its handover, which also breaks ties.
    """
    heap, hole = queue.heap, queue.counts[0]
    queue.counts[0] += 1
    while hole and _is_before(key, handover, heap[(hole - 1) // 2]):
        heap[hole] = heap[(hole - 1) // 2]
        hole = (hole - 1) // 2
    heap[hole]["key"], heap[hole]["handover"] = key, handover


@subkernel
def dequeue(queue: Queue) -> int:
    """Remove the entry with the lowest key.

    Args:
        queue: A queue that is not empty.

    Returns:
        Its handover.
    """
    heap, size = queue.heap, queue.counts[0] - 1
    queue.counts[0] = size
    first: int = heap[0]["handover"]
    key, last, hole = heap[size]["key"], heap[size]["handover"], 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size:
            child += _is_before(heap[child + 1]["key"], heap[child + 1]["handover"], heap[child])
        if _is_before(key, last, heap[child]):
            break
        heap[hole] = heap[child]
        hole = child
    heap[hole]["key"], heap[hole]["handover"] = key, last
    return first


@subkernel
def _is_before(key: float, handover: int, entry: Records) -> bool:
    return bool(key < entry["key"] or (key == entry["key"] and handover < entry["handover"]))


@subkernel
def offer(queue: Queue, handovers: Records, index: int) -> None:
    """Queue a handover, if it has a truck, and those before it have had their turns.

    Args:
        queue: The queue.
        handovers: All handovers.
        index: The handover, or `NONE`.
    """
    if index != NONE and handovers[index]["previous"] != NONE and may_go(handovers, index):
        is_ranked = len(queue.ranks) > 0
        key = queue.ranks[index] if is_ranked else ready_time(handovers, handovers[index])
        enqueue(queue, key, index)


@inlined
def give_turn(queue: Queue, bookings: Bookings, index: int) -> None:
    """Book a handover as the next in the order, and offer those that waited for it.

    Args:
        queue: The queue, which counts the turns.
        bookings: The bookings.
        index: A handover that `dequeue` has returned.
    """
    handover = bookings.handovers[index]
    book(bookings, index)
    handover["turn"] = queue.counts[1]
    bookings.order[handover["turn"]] = index
    queue.counts[1] += 1
    offer(queue, bookings.handovers, handover["next"])
    if handover["leads"] != handover["next"]:
        offer(queue, bookings.handovers, handover["leads"])
    if len(bookings.needs) and index % 2:
        need = bookings.needs[index]
        for pick in bookings.links[need["first_link"] : need["end_link"]]:
            if bookings.needs[pick]["is_parked"]:
                bookings.needs[pick]["is_parked"] = False
                offer(queue, bookings.handovers, pick)


@subkernel
def call_for_work(queue: Queue, bookings: Bookings, last: int, moment: float) -> None:
    """Queue a free truck: as its last handover, counted from beyond them all."""
    enqueue(queue, moment, len(bookings.handovers) + last)


@subkernel
def run_events(queue: Queue, bookings: Bookings, is_dispatched: bool) -> tuple[int, float]:
    """Give turns until a truck calls for work, and return its last handover and the time.

    Trucks call only if the shift `is_dispatched`. At the end, the handover is `NONE`.
    """
    while queue.counts[0]:
        now = queue.heap[0]["key"]
        index = dequeue(queue)
        if index >= len(bookings.handovers):
            return index - len(bookings.handovers), now
        if len(bookings.needs) and _is_put_off(queue, bookings, index, now):
            continue
        give_turn(queue, bookings, index)
        if is_dispatched and index % 2:
            call_for_work(queue, bookings, index, bookings.handovers[index]["done"])
    return NONE, math.inf


@subkernel
def _is_put_off(queue: Queue, bookings: Bookings, index: int, now: float) -> bool:
    """Keep a handover out of its crane's queue while it waits for an `after`, or for a break."""
    if waits_for(bookings, index) != NONE:
        bookings.needs[index]["is_parked"] = True
        return True
    ready = now if len(queue.ranks) else shift_ready_time(bookings, index)
    if ready > now:
        enqueue(queue, ready, index)
    return ready > now


@jit
def merge_routes(bookings: Bookings, ranks: Floats) -> int:
    """Book the routes anew by events, and write the `order` that this gives.

    Args:
        bookings: Bookings whose routes are linked.
        ranks: As in `Queue`.

    Returns:
        How many handovers got a turn: fewer than the routes have, if trucks wait for each other.
    """
    clear_bookings(bookings)
    for need in bookings.needs:
        need["is_parked"] = False
    queue = new_queue(len(bookings.trucks), ranks)
    for start in range(len(bookings.order), len(bookings.handovers)):
        offer(queue, bookings.handovers, bookings.handovers[start]["next"])
    run_events(queue, bookings, False)
    return int(queue.counts[1])
