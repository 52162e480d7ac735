"""Relax a schedule to an assignment: everything gets one successor, and cycles are allowed.

Rows are what a truck comes from: requests, spaces in slots, and the trucks' starts. Columns are
what it goes to: requests, spaces, and the trucks' ends. A discharge is followed by a space, and the
space by the next request. An unused space and an idle truck follow themselves.
"""

from __future__ import annotations

import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from typing import Any

import numpy as np

from yts_deap._exact.bound.congestion import TimePrices
from yts_deap._exact.bound.demands import Demands
from yts_deap._exact.geometry import may_use, nearest_times, travel_times
from yts_deap._kernels.layout import NONE, Floats, Ints, Yard

MAX_ROWS = 900
_MAX_SLOT_CHOICES = 1_000_000
# Congestion costs are worked out for this many busy times, and interpolated between them.
_LEVELS = 40
_CAP_IN_MEAN_DRIVES = 5


def fewest_rows(yard: Yard) -> int:
    return len(yard.requests) + len(yard.discharges) + len(_useful_trucks(yard))


def _useful_trucks(yard: Yard) -> Ints:
    """Leave out identical trucks beyond one for each request."""
    _, first, counts = np.unique(yard.trucks, return_index=True, return_counts=True)
    return np.repeat(first, np.minimum(counts, len(yard.requests)))


