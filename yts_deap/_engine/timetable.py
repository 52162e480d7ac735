"""A schedule as arrays by request, which is what terms see."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yts_deap._base.naming import public
from yts_deap._engine.layout import Bookings
from yts_deap._kernels.compiler import jit, subkernel
from yts_deap._kernels.layout import NONE, Floats, Ints, Packed, Yard, unpack
from yts_deap._kernels.timing import travel_time
from yts_deap._kernels.views import at


@public
class Timetable(NamedTuple):
    """A schedule as arrays, each with an entry for every request of the instance, in its order.

    `truck` and `slot` are indices, with -1 for no slot. `empty` and `loaded` are the drives to
    the origin and to the destination, and `homeward` that to the truck's end, after its last
    request. The two handovers begin at `start` and `set_down`. `delay` is unweighted.
    """

    truck: Ints
    slot: Ints
    empty: Floats
    loaded: Floats
    start: Floats
    completion: Floats
    delay: Floats
    set_down: Floats
    homeward: Floats


def timetable_views(rows: NDArray[Any]) -> Timetable:
    """Name the rows of one array of floats. A kernel takes that far faster than nine arrays."""
    truck, slot = rows[0].view(np.int64), rows[1].view(np.int64)
    return Timetable(truck, slot, rows[2], rows[3], rows[4], rows[5], rows[6], rows[7], rows[8])


unpack_timetable = jit(timetable_views)


def new_rows(count: int) -> Floats:
    return np.zeros((len(Timetable._fields), count))


@subkernel
def enter(yard: Yard, bookings: Bookings, timetable: Timetable, request: int) -> None:
    """Copy a request's booked times into a timetable."""
    pick, drop = at(bookings.handovers, 2 * request), at(bookings.handovers, 2 * request + 1)
    row = np.uint64(request)
    timetable.truck[row], timetable.slot[row] = drop["truck"], bookings.slots[row]
    timetable.empty[row], timetable.loaded[row] = pick["drive"], drop["drive"]
    timetable.start[row], timetable.set_down[row] = pick["begin"], drop["begin"]
    timetable.completion[row] = drop["done"]
    timetable.delay[row] = max(0.0, drop["done"] - drop["due"])
    end = at(yard.trucks, drop["truck"])["end"] if drop["next"] == NONE else NONE
    timetable.homeward[row] = travel_time(yard, drop["place"], end)


@jit
def fill_rows(packed: Packed, bookings: Bookings, rows: Floats) -> None:
    yard, timetable = unpack(packed), unpack_timetable(rows)
    for request in range(len(bookings.slots)):
        enter(yard, bookings, timetable, request)
