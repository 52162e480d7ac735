"""A schedule: who serves what and when, in the ids of the instance."""

from __future__ import annotations

from dataclasses import dataclass

from yts_deap._base.naming import public


@public
@dataclass(frozen=True, slots=True)
class Stop:
    """One request as it is served. `slot` is None for a load; the rest is in seconds."""

    request: str
    slot: str | None
    empty_travel: float
    loaded_travel: float
    start: float
    completion: float
    delay: float


@public
@dataclass(frozen=True, slots=True)
class Route:
    """One truck's work. `end_travel` is the drive to its `end` after the last stop."""

    truck: str
    stops: tuple[Stop, ...]
    end_travel: float

    @property
    def travel(self) -> float:
        """All of the truck's driving time."""
        return sum(stop.empty_travel + stop.loaded_travel for stop in self.stops) + self.end_travel

    @property
    def delay(self) -> float:
        """The unweighted delay of the truck's requests."""
        return sum((stop.delay for stop in self.stops), 0.0)

    @property
    def late_requests(self) -> int:
        """How many of the truck's requests finish after their due time."""
        return sum(stop.delay > 0 for stop in self.stops)


@public
@dataclass(frozen=True, slots=True, repr=False)
class Schedule:
    """A scored schedule of the instance named `instance`, with one route for each truck."""

    instance: str
    objective: float
    routes: tuple[Route, ...]

    @property
    def total_delay(self) -> float:
        """The unweighted delay of all requests."""
        return sum(route.delay for route in self.routes)

    @property
    def total_travel(self) -> float:
        """The driving time of all trucks, empty and loaded."""
        return sum(route.travel for route in self.routes)

    @property
    def late_requests(self) -> int:
        """How many requests finish after their due time."""
        return sum(route.late_requests for route in self.routes)

    def __repr__(self) -> str:
        return (
            f"<Schedule of {self.instance!r}: objective {self.objective:.4f}, "
            f"delay {self.total_delay:.1f} s, travel {self.total_travel:.1f} s>"
        )
