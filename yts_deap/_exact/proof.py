"""Close the gap between the best schedule and the bound.

Branch and price on walks rules out nearly all arcs. Since walks round times down, it may not settle
the last ones, and where links take no time it cannot start. The MILP decides among what is left.

A coupled instance takes ever wider beams instead, and the MILP only where those cannot settle it.
The beam does not know breaks, trucks' classes, gantries, digs or `after`, and steps aside.
"""

from __future__ import annotations

import heapq
import math
import warnings
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import count

import numpy as np

from yts_deap._exact.beam.search import BeamPass, widest_beam
from yts_deap._exact.beam.tables import build_tables, has_instant_cycle
from yts_deap._exact.bound.quick import least_travel
from yts_deap._exact.milp.coupling import CoupledFormulation
from yts_deap._exact.milp.formulation import Formulation
from yts_deap._exact.milp.highs import run_highs
from yts_deap._exact.milp.shift import ShiftFormulation
from yts_deap._exact.network import ArcValues, Network, build_coupled_network, build_network
from yts_deap._exact.pricing.branching import as_schedule, split
from yts_deap._exact.pricing.subproblem import Subproblem
from yts_deap._exact.program import Program
from yts_deap._individuals.route import RouteIndividual
from yts_deap._kernels.layout import yard_views
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Schedule

_RELATIVE_GAP, _ABSOLUTE_GAP = 1e-6, 1e-10
_ROOT_ROUNDS, _BRANCH_ROUNDS = 30, 1
# Beyond these the tree would take too much memory, and the MILP takes over.
_MOST_NODES, _MOST_STORED_ARCS = 5_000, 20_000_000
_MOST_MILP_ATTEMPTS = 20
_FIRST_WIDTH, _WIDENING, _HEURISTIC_WIDTH = 64, 4, 1024
# A bound is trusted up to this share of the cutoff that it was worked out under.
_ROUNDING = 1e-9
# Windows, grids and units follow from the cutoff, so a much better schedule means a fresh start.
_FRESH_START = 0.5
# HiGHS's tolerances are absolute, so it sees the objective and the widest window in this range.
_SMALLEST_SCALED, _LARGEST_SCALED = 1e3, 1e6


