"""What booked handovers cost under the built-in terms."""

from __future__ import annotations

import math

import numpy as np

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._engine.layout import Bookings, Terminal
from yts_deap._kernels.compiler import jit, subkernel
from yts_deap._kernels.layout import NONE, Records, Yard
from yts_deap._kernels.timing import travel_time
from yts_deap._kernels.views import at


@subkernel
def delay_cost(handover: Records) -> float:
    return float(handover["rate"] * max(0.0, handover["done"] - handover["due"]))


@subkernel
def ending_cost(yard: Yard, terminal: Terminal, truck: int, place: int, done: float) -> float:
    """Return the cost of a truck's drive to its end after its last set-down, and its overtime."""
    homeward = travel_time(yard, place, at(yard.trucks, truck)["end"])
    overtime = max(0.0, done + homeward - at(terminal.until, truck))
    return float(yard.travel_weight * homeward + terminal.overtime_weight * overtime)


@jit
def booked_cost(yard: Yard, terminal: Terminal, bookings: Bookings) -> float:
    """Return the objective, less any user's terms."""
    cost, travel, makespan = 0.0, 0.0, terminal.least_makespan
    for index in range(len(bookings.order), len(bookings.handovers)):
        if bookings.handovers[index]["next"] == NONE:
            cost += bookings.handovers[index]["rate"]
    for index in range(len(bookings.order)):
        handover = bookings.handovers[index]
        travel += handover["drive"]
        cost += delay_cost(handover)
        if handover["next"] == NONE:
            makespan = max(makespan, handover["done"])
            cost += ending_cost(
                yard, terminal, handover["truck"], handover["place"], handover["done"]
            )
    cost += yard.travel_weight * travel + terminal.makespan_weight * makespan

    # By slot: the soonest to leave of those below, and of those set down at the latest moment.
    below, newest = np.empty(len(yard.slots)), np.empty(len(yard.slots))
    moment = np.empty(len(yard.slots))
    for slot in range(len(below)):
        below[slot], newest[slot], moment[slot] = (
            terminal.stacks[slot]["soonest"],
            math.inf,
            -math.inf,
        )
    for index in bookings.order:
        handover = bookings.handovers[index]
        slot = handover["stack"]
        if slot != NONE:
            if moment[slot] < handover["begin"] - TIME_TOLERANCE:
                below[slot], moment[slot] = min(below[slot], newest[slot]), handover["begin"]
            newest[slot] = min(newest[slot], handover["leaves"])
            cost += terminal.rehandle_weight * (below[slot] < handover["leaves"])
    return cost
