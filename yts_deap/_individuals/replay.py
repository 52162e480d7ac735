"""Drive an old plan again on today's instance, around the times that were observed."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from functools import cmp_to_key
from itertools import takewhile

import numpy as np

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._engine.replaying import open_routes
from yts_deap._individuals.given_times import replanned_schedule, with_actual
from yts_deap._individuals.retiming import Retiming
from yts_deap._kernels.layout import NONE, Floats, Ints
from yts_deap._model.checking import breaches
from yts_deap._model.instance import Instance, as_coupled, indices
from yts_deap._model.old_plan import OldPlan, some_of
from yts_deap._model.schedule import Schedule
from yts_deap._model.sequences import sequenced_handovers
from yts_deap._model.trips import handovers_of

# Work is not taken to have happened unobserved in less than this share of the model's time.
_LEAST_SHARE = 0.5
_MINUTE = 60.0


class Replay:
    """The plan's `routes` at their new times, which are `timed`.

    An event is a request's start or completion, and is numbered as its handover is. `latest` is
    finite for the handovers that are known to have begun.
    """

    def __init__(self, plan: OldPlan, instance: Instance, now: float) -> None:
        self._instance, self._now = instance, now
        index, known = indices(instance, "requests"), indices(instance, "slots")
        self.stops = {index[s.request]: s for _, s in plan.stops() if s.request in index}
        # No truck has set off for what follows a cancelled request.
        names = ([stop.request for stop in plan.routes.get(t.id, ())] for t in instance.trucks)
        self.routes = [[index[n] for n in takewhile(index.__contains__, each)] for each in names]
        slots = np.array([0 if r.needs_slot else NONE for r in instance.requests], dtype=np.int64)
        times = np.full((len(slots), 2, 2), math.nan)
        for request, stop in self.stops.items():
            if slots[request] != NONE:
                slots[request] = known.get(stop.slot or "", 0)
            times[request] = (
                (stop.start, stop.actual_start),
                (stop.completion, stop.actual_completion),
            )
        self._slots = slots
        self._planned, self._actual = times.reshape(-1, 2).T
        self.has_actual = not np.isnan(self._actual).all()
        self._skipped: list[int] = []
        self.latest = np.full(len(self._actual), math.inf)
        self._measure()
        if self.has_actual:
            self._follow_actual_times(plan.rounding)
        self._retime(plan.rounding)

    def _measure(self) -> None:
        """Find how long after the one before it each event comes, if the truck never waits."""
        bookings = open_routes(as_coupled(self._instance).packed, self.routes, self._slots)
        made = bookings.handovers[: len(self._actual)]
        self._after_begin, self._needs = made["holds_truck"].copy(), made["approach"].copy()
        self._needs[1::2] += made["holds_truck"][::2] + made["holds_truck"][1::2]
        self._after_begin[::2] = 0.0

    def _follow_actual_times(self, rounding: float) -> None:
        actual, planned = self._actual, self._planned
        # Rounding may have put one just after now, or a start just after its completion.
        actual[:] = np.minimum(actual, self._now)
        actual[::2] = np.where(actual[::2] > actual[1::2], actual[1::2], actual[::2])
        self._slack = max(2 * rounding, _MINUTE * _is_in_minutes(actual))
        self.routes = [self._as_driven(*each) for each in enumerate(self.routes)]
        self._measure()
        # A container that was picked up early need not wait for its planned set-down.
        planned[1::2] += np.fmin(0, actual[::2] - planned[::2])
        by_sequence = np.full(len(actual), math.inf)
        for listed in sequenced_handovers(self._instance):
            begun = np.nan_to_num((actual - self._after_begin)[listed], nan=math.inf)
            by_sequence[listed] = np.fmin.accumulate(begun[::-1])[::-1]
        by_sequence[planned - self._after_begin > self._now] = math.inf
        by_sequence += self._after_begin
        for truck, route in zip(self._instance.trucks, self.routes, strict=True):
            self._bound(handovers_of(route), truck.available, by_sequence)
        planned[:] = np.where(np.isnan(actual), planned, actual)
        self.latest -= self._after_begin

    def _as_driven(self, truck: int, route: Sequence[int]) -> list[int]:
        """Return a route in the order of its actual times."""
        spans = self._actual.reshape(-1, 2)
        first, last = np.fmin(*spans.T), np.fmax(*spans.T)
        by_time = cmp_to_key(lambda a, b: -int(last[a] + self._slack < first[b]))
        observed = iter(sorted((r for r in route if not math.isnan(first[r])), key=by_time))
        driven: list[int] = []
        waiting: list[int] = []
        clock = self._instance.trucks[truck].available
        for request in route:
            if math.isnan(first[request]):
                waiting.append(request)
                continue
            request = next(observed)
            # One that has come from another truck's list says nothing of the jobs above it.
            is_in_place = abs(self.stops[request].empty_travel - self._needs[2 * request]) < 0.01
            while waiting:
                clock += _LEAST_SHARE * self._needs[handovers_of(waiting[:1])].sum()
                soonest = max(clock, self._instance.requests[waiting[0]].earliest)
                is_due = is_in_place or not self._planned[2 * waiting[0]] > self._now
                if soonest > first[request] + self._slack or not is_due:
                    break
                driven.append(waiting.pop(0))
            self._skipped += [each for each in waiting if each not in self._skipped]
            driven.append(request)
            clock = last[request]
        return driven + waiting

    def _bound(self, events: Ints, clock: float, by_sequence: Floats) -> None:
        """Find how late each event of a route can have been, given those that were observed.

        Between two of those, all steps are shortened alike, if they must be.
        """
        since, work = [], 0.0
        for event in events.tolist():
            work += self._needs[event]
            since.append((event, clock, work))
            if not math.isnan(self._actual[event]):
                clock, work = self._actual[event], 0.0
        bound = math.inf
        for event, clock, work in reversed(since):
            if not math.isnan(self._actual[event]):
                bound = self._actual[event]
            elif clock + _LEAST_SHARE * work <= by_sequence[event] <= self._now:
                bound = min(bound, by_sequence[event])
            elif event % 2 and math.isfinite(bound):
                bound = max(bound, np.nan_to_num(self._actual[event - 1], nan=-math.inf))
            self.latest[event] = bound
            if work and math.isfinite(bound):
                bound -= self._needs[event] * min(1, max(0, bound - clock) / work)

    def _retime(self, rounding: float) -> None:
        instance, now, planned = self._instance, self._now, self._planned - self._after_begin
        timing = Retiming(
            instance, self.routes, self._slots, planned, self.latest, rounding, (), now
        )
        if self.has_actual and self._slack < _MINUTE:
            timing.has_priority = np.isfinite(self._actual) & np.isfinite(self.latest)
        self.keeps_sequences = _run_regardless(timing)
        if self.has_actual:
            # Now that the past is settled, its order at the cranes is that of its times.
            begin = timing.timed.begin
            self.latest = np.where(timing.timed.done <= now, begin, self.latest)
            self.latest = np.where(np.isfinite(self.latest), begin, math.inf)
            timing = Retiming(instance, self.routes, self._slots, begin, self.latest)
            _run_regardless(timing)
        self.handovers, self.timed = timing.handovers, timing.timed

    def warn_of_skipped(self) -> None:
        if names := some_of([self._instance.requests[index].id for index in self._skipped]):
            cause = "have no actual time, and cannot have come before the next that has one"
            warnings.warn(f"some requests {cause}, so they follow it: {names}", stacklevel=2)

    def schedule(self) -> Schedule:
        """Return the whole shift, if the plan has every request."""
        return self.marked(replanned_schedule(self.timed, self._instance, self._now))

    def marked(self, schedule: Schedule) -> Schedule:
        """Mark what was observed as actual, and so all else in the past that breaks a rule."""
        instance, now = self._instance, self._now
        stops = {stop.request: stop for route in schedule.routes for stop in route.stops}
        actual = {stop.request: set(stop.actual_times) for stop in self.stops.values()}
        inferred: dict[str, set[str]] = {}
        may_break = self.has_actual or any(crane.breaks for crane in instance.cranes)
        for name, event, _ in breaches(schedule, instance) if may_break else ():
            is_past = getattr(stops[name], event) <= now + TIME_TOLERANCE
            if is_past and not {event, "completion"} & actual.get(name, set()):
                inferred.setdefault(name, set()).add(event)
        return with_actual(schedule, actual, inferred)


def _run_regardless(timing: Retiming) -> bool:
    """Book everything, and say whether that kept the sequences and each `after`."""
    is_kept = True
    while not timing.run():
        is_kept = False
        timing.skip_turn()
    return is_kept


def _is_in_minutes(times: Floats) -> bool:
    """Say whether most times are whole minutes apart, as when they were typed so."""
    _, counts = np.unique(np.round(times[np.isfinite(times)] % _MINUTE, 3), return_counts=True)
    return bool(counts.max() > 1 and 2 * counts.max() > counts.sum())
