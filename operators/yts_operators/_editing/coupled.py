"""Score the routes of an editor through the engine, though some requests are out."""

from __future__ import annotations

import math

import numpy as np

from yts_deap import Instance, RouteIndividual, Timetable
from yts_deap.engine import (
    Bookings,
    OwnTerms,
    accepts,
    booked_cost,
    enter,
    leave_out,
    link,
    merge_routes,
    new_bookings,
    timetable_views,
    unpack_terminal,
    unpack_timetable,
)
from yts_deap.kernels import NONE, Floats, Packed, Yard, jit, subkernel, unpack
from yts_operators._editing.editor import Editor
from yts_operators._plan.plan import Plan


class CoupledScores:
    """Keeps the objective and the times of an editor's present version.

    Once it is edited, cranes serve first come, first served. A user's term needs a row for each
    request, so it sees those that are out as they were at the last commit.
    """

    def __init__(self, editor: Editor, instance: Instance, opened: RouteIndividual) -> None:
        self._editor, self._own = editor, OwnTerms.of(instance)
        rows = np.zeros_like(self._own.rows)
        for row, values in zip(timetable_views(rows), opened.timetable(instance), strict=True):
            row[:] = values
        self._committed = self._present = 0, opened.book(instance)[1], rows

    def objective(self) -> float:
        return self._up_to_date()[1]

    def timetable(self) -> Timetable:
        return timetable_views(self._up_to_date()[2].copy())

    def former_starts(self) -> Floats:
        return timetable_views(self._committed[2]).start

    def note_commit(self) -> None:
        self._committed = self._up_to_date()

    def objective_with(self, request: int, truck: int, position: int, slot: int) -> float:
        """Score one request put in a place, or left out if the truck is `NONE`."""
        editor, own = self._editor, self._own
        own.rows[:] = self._committed[2]
        cost = _score(editor.packed, editor.plan, own.rows, request, truck, position, slot)
        return cost + own.cost() if len(own.calls) and cost < math.inf else cost

    def _up_to_date(self) -> tuple[int, float, Floats]:
        version = int(self._editor.tally[0]["version"])
        if version == self._committed[0]:
            return self._committed
        if version != self._present[0]:
            objective = self.objective_with(NONE, NONE, NONE, NONE)
            self._present = version, objective, self._own.rows.copy()
        return self._present


@jit
def _score(
    packed: Packed, plan: Plan, rows: Floats, request: int, truck: int, position: int, slot: int
) -> float:
    """Return the built-in terms, or infinity if the truck refuses, or trucks block each other."""
    yard, terminal, slots = unpack(packed), unpack_terminal(packed), plan.slots.copy()
    if request != NONE:
        slots[request] = slot
    bookings = new_bookings(yard, terminal, slots)
    if truck != NONE and not accepts(bookings, truck, request):
        return math.inf
    _link_routes(yard, plan, bookings, request, truck, position)
    turns = len(bookings.order)
    for each in range(len(slots)):
        if bookings.handovers[2 * each]["previous"] == NONE:
            leave_out(bookings, each)
            turns -= 2
    if merge_routes(bookings, np.empty(0)) < turns:
        return math.inf
    timetable = unpack_timetable(rows)
    for index in bookings.order[:turns]:
        if index % 2:
            enter(yard, bookings, timetable, index // 2)
    return booked_cost(yard, terminal, bookings)


@subkernel
def _link_routes(
    yard: Yard, plan: Plan, bookings: Bookings, request: int, truck: int, position: int
) -> None:
    for each in range(len(plan.routes)):
        route, last = plan.routes[each], len(bookings.order) + each
        for index, served in enumerate(plan.line[route["first"] + 1 : route["last"] + 1]):
            if each == truck and index == position:
                link(yard, bookings.handovers, last, 2 * request)
                last = 2 * request + 1
            if served != request and served < len(plan.slots):
                link(yard, bookings.handovers, last, 2 * served)
                last = 2 * served + 1
