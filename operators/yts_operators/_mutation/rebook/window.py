"""Time the window as a move would leave it, and slide it on."""

from __future__ import annotations

import math

import numpy as np

from yts_deap import Timetable
from yts_deap.engine import (
    Bookings,
    Terminal,
    accepts,
    book,
    delay_cost,
    digs_caused,
    enter,
    is_rehandle,
    own_cost,
    restore,
    snapshot,
)
from yts_deap.kernels import NONE, Records, Yard, at, inlined, subkernel
from yts_operators._mutation.rebook.bottlenecks import bottleneck_cost
from yts_operators._mutation.rebook.prices import future_cost, pass_successor
from yts_operators._mutation.rebook.state import SETTLED, Sweep


@subkernel
def try_window(yard: Yard, terminal: Terminal, bookings: Bookings, sweep: Sweep) -> float:
    """Book the window as edited and reordered, and return its cost by time and stacking.

    A handover whose truck or sequence is not ready for it waits, and goes as soon as they are.
    The cost is infinite if any would have to wait beyond the window, or its truck refuses it.
    """
    sweep.cursor[0]["trial"] += 1
    restore(bookings)
    _line_up(bookings, sweep)
    # Two copies of the hot loop, so that the compiler clears the second of all tests for `needs`.
    if len(bookings.needs):
        return _price_line(yard, terminal, bookings, sweep, True)
    return _price_line(yard, terminal, bookings, sweep, False)


