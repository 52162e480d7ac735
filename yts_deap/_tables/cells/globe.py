"""Project latitude and longitude to metres."""

from __future__ import annotations

import math

# WGS 84
_EQUATOR_RADIUS = 6_378_137.0
_ECCENTRICITY_SQUARED = 0.00669437999014


class Projection:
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
