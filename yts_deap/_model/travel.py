"""How long the drive between two places takes: by their coordinates, or by a matrix."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, model_validator

from yts_deap._base.errors import InputError, Problem, shorten
from yts_deap._base.limits import MAX_MAGNITUDE, MAX_MATRIX_LOCATIONS, MIN_SPEED, NO_ROAD
from yts_deap._base.naming import public
from yts_deap._kernels.layout import MANHATTAN, Floats, Records
from yts_deap._model.fields import Model, Number, Text


@public
class MetricTravel(Model):
    """Travel times that follow from coordinates.

    Attributes:
        metric: "euclidean", the default, for straight lines, or "manhattan" along the axes.
        speed: In metres a second; 11.11 by default, which is 40 km/h.

    Raises:
        InputError: If the metric is unknown, or the speed is not positive.
    """

    metric: Literal["euclidean", "manhattan"] = "euclidean"
    speed: Annotated[Number, Field(ge=MIN_SPEED)] = 11.11


def driving_times(points: Records, sources: Any, targets: Any, metric: int, speed: float) -> Floats:
    """Return what the kernels' `driving_time` does, for arrays of places, which are broadcast."""
    across, along = (points[axis][sources] - points[axis][targets] for axis in "xy")
    metres = abs(across) + abs(along) if metric == MANHATTAN else np.sqrt(across**2 + along**2)
    return np.asarray(metres / speed)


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
    """Travel times from a matrix, which may be asymmetric and may break the triangle inequality.

    Attributes:
        locations: The names of all places, in the order of the rows and columns.
        times: Seconds, as `times[from][to]`. An infinite time means that there is no road, and is
            kept as the largest time allowed.

    Raises:
        InputError: If the matrix lacks a row or a column for a location, or has a negative time.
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
