"""Find where a shift stands: what is under way, and when that will be done."""

from __future__ import annotations

import math
import warnings
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import chain, takewhile
from typing import NamedTuple

import numpy as np

from yts_deap._base.errors import InputError, Problem, shorten
from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._individuals.fitting import kept_slots, set_down_seconds
from yts_deap._kernels.filling import fill_slots
from yts_deap._kernels.layout import NONE, Floats, Ints
from yts_deap._kernels.storage import new_storage
from yts_deap._model.instance import Instance, indices
from yts_deap._model.old_plan import OldPlan, OldStop, some_of
from yts_deap._model.sequences import with_predecessors
from yts_deap._model.trips import TimedRoutes
from yts_deap._replanning.retiming import Retiming
from yts_deap._tables.cells.timeline import Timeline


class ShiftState(NamedTuple):
    """`settled` has what is under way, and what that waits for in a crane's sequence.

    `unchanged` is the old plan, if it can still be driven as it is.
    """

    under_way: Collection[int]
    settled: TimedRoutes
    unchanged: TimedRoutes | None


def find_state(plan: OldPlan, instance: Instance, now: float, fleet: list[int]) -> ShiftState:
    """`fleet` has the trucks that may take more work."""
    return _StateFinder(plan, instance, now).shift_state(fleet)


