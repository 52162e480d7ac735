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

    Attributes:
        truck: The index of its truck.
        slot: The index of its slot, or -1.
        empty: The drive to its origin.
        loaded: The drive to its destination.
        start: When the handover at its origin begins.
        completion: When the handover at its destination ends.
        delay: Its unweighted delay.
        set_down: When the handover at its destination begins.
        homeward: After a truck's last request, the drive to its end; else 0.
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
    """Name the rows of one array, which a kernel takes far faster than nine.

    Kernels call it as `unpack_timetable`.

    Args:
        rows: Floats with a row for each field, such as `OwnTerms.rows`.

    Returns:
        Views of the rows.
    """
    truck, slot = rows[0].view(np.int64), rows[1].view(np.int64)
    return Timetable(truck, slot, rows[2], rows[3], rows[4], rows[5], rows[6], rows[7], rows[8])


unpack_timetable = jit(timetable_views)


def new_rows(count: int) -> Floats:
    return np.zeros((len(Timetable._fields), count))


@subkernel
def enter(yard: Yard, bookings: Bookings, timetable: Timetable, request: int) -> None:
    """Copy a request's booked times into a timetable.

    Args:
        yard: The instance.
        bookings: Bookings in which both its handovers are booked.
        timetable: The timetable to write to.
        request: The request.
    """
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
