"""A schedule: who serves what and when, in the ids of the instance."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from functools import partial
from typing import Any

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._base.naming import public
from yts_deap._base.notebook import data_frame, html_block, html_sketch, html_table, html_text

_MOST_TRUCKS_SHOWN = 30
_COLOURS = {"Empty": "#BBBBBB", "Loaded": "#0072B2", "Loaded, late": "#D55E00"}


@public
@dataclass(frozen=True, slots=True)
class Stop:
    """One request as it is served. Times are seconds.

    Attributes:
        request: The id of the request.
        slot: The id of its slot, or None if its destination is fixed.
        empty_travel: The time of the drive to its origin.
        loaded_travel: The time of the drive from there to its destination.
        start: When the handover at the origin begins.
        completion: When the handover at the destination ends.
        delay: How long after its due time it is completed, or 0.
        set_down: When the handover at the destination begins; by default at `completion`.
        tier: Its height in its stack, from 1 at the bottom, or None where slots are not stacks.
        is_rehandle: Whether it lies above a container that leaves sooner.
        digs: How many containers lie above it when it is fetched.
        actual: In a replan, which of "start" and "completion" are facts, and need keep no rule.
        inferred: Those of them that no one entered, but that follow from what did happen.
    """

    request: str
    slot: str | None
    empty_travel: float
    loaded_travel: float
    start: float
    completion: float
    delay: float
    set_down: float = math.nan
    tier: int | None = None
    is_rehandle: bool = False
    digs: int = 0
    actual: tuple[str, ...] = ()
    inferred: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if math.isnan(self.set_down):
            object.__setattr__(self, "set_down", self.completion)

    @property
    def observed(self) -> tuple[str, ...]:
        """Which of "start" and "completion" were entered as actual times."""
        return tuple(event for event in self.actual if event not in self.inferred)

    @property
    def is_late(self) -> bool:
        """Whether its delay is more than rounding."""
        return self.delay >= TIME_TOLERANCE


@public
@dataclass(frozen=True, slots=True)
class Route:
    """One truck's work.

    Attributes:
        truck: The id of the truck.
        stops: The requests that it serves, in order.
        end_travel: The seconds of the drive to its `end` after the last stop.
    """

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
        return sum(stop.is_late for stop in self.stops)


@public
@dataclass(frozen=True, slots=True, repr=False)
class Schedule:
    """A scored schedule: who serves what and when, in the ids of its instance.

    Attributes:
        instance: The name of the instance.
        objective: The weighted sum of the terms.
        routes: One route for each truck, idle ones too, in the order of the instance.
        terms: The unweighted value of each term, by its name.
        weights: What a unit of each term costs.
        now: The moment of the replan that made it, or None.
    """

    instance: str
    objective: float
    routes: tuple[Route, ...]
    terms: Mapping[str, float] = field(default_factory=dict, compare=False)
    weights: Mapping[str, float] = field(default_factory=dict, compare=False)
    now: float | None = field(default=None, compare=False)

    @property
    def costs(self) -> dict[str, float]:
        """What each weighted term adds to the objective."""
        return {name: weight * self.terms[name] for name, weight in self.weights.items() if weight}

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

    def to_dataframe(self) -> Any:
        """Convert it to a table. This needs pandas.

        Returns:
            A DataFrame with a row for each stop, and the column `truck` before the stop's fields.
        """
        rows = ({"truck": r.truck, **asdict(stop)} for r in self.routes for stop in r.stops)
        return data_frame(rows, ["truck", *(each.name for each in fields(Stop))])

    def _repr_html_(self) -> str:
        return schedule_html(self)

    def __repr__(self) -> str:
        return (
            f"<Schedule of {self.instance!r}: objective {self.objective:.4f}, "
            f"delay {self.total_delay:.1f} s, travel {self.total_travel:.1f} s>"
        )


def _restore(self: Any, values: list[Any]) -> None:
    """Unpickle through the constructor, which fills the fields that an earlier release lacked."""
    self.__init__(*values)


Stop.__setstate__ = Schedule.__setstate__ = _restore  # type: ignore[attr-defined]


def schedule_html(schedule: Schedule) -> str:
    """Show it in a notebook. With no instance at hand, that is less than `plot_gantt` shows."""
    routes = schedule.routes[:_MOST_TRUCKS_SHOWN]
    costs = {name: cost for name, cost in schedule.costs.items() if cost}
    terms = (
        [name, f"{schedule.terms[name]:,.1f}", f"{schedule.weights[name]:g}", f"{cost:,.2f}"]
        for name, cost in costs.items()
    )
    trucks = (
        [
            r.truck,
            f"{len(r.stops):,}",
            f"{r.late_requests:,}",
            f"{r.delay:,.1f}",
            f"{r.travel:,.1f}",
        ]
        for r in routes
    )
    hidden = len(schedule.routes) - len(routes)
    return html_block(
        html_text(f"Schedule of {schedule.instance}: objective {schedule.objective:,.4f}"),
        html_table(("Term", "Value", "Weight", "Cost"), terms) if costs else "",
        html_sketch(partial(_draw, routes), 1.3 + 0.25 * len(routes), "Each truck's work in time"),
        html_table(("Truck", "Requests", "Late", "Delay [s]", "Travel [s]"), trucks),
        html_text(f"{hidden:,} more trucks are in to_dataframe().") if hidden else "",
    )


def _draw(routes: tuple[Route, ...], axes: Any) -> None:
    from matplotlib.patches import Patch

    for row, route in enumerate(routes):
        spans: dict[str, list[tuple[float, float]]] = {kind: [] for kind in _COLOURS}
        for stop in route.stops:
            spans["Empty"].append((stop.start - stop.empty_travel, stop.empty_travel))
            kind = "Loaded, late" if stop.is_late else "Loaded"
            spans[kind].append((stop.start, stop.completion - stop.start))
        edge = 0.5 if len(route.stops) < 100 else 0
        for kind, colour in _COLOURS.items():
            axes.broken_barh(spans[kind], (row - 0.35, 0.7), fc=colour, ec="white", lw=edge)
    axes.set_yticks(range(len(routes)), [route.truck[:24] for route in routes], parse_math=False)
    axes.set(xlabel="Seconds", ylabel="Truck", ylim=(len(routes) - 0.4, -0.6))
    marks = [Patch(color=colour, label=kind) for kind, colour in _COLOURS.items()]
    axes.figure.legend(handles=marks, loc="outside upper left", ncols=3, frameon=False)
