"""The edits of a schedule and their prices, for kernels. Each checks its arguments."""

from __future__ import annotations

import math
from typing import NamedTuple

from yts_deap import InputError
from yts_deap.kernels import NONE, Ints, Rng, Yard, is_allowed, subkernel
from yts_operators._editing.editor import (
    Editor,
    is_removed,
    locate,
    needs_slot,
    note_insertion,
    note_removal,
    refuse_coupled,
    removed_count,
    route_by_route,
    route_length,
)
from yts_operators._plan import insertion, journal
from yts_operators._plan.edits import has_room, set_slot, splice, splice_cost
from yts_operators._plan.plan import Span


class Insertion(NamedTuple):
    """A place for a removed request.

    Attributes:
        truck: The truck's index.
        position: The position in its route, from 0.
        slot: The slot's index, or -1 for none.
        price: By how much the objective would rise.
    """

    truck: int
    position: int
    slot: int
    price: float


@subkernel
def _span(editor: Editor, truck: int, position: int, length: int) -> Span:
    first = editor.plan.routes[truck]["first"] + 1 + position
    return Span(truck, first, first + length)


@subkernel
def _take_out(yard: Yard, editor: Editor, request: int) -> None:
    plan, where = editor.plan, editor.plan.where[request]
    plan.objective[0] -= plan.stops[request]["cost"]
    plan.stops[request]["cost"] = 0.0
    set_slot(yard, plan, editor.storage, request, NONE)
    span = Span(where["truck"], where["position"], where["position"] + 1)
    splice(yard, plan, span, editor.requests[:0])


@subkernel
def remove(yard: Yard, editor: Editor, request: int) -> None:
    """Take a request out of its route, and free its slot.

    Args:
        yard: The instance, from `unpack(editor.packed)`.
        editor: `EditableSchedule.editor`.
        request: The request's index.

    Raises:
        InputError: If the request is not in the schedule.
    """
    _, _, slot = locate(editor, request)
    note_removal(editor, request, slot)
    _take_out(yard, editor, request)


@route_by_route
@subkernel
def price_removal(yard: Yard, editor: Editor, request: int) -> float:
    """Price the removal of a request, without making it.

    Args:
        yard: The instance, from `unpack(editor.packed)`.
        editor: `EditableSchedule.editor`.
        request: The request's index.

    Returns:
        The change of the objective, which is mostly negative.

    Raises:
        InputError: If the request is not in the schedule, or the instance is coupled.
    """
    refuse_coupled(yard)
    truck, position, _ = locate(editor, request)
    span = _span(editor, truck, position, 1)
    return splice_cost(yard, editor.plan, span, editor.requests[:0], math.inf)


@subkernel
def check_removed(editor: Editor, request: int) -> None:
    if not is_removed(editor, request):
        raise InputError("the request is in the schedule; remove it first")


@subkernel
def check_place(
    yard: Yard, editor: Editor, request: int, truck: int, position: int, slot: int
) -> None:
    check_removed(editor, request)
    if position > route_length(editor, truck) or position < 0:
        raise InputError("a position must be from 0 to the length of the route")
    if not needs_slot(yard, request):
        if slot != NONE:
            raise InputError("the request has a fixed destination, so its slot is -1")
    elif not 0 <= slot < len(yard.slots):
        raise InputError("the request needs a slot, and the instance has no such slot")
    elif editor.storage.room[slot] <= 0:
        raise InputError("the slot is full")
    elif not is_allowed(yard, request, slot):
        raise InputError("the slot is not allowed for this request")


@route_by_route
@subkernel
def price_insertion(
    yard: Yard, editor: Editor, request: int, truck: int, position: int, slot: int
) -> float:
    """Price the insertion of a removed request, without making it.

    Args:
        yard: The instance, from `unpack(editor.packed)`.
        editor: `EditableSchedule.editor`.
        request: The request's index.
        truck: The truck's index.
        position: It goes before the request at this position, or last if that is the route's
            length.
        slot: A free slot that it is allowed, or -1 for a fixed destination.

    Returns:
        The change of the objective.

    Raises:
        InputError: If the request is not removed, the place is invalid, or the instance is coupled.
    """
    refuse_coupled(yard)
    check_place(yard, editor, request, truck, position, slot)
    plan, alone = editor.plan, editor.requests[request : request + 1]
    set_slot(yard, plan, editor.storage, request, slot)
    price = splice_cost(yard, plan, _span(editor, truck, position, 0), alone, math.inf)
    set_slot(yard, plan, editor.storage, request, NONE)
    return price


@subkernel
def put(yard: Yard, editor: Editor, request: int, truck: int, position: int, slot: int) -> None:
    """Insert, leaving it to the caller to see that the cranes' sequences allow it."""
    check_place(yard, editor, request, truck, position, slot)
    if not has_room(editor.plan, truck, 1):
        raise InputError("the route has outgrown its memory; open the schedule anew")
    set_slot(yard, editor.plan, editor.storage, request, slot)
    alone = editor.requests[request : request + 1]
    splice(yard, editor.plan, _span(editor, truck, position, 0), alone)
    note_insertion(editor, request)


