"""One pass of the beam: all schedules below a cutoff, grown handover by handover."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator

import numpy as np

from yts_deap._exact.beam.bounding import new_scratch
from yts_deap._exact.beam.growth import extend, most_children, remove_dominated
from yts_deap._exact.beam.tables import COST, HASH, PARENT, SLOT, Labels, Tables
from yts_deap._individuals.route import RouteIndividual
from yts_deap._kernels.layout import NONE, Ints

_MOST_BYTES = 800 * 2**20
# Children are collected until there are this many times the width, and then thinned.
_OVERFLOW = 3


def widest_beam(tables: Tables, root: Labels) -> int:
    """Return the width at which a pass takes all the memory that it may."""
    row = sum(part.nbytes for part in root)
    return _MOST_BYTES // ((_OVERFLOW + 3) * row + 16 * len(tables.tasks))


class BeamPass:
    """Keeps the `width` most promising partial schedules of each length.

    No schedule is below both `bound` and the cutoff.
    """

    def __init__(self, tables: Tables, root: Labels, width: int, cutoff: float) -> None:
        self._tables, self._root, self._width, self._cutoff = tables, root, width, cutoff
        self._scratch = new_scratch(tables)
        rows = _OVERFLOW * width + most_children(tables)
        self._children = Labels._make(
            np.empty_like(part, shape=(rows, *part.shape[1:])) for part in root
        )
        self._least_dropped = math.inf
        self._moves: list[np.ndarray[tuple[int, ...], np.dtype[np.int32]]] = []
        self.bound = 0.0

    @property
    def has_dropped(self) -> bool:
        return self._least_dropped < math.inf

    def steps(self) -> Iterator[None]:
        layer = self._root
        for _ in self._tables.tasks:
            layer = yield from self._next_layer(layer)
            self.bound = min(self._least_dropped, layer.bounds.min(initial=self._cutoff))
            self._moves.append(layer.trace[:, PARENT : SLOT + 1].astype(np.int32))

    def _next_layer(self, parents: Labels) -> Generator[None, None, Labels]:
        children, cutoff, parent, size = self._children, self._cutoff, 0, 0
        room = _OVERFLOW * self._width
        while True:
            while parent < len(parents.bounds) and size < room:
                parent, size = extend(
                    self._tables, self._scratch, parents, parent, children, size, room, cutoff
                )
                yield
            rows = yield from _nondominated(children.of(slice(size)))
            rows = rows[np.argsort(children.bounds[rows], kind="stable")]
            if len(rows) > self._width:
                cutoff = children.bounds[rows[self._width]]
                self._least_dropped = min(self._least_dropped, cutoff)
                rows = rows[: self._width]
            if parent == len(parents.bounds):
                return children.of(rows)
            size = len(rows)
            for part in children:
                part[:size] = part[rows]

    def best(self, fleet: int) -> RouteIndividual | None:
        """Return the best whole schedule of a finished pass, if one is below the cutoff."""
        if not len(self._moves[-1]):
            return None
        row, path = 0, []
        for moves in reversed(self._moves):
            row, *move = moves[row].tolist()
            path.append(move)
        routes: list[list[int]] = [[] for _ in range(fleet)]
        slots = np.full(len(self._tables.jobs), NONE)
        for truck, handover, slot in reversed(path):
            if handover % 2:
                routes[truck].append(handover // 2)
                slots[handover // 2] = slot
        individual = RouteIndividual.from_routes(routes, slots)
        individual.handovers = np.array([handover for _, handover, _ in reversed(path)])
        return individual


def _nondominated(labels: Labels) -> Generator[None, None, Ints]:
    total = labels.times.sum(axis=1, where=np.isfinite(labels.times))
    order = np.lexsort((total, labels.times[:, COST], labels.trace[:, HASH]))
    place = kept = 0
    while place < len(order):
        place, kept = remove_dominated(labels, order, place, kept)
        yield
    return order[:kept]