class Proof:
    """The best schedule and the best bound so far."""

    def __init__(self, instance: Instance, start: RouteIndividual) -> None:
        self._instance, self._yard = instance, yard_views(instance.packed)
        self.schedule = start.to_schedule(instance)
        self._bound, self._cutoff = 0.0, self.objective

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
        if self._instance.is_coupled:
            yield from self._widen_beam(for_proof=True)
        while True:
            self._cutoff = self.objective
            with closing(self._attempt()) as attempt:
                for step in attempt:
                    yield step
                    if self.objective < _FRESH_START * self._cutoff:
                        break
                else:
                    return

    def whole_model(self) -> Program:
        """Return the MILP of all schedules that are no worse than a good one, unscaled."""
        if self._instance.is_coupled:
            deque(self._widen_beam(for_proof=False), maxlen=0)
        return self._formulate(self._network(), 1.0).program

    def _network(self) -> Network:
        if not self._instance.is_coupled:
            return build_network(self._yard, self.objective, least_travel(self._yard))
        return build_coupled_network(self._instance, self.objective, least_travel(self._yard))

    def _formulate(self, network: Network, time_unit: float) -> Formulation:
        kind = CoupledFormulation if self._instance.is_coupled else Formulation
        if self._instance.is_real_shift:
            kind = ShiftFormulation
        return kind(self._instance, network, time_unit)

    def _attempt(self) -> Generator[bool, None, None]:
        if self._instance.is_coupled:
            yield from self._solve_milp(self._network())
            return
        root = Subproblem(self._yard, self._network(), self.objective)
        unsettled = yield from self._branch_and_price(root)
        # Built again, since a better schedule means narrower windows.
        whole = self._network()
        keep = whole.used_by(RouteIndividual.from_schedule(self._instance, self.schedule))
        for node in unsettled:
            promising = ArcValues(*(bounds < self.objective for bounds in node.arc_bounds))
            also = whole.shared_with(node.network.keeping(promising))
            keep = ArcValues(*map(np.logical_or, keep, also))
            yield True
        yield from self._solve_milp(whole.keeping(keep))

    def _update_incumbent(self, found: RouteIndividual | Schedule | None) -> None:
        if isinstance(found, RouteIndividual):
            found = found.to_schedule(self._instance)
        if found and found.objective < self.objective:
            self.schedule = found

    def _prove(self, bound: float) -> None:
        """Take a bound on the schedules that are better than the best."""
        self.raise_bound(min(bound, self.objective) - _ROUNDING * self._cutoff)

    def _widen_beam(self, *, for_proof: bool) -> Iterator[bool]:
        built = build_tables(self._instance)
        if built is None:
            return
        tables, root = built
        can_prove = for_proof and not has_instant_cycle(tables)
        width, widest = _FIRST_WIDTH, widest_beam(tables, root) if can_prove else _HEURISTIC_WIDTH
        while True:
            beam = BeamPass(tables, root, width, self.objective * (1 - _ROUNDING))
            for _ in beam.steps():
                self.raise_bound(beam.bound if can_prove else 0)
                yield True
            self._update_incumbent(beam.best(len(self._yard.trucks)))
            self.raise_bound(beam.bound if can_prove else 0)
            yield True
            if width >= widest or not beam.has_dropped:
                return
            width = min(widest, width * _WIDENING)

    def _branch_and_price(self, root: Subproblem) -> Generator[bool, None, list[Subproblem]]:
        """Search lowest bound first. Return the nodes that may still hold a better schedule."""
        serial = count()
        waiting = [(0.0, next(serial), root)]
        unsettled: list[Subproblem] = []
        unsettled_bound = math.inf
        while waiting and _fits_in_memory(len(waiting) + len(unsettled), root):
            node = heapq.heappop(waiting)[2]
            elsewhere = min(unsettled_bound, waiting[0][0] if waiting else math.inf)
            if node.bound >= self.objective:
                continue
            for _ in node.tighten(self.objective, _ROOT_ROUNDS if node is root else _BRANCH_ROUNDS):
                self._prove(min(node.bound, elsewhere))
                yield True
            self._update_incumbent(as_schedule(self._yard, node.network, node.columns))
            if node.bound >= self.objective:
                continue
            if sides := split(node.network, node.columns):
                for side in sides:
                    heapq.heappush(waiting, (node.bound, next(serial), node.keeping(side)))
            elif node.columns and node.refine():
                heapq.heappush(waiting, (node.bound, next(serial), node))
            else:
                unsettled.append(node)
                unsettled_bound = min(unsettled_bound, node.bound)
        unsettled += [node for *_, node in waiting]
        self._prove(min((node.bound for node in unsettled), default=math.inf))
        yield True
        return [node for node in unsettled if node.bound < self.objective]

    def _solve_milp(self, network: Network) -> Iterator[bool]:
        formulation = self._formulate(network, _unit_for(network.widest_window))
        start = formulation.encode(RouteIndividual.from_schedule(self._instance, self.schedule))
        cost_unit = _unit_for(self.objective)
        options = {"mip_rel_gap": _RELATIVE_GAP / 10, "mip_abs_gap": 0.0}
        for attempt in range(_MOST_MILP_ATTEMPTS):
            arrays = formulation.program.arrays()
            arrays["cost"] /= cost_unit
            job = {"arrays": arrays, "start": start, "options": options}
            with closing(run_highs(job)) as messages:
                for kind, value in messages:
                    if kind == "solution":
                        solution = value
                        self._update_incumbent(formulation.schedule(solution))
                    elif kind == "bound":
                        self._prove(value * cost_unit)
                    elif kind == "finished" and value == "Infeasible" and attempt > 0:
                        self._prove(math.inf)
                    elif kind == "finished" and value != "Optimal":
                        warnings.warn(f"HiGHS stopped without a proof: {value}", stacklevel=6)
                        return
                    yield True
            # Still here, so a tolerance let HiGHS undercharge its optimum. That one has now been
            # scored truly, and only the others need a bound.
            formulation.program.exclude(solution)


def _fits_in_memory(nodes: int, root: Subproblem) -> bool:
    return nodes < _MOST_NODES and nodes * len(root.network.links.tail) < _MOST_STORED_ARCS


def _unit_for(size: float) -> float:
    """Return the power of two, which rounds nothing, that brings a size into range."""
    if size == 0:
        return 1.0
    return 2.0 ** round(math.log2(size / min(max(size, _SMALLEST_SCALED), _LARGEST_SCALED)))
