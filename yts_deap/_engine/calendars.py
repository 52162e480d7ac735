"""Find time between the breaks of trucks and cranes, and the reservations of machines.

They all stand in one array, sorted by owner and time. An owner below 0 is a truck or a crane.
"""

from __future__ import annotations

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._kernels.compiler import subkernel
from yts_deap._kernels.layout import Records
from yts_deap._kernels.views import at


@subkernel
def truck_calendar(truck: int) -> int:
    return -1 - 2 * truck


@subkernel
def crane_calendar(crane: int) -> int:
    return -2 - 2 * crane


@subkernel
def next_interval(reserved: Records, owner: int, moment: float) -> int:
    """Return the index of an owner's first interval that ends after a moment, or one beyond."""
    low, high = 0, len(reserved)
    while low < high:
        middle = (low + high) // 2
        interval = at(reserved, middle)
        if interval["machine"] < owner or (
            interval["machine"] == owner and interval["end"] <= moment
        ):
            low = middle + 1
        else:
            high = middle
    return low


@subkernel
def next_gap(reserved: Records, owner: int, moment: float, seconds: float) -> float:
    """Return the first moment from this one on at which an owner is free for so long."""
    for index in range(next_interval(reserved, owner, moment), len(reserved)):
        interval = at(reserved, index)
        if (
            interval["machine"] != owner
            or moment + seconds <= interval["begin"] + TIME_TOLERANCE / 2
        ):
            break
        moment = max(moment, interval["end"])
    return moment


@subkernel
def after_work(reserved: Records, owner: int, clock: float, seconds: float) -> float:
    """Return when work ends that pauses for an owner's breaks."""
    for index in range(next_interval(reserved, owner, clock), len(reserved)):
        interval = at(reserved, index)
        if interval["machine"] != owner or clock + seconds <= interval["begin"] + TIME_TOLERANCE:
            break
        clock, seconds = interval["end"], seconds - max(0.0, interval["begin"] - clock)
    return clock + seconds
