"""Time the window as a move would leave it, and slide it on."""

from __future__ import annotations

import math

import numpy as np

from yts_deap import Timetable
from yts_deap.engine import Bookings, Terminal, book, delay_cost, enter, own_cost
from yts_deap.kernels import NONE, Records, Yard, at, subkernel
from yts_operators._mutation.rebook.bottlenecks import urged_cost
from yts_operators._mutation.rebook.prices import future_cost, pass_rival
from yts_operators._mutation.rebook.state import SETTLED, Sweep


@subkernel
def try_window(yard: Yard, terminal: Terminal, bookings: Bookings, sweep: Sweep) -> float:
    """Book the window as edited and wished, and return its cost by time and stacking.

    A handover whose truck or sequence is not ready for it waits, and goes as soon as they are.
    The cost is infinite if any would have to wait beyond the window.
    """
    cursor, handovers, outlook = sweep.cursor[0], bookings.handovers, sweep.outlook
    cursor["trial"] += 1
    trial, size = cursor["trial"], cursor["end"] - cursor["first"]
    for machine in range(len(bookings.free)):
        bookings.free[machine] = sweep.machines[machine]["settled_free"]
    for truck in range(len(sweep.trucks)):
        sweep.trucks[truck]["tip"] = sweep.trucks[truck]["settled_tip"]
    _line_up(bookings, sweep)

    cost, booked, queued, rehandles = 0.0, 0, 0, 0
    for position in range(size):
        index = at(sweep.turns, position)["line"]
        if not _may_go(handovers, outlook, index, trial):
            at(outlook, index)["waiting"] = trial
            continue
        sweep.turns[np.uint64(queued)]["booked"], queued = index, queued + 1
        while booked < queued:
            index, booked = at(sweep.turns, booked)["booked"], booked + 1
            handover = at(handovers, index)
            book(bookings, index)
            at(outlook, index)["placed"] = trial
            sweep.trucks[np.uint64(handover["truck"])]["tip"] = index
            cost += delay_cost(handover)
            if handover["stack"] != NONE:
                rehandles += sweep.stacks[handover["stack"]]["soonest"] < handover["leaves"]
                sweep.stacks[handover["stack"]]["soonest"] = min(
                    sweep.stacks[handover["stack"]]["soonest"], handover["leaves"]
                )
            if queued <= position:
                for other in (handover["next"], handover["leads"]):
                    is_waiting = other != NONE and outlook[other]["waiting"] == trial
                    if is_waiting and _may_go(handovers, outlook, other, trial):
                        outlook[other]["waiting"] = 0
                        sweep.turns[queued]["booked"], queued = other, queued + 1

    if cursor["has_stacks"]:
        for position in range(booked):
            stack = at(handovers, sweep.turns[position]["booked"])["stack"]
            if stack != NONE:
                bookings.tops[stack], sweep.stacks[stack]["soonest"] = (
                    sweep.stacks[stack]["settled_top"],
                    sweep.stacks[stack]["settled_soonest"],
                )
    if booked < size:
        return math.inf
    if cursor["fleet_urge"]:
        cost += urged_cost(bookings, sweep)
    return (
        cost + terminal.rehandle_weight * rehandles + future_cost(yard, terminal, bookings, sweep)
    )


@subkernel
def _may_go(handovers: Records, outlook: Records, index: int, trial: int) -> bool:
    handover = at(handovers, index)
    return bool(
        at(outlook, handover["previous"])["placed"] >= trial
        and (handover["follows"] == NONE or at(outlook, handover["follows"])["placed"] >= trial)
    )


@subkernel
def _line_up(bookings: Bookings, sweep: Sweep) -> None:
    """Put the window into `line`, with the wishes granted."""
    cursor, wishes = sweep.cursor[0], sweep.wishes
    for entry in range(cursor["wishes"]):
        sweep.outlook[wishes[entry]["handover"]]["waiting"] = -cursor["trial"]
    length = granted = 0
    for turn in range(cursor["first"], cursor["end"]):
        while granted < cursor["wishes"] and wishes[granted]["key"] <= turn:
            sweep.turns[length]["line"], length, granted = (
                wishes[granted]["handover"],
                length + 1,
                granted + 1,
            )
        index = at(bookings.order, turn)
        sweep.turns[np.uint64(length)]["line"] = index
        length += at(sweep.outlook, index)["waiting"] != -cursor["trial"]
    for entry in range(granted, cursor["wishes"]):
        sweep.turns[length]["line"], length = wishes[entry]["handover"], length + 1


@subkernel
def keep_window(bookings: Bookings, sweep: Sweep, cost: float) -> None:
    """Make the window that was last tried the present one."""
    cursor = sweep.cursor[0]
    cursor["cost"] = cost
    for turn in range(cursor["first"], cursor["end"]):
        bookings.order[turn] = index = sweep.turns[turn - cursor["first"]]["booked"]
        handover = at(bookings.handovers, index)
        handover["turn"], sweep.turns[turn]["begin"] = turn, handover["begin"]


@subkernel
def slide(bookings: Bookings, sweep: Sweep, first: int, end: int) -> None:
    """Settle the handovers before `first`, and take in those up to `end`."""
    cursor = sweep.cursor[0]
    for machine in range(len(bookings.free)):
        bookings.free[machine] = sweep.machines[machine]["settled_free"]
    for index in bookings.order[cursor["first"] : first]:
        handover = bookings.handovers[index]
        book(bookings, index)
        sweep.outlook[index]["placed"], sweep.trucks[handover["truck"]]["settled_tip"] = (
            SETTLED,
            index,
        )
        stack = handover["stack"]
        if stack != NONE:
            sweep.stacks[stack]["soonest"] = min(sweep.stacks[stack]["soonest"], handover["leaves"])
            sweep.stacks[stack]["settled_top"], sweep.stacks[stack]["settled_soonest"] = (
                handover["begin"],
                sweep.stacks[stack]["soonest"],
            )
    for machine in range(len(bookings.free)):
        sweep.machines[machine]["settled_free"] = bookings.free[machine]
    for index in bookings.order[cursor["end"] : end]:
        pass_rival(sweep, index)
    cursor["first"], cursor["end"], cursor["wishes"], cursor["edits"] = first, end, 0, 0


@subkernel
def own_residue(
    yard: Yard,
    terminal: Terminal,
    bookings: Bookings,
    sweep: Sweep,
    timetable: Timetable,
    calls: Records,
) -> float:
    """Book all from the window last tried on, and return what users' terms add to its cost."""
    cursor, handovers = sweep.cursor[0], bookings.handovers
    for machine in range(len(bookings.free)):
        bookings.free[machine] = sweep.machines[machine]["settled_free"]
    makespan = terminal.least_makespan
    for truck in sweep.trucks:
        tip = truck["settled_tip"]
        if tip < len(bookings.order):
            makespan = max(makespan, handovers[tip]["done"])
            if tip % 2:
                enter(yard, bookings, timetable, tip // 2)
    for turn in range(cursor["first"], len(bookings.order)):
        is_inside = turn < cursor["end"]
        index = (
            at(sweep.turns, turn - cursor["first"])["booked"]
            if is_inside
            else at(bookings.order, turn)
        )
        book(bookings, index)
        if index % 2:
            enter(yard, bookings, timetable, index // 2)
            makespan = max(makespan, at(handovers, index)["done"])
    if cursor["has_stacks"]:
        for slot in range(len(bookings.tops)):
            bookings.tops[slot] = sweep.stacks[slot]["settled_top"]
    cost = own_cost(calls)
    cursor["has_failed"] = cost == math.inf
    return float(cost - cursor["own_slope"] * makespan)
