"""The editable schedule, as Python sees it."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterable
from operator import index
from typing import Any, TypeVar

import numpy as np

from yts_deap import InputError, Instance, Integer, Real, RouteIndividual, Timetable, current_run
from yts_deap.kernels import NONE, Ints, draw_seed, yard_views
from yts_operators._checks import checked_arrays
from yts_operators._editing import calls
from yts_operators._editing.coupled import CoupledScores
from yts_operators._editing.editor import Editor, is_removed, locate, needs_slot, open_editor
from yts_operators._editing.operations import Insertion, check_place, check_removed
from yts_operators._plan.loading import close_plan

_Answer = TypeVar("_Answer")
SLOT_CHOICES = Integer(1, 100, tune=(1, 10))
_REACH, _BLINK = Integer(0), Real(0, 1)


class EditableSchedule:
    """A copy of an individual's schedule, from which requests can be removed and put back.

    Requests, trucks and slots are indices into the instance, and a position counts from 0 in a
    route. A price is the change that an edit would make to `objective`. A call that cannot be
    carried out raises `InputError`, and changes nothing.

    On a coupled instance each price scores the whole schedule, and from the first edit on, the
    cranes serve first come, first served.

    Args:
        individual: The individual whose schedule is copied.
        instance: The instance that it is a plan of.
        slot_choices: How many of the nearest free slots, one for each place, `cheapest` tries.

    Raises:
        ChromosomeError: If the individual is not a plan of the instance.
        InputError: If `instance` is not an `Instance`, or `slot_choices` is out of range.
    """

    def __init__(
        self, individual: RouteIndividual, instance: Instance, slot_choices: int = 4
    ) -> None:
        if not isinstance(instance, Instance):
            raise InputError(f"expected an Instance, not a {type(instance).__name__}")
        slot_choices = SLOT_CHOICES.check("slot_choices", slot_choices)
        opened = RouteIndividual(*checked_arrays(individual, instance))
        if instance.is_coupled:
            # The engine mends routes that contradict a sequence.
            opened.take(individual.book(instance)[0])
        self._instance, self._opened, self._yard = instance, opened, yard_views(instance.packed)
        self._editor = open_editor(instance.packed, opened.genes, opened.slots, slot_choices)
        self._coupled = (
            CoupledScores(self._editor, instance, opened) if instance.is_coupled else None
        )
        self._committed_objective = self.objective
        self._listeners: list[Callable[[float, float], object]] = []

    @property
    def instance(self) -> Instance:
        """The instance that it is a schedule of."""
        return self._instance

    @property
    def editor(self) -> Editor:
        """The same schedule for a kernel, whose edits show here."""
        return self._editor

    @property
    def objective(self) -> float:
        """The objective of the requests that are in the schedule."""
        if self._coupled:
            return self._coupled.objective()
        # Summed anew, since a running total would keep the rounding of every dear edit.
        return float(self._editor.plan.stops["cost"].sum())

    @property
    def routes(self) -> list[list[int]]:
        """A copy of each truck's requests, in order."""
        plan = self._editor.plan
        ends = zip(plan.routes["first"].tolist(), plan.routes["last"].tolist(), strict=True)
        return [plan.line[first + 1 : last].tolist() for first, last in ends]

    @property
    def served(self) -> list[int]:
        """The requests that are in the schedule."""
        served: list[int] = np.flatnonzero(self._editor.marks["is_removed"] == 0).tolist()
        return served

    @property
    def removed(self) -> list[int]:
        """The requests that are out, in the order of their removal."""
        removed: list[int] = self._editor.removed[: self._editor.tally[0]["removed"]].tolist()
        return removed

    def timetable(self) -> Timetable:
        """Read the times of all requests.

        Returns:
            A copy, by request. One that is out has truck -1 and NaN times.
        """
        timetable = self._coupled.timetable() if self._coupled else self._plan_timetable()
        if removed := self.removed:
            for row in timetable:
                row[removed] = NONE if row.dtype.kind == "i" else np.nan
        return timetable

    def locate(self, request: int) -> tuple[int, int, int]:
        """Find a request in the schedule.

        Args:
            request: The request's index.

        Returns:
            Its truck, its position and its slot.

        Raises:
            InputError: If the request is not in the schedule.
        """
        return self._call("locate", locate, request)

    def free_slots(self, request: int) -> list[int]:
        """List where a request could be stored.

        Args:
            request: The request's index.

        Returns:
            The allowed slots with room, or `[-1]` for a request with a fixed destination.

        Raises:
            InputError: If there is no such request.
        """
        self._call("free_slots", is_removed, request)
        if not needs_slot(self._yard, index(request)):
            return [NONE]
        job, room = self._yard.requests[index(request)], self._editor.storage.room
        allowed = self._yard.allowed[job["allowed_first"] : job["allowed_end"]]
        free = allowed[room[allowed] > 0] if len(allowed) else np.flatnonzero(room > 0)
        return [int(slot) for slot in free]

    def remove(self, request: int) -> None:
        """Take a request out of its route, and free its slot.

        Args:
            request: The request's index.

        Raises:
            InputError: If the request is not in the schedule.
        """
        self._call("remove", calls.remove, request)

    def price_removal(self, request: int) -> float:
        """Price the removal of a request, without making it.

        Args:
            request: The request's index.

        Returns:
            The change of the objective, which is mostly negative.

        Raises:
            InputError: If the request is not in the schedule.
        """
        if not self._coupled:
            return self._call("price_removal", calls.price_removal, request)
        self._call("price_removal", locate, request)
        return self._coupled.objective_with(index(request), NONE, NONE, NONE) - self.objective

    def price_insertion(
        self, request: int, truck: int, position: int, slot: int | None = None
    ) -> float:
        """Price the insertion of a removed request, without making it.

        Args:
            request: The request's index.
            truck: The truck's index.
            position: It goes before the request at this position, or last if that is the route's
                length.
            slot: A free slot that it is allowed; by default the one that it had.

        Returns:
            The change of the objective; infinite if a crane's sequence forbids the place.

        Raises:
            InputError: If the request is not removed, or the place is invalid.
        """
        return self._price("price_insertion", request, truck, position, slot)

    def insert(self, request: int, truck: int, position: int, slot: int | None = None) -> None:
        """Put a removed request into a route.

        Args:
            request: The request's index.
            truck: The truck's index.
            position: It goes before the request at this position, or last if that is the route's
                length.
            slot: A free slot that it is allowed; by default the one that it had.

        Raises:
            InputError: If the request is not removed, or the place is invalid or contradicts a
                crane's sequence.
        """
        if self._coupled and self._price("insert", request, truck, position, slot) == math.inf:
            place = f"insert({request}, {truck}, {position})"
            raise InputError(
                f"{place}: that position contradicts a crane's sequence, an `after` or a class"
            )
        self._call("insert", calls.put, request, truck, position, self._slot(request, slot))

    def cheapest(
        self,
        request: int,
        *,
        trucks: Iterable[int] | None = None,
        reach: int | None = None,
        blink: float = 0.0,
    ) -> Insertion | None:
        """Find the cheapest place for a removed request.

        On a coupled instance it settles for the best place so far once the run must stop.

        Args:
            request: The request's index.
            trucks: The trucks to look in; by default all.
            reach: How many positions to look at on either side of the request's former start; by
                default all.
            blink: The share of positions that are overlooked at random.

        Returns:
            The place, or None if there is none.

        Raises:
            InputError: If the request is not removed, or an argument is out of range.
        """
        scope = self._scope(trucks, reach, blink)
        if self._coupled:
            self._call("cheapest", check_removed, request)
            return self._cheapest_coupled(self._coupled, index(request), *scope[:3])
        place = self._call("cheapest", calls.cheapest, request, then=scope)
        return None if place.truck == NONE else place

    def insert_cheapest(
        self,
        request: int,
        *,
        trucks: Iterable[int] | None = None,
        reach: int | None = None,
        blink: float = 0.0,
    ) -> bool:
        """Insert a removed request where `cheapest` would.

        Args:
            request: The request's index.
            trucks: The trucks to look in; by default all.
            reach: How many positions to look at on either side of the request's former start; by
                default all.
            blink: The share of positions that are overlooked at random.

        Returns:
            False if that finds no place.

        Raises:
            InputError: If the request is not removed, or an argument is out of range.
        """
        if not self._coupled:
            scope = self._scope(trucks, reach, blink)
            return self._call("insert_cheapest", calls.insert_cheapest, request, then=scope)
        if place := self.cheapest(request, trucks=trucks, reach=reach, blink=blink):
            self._call("insert_cheapest", calls.put, request, *place[:3])
        return place is not None

    def commit(self) -> None:
        """Make the schedule, which must be complete, the one that `undo` returns to.

        Raises:
            InputError: If a request is removed.
        """
        self._call("commit", calls.commit)
        self._notify_listeners()

    def undo(self) -> None:
        """Return to the last commit, or to the schedule as it was opened."""
        calls.undo(self._editor)
        self._notify_listeners()

    def when_settled(self, listener: Callable[[float, float], object]) -> None:
        """Call a function at the next commit or undo.

        That is how `adaptive` learns what a ruin was worth, which shows only after the repair.

        Args:
            listener: Takes the last commit's objective and the new one.
        """
        self._listeners.append(listener)

    def to_individual(self) -> RouteIndividual:
        """Encode the schedule, which must be complete.

        Returns:
            A new individual.

        Raises:
            InputError: If a request is removed.
        """
        if removed := self.removed:
            raise InputError(
                f"to_individual(): request {removed[0]} is removed; insert it, or undo"
            )
        if not self._editor.tally[0]["version"]:
            return self._opened.clone()
        individual = RouteIndividual(self._opened.genes, self._opened.slots)
        close_plan(self._editor.plan, individual.genes, individual.slots)
        return individual

    def write_to(self, individual: RouteIndividual) -> None:
        """Change an individual, in place, to the schedule, which must be complete.

        Args:
            individual: The individual to overwrite.

        Raises:
            InputError: If a request is removed.
        """
        copy_schedule(self.to_individual(), individual)

    def __repr__(self) -> str:
        state = f"objective {self.objective:,.2f}, {len(self.removed)} removed"
        return f"<EditableSchedule of {self._instance.name}: {state}>"

    def __reduce__(self) -> Any:
        # A shallow copy would share the arrays, and yet not the scores.
        raise TypeError("an EditableSchedule is not copied; use `undo`, or `to_individual`")

    def _call(
        self, name: str, kernel: Callable[..., _Answer], *indices: Any, then: tuple[Any, ...] = ()
    ) -> _Answer:
        """Kernels check values but not types, and their messages cannot name the call."""
        try:
            return kernel(self._editor, *map(_whole, indices), *then)
        except InputError as error:
            raise InputError(f"{name}({', '.join(map(str, indices))}): {error}") from None

    def _slot(self, request: int, slot: int | None) -> int:
        if slot is not None:
            return slot
        marks = self._editor.marks
        return int(marks[request]["last_slot"]) if 0 <= _whole(request) < len(marks) else NONE

    def _price(self, name: str, request: int, truck: int, position: int, slot: int | None) -> float:
        place = request, truck, position, self._slot(request, slot)
        if not self._coupled:
            return self._call(name, calls.price_insertion, *place)
        self._call(name, lambda *arguments: check_place(self._yard, *arguments), *place)
        return self._coupled.objective_with(*map(index, place)) - self.objective

    def _scope(
        self, trucks: Iterable[int] | None, reach: int | None, blink: float
    ) -> tuple[Ints, int, float, int]:
        chosen = self._editor.trucks
        if trucks is not None:
            truck = Integer(0, len(chosen) - 1)
            if not isinstance(trucks, Iterable):
                raise InputError(f"trucks must be a list of trucks, not {trucks!r}")
            chosen = np.array([truck.check("a truck", each) for each in trucks], dtype=np.int64)
        reach = len(self._opened.slots) if reach is None else _REACH.check("reach", reach)
        blink = _BLINK.check("blink", blink) if type(blink) is not float or blink else 0.0
        return chosen, reach, blink, draw_seed() if blink else 1

    def _cheapest_coupled(
        self, scores: CoupledScores, request: int, trucks: Ints, reach: int, blink: float
    ) -> Insertion | None:
        # Edits shift the times, but by those of the last commit its old place is the nearest.
        starts, slots = scores.former_starts(), [NONE]
        moment = float(starts[request])
        if needs_slot(self._yard, request):
            storage, former = self._editor.storage, self._slot(request, None)
            slots = storage.found[: calls.list_nearest(self._editor, request, moment)].tolist()
            # The nearest slots take no account of cranes or stacks.
            if former not in slots and storage.room[former] > 0:
                slots.append(former)
        routes, before, places = self.routes, self.objective, []
        for truck in trucks.tolist():
            middle, last = int((starts[routes[truck]] < moment).sum()), len(routes[truck])
            near = range(max(0, middle - reach), min(last, middle + reach) + 1)
            places += [(abs(position - middle), truck, position) for position in near]
        best, run = Insertion(NONE, NONE, NONE, math.inf), current_run()
        # A whole scan can take minutes, so the likeliest places come first.
        for _, truck, position in sorted(places):
            if best.truck != NONE and run.must_stop:
                break
            for slot in () if blink and random.random() < blink else slots:
                price = scores.objective_with(request, truck, position, slot) - before
                if price == math.inf:
                    break
                if price < best.price:
                    best = Insertion(truck, position, slot, price)
        return None if best.truck == NONE else best

    def _plan_timetable(self) -> Timetable:
        plan, count = self._editor.plan, len(self._opened.slots)
        # The marker at a route's end holds the drive there.
        homeward = np.zeros(len(plan.stops))
        homeward[plan.line[plan.routes["last"] - 1]] = plan.stops["empty"][count + 1 :: 2]
        fields = "empty", "loaded", "start", "completion", "delay", "completion"
        times = [plan.stops[field][:count].copy() for field in fields]
        trucks, slots = plan.where["truck"][:count].copy(), plan.slots.copy()
        return Timetable(trucks, slots, *[*times, homeward[:count]])

    def _notify_listeners(self) -> None:
        if self._coupled:
            self._coupled.note_commit()
        before, self._committed_objective = self._committed_objective, self.objective
        listeners, self._listeners = self._listeners, []
        for listener in listeners:
            listener(before, self._committed_objective)


def copy_schedule(source: RouteIndividual, target: RouteIndividual) -> None:
    target.genes, target.slots, target.handovers = source.genes, source.slots, source.handovers


def _whole(value: Any) -> int:
    if type(value) is not int and not isinstance(value, np.integer):
        raise InputError(f"expected an index, which is a whole number, not {value!r}")
    # Whatever lies beyond is out of range too, and would not fit a kernel's integers.
    return max(-2, min(int(value), 2**62))
