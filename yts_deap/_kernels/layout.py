"""The instance as kernels see it.

Each array argument adds to the cost of calling a kernel, so the instance travels as one array of
bytes, and `unpack` gives named views of it.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yts_deap._kernels.compiler import jit
from yts_deap._kernels.views import section

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Packed = NDArray[np.uint8]
Records = Any

NONE = -1
EUCLIDEAN, MANHATTAN, MATRIX = 0, 1, 2


def record(**fields: type) -> np.dtype[np.void]:
    """Make the dtype of a record.

    Args:
        **fields: Each field's type, `int` or `float`.

    Returns:
        A structured dtype with 64 bits for each field.
    """
    return np.dtype([(name, "i8" if kind is int else "f8") for name, kind in fields.items()])


REQUEST = record(
    origin=int,
    destination=int,
    earliest=float,
    due=float,
    handling=float,
    weight=float,
    allowed_first=int,
    allowed_end=int,
)
SLOT = record(place=int, capacity=int, available=float, zone=int)
TRUCK = record(start=int, end=int, available=float)
POINT = record(x=float, y=float)
ZONE = record(first=int, end=int, place=int, left=float, right=float, bottom=float, top=float)
HEADER = record(
    requests_end=int,
    slots_end=int,
    trucks_end=int,
    points_end=int,
    zones_end=int,
    times_end=int,
    indices_end=int,
    discharge_count=int,
    metric=int,
    speed=float,
    delay_weight=float,
    travel_weight=float,
    is_coupled=int,
)
_HEADER_END = HEADER.itemsize


class Yard(NamedTuple):
    """An instance's arrays, to be read only. Requests, slots, trucks and places are indices.

    Attributes:
        requests: Records of `origin`, `destination` (`NONE` if it needs a slot), `earliest`, `due`,
            `handling` and `weight`. `allowed_first` and `allowed_end` bound its part of `allowed`.
        slots: Records of `place`, `capacity`, `available` and `zone`.
        trucks: Records of `start` and `end`, which may be `NONE`, and `available`.
        points: Each place's `x` and `y`.
        zones: Groups of nearby slots, each with its part of `zone_slots` and its bounding box.
        times: The travel times, row after row, or empty if they are computed from `points`.
        by_earliest: The requests, by earliest time.
        by_due: The requests, by due time.
        discharges: The requests that need a slot.
        zone_slots: The slots, zone after zone.
        allowed: The slots that requests list, sorted within each request.
        metric: How travel is measured; `MATRIX` if times were given.
        speed: The trucks' speed, in m/s.
        delay_weight: The objective's weight of delay.
        travel_weight: The objective's weight of travel.
        is_coupled: Whether trucks affect each other, so that no route can be scored alone.
    """

    requests: Records
    slots: Records
    trucks: Records
    points: Records
    zones: Records
    times: Floats
    by_earliest: Ints
    by_due: Ints
    discharges: Ints
    zone_slots: Ints
    allowed: Ints
    metric: int
    speed: float
    delay_weight: float
    travel_weight: float
    is_coupled: int


def yard_views(packed: Packed) -> Yard:
    """Give named views of a packed instance: `yard_views` in Python, and `unpack` in kernels.

    Args:
        packed: `Instance.packed`.

    Returns:
        Views that are valid as long as `packed` is.
    """
    header = section(packed, 0, _HEADER_END, HEADER)[0]
    requests = section(packed, _HEADER_END, header["requests_end"], REQUEST)
    slots = section(packed, header["requests_end"], header["slots_end"], SLOT)
    indices = section(packed, header["times_end"], header["indices_end"], np.int64)
    count = len(requests)
    discharges_end = 2 * count + header["discharge_count"]
    return Yard(
        requests,
        slots,
        section(packed, header["slots_end"], header["trucks_end"], TRUCK),
        section(packed, header["trucks_end"], header["points_end"], POINT),
        section(packed, header["points_end"], header["zones_end"], ZONE),
        section(packed, header["zones_end"], header["times_end"], np.float64),
        indices[:count],
        indices[count : 2 * count],
        indices[2 * count : discharges_end],
        indices[discharges_end : discharges_end + len(slots)],
        indices[discharges_end + len(slots) :],
        header["metric"],
        header["speed"],
        header["delay_weight"],
        header["travel_weight"],
        header["is_coupled"],
    )


# Python code calls `yard_views`, which needs no compiling; kernels call this.
unpack = jit(yard_views)
