"""What a replan reports."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from yts_deap._base.disk import PathLike
from yts_deap._base.naming import public
from yts_deap._files.solutions import write_solution
from yts_deap._model.old_plan import OldPlan
from yts_deap._model.schedule import Schedule
from yts_deap._search.result import Result


@public
class Change(NamedTuple):
    """A request of the old plan that has got another truck or slot.

    Attributes:
        request: Its id.
        old_truck: The truck that it had.
        truck: The truck that it has now.
        old_slot: The slot that it had, or None for a fixed destination.
        slot: The slot that it has now.
    """

    request: str
    old_truck: str
    truck: str
    old_slot: str | None
    slot: str | None


def changes_from(plan: OldPlan, schedule: Schedule) -> tuple[Change, ...]:
    """Return the changes, in the order of their new start."""
    old = {stop.request: (truck, stop.slot) for truck, stop in plan.stops()}
    stops = ((stop, route.truck) for route in schedule.routes for stop in route.stops)
    return tuple(
        Change(stop.request, old[stop.request][0], truck, old[stop.request][1], stop.slot)
        for stop, truck in sorted(stops, key=lambda pair: pair[0].start)
        if old.get(stop.request, (truck, stop.slot)) != (truck, stop.slot)
    )


@public
@dataclass(frozen=True, repr=False)
class Replan:
    """The outcome of `replan`.

    Attributes:
        schedule: The whole shift, from its beginning.
        changes: The requests that got another truck or slot, in the order of their new start.
        under_way: The ids of the requests that were done or under way.
        added: Those that the old plan lacked.
        cancelled: Those that the instance no longer has.
        out_of_service: The ids of the trucks that took no more work.
        change_cost: What each change cost.
        search: The result on what was left, with the objective of that alone; None if nothing was.
        broken: Those of the trucks out of service that stopped at once.
        behind: The seconds by which the shift is behind the old plan, or ahead of it if negative:
            the median over the trucks' last actual times. None if a list gave no actual times.
        slow_cranes: By id, how many times as long as the instance says a crane takes for a
            container, for those that the actual times show to be clearly slower.
    """

    schedule: Schedule
    changes: tuple[Change, ...]
    under_way: tuple[str, ...]
    added: tuple[str, ...]
    cancelled: tuple[str, ...]
    out_of_service: tuple[str, ...]
    change_cost: float
    search: Result | None
    broken: tuple[str, ...] = ()
    behind: float | None = None
    slow_cranes: Mapping[str, float] = field(default_factory=dict)

    @property
    def objective(self) -> float:
        """The objective of the whole shift, without the cost of the changes."""
        return self.schedule.objective

    def provenance(self) -> dict[str, Any]:
        """Describe how the plan was made.

        Returns:
            What changed, and what it takes to repeat the search, as plain data.
        """
        search = self.search.provenance() if self.search else {}
        names = ("out_of_service", "change_cost", "added", "cancelled")
        return {
            # A trace would be of the rest alone, and not of this objective.
            **{key: value for key, value in search.items() if not key.endswith("trace")},
            **{name: getattr(self, name) for name in names},
            **({"broken": self.broken} if self.broken else {}),
            **({} if self.behind is None else {"behind": self.behind}),
            **({"slow_cranes": dict(self.slow_cranes)} if self.slow_cranes else {}),
            "changes": [change._asdict() for change in self.changes],
        }

    def write(self, path: PathLike) -> None:
        """Write the schedule as a solution file, with its changes.

        Args:
            path: The file, which is replaced atomically.

        Raises:
            InputError: If it cannot be written.
        """
        write_solution(self.schedule, path, self.provenance())

    def __repr__(self) -> str:
        counts = f"{len(self.under_way):,} requests under way, {len(self.changes):,} changed"
        return f"<Replan: objective {self.objective:.4f}, {counts}>"
