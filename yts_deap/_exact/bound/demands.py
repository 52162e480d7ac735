"""The least that each request needs, whichever truck and slot it gets."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from yts_deap._exact.geometry import (
    SlotLists,
    delay_rates,
    nearest_times,
    slot_lists,
    spread,
    travel_times,
)
from yts_deap._kernels.layout import NONE, Floats, Yard

_MOST_PAIRS = 1_000_000
_MOST_LISTS_SEARCHED = 32


class Demands(NamedTuple):
    """One value for each request. `duration` is handling and loaded travel; `rate` prices delay."""

    loaded: Floats
    duration: Floats
    earliest_start: Floats
    earliest_completion: Floats
    due: Floats
    rate: Floats

    def of(self, requests: Any) -> Demands:
        return Demands(*(column[requests] for column in self))

    def delay_cost(self, completion: Floats) -> Floats:
        """Price completion times whose last axis runs over the requests."""
        return self.rate * np.maximum(0.0, completion - self.due)


def least_demands(yard: Yard) -> Demands:
    jobs = yard.requests
    loaded = travel_times(yard, jobs["origin"], jobs["destination"])
    opens = np.full(len(jobs), -np.inf)
    if len(yard.discharges):
        lists = slot_lists(yard)
        loaded[yard.discharges] = _to_nearest_slots(yard, lists)
        opens[yard.discharges] = lists.least(yard.slots["available"])

    duration = jobs["handling"] + loaded
    start = np.maximum(jobs["earliest"], yard.trucks["available"].min())
    completion = np.maximum(start + duration, opens)
    return Demands(loaded, duration, start, completion, jobs["due"].copy(), delay_rates(yard))


def _to_nearest_slots(yard: Yard, lists: SlotLists) -> Floats:
    """Try the pairs of the lists that have fewest, and search the largest. The rest allow all."""
    origins, places = yard.requests["origin"][yard.discharges], yard.slots["place"][lists.slots]
    own, bounds = lists.of_discharge, lists.bounds
    pairs = np.bincount(own) * np.diff(bounds)
    by_size = np.argsort(pairs)
    is_small = np.cumsum(pairs[by_size]) <= _MOST_PAIRS + len(yard.allowed)
    large, tried = by_size[~is_small], np.flatnonzero(np.isin(own, by_size[is_small]))
    drives = np.full(len(own), np.inf)
    if len(large) > _MOST_LISTS_SEARCHED:
        drives = nearest_times(yard, origins, places, inbound=False)
    for each in large[-_MOST_LISTS_SEARCHED:]:
        listed = places[bounds[each] : bounds[each + 1]]
        drives[own == each] = nearest_times(yard, origins[own == each], listed, inbound=False)
    row, entry = spread(bounds[own[tried]], bounds[own[tried] + 1])
    drives[tried] = np.inf
    np.minimum.at(drives, tried[row], travel_times(yard, origins[tried[row]], places[entry]))
    return drives


def least_empty(yard: Yard) -> Floats:
    """Return the shortest drive to each request from wherever a truck can have been."""
    slots = yard.slots[yard.slots["capacity"] > 0]["place"]
    places = np.concatenate([yard.requests["destination"], slots, yard.trucks["start"]])
    return nearest_times(yard, yard.requests["origin"], places[places != NONE], inbound=True)
