"""A plan that was made for an earlier state of the yard, in its own ids."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from yts_deap._base.errors import SolutionError, shorten
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Schedule, Stop

_MOST_NAMED = 5


class OldStop(NamedTuple):
    """A time that the plan does not give is NaN. `row` says where a dispatch list has the stop.

    `typed` has those of "start" and "completion" that a planner has put off there.
    """

    request: str
    slot: str | None
    start: float = math.nan
    completion: float = math.nan
    empty_travel: float = math.nan
    actual_start: float = math.nan
    actual_completion: float = math.nan
    row: str | None = None
    typed: tuple[str, ...] = ()

    @property
    def actual_times(self) -> dict[str, float]:
        times = {"start": self.actual_start, "completion": self.actual_completion}
        return {event: time for event, time in times.items() if not math.isnan(time)}


class OldPlan(NamedTuple):
    """Each truck's stops. `instance` is a name, and times may be off by `rounding` seconds.

    The last three are what a solution records of how it was made.
    """

    routes: Mapping[str, Sequence[OldStop]]
    instance: str | None = None
    source: str | None = None
    rounding: float = 0.0
    now: float | None = None
    terms: Sequence[str] = ()
    out_of_service: Sequence[str] = ()

    @classmethod
    def from_schedule(cls, schedule: Schedule) -> OldPlan:
        def old(stop: Stop) -> OldStop:
            actual: Any = {f"actual_{event}": getattr(stop, event) for event in stop.observed}
            times = stop.start, stop.completion, stop.empty_travel
            return OldStop(stop.request, stop.slot, *times, **actual)

        routes = {route.truck: list(map(old, route.stops)) for route in schedule.routes}
        return cls(routes, schedule.instance, now=schedule.now, terms=tuple(schedule.terms))

    def stops(self) -> Iterator[tuple[str, OldStop]]:
        return ((truck, stop) for truck, route in self.routes.items() for stop in route)

    @property
    def actual_times(self) -> list[float]:
        return [time for _, stop in self.stops() for time in stop.actual_times.values()]

    def check(self, instance: Instance) -> None:
        """Refuse a plan that serves a request twice, or has too little to do with the instance."""
        counts = Counter(stop.request for _, stop in self.stops())
        for name, count in counts.items():
            if count > 1:
                cause = f"request {shorten(name)} appears {count} times, not once"
                raise SolutionError(cause, self.source)
        needs_slot = {request.id: request.needs_slot for request in instance.requests}
        shared = len(counts.keys() & needs_slot.keys())
        is_namesake = self.instance in (None, instance.name)
        if counts and 2 * shared < (1 if is_namesake else min(len(counts), len(instance.requests))):
            found = f"only {shared:,}" if shared else "none"
            raise self.of_another_yard(instance, f"has {found} of its {len(counts):,} requests")
        unlike = sum(needs_slot.get(s.request) is (s.slot is None) for _, s in self.stops())
        if 4 * unlike > shared and self.instance not in (None, instance.name):
            raise self.of_another_yard(instance, f"has {unlike:,} of its requests as another type")

    def of_another_yard(self, instance: Instance, evidence: str) -> SolutionError:
        other = "" if self.instance in (None, instance.name) else f", {shorten(self.instance)}"
        cause = f"the plan is of another yard{other}: {shorten(instance.name)} {evidence}"
        return SolutionError(cause, self.source)


def some_of(names: Sequence[str]) -> str:
    """Return the first few names, and how many more there are."""
    more = f" and {len(names) - _MOST_NAMED:,} more" if names[_MOST_NAMED:] else ""
    return ", ".join(map(shorten, names[:_MOST_NAMED])) + more
