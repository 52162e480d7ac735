"""Join the pieces of routes that a child inherits, so that the inherited times can be kept."""

from __future__ import annotations

import math

import numpy as np

from yts_deap import Instance
from yts_deap.engine import Bookings, accepts, link, truck_arrival
from yts_deap.kernels import NONE, Ints, Packed, Yard, jit, subkernel, unpack

_TOLERANCE = 1e-6
# A truck is chosen by its empty drive, plus so many times its lateness, plus these shares of the
# trip if it was to go on to another request, and if its shift is not that of the parent's truck.
_LATENESS, _BROKEN_LINK, _OTHER_SHIFT = 12.0, 0.3, 1.0


def inherit_trucks(instance: Instance, child: Bookings) -> Ints:
    """Return each request's truck. A pick-up's `previous` is the link it inherits, or `NONE`."""
    numbers: dict[object, int] = {}
    kinds = ((truck.breaks, truck.until, truck.end, truck.accepts) for truck in instance.trucks)
    shifts = np.array([numbers.setdefault(str(kind), len(numbers)) for kind in kinds])
    _join(instance.packed, child, child.order[child.order % 2 == 0], shifts)
    trucks: Ints = child.handovers["truck"][: len(child.order) : 2]
    return trucks


@jit
def _join(packed: Packed, child: Bookings, picks: Ints, shifts: Ints) -> None:
    """Keep each link whose truck comes in time, and otherwise choose a truck."""
    yard, handovers, lasts = unpack(packed), child.handovers, shifts.copy()
    for truck in range(len(lasts)):
        lasts[truck] = len(child.order) + truck
    for index in range(len(handovers)):
        handovers[index]["next"] = NONE
    for pick in picks:
        if handovers[pick]["previous"] != NONE:
            handovers[handovers[pick]["previous"]]["next"] = pick

    for pick in picks:
        handover, drop = handovers[pick], handovers[pick + 1]
        previous, shift = handover["previous"], shifts[handover["truck"]]
        chosen = NONE if previous == NONE else handovers[previous]["truck"]
        if previous != NONE and handovers[previous]["next"] == pick:
            handovers[previous]["next"] = NONE
        if (
            chosen == NONE
            or lasts[chosen] != previous
            or not accepts(child, chosen, pick // 2)
            or max(_lateness(yard, child, previous, pick)) > _TOLERANCE
        ):
            chosen, least, trip = NONE, math.inf, drop["done"] - handover["begin"]
            for truck, last in enumerate(lasts):
                if accepts(child, truck, pick // 2):
                    cost = _LATENESS * max(_lateness(yard, child, last, pick)) + handover["drive"]
                    cost += _BROKEN_LINK * trip * (handovers[last]["next"] != NONE)
                    cost += _OTHER_SHIFT * trip * (shifts[truck] != shift)
                    if chosen == NONE or cost < least:
                        chosen, least = truck, cost
        drop["done"] += _lateness(yard, child, lasts[chosen], pick)[1]
        handover["truck"] = drop["truck"] = chosen
        lasts[chosen] = pick + 1


@subkernel
def _lateness(yard: Yard, child: Bookings, last: int, pick: int) -> tuple[float, float]:
    """Return how much later than inherited a request begins and ends, after a truck's last."""
    before, handover, drop = child.handovers[last], child.handovers[pick], child.handovers[pick + 1]
    awaited = before["next"]
    link(yard, child.handovers, last, pick)
    before["next"] = awaited
    begin = max(truck_arrival(child, handover), handover["begin"])
    handover["truck"], handover["done"] = before["truck"], begin + handover["holds_truck"]
    return begin - handover["begin"], max(truck_arrival(child, drop) - drop["begin"], 0.0)
