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
# By handover, if the instance has breaks, classes, gantries, digs or `after`.
NEED = record(
    # Where the gantry must stand, and the seconds for each dig.
    bay=int,
    dig=float,
    # For a stored request: its tier, the contents above it, and the next pick-up from its stack.
    tier=int,
    above=int,
    next_fetch=int,
    # The bits of the `kind` of each truck that refuses it, and its truck in a knotted safe order.
    refused_by=int,
    safe_truck=int,
    # A range of `links`: the set-downs that a pick-up is after, or the pick-ups after a set-down.
    first_link=int,
    end_link=int,
    # It has left the queue of events until those are booked.
    is_parked=int,
    # What a booking records: the seconds of its preparation, and what it adds to the term `digs`.
    gantry=float,
    digging=float,
    digs=int,
)
# From `gantry` on, the array of that name has a matrix of `bays` rows or, with a speed, points.
CRANE = record(
    machine=int,
    machines=int,
    handover=float,
    recovery=float,
    available=float,
    prepares=int,
    gantry=int,
    bays=int,
    gantry_speed=float,
    start_bay=int,
)
# A break, or work on a machine that is not in the instance, as in a replan. See `calendars`.
INTERVAL = record(machine=int, begin=float, end=float)
# `fetched` has a bit for each tier that a request lies on.
STACK = record(crane=int, soonest=float, bay=int, fetched=int, first_fetch=int)
HEADER = record(
    handovers_end=int,
    cranes_end=int,
    stacks_end=int,
    until_end=int,
    safe_order_end=int,
    reserved_end=int,
    needs_end=int,
    links_end=int,
    gantry_end=int,
    kinds_end=int,
    machine_count=int,
    is_knotted=int,
    makespan_weight=float,
    overtime_weight=float,
    rehandle_weight=float,
    least_makespan=float,
    dig_weight=float,
    has_stacks=int,
)
# The state of each resource, beside that at the last snapshot. `last` is a truck's last handover.
TRUCK_STATE = record(last=int, saved_last=int, kind=int)
# After `reserved_until`, no machine is reserved. A gantry is at `bay` since a handover that began
# at `moved_at`. The fields from `gantry` on are its crane's.
MACHINE_STATE = record(
    saved_free=float,
    reserved_until=float,
    bay=int,
    moved_at=float,
    saved_bay=int,
    saved_moved_at=float,
    gantry=int,
    bays=int,
    gantry_speed=float,
    start_bay=int,
    crane=int,
)
# A stack has the first of its containers to leave, the tiers `fetched` as bits, and the number
# `added`: each of all so far, and of those before the latest moment. Stacks that changed since the
# snapshot form a list, and their old states stand in the second half of the array.
STACK_STATE = record(
    contents=float,
    soonest=float,
    soonest_before=float,
    fetched=int,
    fetched_before=int,
    added=int,
    added_before=int,
    saved_top=float,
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
        reserved: The intervals in which trucks and cranes have breaks, or machines are taken.
        machine_count: How many machines all cranes have.
        is_knotted: Whether the sequences need more than one truck.
        makespan_weight: What a second of makespan costs.
        overtime_weight: What a second of overtime costs.
        rehandle_weight: What a rehandle costs.
        least_makespan: In a replan, when what is under way ends.
        dig_weight: What a dig costs.
        has_stacks: Whether the order in any stack matters.
        needs: By handover, what breaks, classes, gantries, digs and `after` add; empty without any.
        links: The handovers that `after` joins.
        gantry: The gantries' times, or the coordinates of their bays.
        kinds: A bit for each truck, the same for all that accept the same requests.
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
    dig_weight: float
    has_stacks: int
    needs: Records
    links: Ints
    gantry: Floats
    kinds: Ints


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
        needs: As in the `Terminal`, with each booking's `gantry` and `digging` seconds.
        links: As in the `Terminal`.
        gantry: As in the `Terminal`.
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
    needs: Records
    links: Ints
    gantry: Floats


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
        header["dig_weight"],
        header["has_stacks"],
        section(rest, header["reserved_end"], header["needs_end"], NEED),
        section(rest, header["needs_end"], header["links_end"], np.int64),
        section(rest, header["links_end"], header["gantry_end"], np.float64),
        section(rest, header["gantry_end"], header["kinds_end"], np.int64),
    )


unpack_terminal = jit(terminal_views)