class _StateFinder:
    def __init__(self, plan: OldPlan, instance: Instance, now: float) -> None:
        self._plan, self._instance, self._now = plan, instance, now
        self._text = Timeline(instance.time_origin).text
        self._index = index = indices(instance, "requests")
        self._stops = {index[s.request]: s for _, s in plan.stops() if s.request in index}
        self._leeway = 2 * plan.rounding + TIME_TOLERANCE
        # No truck has set off for what follows a cancelled request.
        names = ([stop.request for stop in plan.routes.get(t.id, ())] for t in instance.trucks)
        self._routes = [[index[n] for n in takewhile(index.__contains__, each)] for each in names]

    def shift_state(self, fleet: list[int]) -> ShiftState:
        instance, now = self._instance, self._now
        timing, keeps_sequences = self._retime()
        self._refuse_another_yard(timing)
        self._refuse(self._impossible_actuals(timing))
        timed, under_way = timing.timed, set()
        latest_departures = (timed.begin - timing.handovers["drive"])[::2]
        for route in self._routes:
            begun = [
                step
                for step, request in enumerate(route, start=1)
                if latest_departures[request] < now - TIME_TOLERANCE
                or _has_actual(self._stops[request])
            ]
            under_way.update(route[: max(begun, default=0)])
        self._refuse(self._lost_under_way(timed, under_way))
        self._refuse(self._lost_slots(under_way))
        if not fleet and len(under_way) < len(instance.requests):
            left = len(instance.requests) - len(under_way)
            raise InputError(f"no truck is left in service for the {left:,} requests still to do")
        if not any(map(_has_actual, self._stops.values())):
            due = under_way.union(r for r, stop in self._stops.items() if stop.start < now)
            moved = [r for r in due if self._is_later_than_listed(timed, r)]
            self._warn(moved, "cannot have kept the plan's times, and were moved back")

        routes = [
            route if truck in fleet else [r for r in route if r in under_way]
            for truck, route in enumerate(self._routes)
        ]
        slots = kept_slots(self._plan, instance)
        keeps_slots = np.array_equal(slots, timed.slots)
        is_whole = keeps_sequences and keeps_slots and sum(map(len, routes)) == len(slots)
        needed = with_predecessors(instance, routes, under_way)
        settled = timed._replace(routes=routes).only(needed)
        if not is_whole and (needed != under_way or not keeps_sequences):
            if not keeps_slots:
                settled = settled._replace(slots=self._slots_around(timed, under_way, slots))
            settled = self._mended(settled, needed, under_way, fleet)
        return ShiftState(under_way, settled, timed if is_whole else None)

    def _retime(self) -> tuple[Retiming, bool]:
        """Drive the plan with its actual times, and say whether it keeps today's sequences."""
        instance, known = self._instance, indices(self._instance, "slots")
        slots = np.array([0 if r.needs_slot else NONE for r in instance.requests], dtype=np.int64)
        times = np.full((len(slots), 2, 2), math.nan)
        for request, stop in self._stops.items():
            if slots[request] != NONE:
                slots[request] = known.get(stop.slot or "", 0)
            times[request] = (
                (stop.start, stop.actual_start),
                (stop.completion, stop.actual_completion),
            )
        times[:, 1] -= set_down_seconds(instance, slots)[:, None]
        planned, actual = times.reshape(-1, 2).T
        is_driven = np.isin(np.arange(len(actual)) // 2, list(chain(*self._routes)))
        planned[~np.isnan(actual)] = actual[~np.isnan(actual)]
        timing = Retiming(instance, self._routes, slots, planned, self._plan.rounding)
        timing.has_priority = is_driven & ~np.isnan(actual)
        keeps_sequences = True
        while not timing.run():
            keeps_sequences = False
            timing.skip_turn()
        return timing, keeps_sequences

    def _refuse_another_yard(self, timing: Retiming) -> None:
        """Yards may share their ids. Under the same name, it is the times that have changed."""
        if self._plan.instance not in (None, self._instance.name):
            driven = [(r, self._stops[r]) for route in self._routes for r in route]
            picks, drops = timing.handovers[::2], timing.handovers[1::2]
            least_seconds = picks["holds_truck"] + drops["approach"] + drops["holds_truck"]
            misfits = sum(
                abs(stop.empty_travel - picks["drive"][request]) > self._leeway
                or stop.completion - stop.start < least_seconds[request] - self._leeway
                or stop.start < self._instance.requests[request].earliest - self._leeway
                for request, stop in driven
            )
            if 3 * misfits > len(driven):
                evidence = f"has other drives or times for {misfits:,} of its requests"
                raise self._plan.of_another_yard(self._instance, evidence)

    def _impossible_actuals(self, timing: Retiming) -> Iterator[str]:
        for request, stop in self._stops.items():
            for event, entered, soonest in (
                ("start", stop.actual_start, timing.handovers["begin"][2 * request]),
                ("completion", stop.actual_completion, timing.handovers["done"][2 * request + 1]),
            ):
                if entered > self._now + self._leeway:
                    cause = f"is after now, {self._text(self._now)}"
                elif event == "completion" and entered < stop.actual_start:
                    cause = f"is before its actual start, {self._text(stop.actual_start)}"
                elif entered < soonest - self._leeway:
                    cause = (
                        f"is impossible before {self._text(soonest)}, by the instance's times and "
                        "what its truck and crane did before"
                    )
                else:
                    continue
                what = f"the actual {event} of {shorten(stop.request)}, {self._text(entered)},"
                yield f"{stop.row}: {what} {cause}"

    def _lost_under_way(self, timed: TimedRoutes, under_way: set[int]) -> Iterator[str]:
        """Find requests and trucks that the instance lacks, though it is too late for that."""
        fleet = indices(self._instance, "trucks")
        for truck, stops in self._plan.routes.items():
            route = self._routes[fleet[truck]] if truck in fleet else []
            if len(route) == len(stops):
                continue
            stop, last = stops[len(route)], route[-1] if route else None
            is_free = last is None or (last in under_way and timed.done[2 * last + 1] < self._now)
            departure = stop.start - max(0.0, stop.empty_travel)
            has_left = is_free and departure < self._now - TIME_TOLERANCE - self._plan.rounding
            if has_left or any(map(_has_actual, stops[len(route) :])):
                request, where = shorten(stop.request), stop.row or self._plan.source or "the plan"
                if truck in fleet:
                    cause = f"request {request} cannot be cancelled, as it is under way or done"
                    yield f"{where}: {cause} on truck {shorten(truck)}; keep it in the instance"
                else:
                    cause = f"truck {shorten(truck)} has set off for {request}"
                    yield f"{where}: {cause}; keep it in the instance, as out of service"

    def _lost_slots(self, under_way: set[int]) -> Iterator[str]:
        room = Counter({slot.id: slot.capacity for slot in self._instance.slots})
        for index in sorted(under_way):
            request, stop = self._instance.requests[index], self._stops[index]
            if request.needs_slot:
                room[stop.slot or ""] -= 1
            if stop.slot not in ((request.slots or room) if request.needs_slot else [None]):
                cause = "which the instance does not allow it"
            elif request.needs_slot and room[stop.slot or ""] < 0:
                cause = "for which the instance has no room"
            else:
                continue
            slot = f"slot {shorten(stop.slot)}" if stop.slot else "a fixed destination"
            where = stop.row or self._plan.source or "the plan"
            yield f"{where}: request {shorten(request.id)} is under way to {slot}, {cause}"

    def _slots_around(self, timed: TimedRoutes, under_way: set[int], kept: Ints) -> Ints:
        """Return slots for all, in which those under way have their own."""
        requests = list(self._instance.requests)
        slots = np.where(np.isin(kept, timed.slots[list(under_way)]), NONE, kept)
        for index in under_way:
            slots[index] = timed.slots[index]
            if requests[index].needs_slot:
                requests[index] = requests[index].replace(slots=[self._stops[index].slot])
        packed = self._instance.replace(requests=requests).packed
        # Those that share a slot with one under way keep it too, as far as there is room.
        room = np.array([slot.capacity for slot in self._instance.slots], dtype=np.int64)
        np.subtract.at(room, slots[slots != NONE], 1)
        for index in np.flatnonzero((slots == NONE) & (kept != NONE)).tolist():
            if room[kept[index]] > 0:
                slots[index], room[kept[index]] = kept[index], room[kept[index]] - 1
        fill_slots(packed, new_storage(packed, 1), slots)
        return slots

    def _mended(
        self, old: TimedRoutes, needed: set[int], fixed: set[int], fleet: list[int]
    ) -> TimedRoutes:
        """Find a truck for each request that those under way wait for, and let them wait."""
        instance, spare = self._instance, needed.difference(old.requests)
        timing = Retiming(instance, old.routes, old.slots, old.begin, spare=spare)
        timing.sent[list(needed - fixed)] = self._now
        while not timing.run():
            if not timing.hand_over(fixed, fleet):
                waiting, first = (shorten(instance.requests[h // 2].id) for h in timing.stalled())
                raise InputError(
                    f"request {waiting} is under way, and waits for {first} in a crane's sequence, "
                    "but no truck that is in service can get to that first"
                )
        delays: Floats = timing.timed.begin - old.begin
        late = [h for r in fixed for h in (2 * r, 2 * r + 1) if delays[h] > TIME_TOLERANCE]
        for handover in sorted(late, key=old.begin.__getitem__):
            if old.begin[handover] < self._now - TIME_TOLERANCE:
                raise InputError(
                    f"request {shorten(instance.requests[handover // 2].id)} has had its turn, but "
                    "the crane's sequence now puts before it a request that has not"
                )
        self._warn({h // 2 for h in late}, "must wait longer for their turn in a crane's sequence")
        return timing.timed

    def _is_later_than_listed(self, timed: TimedRoutes, request: int) -> bool:
        stop = self._stops[request]
        return bool(
            timed.begin[2 * request] > stop.start + self._leeway
            or timed.done[2 * request + 1] > stop.completion + self._leeway
        )

    def _warn(self, requests: Collection[int], news: str) -> None:
        if requests:
            names = some_of([self._instance.requests[index].id for index in sorted(requests)])
            warnings.warn(f"some requests that are under way {news}: {names}", stacklevel=5)

    @staticmethod
    def _refuse(causes: Iterator[str]) -> None:
        if problems := [Problem((), cause) for cause in causes]:
            raise InputError(problems)


def _has_actual(stop: OldStop) -> bool:
    return not (math.isnan(stop.actual_start) and math.isnan(stop.actual_completion))