class Assignment:
    """The drives of the relaxation, which can be priced in several ways.

    Unless it `has_spaces`, it knows nothing of the room in slots.
    """

    def __init__(self, yard: Yard, demands: Demands) -> None:
        self._yard, self._demands, self.has_spaces = yard, demands, True
        jobs, trucks = yard.requests, yard.trucks[_useful_trucks(yard)]
        targets = np.concatenate([jobs["origin"], trucks["end"]])
        self._loaded, self._may_store, opens, from_spaces = self._spaces(targets, len(trucks))
        from_loads, from_starts = (
            travel_times(yard, places[:, None], targets)
            for places in (jobs["destination"], trucks["start"])
        )
        drives = np.concatenate([from_loads, from_spaces, from_starts])
        self._empty, self._homeward = np.hsplit(drives, [len(jobs)])

        stored = demands.earliest_start[yard.discharges, None] + self._storing_time()
        filled = np.maximum(opens, stored.min(axis=0, where=self._may_store, initial=np.inf))
        self._ready = np.concatenate([demands.earliest_completion, filled, trucks["available"]])

    def _spaces(
        self, targets: Ints, truck_count: int
    ) -> tuple[Floats, np.ndarray[tuple[int, ...], np.dtype[np.bool_]], Floats, Floats]:
        """Return the drives to spaces, which of those are allowed, openings, and drives onward."""
        yard = self._yard
        discharges = yard.discharges
        if len(discharges) * len(yard.slots) <= _MAX_SLOT_CHOICES:
            allowed = may_use(yard)
            copies = np.minimum(yard.slots["capacity"], allowed.sum(axis=0))
            if len(yard.requests) + copies.sum() + truck_count <= MAX_ROWS:
                slots = np.repeat(yard.slots, copies)
                return (
                    travel_times(yard, yard.requests["origin"][discharges, None], slots["place"]),
                    np.repeat(allowed, copies, axis=1),
                    slots["available"],
                    travel_times(yard, slots["place"][:, None], targets),
                )
        # Too many: each discharge gets a space of its own, as near to everything as any slot is.
        self.has_spaces = False
        places = yard.slots["place"][yard.slots["capacity"] > 0]
        onward = np.where(targets == NONE, 0, nearest_times(yard, targets, places, inbound=True))
        return (
            np.diag(self._demands.loaded[discharges]),
            np.eye(len(discharges), dtype=bool),
            self._demands.earliest_completion[discharges],
            np.tile(onward, (len(discharges), 1)),
        )

    def _storing_time(self) -> Floats:
        handling: Floats = self._yard.requests["handling"][self._yard.discharges, None]
        return handling + self._loaded

    def least_travel(self) -> float:
        """Bound the driving time of all trucks."""
        return self._solve(1.0, np.zeros(1), np.zeros(1))[0]

    def with_direct_delays(self) -> tuple[float, Floats, Floats]:
        """Bound the objective, counting the delay that a request's predecessor alone causes.

        Returns the bound, and each request's empty drive and duration in the best assignment.
        """
        demands = self._demands
        after = self._ready[:, None] + self._empty + demands.duration
        arriving = demands.delay_cost(np.maximum(after, demands.earliest_completion))
        # Delay is convex, so a farther slot adds no less than it would at the earliest start.
        discharges = demands.of(self._yard.discharges)
        in_slot = discharges.delay_cost(discharges.earliest_start + self._storing_time().T)
        storing = np.maximum(0, in_slot - discharges.delay_cost(discharges.earliest_completion))
        return self._solve(self._yard.travel_weight, arriving, storing.T)

    def with_time_prices(
        self, prices: TimePrices, empty: Floats, duration: Floats
    ) -> tuple[float, Floats, Floats]:
        """Do likewise with congestion. The bound is tightest near the given drives."""
        demands, discharges = self._demands, self._yard.discharges
        step = max(1e-6, 1.5 * (empty + duration).max() / _LEVELS)
        table = np.column_stack(
            [prices.cheapest(demands, np.array([step * level])) for level in range(_LEVELS + 1)]
        )
        table -= prices.interpolation_error(step)

        def cost(requests: Ints, busy: Floats) -> Floats:
            position = np.minimum(busy / step, _LEVELS)
            level = np.minimum(position.astype(np.int64), _LEVELS - 1)
            below, above = table[requests, level], table[requests, level + 1]
            return np.asarray(below + (position - level) * (above - below))

        arriving = cost(np.arange(len(table)), self._empty + demands.duration)

        # A discharge's two drives are chosen apart. The empty one pays by the second, up to a cap,
        # and the loaded one pays what is left of their joint cost whatever the empty one is.
        cap = min(_LEVELS, int(_CAP_IN_MEAN_DRIVES * empty.mean() / step) + 1)
        expected, reach = duration[discharges], cap * step
        slope = (cost(discharges, expected + reach) - cost(discharges, expected)) / reach
        arriving[:, discharges] = slope * np.minimum(self._empty[:, discharges], reach)
        busy = self._storing_time().T
        storing = np.full(busy.shape, np.inf)
        for level in range(cap + 2):
            drive = np.clip(level * step - busy % step, 0, reach)
            storing = np.minimum(storing, cost(discharges, busy + drive) - slope * drive)

        total, empty, duration = self._solve(self._yard.travel_weight, arriving, storing.T)
        return total - prices.fleet_cost(self._yard.trucks["available"]), empty, duration

    def _solve(
        self, travel_weight: float, arriving: Floats, storing: Floats
    ) -> tuple[float, Floats, Floats]:
        """Assign at the cost of travel, plus extras for reaching each request and each space."""
        discharges, demands = self._yard.discharges, self._demands
        size, count = self._empty.shape
        spaces = slice(count, count + self._loaded.shape[1])
        costs = np.full((size, size), np.inf)
        costs[:, :count] = travel_weight * self._empty + arriving
        costs[: spaces.stop, spaces.stop :] = travel_weight * self._homeward[: spaces.stop]
        costs[discharges] = np.inf
        costs[discharges, spaces] = np.where(
            self._may_store, travel_weight * self._loaded + storing, np.inf
        )
        np.fill_diagonal(costs, np.where(np.arange(size) < count, np.inf, 0))
        rows, columns = _assignment_solver()(costs)

        fixed_travel = np.delete(demands.loaded, discharges).sum()
        empty = self._empty[np.argsort(columns)[:count], np.arange(count)]
        duration = demands.duration.copy()
        chosen = np.arange(len(discharges)), columns[discharges] - count
        duration[discharges] = self._storing_time()[chosen]
        return float(costs[rows, columns].sum() + travel_weight * fixed_travel), empty, duration


@cache
def _assignment_solver() -> Any:
    """Return `linear_sum_assignment`, without the third of a second `scipy.optimize` takes."""
    # It stands alone in a compiled file. Should SciPy move that, the usual import still works.
    if "scipy.optimize" not in sys.modules:
        with suppress(ImportError, AttributeError, TypeError):
            scipy: Any = find_spec("scipy")
            folder = Path(scipy.origin).with_name("optimize")
            spec: Any = PathFinder.find_spec("scipy.optimize._lsap", [str(folder)])
            module = module_from_spec(spec)
            spec.loader.exec_module(module)
            return module.linear_sum_assignment
    return import_module("scipy.optimize").linear_sum_assignment
