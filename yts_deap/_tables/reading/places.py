"""Read places: names, and coordinates in a unit of length or in degrees."""

from __future__ import annotations

import math
import re

from yts_deap._base.errors import shorten
from yts_deap._tables.cells.cell import AmbiguityError, Cell
from yts_deap._tables.cells.labels import DEGREES, METRES
from yts_deap._tables.cells.names import Names, read_name
from yts_deap._tables.cells.numbers import Numbers, split_point

# WGS 84
_EQUATOR_RADIUS = 6_378_137.0
_ECCENTRICITY_SQUARED = 0.00669437999014
Point = tuple[float, float]
_DASHES = ("-", "–", "—")
_BOTH_ANGLES = re.compile(r"lat\w*\W+l[on]\w*|l[on]\w*\W+lat\w*")
UNKNOWN_PLACE = (
    "; give coordinates as (x, y), or a table of places with --locations, --sheet, --times or "
    "--distances"
)


class _Projection:
    """Metres east and north of the first point that is given, on a plane that touches it."""

    def __init__(self) -> None:
        self._centre: tuple[float, float] | None = None

    def __call__(self, longitude: float, latitude: float) -> tuple[float, float]:
        if not (abs(latitude) <= 90 and abs(longitude) <= 360):
            raise ValueError(
                f"latitude {latitude:.10g} and longitude {longitude:.10g} are not on the globe"
            )
        self._centre = self._centre or (longitude, latitude)
        east = (longitude - self._centre[0] + 180) % 360 - 180
        north = latitude - self._centre[1]
        middle = math.radians(self._centre[1] + north / 2)
        flattening = 1 - _ECCENTRICITY_SQUARED * math.sin(middle) ** 2
        across = _EQUATOR_RADIUS / math.sqrt(flattening)
        along = across * (1 - _ECCENTRICITY_SQUARED) / flattening
        x, y = math.radians(east) * across * math.cos(middle), math.radians(north) * along
        return round(x, 3), round(y, 3)


class _Angle(float):
    """A coordinate in degrees."""


class Places:
    """The places of one instance. `locations` gains those that rows name and locate at once."""

    def __init__(self, length_unit: str) -> None:
        self._length_unit = length_unit
        self._project = _Projection()
        self._is_in_degrees: bool | None = None
        self.locations: dict[str, Point] = {}
        self.names = Names("place", (), UNKNOWN_PLACE)

    def read_coordinate(self, cell: Cell, numbers: Numbers, unit: str) -> float:
        unit = unit or self._length_unit
        if unit in DEGREES:
            return _Angle(numbers.read(cell.rstrip("° ") if isinstance(cell, str) else cell))
        return numbers.measure(cell, unit, METRES)

    def read(self, cell: Cell, numbers: Numbers, unit: str) -> str | Point | None:
        """Read a name, or a pair. In degrees the latitude comes first, unless `unit` differs."""
        text = read_name(cell)
        if name := self.names.find(text):
            return name
        if pair := split_point(text):
            own_unit = "degrees" if _BOTH_ANGLES.fullmatch(unit) else "" if "x" in unit else unit
            x, y = (self.read_coordinate(part, numbers, own_unit) for part in pair)
            is_swapped = isinstance(x, _Angle) and not unit.startswith(("lo", "ln", "x"))
            return self._point(y, x) if is_swapped else self._point(x, y)
        return None if text in _DASHES else text

    def join(
        self, field: str, place: str | Point | None, x: float | None, y: float | None
    ) -> str | Point | None:
        """Make one place of a name and of coordinates in two columns, either of which may lack."""
        if x is None and y is None:
            return place
        if x is None or y is None:
            raise ValueError("has only one of x and y")
        point = self._point(x, y)
        known = self.locations.setdefault(place, point) if isinstance(place, str) else place
        if known not in (None, point):
            raise ValueError(
                f"{shorten(place)} is at {known}, but x and y say {point}; to use only x and y, "
                f"pass --column {field}="
            )
        return place or point

    def require(self, place: str | Point | None) -> str | Point | None:
        is_settled = not isinstance(place, str) or place in self.locations
        return place if is_settled else self.names.require(str(place))

    def _point(self, x: float, y: float) -> Point:
        is_in_degrees = isinstance(x, _Angle)
        if self._is_in_degrees is None:
            self._is_in_degrees = is_in_degrees
        if not self._is_in_degrees == is_in_degrees == isinstance(y, _Angle):
            cause = "some coordinates are in degrees, and others are lengths"
            raise AmbiguityError(cause, "--length-unit degrees, if all are degrees")
        return self._project(x, y) if is_in_degrees else (x, y)
