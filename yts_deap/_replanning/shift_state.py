"""Find where a shift stands: what is under way, and when that will be done."""

from __future__ import annotations

import math
import warnings
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from yts_deap._base.errors import InputError, Problem, shorten
from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._files.dispatch_lists import impossible_actual_times
from yts_deap._individuals.fitting import kept_slots
from yts_deap._individuals.replay import Replay
from yts_deap._individuals.retiming import NOTICEABLE, Retiming
from yts_deap._kernels.filling import fill_slots
from yts_deap._kernels.layout import NONE, Ints
from yts_deap._kernels.storage import new_storage
from yts_deap._model.classes import accepts, may_store
from yts_deap._model.consistency import refusal
from yts_deap._model.instance import Instance, indices
from yts_deap._model.old_plan import OldPlan, OldStop, some_of
from yts_deap._model.sequences import with_predecessors
from yts_deap._model.trips import TimedRoutes, has_set_off, stack_events


class ShiftState(NamedTuple):
    """`settled` has what is under way, and what that waits for.

    `unchanged` is the old plan, if it can still be driven as it is.
    """

    under_way: Collection[int]
    settled: TimedRoutes
    unchanged: TimedRoutes | None
    replay: Replay


def find_state(
    plan: OldPlan, instance: Instance, now: float, fleet: list[int], broken: Collection[int] = ()
) -> ShiftState:
    """`fleet` has the trucks that may take more work. The `broken` ones pick nothing up."""
    return _StateFinder(_without_passed_over(plan, instance), instance, now).state(fleet, broken)


