"""A coupled instance, and a schedule of one, as kernels see them.

Request r has two handovers: 2r at its origin, and 2r + 1 at its destination. With n requests,
2n + t stands for the start of truck t.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from yts_deap._kernels.compiler import jit
from yts_deap._kernels.layout import HEADER as YARD_HEADER
from yts_deap._kernels.layout import Floats, Ints, Packed, Records, record
from yts_deap._kernels.views import section

HANDOVER = record(
    # Its neighbours on its truck, and in its crane's sequence.
    previous=int,
    next=int,
    follows=int,
    leads=int,
    # It needs one of `machines` machines from `machine` on, and its turn on `stack`.
    machine=int,
    machines=int,
    stack=int,
    # The truck needs `approach` seconds to get here, of which it drives for `drive`.
    approach=float,
    release=float,
    holds_truck=float,
    holds_machine=float,
    begin=float,
    done=float,
    due=float,
    # What a second of delay costs; at a truck's start, what the truck costs if it stays idle.
    rate=float,
    truck=int,
    turn=int,
    drive=float,
    place=int,
    crane=int,
    own_seconds=float,
    leaves=float,
)
CRANE = record(machine=int, machines=int, handover=float, recovery=float, available=float)
# A spell for which a machine is taken by work that is not in the instance, as in a replan.
SPELL = record(machine=int, begin=float, end=float)
STACK = record(crane=int, soonest=float)
HEADER = record(
    handovers_end=int,
    cranes_end=int,
    stacks_end=int,
    until_end=int,
    safe_order_end=int,
    reserved_end=int,
    machine_count=int,
    is_knotted=int,
    makespan_weight=float,
    overtime_weight=float,
    rehandle_weight=float,
    least_makespan=float,
)
_HEADER_END, _YARD_HEADER_END = HEADER.itemsize, YARD_HEADER.itemsize


class Terminal(NamedTuple):
    """What a coupled instance has beyond its `Yard`, to be read only.

    `stacks` has each slot's crane, and the soonest `leaves` of its contents. `safe_order` is one
    order of all handovers that the fleet can drive. Unless `is_knotted`, one truck could.
    `reserved` has the spells for which machines are taken already, in the order of their end.
    In a replan, what is under way ends at `least_makespan`.
    """

    handovers: Records
    cranes: Records
    stacks: Records
    until: Floats
    safe_order: Ints
    reserved: Records
    machine_count: int
    is_knotted: int
    makespan_weight: float
    overtime_weight: float
    rehandle_weight: float
    least_makespan: float


class Bookings(NamedTuple):
    """A schedule: its handovers, the `order` in which they take their turns, and the slots.

    `free` is when each machine is next free, and `tops` when each stack was last added to.
    """

    handovers: Records
    order: Ints
    slots: Ints
    free: Floats
    tops: Floats
    reserved: Records


def terminal_views(packed: Packed) -> Terminal:
    """Return views of `Instance.packed`, for an instance that `is_coupled`."""
    first = section(packed, 0, _YARD_HEADER_END, YARD_HEADER)[0]["indices_end"]
    if first == len(packed):
        raise ValueError("only a coupled instance has a Terminal")
    rest = packed[first:]
    header = section(rest, 0, _HEADER_END, HEADER)[0]
    return Terminal(
        section(rest, _HEADER_END, header["handovers_end"], HANDOVER),
        section(rest, header["handovers_end"], header["cranes_end"], CRANE),
        section(rest, header["cranes_end"], header["stacks_end"], STACK),
        section(rest, header["stacks_end"], header["until_end"], np.float64),
        section(rest, header["until_end"], header["safe_order_end"], np.int64),
        section(rest, header["safe_order_end"], header["reserved_end"], SPELL),
        header["machine_count"],
        header["is_knotted"],
        header["makespan_weight"],
        header["overtime_weight"],
        header["rehandle_weight"],
        header["least_makespan"],
    )


unpack_terminal = jit(terminal_views)
