"""Travel times between many places at once, in NumPy, so that nothing needs compiling."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from yts_deap._kernels.layout import MANHATTAN, MATRIX, NONE, Floats, Ints, Yard
from yts_deap._model.travel import driving_times

# Up to here, trying every pair takes less time than importing a search tree does.
_MOST_PAIRS_TRIED = 1_000_000


def travel_times(yard: Yard, sources: Any, targets: Any) -> Floats:
    """Return τ for two arrays of places, which are broadcast; 0 where either is `NONE`."""
    if yard.metric == MATRIX:
        size = len(yard.points)
        times = yard.times.reshape(size, size)[sources, targets]
    else:
        times = driving_times(yard.points, sources, targets, yard.metric, yard.speed)
    return np.where((sources == NONE) | (targets == NONE), 0.0, times)


def nearest_times(yard: Yard, places: Ints, others: Ints, *, inbound: bool) -> Floats:
    """Return, for each place, the shortest drive to one of `others`, or from one if `inbound`."""
    is_other = np.zeros(len(yard.points), dtype=bool)
    is_other[others] = True
    if yard.metric == MATRIX:
        times = yard.times.reshape(len(is_other), -1)
        shortest: Floats = (times.T if inbound else times).min(1, where=is_other, initial=np.inf)
        return shortest[places]
    places, which = np.unique(places, return_inverse=True)
    if len(places) * np.count_nonzero(is_other) <= _MOST_PAIRS_TRIED:
        times = travel_times(yard, np.flatnonzero(is_other), np.arange(len(is_other))[places, None])
        return np.asarray(times.min(axis=-1, initial=np.inf))[which]

    from scipy.spatial import KDTree

    points = yard.points.view(np.float64).reshape(-1, 2)
    tree = KDTree(points[is_other], balanced_tree=False)
    distances: Floats = tree.query(points[places], p=1 if yard.metric == MANHATTAN else 2)[0]
    return distances[which] / yard.speed


class SlotLists(NamedTuple):
    """The slots with room that discharges may use. Those of one class share a list.

    List k is `slots[bounds[k] : bounds[k + 1]]`, and none is empty.
    """

    of_discharge: Ints
    bounds: Ints
    slots: Ints

    @property
    def of_entry(self) -> Ints:
        return np.repeat(np.arange(len(self.bounds) - 1), np.diff(self.bounds))

    def least(self, by_slot: Any) -> Floats:
        """Return each discharge's least value among the slots open to it."""
        least: Floats = np.minimum.reduceat(by_slot[self.slots], self.bounds[:-1])
        return least[self.of_discharge]


def slot_lists(yard: Yard) -> SlotLists:
    jobs = yard.requests[["allowed_first", "allowed_end"]][yard.discharges]
    is_free = jobs["allowed_end"] == jobs["allowed_first"]
    # `allowed` is the lists in use, end to end. That of all slots goes after them.
    slots = np.append(yard.allowed, np.arange(len(yard.slots))) if is_free.any() else yard.allowed
    firsts, own = np.unique(
        np.where(is_free, len(yard.allowed), jobs["allowed_first"]), False, True
    )
    bounds = np.append(firsts, len(slots))
    full = np.flatnonzero((yard.slots["capacity"] == 0)[slots])
    usable = np.delete(slots, full) if len(full) else slots
    return SlotLists(own, bounds - np.searchsorted(full, bounds), usable)


def spread(firsts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """Return every index in some ranges, after the number of its range."""
    sizes = ends - firsts
    number = np.repeat(np.arange(len(sizes)), sizes)
    return number, np.arange(len(number)) + (ends - np.cumsum(sizes))[number]


def may_use(yard: Yard) -> np.ndarray[Any, np.dtype[np.bool_]]:
    """Return whether each discharge (a row) may go to each slot (a column)."""
    lists = slot_lists(yard)
    mask = np.zeros((len(lists.bounds) - 1, len(yard.slots)), dtype=bool)
    mask[lists.of_entry, lists.slots] = True
    return mask[lists.of_discharge]


def delay_rates(yard: Yard) -> Floats:
    """Return what a second of each request's delay costs; 0 if it is never late."""
    jobs = yard.requests
    return np.where(np.isfinite(jobs["due"]), yard.delay_weight * jobs["weight"], 0.0)


def request_slot_pairs(yard: Yard) -> tuple[Ints, Ints, Ints]:
    """Return the request, slot and place of each way to end a request, by request."""
    ends = yard.requests["destination"]
    fixed = np.flatnonzero(ends != NONE)
    rows, slots = np.nonzero(may_use(yard))
    request = np.concatenate([fixed, yard.discharges[rows]])
    slot = np.concatenate([np.full(len(fixed), NONE), slots])
    place = np.concatenate([ends[fixed], yard.slots["place"][slots]])
    order = np.argsort(request, kind="stable")
    return request[order], slot[order], place[order]


def least_of(count: int, groups: Ints, values: Floats) -> Floats:
    least = np.full(count, np.inf)
    np.minimum.at(least, groups, values)
    return least
