"""What is near each request: the stops that it could best follow, and slots."""

from __future__ import annotations

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from yts_deap import current_run
from yts_deap.kernels import (
    MATRIX,
    NONE,
    Floats,
    Ints,
    Packed,
    Storage,
    Yard,
    at,
    find_nearest,
    jit,
    new_storage,
    subkernel,
    travel_time,
    unpack,
    yard_views,
)
from yts_operators._checks import counts_delay
from yts_operators._plan.loading import batch_size
from yts_operators._plan.plan import Plan

FREE_SLOTS_LISTED = 2
# In ranking neighbours, these weigh a second apart in the schedule, and a second that the truck
# would have to wait, beside a second's drive.
_APART, _WAITING = 0.018, 0.1
_FEWEST_COMPARED, _MOST_COMPARED, _COMPARED_FOR_A_TRUCK = 400, 1500, 4
# For each second of a time limit, so that listing neighbours takes under a tenth of it.
_COMPARED_IN_A_SECOND, _ALWAYS_COMPARED = 3e6, 100
# A discharge is surrounded if its nearest slot is this much nearer than the last one that it lists.
_SURROUNDED = 0.75


class Neighbours(NamedTuple):
    """The `requests` by completion and, by request, the nearest stops `before` it and `slots`.

    A discharge `is_surrounded` if it has slots on all sides. Since it will take one that lies on
    the way, the drive to the next request is then reckoned from its origin.
    """

    requests: Ints
    before: Ints
    slots: Ints
    is_surrounded: Ints


class _Scan(NamedTuple):
    """`order` has the requests and the trucks' starts by completion; so many are `compared`."""

    order: Ints
    compared: int
    is_timed: bool
    all_slots: Storage
    scores: Floats


def list_neighbours(
    packed: Packed, plan: Plan, storage: Storage, most: int, slot_choices: int
) -> Neighbours:
    """Return the lists, which are whole unless the run must stop."""
    count, fleet, run = len(plan.slots), len(plan.routes), current_run()
    stops = np.concatenate([np.arange(count), count + 2 * np.arange(fleet)])
    order = stops[np.argsort(plan.stops["completion"][stops], kind="stable")]
    is_timed = counts_delay(yard_views(packed))
    compared = max(_FEWEST_COMPARED, _COMPARED_FOR_A_TRUCK * fleet) if is_timed else len(order)
    affordable = _COMPARED_IN_A_SECOND * (run.budget.time_limit or math.inf) / count
    compared = int(min(compared, _MOST_COMPARED, len(order), max(_ALWAYS_COMPARED, affordable)))
    before = np.zeros((count, min(most, compared - 1)), dtype=np.int64)
    slots = np.empty((count, slot_choices + FREE_SLOTS_LISTED), dtype=np.int64)
    ranks, batch = np.flatnonzero(order < count), batch_size(packed, plan, 1)
    near = Neighbours(order[ranks], before, slots, np.zeros(len(plan.stops), dtype=np.int64))
    all_slots = new_storage(packed, slot_choices)
    scan = _Scan(order, compared, is_timed, all_slots, np.empty(before.shape[1]))
    # Slots go first, since they tell which discharges are surrounded.
    for of_stops, first in product((False, True), range(0, count, batch)):
        if not run.must_stop:
            _list(packed, plan, storage, near, scan, ranks[first : first + batch], of_stops)
    return near


@subkernel
def exit_of(plan: Plan, near: Neighbours, stop: int) -> tuple[int, float]:
    """Return where the drive on from a stop is reckoned from, and how much of it is loaded."""
    record, is_surrounded = at(plan.stops, stop), at(near.is_surrounded, stop)
    return record["origin"] if is_surrounded else record["place"], is_surrounded * record["loaded"]


@jit
def _list(
    packed: Packed,
    plan: Plan,
    storage: Storage,
    near: Neighbours,
    scan: _Scan,
    ranks: Ints,
    of_stops: bool,
) -> None:
    """List the stops or the slots that are near some requests, given by their ranks in `order`."""
    yard = unpack(packed)
    for rank in ranks:
        if of_stops:
            _list_stops(yard, plan, near, scan, rank)
        else:
            _list_slots(yard, plan, storage, near, scan, scan.order[rank])


@subkernel
def _list_slots(
    yard: Yard, plan: Plan, storage: Storage, near: Neighbours, scan: _Scan, request: int
) -> None:
    """List the nearest of all slots, then of the free ones. A load's serve the stop before it."""
    listed = 0
    for search in (scan.all_slots, storage):
        found = find_nearest(yard, search, request, plan.stops[request]["start"])
        if listed == 0 and plan.slots[request] != NONE and yard.metric != MATRIX:
            reach = search.found_reach
            near.is_surrounded[request] = reach[0] < _SURROUNDED * reach[found - 1]
        for slot in search.found:
            near.slots[request, listed], listed = slot, listed + 1


@subkernel
def _list_stops(yard: Yard, plan: Plan, near: Neighbours, scan: _Scan, rank: int) -> None:
    request, scores = scan.order[rank], scan.scores
    stop, last = plan.stops[request], len(scores) - 1
    for index in range(len(scores)):
        scores[index] = math.inf
    low = max(0, min(rank - scan.compared // 2, len(scan.order) - scan.compared))
    for other in scan.order[low : low + scan.compared]:
        before = at(plan.stops, other)
        place, loaded = exit_of(plan, near, other)
        score = travel_time(yard, place, stop["origin"])
        if scan.is_timed:
            arrival = before["completion"] - loaded + score
            spare = max(0.0, before["due"] - before["completion"])
            score += _APART * abs(arrival - stop["start"])
            score += _WAITING * max(0.0, stop["earliest"] - arrival - spare)
        if score < scores[last] and other != request:
            index = last
            while index > 0 and scores[index - 1] > score:
                near.before[request, index] = near.before[request, index - 1]
                scores[index] = scores[index - 1]
                index -= 1
            near.before[request, index], scores[index] = other, score
