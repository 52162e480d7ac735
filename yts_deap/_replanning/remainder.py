"""What is left of a shift, as an instance that any recipe can search."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from yts_deap._base.limits import MAX_MAGNITUDE, TIME_TOLERANCE
from yts_deap._engine.costs import ending_cost
from yts_deap._engine.layout import Bookings, terminal_views
from yts_deap._engine.replaying import book_at, machine_intervals
from yts_deap._engine.resources import gantry_time, machine_time
from yts_deap._engine.timetable import Timetable, fill_rows, new_rows, timetable_views
from yts_deap._individuals.fitting import kept_trucks
from yts_deap._individuals.given_times import replanned_schedule
from yts_deap._kernels.layout import NONE, Records, yard_views
from yts_deap._kernels.timing import drop_off
from yts_deap._model.instance import Instance, as_coupled, indices
from yts_deap._model.old_plan import OldPlan
from yts_deap._model.parts import Crane, Request, Slot, Truck
from yts_deap._model.schedule import Schedule
from yts_deap._model.sequences import sequenced_handovers
from yts_deap._model.terms import BUILT_IN_TERMS, Term
from yts_deap._model.trips import TimedRoutes, stack_events
from yts_deap._terms.own_terms import OwnTerms

_Interval = tuple[int, int, float, float]
# What follows by so much is not at the same moment.
_JUST_AFTER = 2 * TIME_TOLERANCE
# A gantry is left to others between two settled handovers if they gain so many of its moves.
_LEAST_GAP = 2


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


def _later(opens: float | None, moment: float) -> float:
    return float(moment if opens is None else max(opens, moment))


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
        self._on_stacks = stack_events(instance, settled)
        cranes, reserved = self._cranes()
        ends = settled.done[settled.handovers].tolist()
        fields = {name: getattr(instance, name) for name in instance._field_names()} | {
            "requests": self._requests(),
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

    def _requests(self) -> list[Request]:
        """Return those left. They wait for what is settled on their stack, or before them."""
        instance, settled = self._instance, self._settled
        done = {instance.requests[r].id: settled.done[2 * r + 1] for r in settled.requests}
        requests = []
        for request in (instance.requests[index] for index in self._left):
            if waits := [done[name] for name in request.after if name in done]:
                after = [name for name in request.after if name not in done]
                request = request.replace(after=after, earliest=max(request.earliest, *waits))
            if request.stored and (events := self._on_stacks.get(request.stored.slot)):
                tier = request.stored.tier
                tier -= sum(gone < tier for gone in self._fetched(events))
                earliest = max(request.earliest, settled.begin[events[-1]] + _JUST_AFTER)
                request = request.replace(
                    stored=request.stored.replace(tier=tier), earliest=earliest
                )
            requests.append(request)
        return requests

    def _fetched(self, events: Sequence[int]) -> list[int]:
        picked = (self._instance.requests[index // 2].stored for index in events if index % 2 == 0)
        return [stored.tier for stored in picked if stored]

    def _slots(self) -> list[Slot]:
        instance, slots = self._instance, list(self._instance.slots)
        for index, slot in enumerate(slots):
            if not (events := self._on_stacks.get(slot.id)):
                continue
            leaves = [instance.requests[each // 2].leaves for each in events if each % 2]
            changes: dict[str, Any] = {"capacity": slot.capacity - len(leaves)}
            if instance.has_stacks:
                last, gone = self._settled.begin[events[-1]], self._fetched(events)
                if slot.id in instance._fetched_tiers:
                    # One that leaves no one knows when makes no rehandle, but is a dig.
                    leaves = [MAX_MAGNITUDE if x is None else x for x in leaves]
                    last += _JUST_AFTER
                staying = (x for tier, x in enumerate(slot.contents, 1) if tier not in gone)
                changes["contents"] = (*staying, *(x for x in leaves if x is not None))
                changes["available"] = _later(slot.available, last)
            slots[index] = slot.replace(**changes)
        return slots

    def _cranes(self) -> tuple[list[Crane], list[_Interval]]:
        """Return the cranes with what is left of their sequences, and their work after now."""
        instance, settled, now = self._instance, self._settled, self._now
        made, cranes = set(settled.requests), list(instance.cranes)
        for index, listed in enumerate(sequenced_handovers(instance)):
            if past := [handover for handover in listed if handover // 2 in made]:
                left, opens = cranes[index].sequence[len(past) :], cranes[index].available
                opens = _later(opens, settled.begin[past].max()) if left else opens
                cranes[index] = cranes[index].replace(sequence=left, available=opens)
        if not cranes:
            return cranes, []
        bookings, order = settled.bookings(instance), settled.handovers
        # Of those at one moment, a solution shows the gantry's order by their length and their id.
        names = np.array([instance.requests[index // 2].id for index in order], dtype=str)
        ties = (names, bookings.handovers["holds_truck"][order]) * instance.is_real_shift
        order = order[np.lexsort((*ties, settled.begin[order]))]
        book_at(bookings, order, settled.begin)
        for index, crane in enumerate(cranes):
            if crane.has_gantry or crane.dig:
                cranes[index] = crane = crane.replace(available=_later(crane.available, now))
            if crane.has_gantry:
                own = order[bookings.handovers["crane"][order] == index]
                record = terminal_views(instance.packed).cranes[index]
                cranes[index] = self._gantry(crane, record, bookings, own.tolist())
        intervals = machine_intervals(bookings, now)
        return cranes, [each for each in intervals if not cranes[each[0]].has_gantry]

    def _gantry(
        self, crane: Crane, record: Records, bookings: Bookings, handovers: list[int]
    ) -> Crane:
        """Return a crane that starts where, and when, its settled handovers leave it.

        It need not stand idle for one that is far off, as when a loaded truck is on a break. That
        becomes a break of its own, long enough to move there from anywhere, and back.
        """
        instance, made = self._instance, bookings.handovers
        assert crane.available is not None
        start, free = crane.start, crane.available
        seconds, bays = partial(gantry_time, bookings.gantry, record), range(len(crane.places))
        breaks: list[list[float]] = []
        for index in handovers:
            request, slot = instance.requests[index // 2], self._settled.slots[index // 2]
            place = (
                request.destination or instance.slots[slot].location
                if index % 2
                else request.origin
            )
            begin = made["begin"][index]
            end = max(made["machine_free"][index], begin + _JUST_AFTER)
            first = begin - bookings.needs["digging"][index]
            if not breaks and first <= free:
                start, free = str(place), max(free, end)
                continue
            bay = bookings.needs["bay"][index]
            moves = (max(seconds(other, bay), seconds(bay, other)) for other in bays)
            move = max(seconds(record["start_bay"], bay), *moves) + _JUST_AFTER
            usual = move + machine_time(record, crane.handover)
            is_clear = not any(a < begin and b > first - move for a, b in crane.breaks)
            since = breaks[-1][1] if breaks else free
            if is_clear and first - move - since > _LEAST_GAP * usual:
                breaks.append([first - move, end + move])
            elif breaks:
                breaks[-1][1] = max(since, end + move)
            else:
                start, free = str(place), max(free, end)
        if breaks:
            # After one of those, the first move may be longer than the search takes it to be.
            longest = max(seconds(a, b) for a in bays for b in bays)
            breaks += [[a, b + longest] for a, b in crane.breaks if b > breaks[0][0]]
        return crane.replace(start=start, available=free, breaks=[*crane.breaks, *breaks])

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
