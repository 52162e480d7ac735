"""Accept or undo the edits of a plan, and keep its best state, copying only what changed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from yts_deap.kernels import NONE, Floats, Ints, Yard, subkernel
from yts_operators._plan.edits import copy_into, locate, refresh
from yts_operators._plan.plan import TOLERANCE, Plan


class Journal(NamedTuple):
    """The routes as last accepted, and as they were at the best objective so far."""

    line: Ints
    last: Ints
    best_line: Ints
    best_last: Ints
    best_slots: Ints
    best_objective: Floats
    differs_from_best: Ints


def open_journal(plan: Plan) -> Journal:
    line, last = plan.line, plan.routes["last"]
    best = line.copy(), last.copy(), plan.slots.copy(), plan.objective.copy()
    return Journal(line.copy(), last.copy(), *best, np.zeros_like(last))


def return_to_best(plan: Plan, journal: Journal) -> None:
    """Put back the best routes and slots for `close_plan`; the plan's caches go stale."""
    plan.line[:], plan.slots[:] = journal.best_line, journal.best_slots
    plan.routes["last"] = journal.best_last


@subkernel
def accept(plan: Plan, journal: Journal, trucks: Ints) -> None:
    for truck in trucks:
        route = plan.routes[truck]
        if route["edited_from"] != NONE:
            edited = plan.line[route["edited_from"] : route["last"] + 1]
            copy_into(journal.line, route["edited_from"], edited)
            journal.last[truck], journal.differs_from_best[truck] = route["last"], True
            route["edited_from"] = NONE

    if plan.objective[0] < journal.best_objective[0] * (1 - TOLERANCE):
        journal.best_objective[0] = plan.objective[0]
        for truck in range(len(plan.routes)):
            if journal.differs_from_best[truck]:
                route = plan.routes[truck]
                journal.best_last[truck], journal.differs_from_best[truck] = route["last"], False
                for position in range(route["first"] + 1, route["last"]):
                    journal.best_line[position] = request = plan.line[position]
                    journal.best_slots[request] = plan.slots[request]


@subkernel
def undo(yard: Yard, plan: Plan, journal: Journal, trucks: Ints) -> None:
    """Put back the routes as last accepted. The caller has put back the slots."""
    for truck in trucks:
        route = plan.routes[truck]
        first = route["edited_from"]
        if first != NONE:
            route["last"], route["edited_from"] = journal.last[truck], NONE
            copy_into(plan.line, first, journal.line[first : route["last"] + 1])
            locate(plan, truck, first)
            refresh(yard, plan, truck, first, route["last"] - route["edited_tail"])
