"""The parts of an instance. Times are seconds and coordinates metres."""

from __future__ import annotations

from datetime import datetime, time
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from yts_deap._base.errors import InputError, Problem, shorten
from yts_deap._base.limits import MAX_MAGNITUDE, MAX_MATRIX_LOCATIONS, MIN_SPEED, NO_ROAD
from yts_deap._base.naming import public
from yts_deap._model.fields import Count, Model, NonNegative, Number, Place, Text
from yts_deap._model.terms import get_term


def parse_time_origin(text: str) -> time | datetime:
    return time.fromisoformat(text) if text[2:3] == ":" else datetime.fromisoformat(text)


def _as_time_origin(value: object) -> str:
    try:
        origin = parse_time_origin(str(value))
    except ValueError:
        origin = None
    if origin is None or not isinstance(value, str | time | datetime):
        raise ValueError(f'expected "06:00:00" or "2024-05-04T06:00:00", not {shorten(value)}')
    if isinstance(origin, time) and origin.tzinfo:
        raise ValueError("only a date with a time can have a time zone")
    return origin.isoformat()


TimeOrigin = Annotated[str, BeforeValidator(_as_time_origin)]


@public
class Request(Model):
    """One container to move: to its `destination`, or to a slot if it is a discharge without one.

    With a destination, `type` may be left out, and is then "move". A `due` of None is never late.
    `slots` are the ids that a discharge may take; None is all. The two handovers are seconds, in
    place of the cranes' own. `leaves` is when it will leave the yard, as a time or a rank.
    """

    id: Text
    type: Literal["load", "discharge", "move"] = "move"
    origin: Place
    destination: Place | None = None
    earliest: Number = 0.0
    due: Number | None = None
    handling: NonNegative = 0.0
    weight: NonNegative = 1.0
    slots: tuple[Text, ...] | None = None
    origin_handover: NonNegative | None = None
    destination_handover: NonNegative | None = None
    leaves: Number | None = None

    @property
    def needs_slot(self) -> bool:
        """Whether the solver chooses where it goes."""
        return self.destination is None

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        if self.destination is not None:
            if self.slots is not None:
                cause = "only a discharge without a destination has allowed slots"
                raise InputError([Problem(("slots",), cause)])
        elif "type" not in self.model_fields_set:
            cause = "is missing; only a request with a destination may leave it out"
            raise InputError([Problem(("type",), cause)])
        elif self.type != "discharge":
            raise InputError([Problem(("destination",), f"a {self.type} needs a destination")])
        elif self.slots == ():
            raise InputError([Problem(("slots",), "allows no slot; leave it out to allow all")])
        return self


@public
class Slot(Model):
    """A stack with room for `capacity` more containers, none set down before `available`.

    `contents` are the `leaves` of those that are there already, from the bottom up.
    """

    id: Text
    location: Place
    capacity: Count = 1
    available: Number | None = None
    contents: tuple[Number, ...] = ()


@public
class Truck(Model):
    """A truck, whose shift ends at `until`. Without a `start`, it begins at its first origin."""

    id: Text
    start: Place | None = None
    end: Place | None = None
    available: Number = 0.0
    until: Number | None = None


@public
class Crane(Model):
    """The `capacity` machines that make every handover at some named `places`.

    A handover holds the truck for `handover` seconds, and a machine for `recovery` more. The
    handovers of the requests in `sequence` begin in that order.
    """

    id: Text
    places: Annotated[tuple[Text, ...], Field(min_length=1)]
    handover: NonNegative = 0.0
    recovery: NonNegative = 0.0
    capacity: Annotated[Count, Field(ge=1)] = 1
    available: Number | None = None
    sequence: tuple[Text, ...] = ()


def handover_seconds(own: float | None, crane: Crane | None) -> float:
    """Return how long a handover holds the truck: the request's own time, or else the crane's."""
    return own if own is not None else crane.handover if crane else 0.0


@public
class Weights(Model):
    """What one unit of each term costs. Any term registered with `term` may be named too."""

    model_config = ConfigDict(extra="allow")
    if not TYPE_CHECKING:
        __pydantic_extra__: dict[str, NonNegative]

    delay: NonNegative = 0.6
    travel: NonNegative = 0.4
    makespan: NonNegative = 0.0
    overtime: NonNegative = 6.0
    rehandles: NonNegative = 60.0

    def to_dict(self) -> dict[str, float]:
        """Return every weight by the name of its term."""
        return dict(self)

    def replace(self, **changes: Any) -> Self:
        """Return a validated copy with some weights changed."""
        return self.from_dict(self.to_dict() | changes)

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for name in self.model_extra or ():
            get_term(name)
        return self

    def __setstate__(self, state: dict[Any, Any]) -> None:
        super().__setstate__(state | {"__pydantic_extra__": state["__pydantic_extra__"] or {}})


@public
class MetricTravel(Model):
    """Travel times from coordinates, at `speed` metres a second."""

    metric: Literal["euclidean", "manhattan"] = "euclidean"
    speed: Annotated[Number, Field(ge=MIN_SPEED)] = 11.11


def _as_matrix(rows: Any) -> NDArray[np.float64]:
    if not isinstance(rows, list | tuple | np.ndarray):
        raise ValueError(f"expected a list of rows, not {shorten(rows)}")
    if len(rows) > MAX_MATRIX_LOCATIONS:
        raise ValueError(f"has {len(rows):,} rows; the limit is {MAX_MATRIX_LOCATIONS:,}")
    for index, row in enumerate(rows):
        if not isinstance(row, list | tuple | np.ndarray) or len(row) != len(rows):
            raise InputError([Problem((index,), f"expected a row of {len(rows)} times")])
        if isinstance(row, np.ndarray) and row.dtype.kind in "iuf" and row.ndim == 1:
            continue
        if not set(map(type, row)) <= {int, float}:
            for column, entry in enumerate(row):
                if isinstance(entry, bool) or not isinstance(entry, int | float | np.number):
                    cause = f"expected a number, not {shorten(entry)}"
                    raise InputError([Problem((index, column), cause)])
    try:
        times = np.array(rows, dtype=np.float64).reshape(len(rows), len(rows))
    except OverflowError:
        raise ValueError(f"holds a time beyond the limit of {MAX_MAGNITUDE:g}") from None
    times[times == np.inf] = NO_ROAD
    wrong = np.argwhere(~((times >= 0) & (times <= MAX_MAGNITUDE)))
    if len(wrong):
        index, column = wrong[0].tolist()
        cause = f"a travel time must be from 0 to {MAX_MAGNITUDE:g}, not {times[index, column]:g}"
        raise InputError([Problem((index, column), cause)])
    times.flags.writeable = False
    return times


@public
class MatrixTravel(Model):
    """Travel times as `times[from][to]`: any non-negative matrix, symmetric or not.

    An infinite time means that there is no road. It is kept as the largest time allowed.
    """

    locations: tuple[Text, ...]
    times: Annotated[np.ndarray, BeforeValidator(_as_matrix)]

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if len(self.times) != len(self.locations):
            cause = f"has {len(self.times)} rows for {len(self.locations)} locations"
            raise InputError([Problem(("times",), cause)])
        return self

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, MatrixTravel)
            and self.locations == other.locations
            and np.array_equal(self.times, other.times)
        )

    def __hash__(self) -> int:
        return hash(self.locations)

    def __setstate__(self, state: dict[Any, Any]) -> None:
        super().__setstate__(state)
        self.times.flags.writeable = False
