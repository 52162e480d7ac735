"""The parts of an instance. Times are seconds and coordinates metres."""

from __future__ import annotations

from datetime import datetime, time
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, model_validator

from yts_deap._base.errors import InputError, Problem, shorten
from yts_deap._base.limits import MAX_MAGNITUDE, MAX_MATRIX_LOCATIONS, MIN_SPEED
from yts_deap._base.naming import public
from yts_deap._model.fields import Count, Model, NonNegative, Number, Place, Text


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
    """One container to move: a load has a `destination`, a discharge goes to a slot.

    A `due` of None is never late. `slots` are the ids that a discharge may take; None is all.
    """

    id: Text
    type: Literal["load", "discharge"]
    origin: Place
    destination: Place | None = None
    earliest: Number = 0.0
    due: Number | None = None
    handling: NonNegative = 0.0
    weight: NonNegative = 1.0
    slots: tuple[Text, ...] | None = None

    @model_validator(mode="after")
    def _check_type(self) -> Self:
        if self.type == "load":
            if self.destination is None:
                raise InputError([Problem(("destination",), "a load needs a destination")])
            if self.slots is not None:
                raise InputError([Problem(("slots",), "only a discharge has allowed slots")])
        elif self.destination is not None:
            cause = "a discharge has no destination; to fix it, allow the request one slot"
            raise InputError([Problem(("destination",), cause)])
        elif self.slots == ():
            raise InputError([Problem(("slots",), "allows no slot; leave it out to allow all")])
        return self


@public
class Slot(Model):
    """A place for `capacity` containers, none of which is set down before `available`."""

    id: Text
    location: Place
    capacity: Count = 1
    available: Number | None = None


@public
class Truck(Model):
    """A truck. Without a `start`, it begins at the origin of its first request."""

    id: Text
    start: Place | None = None
    end: Place | None = None
    available: Number = 0.0


@public
class Weights(Model):
    """What a second of delay and a second of travel cost."""

    delay: NonNegative = 0.6
    travel: NonNegative = 0.4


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
    wrong = np.argwhere(~((times >= 0) & (times <= MAX_MAGNITUDE)))
    if len(wrong):
        index, column = wrong[0].tolist()
        cause = f"a travel time must be from 0 to {MAX_MAGNITUDE:g}, not {times[index, column]:g}"
        raise InputError([Problem((index, column), cause)])
    times.flags.writeable = False
    return times


@public
class MatrixTravel(Model):
    """Travel times as `times[from][to]`: any non-negative matrix, symmetric or not."""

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
