"""The fields of an instance, before they are checked against each other."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence, Sized
from functools import cached_property
from typing import Annotated, Any

from pydantic import BeforeValidator, field_validator

from yts_deap._base.limits import MAX_CRANES, MAX_REQUESTS, MAX_SLOTS, MAX_TRUCKS
from yts_deap._model.fields import FrozenDict, Locations, Model, Place, Text, TimeOrigin, as_count
from yts_deap._model.parts import PARTS, Crane, Request, Slot, Truck, Weights
from yts_deap._model.spec import Spec, specs, using
from yts_deap._model.terms import BUILT_IN_TERMS
from yts_deap._model.travel import MatrixTravel, MetricTravel

_LIMITS = {"requests": MAX_REQUESTS, "slots": MAX_SLOTS, "trucks": MAX_TRUCKS, "cranes": MAX_CRANES}


def as_fleet(trucks: object) -> object:
    if isinstance(trucks, list | tuple):
        fleet = trucks
    else:
        size = as_count(trucks)
        if size > MAX_TRUCKS:
            raise ValueError(f"there are {size:,}; the limit is {MAX_TRUCKS:,}")
        fleet = [{"id": str(number + 1)} for number in range(size)]
    if not fleet:
        raise ValueError("at least one truck is needed")
    return fleet


def _as_travel(travel: object) -> MetricTravel | MatrixTravel:
    if isinstance(travel, MetricTravel | MatrixTravel):
        return travel
    is_matrix = isinstance(travel, dict) and ("times" in travel or "locations" in travel)
    return (MatrixTravel if is_matrix else MetricTravel).from_dict(travel)


class Description(Model):
    """What an `Instance` is made of, for the modules that check and pack one."""

    name: Text = "instance"
    time_origin: TimeOrigin | None = None
    trucks: Annotated[tuple[Truck, ...], BeforeValidator(as_fleet)]
    weights: Weights = Weights()
    travel: Annotated[MetricTravel | MatrixTravel, BeforeValidator(_as_travel)] = MetricTravel()
    locations: Locations = FrozenDict()
    requests: tuple[Request, ...]
    slots: tuple[Slot, ...] = ()
    cranes: tuple[Crane, ...] = ()

    @field_validator(*_LIMITS, mode="before")
    @classmethod
    def _refuse_too_many(cls, parts: object, info: Any) -> object:
        limit = _LIMITS[info.field_name]
        if isinstance(parts, Sized) and len(parts) > limit:
            raise ValueError(f"there are {len(parts):,}; the limit is {limit:,}")
        return parts

    @cached_property
    def is_coupled(self) -> bool:
        """Whether it goes beyond the paper's model, in which each route can be scored alone.

        Cranes, handovers, breaks, trucks' classes, `after`, `stored`, and a weight that applies on
        makespan, overtime, rehandles or a user's term do.
        """
        return bool(self._own_term_names) or any(
            spec.is_coupling(users, self.weights) for spec, users in self._field_users()
        )

    @cached_property
    def is_real_shift(self) -> bool:
        """Whether it has breaks, trucks' classes, a gantry, `dig`, `stored` or `after`.

        Such an instance is also coupled. Slots' classes alone do not count.
        """
        users = ((spec, users) for spec, users in self._field_users() if spec.version > 2)
        return any(spec.is_coupling(parts, self.weights) for spec, parts in users)

    def _field_users(self) -> Iterator[tuple[Spec, Iterator[Any]]]:
        """Yield each declared field, with the parts in which it does not have its default."""
        for table, model in (PARTS | {"weights": Weights}).items():
            parts = [self.weights] if model is Weights else getattr(self, table)
            yield from ((spec, using(parts, model, name)) for name, spec in specs(model).items())

    def crane_at(self, place: Place | None) -> Crane | None:
        """Find the crane that serves a place.

        Args:
            place: The name of a location. Bare coordinates and None have no crane.

        Returns:
            The crane, or None.
        """
        return self._crane_by_place.get(place)

    @cached_property
    def _crane_by_place(self) -> dict[Place | None, Crane]:
        return {place: crane for crane in self.cranes for place in crane.places}

    @cached_property
    def _has_stored(self) -> bool:
        return any(request.stored for request in self.requests)

    @cached_property
    def _fetched_tiers(self) -> dict[str, dict[int, int]]:
        """By slot and tier, the request that lies there."""
        fetched: dict[str, dict[int, int]] = {}
        for index, request in enumerate(self.requests):
            if request.stored:
                fetched.setdefault(request.stored.slot, {})[request.stored.tier] = index
        return fetched

    def _first_to_leave(self, slot: Slot) -> float:
        """Return the soonest `leaves` of a stack's contents, but for those that are fetched."""
        fetched = self._fetched_tiers.get(slot.id, ())
        staying = (x for tier, x in enumerate(slot.contents, 1) if tier not in fetched)
        return min(staying, default=math.inf)

    @property
    def _reserved(self) -> Sequence[tuple[int, int, float, float]]:
        """In a replan: a crane, one of its machines, and from when until when that is taken."""
        return ()

    @property
    def _idle_costs(self) -> Sequence[float]:
        """In a replan: each truck's drive home and overtime, if it gets no more work."""
        return ()

    @property
    def _least_makespan(self) -> float:
        """In a replan: when what is under way will be done."""
        return 0.0

    @cached_property
    def _own_term_names(self) -> list[str]:
        return [name for name, weight in self.weights if weight and name not in BUILT_IN_TERMS]
