"""Bound the driving by a transportation problem between places, which are usually few.

Loaded trucks flow from the origins of discharges to the places of slots, as far as there is room.
Empty ones flow from there, from fixed destinations and from starts, to origins and to ends.
"""

from __future__ import annotations

import numpy as np

from yts_deap._exact.geometry import slot_lists, spread, travel_times
from yts_deap._exact.program import Program
from yts_deap._kernels.layout import NONE, Ints, Yard

_MOST_FLOWS = 40_000
_SECONDS = 5.0
# Longer drives, as where there is no road, would drown the others in the solver's tolerances.
_LONGEST_DRIVE = 1e7


def pooled_travel(yard: Yard) -> float:
    """Return a driving time that no schedule is below, which is 0 if the places are too many."""
    jobs, lists, size = yard.requests, slot_lists(yard), len(yard.points)
    fixed = jobs[jobs["destination"] != NONE]
    origins, starts, ends = (
        np.unique(places, return_counts=True)
        for places in (jobs["origin"], yard.trucks["start"], yard.trucks["end"])
    )
    usable = yard.slots[yard.slots["capacity"] > 0]
    arrivals = np.union1d(fixed["destination"], usable["place"])
    sources, targets = np.append(arrivals, starts[0]), np.append(origins[0], ends[0])
    if len(sources) * len(targets) > _MOST_FLOWS:
        return 0.0

    # A group is the discharges of one list and origin, and a pool the slots of one list and place.
    groups, demand = np.unique(
        lists.of_discharge * size + jobs["origin"][yard.discharges], return_counts=True
    )
    slots = yard.slots[["place", "capacity"]][lists.slots]
    pools, pool_of = np.unique(lists.of_entry * size + slots["place"], return_inverse=True)
    first, end = (
        np.searchsorted(pools // size, groups // size, side) for side in ("left", "right")
    )
    if len(sources) * len(targets) + (end - first).sum() > _MOST_FLOWS:
        return 0.0
    group, pool = spread(first, end)
    source, target = np.indices((len(sources), len(targets))).reshape(2, -1)
    program = Program()

    def add_flows(name: str, tails: Ints, heads: Ints) -> Ints:
        drives = np.minimum(travel_times(yard, tails, heads), _LONGEST_DRIVE)
        return program.add_columns(name, tails, heads, cost=drives, upper=len(jobs))

    def by_arrival(places: Ints, weights: Ints | None = None) -> Ints:
        return np.bincount(np.searchsorted(arrivals, places), weights, len(arrivals))

    loaded = add_flows("loaded", groups[group] % size, pools[pool] % size)
    empty = add_flows("empty", sources[source], targets[target])
    add, place = program.add_rows, np.searchsorted(arrivals, pools[pool] % size)
    add("stored", len(groups), (group, loaded, 1), lower=demand, upper=demand)
    add("pool", len(pools), (pool, loaded, 1), upper=np.bincount(pool_of, slots["capacity"]))
    add(
        "room",
        len(arrivals),
        (place, loaded, 1),
        upper=by_arrival(usable["place"], usable["capacity"]),
    )
    # A truck may stay idle, so starts and ends need not all be used.
    for name, terms, sure, optional in (
        (
            "left",
            [(source, empty, 1), (place, loaded, -1)],
            by_arrival(fixed["destination"]),
            starts[1],
        ),
        ("reached", [(target, empty, 1)], origins[1], ends[1]),
    ):
        lower, upper = np.append(sure, np.full(len(optional), -np.inf)), np.append(sure, optional)
        add(name, len(upper), *terms, lower=lower, upper=upper)
    carrying = travel_times(yard, fixed["origin"], fixed["destination"]).sum()
    return float(carrying + max(0.0, program.dual_bound(_SECONDS)))