def with_awaited(
    instance: Instance, timed: TimedRoutes, begun: Collection[int], chains: Sequence[list[int]] = ()
) -> set[int]:
    """Add to some requests all that they wait for, and all that decides their digs."""
    events = stack_events(instance, timed) if instance._has_stored else {}
    chains = [*chains, *(events.get(slot, []) for slot in instance._fetched_tiers)]
    requests = [[handover // 2 for handover in chain] for chain in chains]
    return with_predecessors(instance, [*timed.routes, *requests], begun)


def _without_passed_over(plan: OldPlan, instance: Instance) -> OldPlan:
    """Leave out the cancelled requests that a truck was seen to go on without."""
    today, routes = indices(instance, "requests"), {}
    for truck, stops in plan.routes.items():
        last = max((step for step, stop in enumerate(stops) if stop.actual_times), default=0)
        routes[truck] = [
            stop
            for step, stop in enumerate(stops)
            if step >= last or stop.request in today or stop.actual_times
        ]
    return plan._replace(routes=routes)


class _StateFinder:
    def __init__(self, plan: OldPlan, instance: Instance, now: float) -> None:
        self._plan, self._instance, self._now = plan, instance, now
        self._leeway = 2 * plan.rounding + TIME_TOLERANCE
        self._replay = Replay(plan, instance, now)
        self._routes, self._stops = self._replay.routes, self._replay.stops

    def state(self, fleet: list[int], broken: Collection[int]) -> ShiftState:
        instance, replay, timed = self._instance, self._replay, self._replay.timed
        self._refuse_another_yard()
        self._refuse(impossible_actual_times(self._plan, instance, self._now))
        under_way = self._under_way(broken)
        self._refuse(self._lost_under_way(timed, under_way))
        if replay.has_actual and (plan := self._redirected(under_way)):
            return _StateFinder(plan, instance, self._now).state(fleet, broken)
        self._refuse(self._lost_slots(under_way))
        self._refuse(self._without_truck(under_way, fleet))
        self._warn_of_doubts(under_way, broken)

        def stays(request: int, truck: int) -> bool:
            is_taken = accepts(instance.trucks[truck], instance.requests[request])
            return request in under_way or (truck in fleet and is_taken)

        routes = [[r for r in route if stays(r, truck)] for truck, route in enumerate(self._routes)]
        slots, kept = kept_slots(self._plan, instance), timed._replace(routes=routes)
        keeps_slots = np.array_equal(slots, timed.slots)
        is_whole = replay.keeps_sequences and keeps_slots and len(kept.requests) == len(slots)
        # Settled times hold only if the gantry can still come in time, or comes the same way.
        for chains in ([], self._gantry_turns(kept)):
            needed = with_awaited(instance, kept, under_way, chains)
            settled = kept.only(needed)
            is_intact = is_whole or (needed == under_way and replay.keeps_sequences)
            if not keeps_slots and needed != under_way:
                settled = settled._replace(slots=self._slots_around(timed, under_way, slots))
            if not is_intact or instance.is_real_shift:
                settled = self._mended(settled, needed, under_way, fleet, is_intact)
            late = self._delayed(settled, under_way)
            if not late or not any(crane.has_gantry for crane in instance.cranes):
                break
        self._check_delays(late)
        return ShiftState(under_way, settled, timed if is_whole else None, replay)

    def _under_way(self, broken: Collection[int]) -> set[int]:
        replay, starts = self._replay, self._replay.timed.begin[::2]
        has_left = has_set_off(self._instance, replay.handovers[::2], starts, self._now)
        is_loaded = np.isfinite(replay.latest[::2]) | (starts < self._now - TIME_TOLERANCE)
        under_way = set()
        for truck, route in enumerate(self._routes):
            has_begun = is_loaded if truck in broken else is_loaded | has_left
            begun = (step for step, request in enumerate(route, start=1) if has_begun[request])
            under_way.update(route[: max(begun, default=0)])
        return under_way

    def _gantry_turns(self, timed: TimedRoutes) -> list[list[int]]:
        order = timed.handovers[np.argsort(timed.begin[timed.handovers], kind="stable")]
        cranes = self._replay.handovers["crane"][order]
        gantries = (n for n, crane in enumerate(self._instance.cranes) if crane.has_gantry)
        return [order[cranes == number].tolist() for number in gantries]

    def _warn_of_doubts(self, under_way: set[int], broken: Collection[int]) -> None:
        replay, now = self._replay, self._now
        if not replay.has_actual:
            due = under_way.union(r for r, stop in self._stops.items() if stop.start < now)
            moved = [r for r in due if self._is_later_than_listed(replay.timed, r)]
            self._warn(
                moved, "are under way cannot have kept the plan's times, and were moved back"
            )
        replay.warn_of_skipped()
        carried = (r for truck in broken for r in self._routes[truck] if r in under_way)
        self._warn(
            [r for r in carried if replay.timed.done[2 * r + 1] > now + TIME_TOLERANCE],
            "are on a broken truck stay there, and are planned as if it could set them down",
        )

    def _refuse_another_yard(self) -> None:
        """Yards may share their ids. Under the same name, it is the times that have changed."""
        if self._plan.instance not in (None, self._instance.name):
            driven = [(r, self._stops[r]) for route in self._routes for r in route]
            picks, drops = self._replay.handovers[::2], self._replay.handovers[1::2]
            least_seconds = picks["holds_truck"] + drops["approach"] + drops["holds_truck"]
            misfits = sum(
                abs(stop.empty_travel - picks["drive"][request]) > self._leeway
                or stop.completion - stop.start < least_seconds[request] - self._leeway
                or stop.start < self._instance.requests[request].earliest - self._leeway
                for request, stop in driven
                if not stop.actual_times
            )
            if 3 * misfits > len(driven):
                evidence = f"has other drives or times for {misfits:,} of its requests"
                raise self._plan.of_another_yard(self._instance, evidence)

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
            if has_left or any(each.actual_times for each in stops[len(route) :]):
                request, where = shorten(stop.request), self._where(stop)
                if truck in fleet:
                    cause = f"request {request} cannot be cancelled, as it is under way or done"
                    yield f"{where}: {cause} on truck {shorten(truck)}; keep it in the instance"
                else:
                    cause = f"truck {shorten(truck)} has set off for {request}"
                    yield f"{where}: {cause}; keep it in the instance, as out of service"

    def _without_truck(self, under_way: set[int], fleet: list[int]) -> Iterator[str]:
        trucks, requests = self._instance.trucks, self._instance.requests
        for truck, route in zip(trucks, self._routes, strict=True):
            for request in filter(under_way.__contains__, route):
                if cause := refusal(truck, requests[request]):
                    yield f"{self._where(self._stops[request])}: {cause}, but is under way with it"
        left = [request for index, request in enumerate(requests) if index not in under_way]
        if left and not fleet:
            yield f"no truck is left in service for the {len(left):,} requests still to do"
        elif untaken := [r for r in left if not any(accepts(trucks[t], r) for t in fleet)]:
            names, cause = some_of([r.id for r in untaken]), refusal(trucks[fleet[0]], untaken[0])
            yield f"no truck that is left in service accepts {names}: {cause}"

    def _overflowing(self, under_way: set[int]) -> list[int]:
        """Return those for which their slot has no room. What was seen to arrive comes first."""
        room, stops = Counter({s.id: s.capacity for s in self._instance.slots}), self._stops
        overflowing = []
        for index in sorted(under_way, key=lambda r: (math.isnan(stops[r].actual_completion), r)):
            if (slot := stops[index].slot or "") in room:
                room[slot] -= 1
                overflowing += [index] * (room[slot] < 0)
        return overflowing

    def _redirected(self, under_way: set[int]) -> OldPlan | None:
        """Find other slots for those under way to one that others were seen to fill."""
        lost, stops = self._overflowing(under_way), self._stops
        if not lost or any("completion" in stops[index].actual_times for index in lost):
            return None
        kept = kept_slots(self._plan, self._instance)
        kept[lost] = NONE
        slots = self._slots_around(self._replay.timed, under_way.difference(lost), kept)
        self._warn(lost, "are under way get another slot, as theirs has been filled")
        new = {stops[index].request: self._instance.slots[slots[index]].id for index in lost}
        routes = {
            truck: [stop._replace(slot=new.get(stop.request, stop.slot)) for stop in route]
            for truck, route in self._plan.routes.items()
        }
        return self._plan._replace(routes=routes)

    def _lost_slots(self, under_way: set[int]) -> Iterator[str]:
        slots, overflowing = {s.id: s for s in self._instance.slots}, self._overflowing(under_way)
        for index in sorted(under_way):
            request, stop = self._instance.requests[index], self._stops[index]
            slot = slots.get(stop.slot or "")
            if not (slot and may_store(request, slot) if request.needs_slot else not stop.slot):
                cause = "which the instance does not allow it"
            elif index in overflowing:
                cause = "for which the instance has no room"
            else:
                continue
            end = f"slot {shorten(stop.slot)}" if stop.slot else "a fixed destination"
            label = f"request {shorten(request.id)}"
            yield f"{self._where(stop)}: {label} is under way to {end}, {cause}"

    def _where(self, stop: OldStop) -> str:
        return stop.row or self._plan.source or "the plan"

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
        self, old: TimedRoutes, needed: set[int], fixed: set[int], fleet: list[int], is_intact: bool
    ) -> TimedRoutes:
        """Find a truck for each request that those under way wait for, and let them wait."""
        instance, spare, now = self._instance, needed.difference(old.requests), self._now
        # Where nothing is out of turn, what is over stays as it was, and so does any fact.
        latest = np.where(is_intact & (old.done <= now), old.begin, self._replay.latest)
        timing = Retiming(instance, old.routes, old.slots, old.begin, latest, spare=spare, now=now)
        timing.sent[list(needed - fixed)] = now
        while not timing.run():
            if not timing.hand_over(fixed, fleet):
                waiting, first = (instance.requests[h // 2] for h in timing.stalled())
                how = "" if first.id in waiting.after else " in a crane's sequence"
                raise InputError(
                    f"request {shorten(waiting.id)} is under way, and waits for {shorten(first.id)}"
                    f"{how}, but no truck that is in service can get to that first"
                )
        return timing.timed

    def _delayed(self, settled: TimedRoutes, under_way: set[int]) -> list[int]:
        delays = settled.begin - self._replay.timed.begin
        return [h for r in under_way for h in (2 * r, 2 * r + 1) if delays[h] > NOTICEABLE]

    def _check_delays(self, late: list[int]) -> None:
        old, instance = self._replay.timed, self._instance
        # A handover that has only begun may have to wait for its gantry after all.
        moments = old.done if instance.is_real_shift else old.begin
        for handover in sorted(late, key=old.begin.__getitem__):
            if moments[handover] < self._now - TIME_TOLERANCE:
                request = instance.requests[handover // 2]
                raise InputError(
                    f"request {shorten(request.id)} has had its turn, but the crane's sequence"
                    f"{' or its `after`' * bool(request.after)} now puts before it a request that "
                    "has not"
                )
        how = "" if instance.is_real_shift else " in a crane's sequence"
        self._warn({h // 2 for h in late}, f"are under way must wait longer for their turn{how}")

    def _is_later_than_listed(self, timed: TimedRoutes, request: int) -> bool:
        stop = self._stops[request]
        return bool(
            timed.begin[2 * request] > stop.start + self._leeway
            or timed.done[2 * request + 1] > stop.completion + self._leeway
        )

    def _warn(self, requests: Collection[int], news: str) -> None:
        if requests:
            names = some_of([self._instance.requests[index].id for index in sorted(requests)])
            warnings.warn(f"some requests that {news}: {names}", stacklevel=6)

    @staticmethod
    def _refuse(causes: Iterator[str]) -> None:
        if problems := [Problem((), cause) for cause in causes]:
            raise InputError(problems)