@route_by_route
@subkernel
def insert(yard: Yard, editor: Editor, request: int, truck: int, position: int, slot: int) -> None:
    """Put a removed request into a route.

    Args:
        yard: The instance, from `unpack(editor.packed)`.
        editor: `EditableSchedule.editor`.
        request: The request's index.
        truck: The truck's index.
        position: It goes before the request at this position, or last if that is the route's
            length.
        slot: A free slot that it is allowed, or -1 for a fixed destination.

    Raises:
        InputError: If the request is not removed, the place is invalid, or the instance is coupled.
    """
    refuse_coupled(yard)
    put(yard, editor, request, truck, position, slot)


@subkernel
def _put_cheapest(
    yard: Yard, editor: Editor, request: int, trucks: Ints, reach: int, blink: float, rng: Rng
) -> bool:
    refuse_coupled(yard)
    check_removed(editor, request)
    for truck in trucks:
        route_length(editor, truck)
    scope = insertion.Scope(trucks, min(max(reach, 0), len(editor.requests)), float(blink))
    moment, alone = editor.plan.stops[request]["start"], editor.requests[request : request + 1]
    return insertion.insert(yard, editor.plan, editor.storage, scope, alone, moment, math.inf, rng)


@route_by_route
@subkernel
def insert_cheapest(
    yard: Yard, editor: Editor, request: int, trucks: Ints, reach: int, blink: float, rng: Rng
) -> bool:
    """Insert a removed request where `cheapest` would.

    Args:
        yard: The instance, from `unpack(editor.packed)`.
        editor: `EditableSchedule.editor`.
        request: The request's index.
        trucks: The trucks to look in.
        reach: How many positions to look at on either side of the request's former start.
        blink: The share of positions that are overlooked at random.
        rng: The state from `make_rng`.

    Returns:
        False if it finds no place.

    Raises:
        InputError: If the request is not removed, a truck is unknown, or the instance is coupled.
    """
    is_placed = _put_cheapest(yard, editor, request, trucks, reach, blink, rng)
    if is_placed:
        note_insertion(editor, request)
    return is_placed


@route_by_route
@subkernel
def cheapest(
    yard: Yard, editor: Editor, request: int, trucks: Ints, reach: int, blink: float, rng: Rng
) -> Insertion:
    """Find the cheapest place for a removed request.

    Args:
        yard: The instance, from `unpack(editor.packed)`.
        editor: `EditableSchedule.editor`.
        request: The request's index.
        trucks: The trucks to look in.
        reach: How many positions to look at on either side of the request's former start.
        blink: The share of positions that are overlooked at random.
        rng: The state from `make_rng`.

    Returns:
        The place, whose truck is `NONE` if there is none.

    Raises:
        InputError: If the request is not removed, a truck is unknown, or the instance is coupled.
    """
    check_removed(editor, request)
    plan = editor.plan
    moment, before = plan.stops[request]["start"], plan.objective[0]
    # The scan is one piece with its insertion, for the default search's sake, so take that back.
    if not _put_cheapest(yard, editor, request, trucks, reach, blink, rng):
        return Insertion(NONE, NONE, NONE, math.inf)
    truck, slot = plan.where[request]["truck"], plan.slots[request]
    position = plan.where[request]["position"] - plan.routes[truck]["first"] - 1
    _take_out(yard, editor, request)
    plan.stops[request]["start"], plan.objective[0] = moment, before
    price = price_insertion(yard, editor, request, truck, position, slot)
    return Insertion(truck, position, slot, price)


@subkernel
def commit(editor: Editor) -> None:
    """Make the schedule, which must be complete, the one that `undo` returns to.

    Args:
        editor: `EditableSchedule.editor`.

    Raises:
        InputError: If a request is removed.
    """
    if removed_count(editor):
        raise InputError("some requests are removed; insert them, or undo")
    tally = editor.tally[0]
    journal.accept(editor.plan, editor.journal, editor.trucks)
    tally["committed"], tally["committed_objective"] = (
        tally["version"],
        editor.plan.objective[0],
    )
    _forget_edits(editor)


@subkernel
def undo(yard: Yard, editor: Editor) -> None:
    """Return to the last commit, or to the schedule as it was opened.

    Args:
        yard: The instance, from `unpack(editor.packed)`.
        editor: `EditableSchedule.editor`.
    """
    plan, tally = editor.plan, editor.tally[0]
    for request in editor.touched[: tally["touched"]]:
        set_slot(yard, plan, editor.storage, request, editor.marks[request]["committed_slot"])
    journal.undo(yard, plan, editor.journal, editor.trucks)
    tally["version"], plan.objective[0] = tally["committed"], tally["committed_objective"]
    _forget_edits(editor)


@subkernel
def _forget_edits(editor: Editor) -> None:
    tally = editor.tally[0]
    for request in editor.touched[: tally["touched"]]:
        editor.marks[request]["is_touched"] = editor.marks[request]["is_removed"] = 0
    tally["touched"] = tally["removed"] = 0
