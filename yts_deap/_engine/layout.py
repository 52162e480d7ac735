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
    # The truck sets off no sooner than `sent`, and takes `approach` seconds, `drive` of it driving.
    sent=float,
    approach=float,
    release=float,
    holds_truck=float,
    holds_machine=float,
    # What a booking records.
    arrival=float,
    begin=float,
    done=float,
    truck=int,
    on_machine=int,
    machine_free=float,
    is_rehandle=int,
    due=float,
    # What a second of delay costs; at a truck's start, what the truck costs if it stays idle.
    rate=float,
    turn=int,
    drive=float,
    place=int,
    crane=int,
    own_seconds=float,
    leaves=float,
)
CRANE = record(machine=int, machines=int, handover=float, recovery=float, available=float)
# A machine is taken by work that is not in the instance, as in a replan.
INTERVAL = record(machine=int, begin=float, end=float)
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
# The state of each resource, beside that at the last snapshot. `last` is a truck's last handover.
TRUCK_STATE = record(last=int, saved_last=int)
# After `reserved_until`, no machine is reserved.
MACHINE_STATE = record(saved_free=float, reserved_until=float)
# The first to leave: of the `contents`, of all so far, and of those `below` the latest to come.
# Stacks that changed since the snapshot form a list, whose head is an entry after the last stack.
STACK_STATE = record(
    contents=float,
    soonest=float,
    below=float,
    saved_top=float,
    saved_soonest=float,
    saved_below=float,
    next_changed=int,
)
UNCHANGED = -2
_HEADER_END, _YARD_HEADER_END = HEADER.itemsize, YARD_HEADER.itemsize


class Terminal(NamedTuple):
    """What a coupled instance has beyond its `Yard`, to be read only.

    Attributes:
        handovers: The handovers, on no truck yet.
        cranes: Each crane's machines and times.
        stacks: Each slot's crane, and the soonest `leaves` of its contents.
        until: When each truck's shift ends.
        safe_order: One order of all handovers that the fleet can drive.
        reserved: The intervals in which machines are taken already, by machine and time.
        machine_count: How many machines all cranes have.
        is_knotted: Whether the sequences need more than one truck.
        makespan_weight: What a second of makespan costs.
        overtime_weight: What a second of overtime costs.
        rehandle_weight: What a rehandle costs.
        least_makespan: In a replan, when what is under way ends.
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
    """A schedule, with the state that its booked handovers leave the terminal in.

    Attributes:
        handovers: Two for each request, and then each truck's start.
        order: The handovers in the order of their turns.
        slots: Each request's slot, or -1.
        free: When each machine is next free.
        tops: When each stack was last added to. It is empty if no order in a stack matters.
        reserved: As in the `Terminal`.
        trucks: For each truck, its `last` booked handover, and `saved_last` at the snapshot.
        machines: The rest of each machine's state.
        stacks: For each of the `tops`, the `soonest` that any container there leaves.
    """

    handovers: Records
    order: Ints
    slots: Ints
    free: Floats
    tops: Floats
    reserved: Records
    trucks: Records
    machines: Records
    stacks: Records


def terminal_views(packed: Packed) -> Terminal:
    """Return the cranes, stacks and shifts of an instance. Kernels call it as `unpack_terminal`.

    Args:
        packed: The `Instance.packed` of an instance that `is_coupled`.

    Returns:
        Views of that array.

    Raises:
        ValueError: If the instance is not coupled.
    """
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
        section(rest, header["safe_order_end"], header["reserved_end"], INTERVAL),
        header["machine_count"],
        header["is_knotted"],
        header["makespan_weight"],
        header["overtime_weight"],
        header["rehandle_weight"],
        header["least_makespan"],
    )


unpack_terminal = jit(terminal_views)
