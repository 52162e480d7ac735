"""What is near each request: the stops that it could best follow, and slots."""

from __future__ import annotations

import math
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
from yts_operators._plan.plan import Plan

FREE_SLOTS_LISTED = 2
# In ranking neighbours, these weigh a second apart in the schedule, and a second that the truck
# would have to wait, beside a second's drive.
_APART, _WAITING = 0.018, 0.1
_FEWEST_COMPARED, _MOST_COMPARED, _COMPARED_FOR_A_TRUCK = 400, 1500, 4
# For each second of a time limit, so that one survey takes under a tenth of it.
_COMPARED_IN_A_SECOND, _ALWAYS_COMPARED = 3e6, 100
# A discharge is loose if its nearest slot is this much nearer than the last one that it lists.
_LOOSE = 0.75


class Neighbours(NamedTuple):
    """`order` has the requests and the trucks' starts by completion, and `turns` the requests.

    A discharge `is_loose` if it has slots all around it. Since it will take one that lies on the
    way, the drive to the next request is then reckoned from its origin.
    """

    order: Ints
    turns: Ints
    before: Ints
    slots: Ints
    is_loose: Ints


class Survey(NamedTuple):
    """How to look for neighbours, and work space."""

    compared: int
    is_timed: bool
    all_slots: Storage
    scores: Floats


def new_neighbours(
    packed: Packed, plan: Plan, most: int, slot_choices: int
) -> tuple[Neighbours, Survey]:
    """Return lists that `survey_turns` must fill for all the `turns`: slots first, then stops."""
    count, fleet = len(plan.slots), len(plan.routes)
    stops = np.concatenate([np.arange(count), count + 2 * np.arange(fleet)])
    order = stops[np.argsort(plan.stops["completion"][stops], kind="stable")]
    is_timed = counts_delay(yard_views(packed))
    compared = max(_FEWEST_COMPARED, _COMPARED_FOR_A_TRUCK * fleet) if is_timed else len(order)
    affordable = _COMPARED_IN_A_SECOND * (current_run().budget.time_limit or math.inf) / count
    compared = int(min(compared, _MOST_COMPARED, len(order), max(_ALWAYS_COMPARED, affordable)))
    before = np.zeros((count, min(most, compared - 1)), dtype=np.int64)
    slots = np.empty((count, slot_choices + FREE_SLOTS_LISTED), dtype=np.int64)
    is_loose = np.zeros(len(plan.stops), dtype=np.int64)
    return (
        Neighbours(order, np.flatnonzero(order < count), before, slots, is_loose),
        Survey(compared, is_timed, new_storage(packed, slot_choices), np.empty(before.shape[1])),
    )


@subkernel
def exit_of(plan: Plan, near: Neighbours, stop: int) -> tuple[int, float]:
    """Return where the drive on from a stop is reckoned from, and how much of it is loaded."""
    record, is_loose = at(plan.stops, stop), at(near.is_loose, stop)
    return record["origin"] if is_loose else record["place"], is_loose * record["loaded"]


@jit
def survey_turns(
    packed: Packed,
    plan: Plan,
    storage: Storage,
    near: Neighbours,
    survey: Survey,
    turns: Ints,
    of_stops: bool,
) -> None:
    """List the stops or the slots that are near some requests, given by their ranks in `order`."""
    yard = unpack(packed)
    for rank in turns:
        if of_stops:
            _list_stops(yard, plan, near, survey, rank)
        else:
            _list_slots(yard, plan, storage, near, survey, near.order[rank])


@subkernel
def _list_slots(
    yard: Yard, plan: Plan, storage: Storage, near: Neighbours, survey: Survey, request: int
) -> None:
    """List the nearest of all slots, then of the free ones. A load's serve the stop before it."""
    listed = 0
    for search in (survey.all_slots, storage):
        found = find_nearest(yard, search, request, plan.stops[request]["start"])
        if listed == 0 and plan.slots[request] != NONE and yard.metric != MATRIX:
            near.is_loose[request] = search.found_reach[0] < _LOOSE * search.found_reach[found - 1]
        for slot in search.found:
            near.slots[request, listed], listed = slot, listed + 1


@subkernel
def _list_stops(yard: Yard, plan: Plan, near: Neighbours, survey: Survey, rank: int) -> None:
    request, scores = near.order[rank], survey.scores
    stop, last = plan.stops[request], len(scores) - 1
    for index in range(len(scores)):
        scores[index] = math.inf
    low = max(0, min(rank - survey.compared // 2, len(near.order) - survey.compared))
    for other in near.order[low : low + survey.compared]:
        before = at(plan.stops, other)
        place, loaded = exit_of(plan, near, other)
        score = travel_time(yard, place, stop["origin"])
        if survey.is_timed:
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