@inlined
def _price_line(
    yard: Yard, terminal: Terminal, bookings: Bookings, sweep: Sweep, has_needs: bool
) -> float:
    cursor, handovers, estimates = sweep.cursor[0], bookings.handovers, sweep.estimates
    trial, size = cursor["trial"], cursor["end"] - cursor["first"]
    cost, booked, queued, rehandles, digs = 0.0, 0, 0, 0, 0
    for position in range(size):
        index = at(sweep.turns, position)["line"]
        is_held = has_needs and _awaits_earlier(bookings, estimates, index, trial)
        if is_held or not _may_go(handovers, estimates, index, trial):
            at(estimates, index)["waiting"] = trial
            continue
        sweep.turns[np.uint64(queued)]["booked"], queued = index, queued + 1
        while booked < queued:
            index, booked = at(sweep.turns, booked)["booked"], booked + 1
            handover = at(handovers, index)
            if handover["stack"] != NONE:
                soonest = bookings.stacks[handover["stack"]]["soonest"]
                rehandles += is_rehandle(soonest, handover["leaves"])
                if has_needs:
                    digs += digs_caused(terminal, bookings, index)
            book(bookings, index)
            if has_needs and not accepts(bookings, handover["truck"], index // 2):
                return math.inf
            at(estimates, index)["placed"] = trial
            cost += delay_cost(handover)
            if queued <= position:
                for other in (handover["next"], handover["leads"]):
                    if other != NONE and at(estimates, other)["waiting"] == trial:
                        queued = _wake(bookings, sweep, other, queued)
                if has_needs and index % 2:
                    need = bookings.needs[index]
                    for other in bookings.links[need["first_link"] : need["end_link"]]:
                        if at(estimates, other)["waiting"] == trial:
                            queued = _wake(bookings, sweep, other, queued)
    if booked < size:
        return math.inf
    if cursor["fleet_weight"]:
        cost += bottleneck_cost(bookings, sweep)
    cost += terminal.rehandle_weight * rehandles + terminal.dig_weight * digs
    return cost + future_cost(yard, terminal, bookings, sweep, has_needs)


@subkernel
def _wake(bookings: Bookings, sweep: Sweep, index: int, queued: int) -> int:
    """Queue a handover that has been waiting, if it may now go. Returns the new length."""
    trial = sweep.cursor[0]["trial"]
    is_held = len(bookings.needs) and _awaits_earlier(bookings, sweep.estimates, index, trial)
    if is_held or not _may_go(bookings.handovers, sweep.estimates, index, trial):
        return queued
    sweep.estimates[index]["waiting"], sweep.turns[queued]["booked"] = 0, index
    return queued + 1


@subkernel
def _awaits_earlier(bookings: Bookings, estimates: Records, index: int, trial: int) -> bool:
    """Say whether a pick-up is `after` a request that has not been placed."""
    need = at(bookings.needs, index)
    for entry in range(need["first_link"], need["first_link"] if index % 2 else need["end_link"]):
        if at(estimates, at(bookings.links, entry))["placed"] < trial:
            return True
    return False


@subkernel
def _may_go(handovers: Records, estimates: Records, index: int, trial: int) -> bool:
    handover = at(handovers, index)
    return bool(
        at(estimates, handover["previous"])["placed"] >= trial
        and (handover["follows"] == NONE or at(estimates, handover["follows"])["placed"] >= trial)
    )


@subkernel
def _line_up(bookings: Bookings, sweep: Sweep) -> None:
    """Put the window into `line`, with the pending reorderings applied."""
    cursor, reorderings = sweep.cursor[0], sweep.reorderings
    for entry in range(cursor["reorderings"]):
        sweep.estimates[reorderings[entry]["handover"]]["waiting"] = -cursor["trial"]
    length = applied = 0
    if not cursor["reorderings"]:
        for turn in range(cursor["first"], cursor["end"]):
            at(sweep.turns, turn - cursor["first"])["line"] = at(bookings.order, turn)
        return
    for turn in range(cursor["first"], cursor["end"]):
        while applied < cursor["reorderings"] and reorderings[applied]["key"] <= turn:
            sweep.turns[length]["line"] = reorderings[applied]["handover"]
            length, applied = length + 1, applied + 1
        index = at(bookings.order, turn)
        sweep.turns[np.uint64(length)]["line"] = index
        length += at(sweep.estimates, index)["waiting"] != -cursor["trial"]
    for entry in range(applied, cursor["reorderings"]):
        sweep.turns[length]["line"], length = reorderings[entry]["handover"], length + 1


@subkernel
def keep_window(bookings: Bookings, sweep: Sweep, cost: float) -> None:
    """Make the window that was last tried the present one."""
    cursor = sweep.cursor[0]
    cursor["cost"], cursor["level"] = cost, cursor["tried_level"]
    for turn in range(cursor["first"], cursor["end"]):
        bookings.order[turn] = index = sweep.turns[turn - cursor["first"]]["booked"]
        handover = at(bookings.handovers, index)
        handover["turn"], sweep.turns[turn]["begin"] = turn, handover["begin"]


@subkernel
def slide(bookings: Bookings, sweep: Sweep, first: int, end: int) -> None:
    """Settle the handovers before `first`, and take in those up to `end`."""
    cursor = sweep.cursor[0]
    restore(bookings)
    for index in bookings.order[cursor["first"] : first]:
        book(bookings, index)
        sweep.estimates[index]["placed"] = SETTLED
    snapshot(bookings)
    for index in bookings.order[cursor["end"] : end]:
        pass_successor(sweep, index)
    cursor["first"], cursor["end"], cursor["reorderings"], cursor["edits"] = first, end, 0, 0


@subkernel
def cost_of_terms(
    yard: Yard,
    terminal: Terminal,
    bookings: Bookings,
    sweep: Sweep,
    timetable: Timetable,
    calls: Records,
) -> float:
    """Book all from the window last tried on, and return what users' terms add to its cost."""
    cursor, handovers = sweep.cursor[0], bookings.handovers
    restore(bookings)
    makespan = terminal.least_makespan
    for truck in bookings.trucks:
        last = truck["saved_last"]
        if last < len(bookings.order):
            makespan = max(makespan, handovers[last]["done"])
            if last % 2:
                enter(yard, bookings, timetable, last // 2)
    for turn in range(cursor["first"], len(bookings.order)):
        index = at(bookings.order, turn)
        if turn < cursor["end"]:
            index = at(sweep.turns, turn - cursor["first"])["booked"]
        book(bookings, index)
        if index % 2:
            enter(yard, bookings, timetable, index // 2)
            makespan = max(makespan, at(handovers, index)["done"])
    cost = own_cost(calls)
    cursor["has_failed"] = cost == math.inf
    return float(cost - cursor["own_slope"] * makespan)
