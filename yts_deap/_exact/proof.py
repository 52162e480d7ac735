"""Close the gap between the best schedule and the bound.

Branch and price on walks rules out nearly all arcs. Since walks round times down, it may not settle
the last ones, and where links take no time it cannot start. The MILP decides among what is left.
"""

from __future__ import annotations

import heapq
import math
import warnings
from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import count

import numpy as np

from yts_deap._exact.bound.quick import least_travel
from yts_deap._exact.milp.formulation import Formulation
from yts_deap._exact.milp.highs import run_highs
from yts_deap._exact.network import ArcValues, Network, build_network
from yts_deap._exact.pricing.branching import as_schedule, split
from yts_deap._exact.pricing.pruning import Pruning
from yts_deap._individuals.route import RouteIndividual
from yts_deap._kernels.layout import yard_views
from yts_deap._model.instance import Instance

_RELATIVE_GAP, _ABSOLUTE_GAP = 1e-6, 1e-10
_ROOT_ROUNDS, _BRANCH_ROUNDS = 30, 1
# Beyond these the tree would take too much memory, and the MILP takes over.
_MOST_PARTS, _MOST_STORED_ARCS = 5_000, 20_000_000
_MOST_MILP_ATTEMPTS = 20
# HiGHS's tolerances are absolute, so it sees the objective and the widest window in this range.
_SMALLEST_SCALED, _LARGEST_SCALED = 1e3, 1e6


class Proof:
    """The best schedule and the best bound so far."""

    def __init__(self, instance: Instance, start: RouteIndividual) -> None:
        self._instance, self._yard = instance, yard_views(instance.packed)
        self.schedule = start.to_schedule(instance)
        self._bound = 0.0

    @property
    def objective(self) -> float:
        return self.schedule.objective

    @property
    def bound(self) -> float:
        return min(self._bound, self.objective)

    @property
    def is_complete(self) -> bool:
        return self.objective - self.bound <= max(_RELATIVE_GAP * self.objective, _ABSOLUTE_GAP)

    def raise_bound(self, bound: float) -> None:
        self._bound = max(self._bound, float(bound))

    def steps(self) -> Generator[bool, None, None]:
        """Work in short steps, so that the caller can stop between any two."""
        travel = least_travel(self._yard)
        whole = build_network(self._yard, self.objective, travel)
        unsettled = yield from self._branch_and_price(Pruning(self._yard, whole, self.objective))
        # Built again, since a better schedule means narrower windows.
        whole = build_network(self._yard, self.objective, travel)
        best = RouteIndividual.from_schedule(self._instance, self.schedule)
        keep = whole.used_by(best)
        for part in unsettled:
            promising = ArcValues(*(bounds < self.objective for bounds in part.arc_bounds))
            also = whole.shared_with(part.network.keeping(promising))
            keep = ArcValues(*map(np.logical_or, keep, also))
            yield True
        yield from self._solve_milp(whole.keeping(keep), best)

    def _offer(self, individual: RouteIndividual) -> None:
        schedule = individual.to_schedule(self._instance)
        if schedule.objective < self.objective:
            self.schedule = schedule

    def _branch_and_price(self, root: Pruning) -> Generator[bool, None, list[Pruning]]:
        """Search lowest bound first. Return the parts that may still hold a better schedule."""
        serial = count()
        waiting = [(0.0, next(serial), root)]
        unsettled: list[Pruning] = []
        unsettled_bound = math.inf
        while waiting and _fits_in_memory(len(waiting) + len(unsettled), root):
            part = heapq.heappop(waiting)[2]
            elsewhere = min(unsettled_bound, waiting[0][0] if waiting else math.inf)
            if part.bound >= self.objective:
                continue
            for _ in part.tighten(self.objective, _ROOT_ROUNDS if part is root else _BRANCH_ROUNDS):
                self.raise_bound(min(part.bound, elsewhere, self.objective))
                yield True
            if found := as_schedule(self._yard, part.network, part.mixture):
                self._offer(found)
            if part.bound >= self.objective:
                continue
            if sides := split(part.network, part.mixture):
                for side in sides:
                    heapq.heappush(waiting, (part.bound, next(serial), part.keeping(side)))
            elif part.mixture and part.refine():
                heapq.heappush(waiting, (part.bound, next(serial), part))
            else:
                unsettled.append(part)
                unsettled_bound = min(unsettled_bound, part.bound)
        unsettled += [part for *_, part in waiting]
        self.raise_bound(min([self.objective, *(part.bound for part in unsettled)]))
        yield True
        return [part for part in unsettled if part.bound < self.objective]

    def _solve_milp(self, network: Network, start: RouteIndividual) -> Iterator[bool]:
        formulation = Formulation(self._yard, network, _unit_for(network.widest_window))
        cost_unit = _unit_for(self.objective)
        options = {"mip_rel_gap": _RELATIVE_GAP / 10, "mip_abs_gap": 0.0}
        for attempt in range(_MOST_MILP_ATTEMPTS):
            arrays = formulation.program.arrays()
            arrays["cost"] /= cost_unit
            job = {"arrays": arrays, "start": formulation.encode(start), "options": options}
            found = start
            with closing(run_highs(job)) as messages:
                for kind, value in messages:
                    if kind == "solution":
                        found = formulation.decode(value)
                        self._offer(found)
                    elif kind == "bound":
                        self.raise_bound(min(value * cost_unit, self.objective))
                    elif kind == "finished" and value == "Infeasible" and attempt > 0:
                        self.raise_bound(self.objective)
                    elif kind == "finished" and value != "Optimal":
                        warnings.warn(f"HiGHS stopped without a proof: {value}", stacklevel=5)
                        return
                    yield True
            # Still here, so a tolerance let HiGHS undercharge its optimum. That one has now been
            # scored truly, and only the others need a bound.
            formulation.exclude(found)


def _fits_in_memory(parts: int, root: Pruning) -> bool:
    return parts < _MOST_PARTS and parts * len(root.network.links.tail) < _MOST_STORED_ARCS


def _unit_for(size: float) -> float:
    """Return the power of two, which rounds nothing, that brings a size into range."""
    if size == 0:
        return 1.0
    return 2.0 ** round(math.log2(size / min(max(size, _SMALLEST_SCALED), _LARGEST_SCALED)))
