"""Reward progress at the resources that decide the makespan.

Prices take the future as fixed, so a crane gains nothing by getting ahead of the trucks that are
planned for it, and a poor start would never be mended. Yet later windows would adapt. So each
machine, and the fleet, has an urge: its share in the soft maximum of when each could end at best.
"""

from __future__ import annotations

import math

from yts_deap.engine import Bookings, Terminal
from yts_deap.kernels import NONE, at, subkernel
from yts_operators._mutation.rebook.state import Sweep

# The softness of that maximum, as a share of the time that is left.
_SPREAD = 0.02
# What each handover in the window earns for being early, beside the last one on its machine.
_HASTE = 0.2


@subkernel
def set_urges(terminal: Terminal, bookings: Bookings, sweep: Sweep) -> None:
    """Weigh the resources by the state after a window that has just been booked."""
    cursor, machines = sweep.cursor[0], sweep.machines
    now = cursor["now"] = bookings.handovers[bookings.order[cursor["first"]]]["begin"]
    fleet_end = latest = now + sweep.turns[cursor["first"]]["fleet_work"]
    for index in range(len(machines)):
        machine = machines[index]
        machine["urge"] = max(bookings.free[index], now)
        if machine["rival"] != NONE:
            machine["urge"] += sweep.outlook[machine["rival"]]["work"]
        latest = max(latest, machine["urge"])
    spread = cursor["softness"] + _SPREAD * (latest - now)
    total = fleet = math.exp((fleet_end - latest) / spread)
    for machine in machines:
        machine["urge"] = math.exp((machine["urge"] - latest) / spread)
        total += machine["urge"]
    # A window that reaches the end needs no guess at the future.
    weight = (terminal.makespan_weight + cursor["own_slope"]) * (
        cursor["end"] < len(bookings.order)
    )
    scale = weight * max(cursor["flexibility"], cursor["eagerness"]) / total
    cursor["fleet_urge"], cursor["haste"] = (
        scale * fleet / len(sweep.trucks),
        _HASTE * cursor["flexibility"],
    )
    for machine in machines:
        machine["urge"] *= scale


@subkernel
def urged_cost(bookings: Bookings, sweep: Sweep) -> float:
    """Return what the urges make of a window that has just been booked, up to a constant."""
    cursor, handovers = sweep.cursor[0], bookings.handovers
    cost = clocks = starts = 0.0
    for index in range(len(sweep.machines)):
        cost += sweep.machines[index]["urge"] * max(bookings.free[index], cursor["now"])
    for truck in sweep.trucks:
        tip = at(handovers, truck["tip"])
        clocks += tip["done"] + (
            0.0 if tip["next"] == NONE else at(handovers, tip["next"])["approach"]
        )
    for position in range(cursor["end"] - cursor["first"] if cursor["haste"] else 0):
        index = at(sweep.turns, position)["booked"]
        handover = at(handovers, index)
        if handover["machines"]:
            lag = handover["begin"] - at(sweep.outlook, index)["begin"]
            starts += at(sweep.machines, handover["machine"])["urge"] * lag
    return float(cost + cursor["fleet_urge"] * clocks + cursor["haste"] * starts)
