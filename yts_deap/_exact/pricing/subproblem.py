"""A node of branch and price: column generation, and fixing arcs by their reduced costs.

Each round finds good multipliers for the walk relaxation and drops what they rule out. The work
that this saves pays for a finer grid and a longer memory in the next round.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Generator, Iterator

import highspy
import numpy as np

from yts_deap._exact.geometry import least_of
from yts_deap._exact.network import MARGIN, ArcValues, Network
from yts_deap._exact.pricing.grid import Memory, build_grid
from yts_deap._exact.pricing.walk_kernels import TimeGrid
from yts_deap._exact.pricing.walks import Walk, Walks, constraint_limits
from yts_deap._kernels.layout import Floats, Ints, Yard

_REFINEMENT, _MOST_FINENESS = 4, 16
_MOST_PROPOSALS = 1_000
_MOST_REMEMBERED = 6
# A round ends when less than this share of the gap is left to gain.
_ENOUGH = 0.005
# Half the width of the box for the next multipliers, as a share of a request's mean cost.
_FIRST_RADIUS, _LEAST_RADIUS = 0.3, 0.05


class Master:
    """The dual of the master problem over the walks seen so far. HiGHS sees costs in `unit`s."""

    def __init__(self, limits: Floats, fleet_sizes: Ints, unit: float) -> None:
        self._size, self._unit = len(limits), unit
        self._walks: list[Walk] = []
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.silent()
        # After the multipliers comes the cost of each fleet's cheapest walk.
        gains = np.concatenate([limits, fleet_sizes]).astype(np.float64)
        self._columns = np.arange(len(gains), dtype=np.int32)
        self._highs.addVars(len(gains), np.full(len(gains), -np.inf), np.zeros(len(gains)))
        self._highs.changeColsCost(len(gains), self._columns, -gains)

    def add(self, walk: Walk) -> None:
        used = np.flatnonzero(walk.usage)
        columns = np.append(used, self._size + walk.fleet).astype(np.int32)
        values = np.append(walk.usage[used], 1.0)
        self._highs.addRow(-np.inf, walk.cost / self._unit, len(columns), columns, values)
        self._walks.append(walk)

    def propose(self, lower: Floats, upper: Floats) -> tuple[Floats, float] | None:
        """Return the best multipliers in a box and their predicted bound, unless HiGHS fails."""
        highs, unit = self._highs, self._unit
        highs.changeColsBounds(self._size, self._columns[: self._size], lower / unit, upper / unit)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        multipliers = unit * np.array(highs.getSolution().col_value[: self._size])
        return np.clip(multipliers, lower, upper), -unit * highs.getObjectiveValue()

    def columns(self) -> list[tuple[Walk, float]]:
        """Return the walks that the last proposal rests on and their shares, the largest first."""
        shares = -np.array(self._highs.getSolution().row_dual)
        order = np.argsort(-shares, kind="stable")
        return [(self._walks[row], shares[row]) for row in order[shares[order] > 1e-6]]


class Subproblem:
    """A set of schedules, as a `network`, and what is proven about those up to the cutoff.

    `bound` holds for all of them, and `arc_bounds` for those that use an arc. `columns` are the
    relaxation's solution: walks, with the share of a truck that takes each.
    """

    def __init__(self, yard: Yard, network: Network, cutoff: float) -> None:
        self._yard = yard
        self._unit = cutoff / len(yard.requests)
        self._radius = _FIRST_RADIUS * self._unit
        self._limits = constraint_limits(yard, network)
        self._multipliers = np.zeros(len(self._limits))
        self._multipliers[: len(yard.requests)] = self._unit
        self._memory: Memory = [[] for _ in yard.requests]
        self._fineness = 1
        self.network = network
        self.bound = 0.0
        self.arc_bounds = ArcValues(*(np.zeros(len(arcs.tail)) for arcs in network.arcs))
        self.columns: list[tuple[Walk, float]] = []

    def keeping(self, keep: ArcValues) -> Subproblem:
        """Return the child that uses only some arcs, which starts from all that is known here."""
        part = copy.copy(self)
        part._memory = copy.deepcopy(self._memory)
        part.network = self.network.keeping(keep)
        part.arc_bounds = ArcValues(*map(np.compress, keep, self.arc_bounds))
        return part

    def refine(self) -> bool:
        """Use a finer grid from now on, unless it is at its finest. Say whether it changed."""
        if self._fineness >= _MOST_FINENESS:
            return False
        self._fineness *= _REFINEMENT
        # Their costs carry the rounding of the old grid.
        self.columns = []
        return True

    def tighten(self, cutoff: float, rounds: int) -> Iterator[None]:
        """Work in short steps. `bound` becomes infinite if no schedule is left."""
        for _ in range(rounds):
            grid = build_grid(self._yard, self.network, self._memory, self._fineness)
            if grid is None:
                self.columns = []
                return
            walks = yield from self._ascend(grid, cutoff)
            link_count = len(self.network.links.tail)
            self._prune(grid, walks, cutoff * (1 + MARGIN))
            has_shrunk = len(self.network.links.tail) < 0.7 * link_count
            has_learnt = _remember_cycles(self._memory, [walk for walk, _ in self.columns])
            if self.bound >= cutoff or not (has_shrunk or has_learnt):
                return

    def _ascend(self, grid: TimeGrid, cutoff: float) -> Generator[None, None, Walks]:
        """Improve the multipliers by the boxstep method, and return the walks under the best."""
        yard, network = self._yard, self.network
        master = Master(self._limits, np.bincount(network.fleet_of_truck), self._unit)
        for walk, _ in self.columns:
            if walk.is_route_in(network):
                master.add(walk)
        self.columns = []
        ceiling = np.full(len(self._limits), np.inf)
        ceiling[len(yard.requests) : len(yard.requests) + len(yard.slots)] = 0
        radius, self._radius = self._radius, _LEAST_RADIUS * self._unit
        best = latest = Walks(yard, network, grid, self._multipliers)
        for _ in range(_MOST_PROPOSALS):
            self.bound = max(self.bound, best.bound)
            yield
            if self.bound >= cutoff:
                break
            for walk in latest.cheapest():
                master.add(walk)
            centre = self._multipliers
            proposal = master.propose(centre - radius, np.minimum(centre + radius, ceiling))
            if proposal is None:
                break
            multipliers, predicted = proposal
            expected = predicted - best.bound
            if expected <= max(_ENOUGH * (cutoff - best.bound), MARGIN * cutoff):
                break
            latest = Walks(yard, network, grid, multipliers)
            gain = latest.bound - best.bound
            radius = max(self._radius, radius * (2 if gain > expected / 2 else 0.9))
            if gain > 0:
                best, self._multipliers = latest, multipliers
        self.columns = master.columns()
        return best

    def _prune(self, grid: TimeGrid, walks: Walks, limit: float) -> None:
        by_arc, by_node = walks.bounds_through()
        earliest, latest = _time_windows(grid, np.flatnonzero(by_node <= limit))
        if np.isinf(earliest).any():
            self.bound = math.inf
            return
        keep = ArcValues(*(bounds <= limit for bounds in by_arc))
        self.arc_bounds = ArcValues(*map(np.compress, keep, by_arc))
        self.network = self.network.keeping(keep).within(earliest, latest)


def _time_windows(grid: TimeGrid, live: Ints) -> tuple[Floats, Floats]:
    count = len(grid.due)
    request, time = grid.node_request[live], grid.node_time[live]
    # A true start is later than its node by up to a step for each request served so far.
    return least_of(count, request, time), count * grid.step - least_of(count, request, -time)


def _remember_cycles(memory: Memory, walks: list[Walk]) -> bool:
    """Forbid the walks' cycles, by at most one more memory at each request. Say if any was."""
    room = [min(len(others) + 1, _MOST_REMEMBERED) for others in memory]
    cycles = []
    for walk in walks:
        requests, seen_at = walk.requests.tolist(), dict[int, int]()
        for position, request in enumerate(requests):
            if request in seen_at:
                cycles.append((request, requests[seen_at[request] + 1 : position]))
            seen_at[request] = position
    has_grown = False
    for request, between in sorted(cycles, key=lambda cycle: len(cycle[1])):
        lacking = {other for other in between if request not in memory[other]}
        if all(len(memory[other]) < room[other] for other in lacking):
            for other in lacking:
                memory[other].append(request)
                has_grown = True
    return has_grown
