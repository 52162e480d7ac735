"""Book handovers as trucks come for them: a heap holds those that may go next."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from yts_deap._engine.booking import book, clear_bookings, may_go, ready_time
from yts_deap._engine.layout import Bookings
from yts_deap._kernels.compiler import jit, subkernel
from yts_deap._kernels.layout import NONE, Floats, Ints, Records, record

_ENTRY = record(key=float, handover=int)


class Queue(NamedTuple):
    """`counts` has the size of the heap, and the number of turns given.

    Handovers go by `ranks` if there are any, and else first come, first served.
    """

    heap: Records
    counts: Ints
    ranks: Floats


@jit
def new_queue(fleet: int, ranks: Floats) -> Queue:
    """Return an empty queue. A truck has at most one entry in it."""
    return Queue(np.empty(fleet, dtype=_ENTRY), np.zeros(2, dtype=np.int64), ranks)


@subkernel
def enqueue(queue: Queue, key: float, handover: int) -> None:
    heap, hole = queue.heap, queue.counts[0]
    queue.counts[0] += 1
    while hole and _is_before(key, handover, heap[(hole - 1) // 2]):
        heap[hole] = heap[(hole - 1) // 2]
        hole = (hole - 1) // 2
    heap[hole]["key"], heap[hole]["handover"] = key, handover


@subkernel
def dequeue(queue: Queue) -> int:
    """Remove and return the handover with the lowest key."""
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
    """Queue a handover, if there is one and it has a truck and may go."""
    if index != NONE and handovers[index]["previous"] != NONE and may_go(handovers, index):
        is_ranked = len(queue.ranks) > 0
        key = queue.ranks[index] if is_ranked else ready_time(handovers, handovers[index])
        enqueue(queue, key, index)


@subkernel
def give_turn(queue: Queue, bookings: Bookings, index: int) -> None:
    """Book a handover as the next in the order, and queue those that waited for it."""
    handover = bookings.handovers[index]
    book(bookings, index)
    handover["turn"] = queue.counts[1]
    bookings.order[handover["turn"]] = index
    queue.counts[1] += 1
    offer(queue, bookings.handovers, handover["next"])
    if handover["leads"] != handover["next"]:
        offer(queue, bookings.handovers, handover["leads"])


@subkernel
def merge_routes(queue: Queue, bookings: Bookings) -> bool:
    """Book all routes. Returns False if trucks would wait for each other for ever."""
    clear_bookings(bookings)
    queue.counts[0] = queue.counts[1] = 0
    for start in range(len(bookings.order), len(bookings.handovers)):
        offer(queue, bookings.handovers, bookings.handovers[start]["next"])
    while queue.counts[0]:
        give_turn(queue, bookings, dequeue(queue))
    return bool(queue.counts[1] == len(bookings.order))
