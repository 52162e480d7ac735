"""A plan with what it takes to edit it safely: who is out, and what an undo must put back."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from yts_deap import InputError
from yts_deap.kernels import NONE, Ints, Packed, Records, Storage, Yard, record, subkernel
from yts_operators._plan.journal import Journal, open_journal
from yts_operators._plan.loading import open_plan
from yts_operators._plan.plan import Plan

_Function = TypeVar("_Function", bound=Callable[..., Any])

# `version` names the present routes and slots: 0 as opened, and after each edit a new number.
_COUNTERS = record(
    removed=int, touched=int, edits=int, version=int, committed=int, committed_objective=float
)
_MARK = record(is_removed=int, is_touched=int, committed_slot=int, last_slot=int)
_MOST_POSITIONS = 2_000_000


class Editor(NamedTuple):
    """An `EditableSchedule` as kernels see it.

    Attributes:
        packed: Its instance.
        trucks: The indices of all trucks.
        plan: Private: the routes, with their cached times.
        storage: Private: the room in each slot.
        journal: Private: the routes at the last commit.
        requests: Private: the indices of all requests.
        removed: Private: those that are out.
        touched: Private: those removed since the last commit.
        marks: Private: whether each request is in those lists, and its former slots.
        tally: Private: the lists' lengths, and the schedule's version.
    """

    packed: Packed
    trucks: Ints
    plan: Plan
    storage: Storage
    journal: Journal
    requests: Ints
    removed: Ints
    touched: Ints
    marks: Records
    tally: Records


def open_editor(packed: Packed, genes: Ints, slots: Ints, slot_choices: int) -> Editor:
    """Return the editor of a checked chromosome."""
    # Each route gets room for all requests, unless that takes memory out of all proportion.
    least_room = _MOST_POSITIONS // (len(genes) - len(slots) + 1)
    plan, storage = open_plan(packed, genes, slots, slot_choices, least_room)
    tally = np.zeros(1, dtype=_COUNTERS)
    tally["committed_objective"] = plan.objective
    trucks, requests = np.arange(len(plan.routes)), np.arange(len(slots))
    lists = requests, requests.copy(), requests.copy()
    marks = np.zeros(len(slots), dtype=_MARK)
    return Editor(packed, trucks, plan, storage, open_journal(plan), *lists, marks, tally)


@subkernel
def note_removal(editor: Editor, request: int, slot: int) -> None:
    tally, mark = editor.tally[0], editor.marks[request]
    if not mark["is_touched"]:
        mark["is_touched"], mark["committed_slot"] = 1, slot
        editor.touched[tally["touched"]] = request
        tally["touched"] += 1
    mark["is_removed"], mark["last_slot"] = 1, slot
    editor.removed[tally["removed"]] = request
    tally["removed"] += 1
    tally["version"] = tally["edits"] = tally["edits"] + 1


@subkernel
def note_insertion(editor: Editor, request: int) -> None:
    tally, kept = editor.tally[0], 0
    editor.marks[request]["is_removed"] = 0
    for other in editor.removed[: tally["removed"]]:
        if other != request:
            editor.removed[kept] = other
            kept += 1
    tally["removed"] = kept
    tally["version"] = tally["edits"] = tally["edits"] + 1


def route_by_route(function: _Function) -> _Function:
    """Mark a subkernel, so that a recipe that reaches it is refused on a coupled instance."""
    vars(function)["whole_model"] = False
    return function


@subkernel
def refuse_coupled(yard: Yard) -> None:
    if yard.is_coupled:
        raise InputError(
            "the subkernels of yts_operators.editing price each route alone, and know nothing of "
            "cranes, stacks, shifts or further terms; use the methods of EditableSchedule"
        )


@subkernel
def is_removed(editor: Editor, request: int) -> bool:
    """Say whether a request is out of the schedule.

    Args:
        editor: `EditableSchedule.editor`.
        request: The request's index.

    Returns:
        True from its removal until it is inserted, or the removal is undone.

    Raises:
        InputError: If there is no such request.
    """
    if not 0 <= request < len(editor.requests):
        raise InputError("the instance has no such request")
    return bool(editor.marks[request]["is_removed"] != 0)


@subkernel
def removed_count(editor: Editor) -> int:
    """Count the requests that are out.

    Args:
        editor: `EditableSchedule.editor`.

    Returns:
        How many there are.
    """
    return int(editor.tally[0]["removed"])


@subkernel
def removed_request(editor: Editor, index: int) -> int:
    """Name one of the requests that are out.

    Args:
        editor: `EditableSchedule.editor`.
        index: Its rank in the order of removal, from 0.

    Returns:
        The request.

    Raises:
        InputError: If fewer are removed.
    """
    if not 0 <= index < removed_count(editor):
        raise InputError("fewer requests than that are removed")
    return int(editor.removed[index])


@subkernel
def route_length(editor: Editor, truck: int) -> int:
    """Count the requests that a truck serves.

    Args:
        editor: `EditableSchedule.editor`.
        truck: The truck's index.

    Returns:
        How many there are.

    Raises:
        InputError: If there is no such truck.
    """
    if not 0 <= truck < len(editor.trucks):
        raise InputError("the instance has no such truck")
    route = editor.plan.routes[truck]
    return int(route["last"] - route["first"] - 1)


@subkernel
def request_at(editor: Editor, truck: int, position: int) -> int:
    """Read one stop of a truck's route.

    Args:
        editor: `EditableSchedule.editor`.
        truck: The truck's index.
        position: The position in its route, from 0.

    Returns:
        The request there.

    Raises:
        InputError: If there is no such truck or position.
    """
    if position >= route_length(editor, truck) or position < 0:
        raise InputError("the route has no such position")
    return int(editor.plan.line[editor.plan.routes[truck]["first"] + 1 + position])


@subkernel
def locate(editor: Editor, request: int) -> tuple[int, int, int]:
    """Find a request in the schedule.

    Args:
        editor: `EditableSchedule.editor`.
        request: The request's index.

    Returns:
        Its truck, its position and its slot.

    Raises:
        InputError: If the request is not in the schedule.
    """
    if is_removed(editor, request):
        raise InputError("the request is removed")
    plan, where = editor.plan, editor.plan.where[request]
    position = where["position"] - plan.routes[where["truck"]]["first"] - 1
    return int(where["truck"]), int(position), int(plan.slots[request])


@route_by_route
@subkernel
def times_of(yard: Yard, editor: Editor, request: int) -> tuple[float, float, float]:
    """Read the times of a request in the schedule.

    Args:
        yard: The instance, from `unpack(editor.packed)`.
        editor: `EditableSchedule.editor`.
        request: The request's index.

    Returns:
        Its start, its completion and its delay.

    Raises:
        InputError: If the request is not in the schedule, or the instance is coupled.
    """
    refuse_coupled(yard)
    locate(editor, request)
    stop = editor.plan.stops[request]
    return float(stop["start"]), float(stop["completion"]), float(stop["delay"])


@route_by_route
@subkernel
def objective_of(yard: Yard, editor: Editor) -> float:
    """Read the schedule's objective.

    Args:
        yard: The instance, from `unpack(editor.packed)`.
        editor: `EditableSchedule.editor`.

    Returns:
        The objective of the requests that are in it.

    Raises:
        InputError: If the instance is coupled.
    """
    refuse_coupled(yard)
    return float(editor.plan.objective[0])


@subkernel
def needs_slot(yard: Yard, request: int) -> bool:
    return bool(yard.requests[request]["destination"] == NONE)
