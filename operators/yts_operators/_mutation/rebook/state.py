"""The state of a sweep: a window that slides over the handovers, in the order of their turns.

Those before the window are settled. Those after it stand for the future, by what was known of
them at the start of the sweep. A trial books the window from the engine's snapshot.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from yts_deap import Instance
from yts_deap.engine import Bookings, terminal_views
from yts_deap.kernels import NONE, Floats, Records, record, yard_views
from yts_operators._booked.stacks import SLOT, Stacks

SETTLED = 2**62
_MOST_EDITS = 16
# By handover. `placed` and `waiting` hold the number of the trial in which it last was either.
ESTIMATE = record(
    placed=int,
    waiting=int,
    tail=float,
    price=float,
    begin=float,
    # The work from here on, of its machine.
    work=float,
    # The last set-down of its truck, and the next handover on its machine.
    final=int,
    successor=int,
    machine=int,
    machines=int,
    # The truck that it had, and the bits of the trucks that refuse it or any after it there.
    truck=int,
    refused_by=int,
)
# By turn. A trial takes the window in the order of `line`, and books it in that of `booked`.
TURN = record(line=int, booked=int, begin=float, cut_price=float, fleet_work=float)
# A machine's `successor` is its first handover after the window.
MACHINE = record(successor=int, bottleneck_weight=float)
# A truck's link or a request's slot as it was, for undoing.
EDIT = record(is_slot=int, subject=int, old=int)
# A pending reordering: a handover that is to go just before the one that now has the turn `key`.
REORDERING = record(handover=int, key=float)
# By truck: a number that those with the same breaks share, and when its last break ends.
SHIFT = record(pattern=int, last_break=float)
CURSOR = record(
    first=int,
    end=int,
    moves_left=int,
    baselines_left=int,
    trial=int,
    edits=int,
    reorderings=int,
    is_valid=int,
    # What the edits of a move add to the cost, as far as that is known without timing them.
    added=float,
    added_in_window=float,
    # By how much its trucks would be too late to keep both their turns' times and the future's.
    lateness=float,
    # A move is timed only if it keeps within these.
    most_added=float,
    most_lateness=float,
    # The soft maximum that prices the future, at present and in the last trial.
    level=float,
    tried_level=float,
    # The present cost of the window with its future, and what users' terms add to that.
    cost=float,
    term_cost=float,
    likely_gain=float,
    softness=float,
    # The part of users' terms that moves with the last completion.
    own_slope=float,
    best=float,
    # A sweep that ends more than this above the `best` is undone.
    tolerance=float,
    # From 1, where the future is expected to adapt, to 0, where it is taken as fixed.
    flexibility=float,
    eagerness=float,
    # See `bottlenecks`.
    fleet_weight=float,
    earliness_weight=float,
    now=float,
    has_failed=int,
    has_ends=int,
)


class Sweep(NamedTuple):
    cursor: Records
    estimates: Records
    turns: Records
    machines: Records
    stacks: Stacks
    edits: Records
    reorderings: Records
    shifts: Records
    values: Floats


def new_sweep(instance: Instance, bookings: Bookings) -> Sweep:
    """Return the state at the end of a sweep, from which the next will begin."""
    yard, terminal = yard_views(instance.packed), terminal_views(instance.packed)
    cursor = np.zeros(1, CURSOR)
    cursor["first"], cursor["best"] = len(bookings.order), math.inf
    cursor["most_added"] = cursor["most_lateness"] = math.inf
    cursor["has_ends"] = (yard.trucks["end"] != NONE).any() or np.isfinite(terminal.until).any()
    slots = np.zeros(len(yard.slots), SLOT)
    stored = np.bincount(bookings.slots[yard.discharges], minlength=len(slots))
    slots["room"] = yard.slots["capacity"] - stored
    return Sweep(
        cursor,
        np.zeros(len(bookings.handovers) + 1, ESTIMATE),
        np.zeros(len(bookings.order) + 1, TURN),
        np.zeros(terminal.machine_count, MACHINE),
        Stacks(slots, np.zeros(len(bookings.slots), np.int64)),
        np.zeros(_MOST_EDITS, EDIT),
        np.zeros(_MOST_EDITS, REORDERING),
        _shifts(instance),
        np.zeros(len(yard.trucks) + terminal.machine_count + 1),
    )


def _shifts(instance: Instance) -> Records:
    patterns: dict[object, int] = {}
    shifts = [
        (patterns.setdefault(t.breaks, len(patterns)), t.breaks[-1][1] if t.breaks else -math.inf)
        for t in instance.trucks
    ]
    return np.array(shifts, SHIFT)
