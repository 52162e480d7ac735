"""Bound the driving by a transportation problem between places, which are usually few.

Loaded trucks flow from the origins of discharges to the places of slots, as far as there is room.
Empty ones flow from there, from fixed destinations and from starts, to origins and to ends.

Time may be cut into periods. A truck then leaves a fixed destination in the period in which its
request can first be complete, and is wanted at an origin in the last period that is on time. There
it waits for a later period for free, and pays for the delay of going back to an earlier one.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from yts_deap._exact.bound.demands import Demands
from yts_deap._exact.geometry import slot_lists, spread, travel_times
from yts_deap._exact.program import Program
from yts_deap._kernels.layout import NONE, Ints, Yard

_MOST_FLOWS = 40_000
_MOST_PERIODS = 48
_SECONDS = 5.0
# Longer drives, as where there is no road, would drown the others in the solver's tolerances.
_LONGEST_DRIVE = 1e7


def pooled_travel(yard: Yard, demands: Demands | None = None) -> float:
    """Return a driving time that no schedule is below, which is 0 if the places are too many.

    With `demands`, it bounds the driving plus their delay, whose `rate` is in seconds of driving.
    """
    jobs, lists, size = yard.requests, slot_lists(yard), len(yard.points)
    is_fixed = jobs["destination"] != NONE
    fixed = jobs[is_fixed]
    origins = np.unique(jobs["origin"])
    starts, ends = (np.unique(yard.trucks[name], return_counts=True) for name in ("start", "end"))
    usable = yard.slots[yard.slots["capacity"] > 0]
    places = np.union1d(fixed["destination"], usable["place"])
    targets = np.append(origins, ends[0])

    # A group is the discharges of one list and origin, and a pool the slots of one list and place.
    groups, demand = np.unique(
        lists.of_discharge * size + jobs["origin"][yard.discharges], return_counts=True
    )
    slots = yard.slots[["place", "capacity"]][lists.slots]
    pools, pool_of = np.unique(lists.of_entry * size + slots["place"], return_inverse=True)
    first, end = (
        np.searchsorted(pools // size, groups // size, side) for side in ("left", "right")
    )
    spare = _MOST_FLOWS - (len(places) + len(starts[0])) * len(targets) - (end - first).sum()
    if spare < 0:
        return 0.0
    each_period = (len(np.unique(fixed["destination"])) + 2) * len(targets)
    periods = min(_MOST_PERIODS, 1 + spare // each_period) if demands else 1
    ready, wanted, price = _in_periods(demands, periods) if demands else (0, 0, 0.0)
    # An arrival is a period and a place, and so is each row of "reached".
    done = (ready * size + jobs["destination"])[is_fixed]
    arrivals = np.union1d(done, usable["place"])
    leaving = np.append(arrivals // size, 0 * starts[0])
    sources = np.append(arrivals % size, starts[0])
    group, pool = spread(first, end)
    source, target = np.indices((len(sources), len(targets))).reshape(2, -1)
    program = Program()

    def add_flows(name: str, tails: Ints, heads: Ints) -> Ints:
        drives = np.minimum(travel_times(yard, tails, heads), _LONGEST_DRIVE)
        return program.add_columns(name, tails, heads, cost=drives, upper=len(jobs))

    def by_arrival(which: Ints, weights: Ints | None = None) -> Ints:
        return np.bincount(np.searchsorted(arrivals, which), weights, len(arrivals))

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
    count = len(origins)
    rows = np.where(target < count, leaving[source], periods - 1) * count + target
    reaching, earlier = [(rows, empty, 1)], np.arange((periods - 1) * count)
    for name, cost, sign in (("waiting", 0.0, 1), ("late", price, -1)):
        flows = program.add_columns(name, earlier, cost=cost, upper=len(jobs))
        reaching += (earlier, flows, -sign), (earlier + count, flows, sign)
    picks = wanted * count + np.searchsorted(origins, jobs["origin"])
    # A truck may stay idle, so starts and ends need not all be used.
    for name, terms, sure, optional in (
        ("left", [(source, empty, 1), (place, loaded, -1)], by_arrival(done), starts[1]),
        ("reached", reaching, np.bincount(picks, minlength=periods * count), ends[1]),
    ):
        lower, upper = np.append(sure, np.full(len(optional), -np.inf)), np.append(sure, optional)
        add(name, len(upper), *terms, lower=lower, upper=upper)
    carrying = travel_times(yard, fixed["origin"], fixed["destination"]).sum()
    return float(carrying + max(0.0, program.dual_bound(_SECONDS)))


def _in_periods(demands: Demands, periods: int) -> tuple[Any, Any, float]:
    """Return the periods of the first completions and last starts, and what a period's delay costs.

    They are rounded apart, so that no delay is overstated.
    """
    done = demands.earliest_completion
    last_start = np.where(demands.rate > 0, demands.due - demands.duration, np.inf)
    edges, width = np.linspace(done.min(), done.max(), periods, endpoint=False, retstep=True)
    price = min(_LONGEST_DRIVE, width * demands.rate.min(where=demands.rate > 0, initial=1.0))
    return np.searchsorted(edges[1:], done, "right"), np.searchsorted(edges[:-1], last_start), price
