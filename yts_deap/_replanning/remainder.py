"""What is left of a shift, as an instance that any recipe can search."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from yts_deap._engine.costs import ending_cost
from yts_deap._engine.layout import terminal_views
from yts_deap._engine.replaying import book_at
from yts_deap._engine.timetable import Timetable, fill_rows, new_rows, timetable_views
from yts_deap._individuals.fitting import kept_trucks
from yts_deap._individuals.given_times import replanned_schedule
from yts_deap._kernels.layout import NONE, yard_views
from yts_deap._kernels.timing import drop_off
from yts_deap._model.instance import Instance, as_coupled, indices
from yts_deap._model.old_plan import OldPlan
from yts_deap._model.parts import Crane, Slot, Truck
from yts_deap._model.schedule import Schedule
from yts_deap._model.sequences import sequenced_handovers
from yts_deap._model.terms import BUILT_IN_TERMS, Term
from yts_deap._model.trips import TimedRoutes
from yts_deap._terms.own_terms import OwnTerms

_Interval = tuple[int, int, float, float]


class Remainder(Instance):
    """Its cranes are `reserved` for what is under way. `further` prices all but built-in terms.

    Only the engine knows of `idle_costs`, and they do not make it coupled.
    """

    reserved: tuple[_Interval, ...] = ()
    idle_costs: tuple[float, ...] = ()
    least_makespan: float = 0.0
    further: Any = None

    @property
    def own_terms(self) -> tuple[Term, ...]:
        return (_FURTHER,) if self.further else ()

    @cached_property
    def _own_term_names(self) -> list[str]:
        return [term.name for term in self.own_terms]

    @property
    def _reserved(self) -> Sequence[_Interval]:
        return self.reserved

    @property
    def _idle_costs(self) -> Sequence[float]:
        return self.idle_costs

    @property
    def _least_makespan(self) -> float:
        return self.least_makespan


def _further_cost(timetable: Timetable, remainder: Remainder) -> float:
    return float(remainder.further(timetable))


_FURTHER = Term("replan", _further_cost, is_internal=True)


class Cut:
    """A shift cut at `now`, after a `settled` part. The trucks in `fleet` serve the `rest`."""

    def __init__(
        self,
        instance: Instance,
        settled: TimedRoutes,
        now: float,
        fleet: Sequence[int],
        plan: OldPlan,
        change_cost: float,
    ) -> None:
        self._instance, self._settled, self._now = instance, settled, now
        self._fleet = np.array(fleet, dtype=np.int64)
        self._left = np.setdiff1d(np.arange(len(instance.requests)), settled.requests).astype(int)
        weights = {name: getattr(instance.weights, name) for name in BUILT_IN_TERMS}
        cranes, reserved = self._cranes()
        ends = [float(settled.done[2 * route[-1] + 1]) for route in settled.routes if route]
        fields = {name: getattr(instance, name) for name in instance._field_names()} | {
            "requests": [instance.requests[index] for index in self._left],
            "trucks": [self._truck(index) for index in fleet],
            "slots": self._slots(),
            "cranes": cranes,
            "weights": weights,
            "reserved": reserved,
            "idle_costs": [self._idle_cost(index) for index in fleet],
            "least_makespan": max([0.0, *ends]) if instance.weights.makespan else 0.0,
            "further": self._further if change_cost or instance.own_terms else None,
        }
        self.rest = Remainder.from_dict(fields)
        self._change_cost = change_cost
        if change_cost:
            known, old = indices(instance, "slots"), {s.request: s.slot for _, s in plan.stops()}
            slots = [old.get(request.id) for request in self.rest.requests]
            self._old_slots = np.array([known.get(slot or "", NONE) for slot in slots])
            self._old_trucks = kept_trucks(plan, self.rest)
            self._may_stay = self._old_trucks != NONE

    def join(self, schedule: Schedule) -> Schedule:
        """Return the whole shift, with a schedule of the rest."""
        requests, known = indices(self._instance, "requests"), indices(self._instance, "slots")
        settled = self._settled
        routes = [list(route) for route in settled.routes]
        slots, begin, done = settled.slots.copy(), settled.begin.copy(), settled.done.copy()
        for truck, route in zip(self._fleet, schedule.routes, strict=True):
            for stop in route.stops:
                request = requests[stop.request]
                routes[truck].append(request)
                slots[request] = known.get(stop.slot or "", NONE)
                begin[2 * request], begin[2 * request + 1] = stop.start, stop.set_down
                done[2 * request], done[2 * request + 1] = math.nan, stop.completion
        return replanned_schedule(
            TimedRoutes(routes, slots, begin, done), self._instance, self._now
        )

    def _truck(self, index: int) -> Truck:
        truck, route = self._instance.trucks[index], self._settled.routes[index]
        if not route:
            return truck.replace(available=max(truck.available, self._now))
        free = max(float(self._settled.done[2 * route[-1] + 1]), self._now)
        fixed, slot = self._instance.requests[route[-1]].destination, self._settled.slots[route[-1]]
        return truck.replace(start=fixed or self._instance.slots[slot].location, available=free)

    def _idle_cost(self, index: int) -> float:
        """A truck that has worked drives home, and may be late there, even if it does no more."""
        instance, settled = self._instance, self._settled
        truck, route = instance.trucks[index], settled.routes[index]
        if not route or (truck.end is None and truck.until is None):
            return 0.0
        packed, last = as_coupled(instance).packed, route[-1]
        place, _ = drop_off(yard := yard_views(packed), last, settled.slots[last])
        return ending_cost(yard, terminal_views(packed), index, place, settled.done[2 * last + 1])

    def _slots(self) -> list[Slot]:
        instance, settled = self._instance, self._settled
        stored: dict[int, list[int]] = defaultdict(list)
        for request in sorted(settled.requests, key=lambda each: settled.begin[2 * each + 1]):
            stored[int(settled.slots[request])].append(request)
        stored.pop(NONE, None)
        slots = list(instance.slots)
        for index, requests in stored.items():
            slot, leaves = slots[index], [instance.requests[each].leaves for each in requests]
            changes: dict[str, Any] = {"capacity": slot.capacity - len(requests)}
            if instance.has_stacks:
                changes["contents"] = (*slot.contents, *(x for x in leaves if x is not None))
                changes["available"] = float(settled.begin[2 * requests[-1] + 1])
            slots[index] = slot.replace(**changes)
        return slots

    def _cranes(self) -> tuple[list[Crane], list[_Interval]]:
        """Return the cranes with what is left of their sequences, and their work after now."""
        instance, settled, now = self._instance, self._settled, self._now
        made, cranes = set(settled.requests), list(instance.cranes)
        for index, listed in enumerate(sequenced_handovers(instance)):
            if past := [handover for handover in listed if handover // 2 in made]:
                last, left = float(settled.begin[past[-1]]), cranes[index].sequence[len(past) :]
                opens = last if left else cranes[index].available
                cranes[index] = cranes[index].replace(sequence=left, available=opens)
        if not cranes:
            return cranes, []
        bookings, order = settled.bookings(instance), settled.handovers
        machine_free = settled.begin[order] + bookings.handovers["holds_machine"][order]
        order = order[(machine_free > now) & (bookings.handovers["machines"][order] > 0)]
        book_at(bookings, order[np.argsort(settled.begin[order], kind="stable")], settled.begin)
        busy = bookings.handovers[order]
        busy["on_machine"] -= busy["machine"]
        return cranes, busy[["crane", "on_machine", "begin", "machine_free"]].tolist()

    def _further(self, rest: Timetable) -> float:
        cost = 0.0
        if self._change_cost:
            differs = (rest.truck != self._old_trucks) | (rest.slot != self._old_slots)
            cost += self._change_cost * np.count_nonzero(differs & self._may_stay)
        if self._instance._own_term_names:
            own, (rows, last_stops) = self._own_terms, self._past
            own.rows[:] = rows
            whole = timetable_views(own.rows)
            for column, part in zip(whole, rest, strict=True):
                column[self._left] = part
            whole.truck[self._left] = self._fleet[rest.truck]
            # A truck that takes more does not drive to its end first.
            followed = last_stops[whole.truck[self._left]]
            whole.homeward[followed[followed != NONE]] = 0.0
            cost += own.cost()
        return cost

    @cached_property
    def _own_terms(self) -> OwnTerms:
        return OwnTerms.of(self._instance)

    @cached_property
    def _past(self) -> tuple[Any, Any]:
        """Users' terms see the whole shift. This has its settled rows, and each truck's last."""
        instance, settled = self._instance, self._settled
        bookings, rows = settled.bookings(instance), new_rows(len(instance.requests))
        book_at(bookings, settled.handovers, settled.begin)
        fill_rows(as_coupled(instance).packed, bookings, rows)
        return rows, np.array([route[-1] if route else NONE for route in settled.routes])
