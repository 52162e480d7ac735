"""Drive a shift by events, and let rules choose a free truck's request and that request's slot."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._engine.booking import link, new_bookings
from yts_deap._engine.calendars import next_interval, truck_calendar
from yts_deap._engine.control import ControlView, expect, expect_free, learn, observe
from yts_deap._engine.costs import booked_cost
from yts_deap._engine.layout import Bookings, Terminal, unpack_terminal
from yts_deap._engine.queues import Queue, call_for_work, new_queue, offer, run_events
from yts_deap._engine.ranking import Ranker, best_option
from yts_deap._engine.request_options import list_requests
from yts_deap._engine.slot_options import hold, list_slots, take_slot
from yts_deap._kernels.compiler import jit, subkernel
from yts_deap._kernels.filling import has_slot_list
from yts_deap._kernels.layout import NONE, Floats, Ints, Packed, Records, unpack
from yts_deap._kernels.storage import Storage, store
from yts_deap._kernels.views import at


class Draws(NamedTuple):
    """The sampled duration factors of one shift, and when each request becomes `known`.

    There is one on the drive to each handover, on the handover, and on each truck's drive home.
    """

    drives: Floats
    holds: Floats
    homeward: Floats
    known: Floats


@jit
def dispatch_shift(
    packed: Packed,
    view: ControlView,
    storage: Storage,
    slots: Ints,
    draws: Draws,
    for_requests: Ranker,
    for_slots: Ranker,
    request_options: Records,
    slot_options: Records,
) -> tuple[Bookings, float]:
    """Book a shift, and return its cost under the built-in terms. A rule's failure ends it.

    The options are views of the rankers' `fields`. Apart from them, both rankers have one type, and
    so their code is compiled once.
    """
    yard, terminal = unpack(packed), unpack_terminal(packed)
    bookings = new_bookings(yard, terminal, slots)
    handovers, queue = bookings.handovers, new_queue(len(yard.trucks), np.empty(0))
    for request in yard.discharges:
        if has_slot_list(yard, request):
            store(yard, storage, slots[request], 1)
            hold(view, request, slots[request])
    for start in range(len(bookings.order), len(handovers)):
        call_for_work(queue, bookings, start, handovers[start]["done"])

    observed, now, may_pass = 0, -math.inf, view.shift[0]["may_wait"] != 0
    while not (for_requests.rule[0]["has_failed"] or for_slots.rule[0]["has_failed"]):
        last, moment = run_events(queue, bookings, True)
        if last == NONE:
            if queue.counts[1] == len(bookings.order):
                return bookings, booked_cost(yard, terminal, bookings)
            if not may_pass:
                break
            # Every truck has passed over what is left, so from now on none may.
            may_pass = False
            _wake_idle_trucks(view, queue, bookings, now)
            continue
        observe(view, bookings, observed, queue.counts[1])
        observed, now = queue.counts[1], moment
        next_news = learn(view, bookings, draws.known, now)
        view.shift[0]["decision"] += 1
        count = list_requests(
            yard, terminal, view, bookings, for_requests, request_options, last, now
        )
        request = best_option(for_requests, count, may_pass) if count else NONE
        if request == NONE:
            if next_news < math.inf:
                call_for_work(queue, bookings, last, next_news)
            else:
                at(view.trucks, at(handovers, last)["truck"])["is_idle"] = True
            continue
        link(yard, handovers, last, 2 * request)
        back = _back_from_break(bookings, last, request, now)
        if back > now:
            at(handovers, last)["next"] = at(handovers, 2 * request)["previous"] = NONE
            call_for_work(queue, bookings, last, back)
            continue
        at(handovers, 2 * request)["sent"] = now
        _take_from_list(view, request, at(handovers, last)["truck"])
        if at(slots, request) != NONE:
            count = list_slots(
                yard, terminal, view, bookings, storage, for_slots, slot_options, request
            )
            slot = best_option(for_slots, count, np.bool_(False))
            take_slot(yard, terminal, view, bookings, storage, request, slot)
        _set_off(terminal, view, bookings, draws, request, now)
        offer(queue, handovers, 2 * request)
        # With classes or `after`, the new head of a list may be work for a truck that had none.
        if len(bookings.needs) and view.shift[0]["may_wait"]:
            _wake_idle_trucks(view, queue, bookings, now)
    return bookings, math.inf


@subkernel
def _wake_idle_trucks(view: ControlView, queue: Queue, bookings: Bookings, now: float) -> None:
    for truck in range(len(view.trucks)):
        if at(view.trucks, truck)["is_idle"]:
            at(view.trucks, truck)["is_idle"] = False
            call_for_work(queue, bookings, at(bookings.trucks, truck)["last"], now)


@subkernel
def _back_from_break(bookings: Bookings, last: int, request: int, now: float) -> float:
    """Return the end of a break that would fall into a trip, unless one is only just over."""
    pick, drop = at(bookings.handovers, 2 * request), at(bookings.handovers, 2 * request + 1)
    owner = truck_calendar(at(bookings.handovers, last)["truck"])
    index = next_interval(bookings.reserved, owner, now - TIME_TOLERANCE)
    if index == len(bookings.reserved) or at(bookings.reserved, index)["machine"] != owner:
        return now
    start, pause = max(now + pick["approach"], pick["release"]), at(bookings.reserved, index)
    done = start + pick["holds_truck"] + drop["approach"] + drop["holds_truck"]
    return float(pause["end"] if done > pause["begin"] else now)


@subkernel
def _take_from_list(view: ControlView, request: int, truck: int) -> None:
    view.truck_of[request] = truck
    work, moved = at(view.lists, at(view.requests, request)["list"]), request
    for entry in range(work["next"], work["end"]):
        view.listed[entry], moved = moved, at(view.listed, entry)
        if moved == request:
            break
    work["next"] += 1


@subkernel
def _set_off(
    terminal: Terminal,
    view: ControlView,
    bookings: Bookings,
    draws: Draws,
    request: int,
    now: float,
) -> None:
    """Note that a request is on its way, and give it the durations that it will really take."""
    clock = now
    for index in range(2 * request, 2 * request + 2):
        handover = at(bookings.handovers, index)
        clock = expect(terminal, view, bookings, index, now, clock + handover["approach"])
        if len(bookings.needs) and at(bookings.needs, index)["tier"]:
            stack = at(view.stacks, handover["stack"])
            stack["fetched"] |= 1 << (at(bookings.needs, index)["tier"] - 1)
            stack["height"] -= 1
        excess = handover["drive"] * (at(draws.drives, index) - 1)
        handover["drive"] += excess
        handover["approach"] += excess
        excess = handover["holds_truck"] * (at(draws.holds, index) - 1)
        handover["holds_truck"] += excess
        handover["holds_machine"] += excess
    if view.shift[0]["foresees"]:
        place = at(bookings.handovers, 2 * request + 1)["place"]
        expect_free(view, at(view.truck_of, request), place, clock)
