"""Reward progress at the resources that decide the makespan.

Prices take the future as fixed, so a crane gains nothing by getting ahead of the trucks that are
planned for it, and a poor start would never be mended. Yet later windows would adapt. So each
machine, and the fleet, has a bottleneck weight: its share in the soft maximum of when each could
end at best.
"""

from __future__ import annotations

import math

from yts_deap.engine import Bookings, Terminal
from yts_deap.kernels import NONE, at, subkernel
from yts_operators._mutation.rebook.state import Sweep

# The softness of that maximum, as a share of the time that is left.
_SPREAD = 0.02
# What each handover in the window earns for being early, beside the last one on its machine.
_EARLINESS_WEIGHT = 0.2


@subkernel
def weigh_bottlenecks(terminal: Terminal, bookings: Bookings, sweep: Sweep) -> None:
    """Weigh the resources by the state after a window that has just been booked."""
    cursor, machines = sweep.cursor[0], sweep.machines
    now = cursor["now"] = bookings.handovers[bookings.order[cursor["first"]]]["begin"]
    fleet_end = latest = now + sweep.turns[cursor["first"]]["fleet_work"]
    for index in range(len(machines)):
        machine = machines[index]
        machine["bottleneck_weight"] = max(bookings.free[index], now)
        if machine["successor"] != NONE:
            machine["bottleneck_weight"] += sweep.estimates[machine["successor"]]["work"]
        latest = max(latest, machine["bottleneck_weight"])
    spread = cursor["softness"] + _SPREAD * (latest - now)
    total = fleet = math.exp((fleet_end - latest) / spread)
    for machine in machines:
        machine["bottleneck_weight"] = math.exp((machine["bottleneck_weight"] - latest) / spread)
        total += machine["bottleneck_weight"]
    # A window that reaches the end needs no guess at the future.
    has_future = cursor["end"] < len(bookings.order)
    weight = (terminal.makespan_weight + cursor["own_slope"]) * has_future
    scale = weight * max(cursor["flexibility"], cursor["eagerness"]) / total
    cursor["fleet_weight"] = scale * fleet / len(bookings.trucks)
    cursor["earliness_weight"] = _EARLINESS_WEIGHT * cursor["flexibility"]
    for machine in machines:
        machine["bottleneck_weight"] *= scale


@subkernel
def bottleneck_cost(bookings: Bookings, sweep: Sweep) -> float:
    """Return what the weights make of a window that has just been booked, up to a constant."""
    cursor, handovers = sweep.cursor[0], bookings.handovers
    cost = clocks = starts = 0.0
    for index in range(len(sweep.machines)):
        cost += sweep.machines[index]["bottleneck_weight"] * max(
            bookings.free[index], cursor["now"]
        )
    for truck in bookings.trucks:
        last = at(handovers, truck["last"])
        approach = 0.0 if last["next"] == NONE else at(handovers, last["next"])["approach"]
        clocks += last["done"] + approach
    for position in range(cursor["end"] - cursor["first"] if cursor["earliness_weight"] else 0):
        index = at(sweep.turns, position)["booked"]
        handover = at(handovers, index)
        if handover["machines"]:
            lag = handover["begin"] - at(sweep.estimates, index)["begin"]
            starts += at(sweep.machines, handover["machine"])["bottleneck_weight"] * lag
    return float(cost + cursor["fleet_weight"] * clocks + cursor["earliness_weight"] * starts)
