"""Where to draw each place."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from yts_deap._model.instance import Instance
from yts_deap._model.parts import MatrixTravel

Point = tuple[float, float]


@lru_cache(maxsize=1)
def named_positions(instance: Instance) -> tuple[Mapping[str, Point], bool]:
    """Return the point of each named place, and whether the points are true coordinates."""
    travel = instance.travel
    if not isinstance(travel, MatrixTravel):
        return instance.locations, True
    used = {
        place for request in instance.requests for place in (request.origin, request.destination)
    }
    used |= {slot.location for slot in instance.slots}
    used |= {place for truck in instance.trucks for place in (truck.start, truck.end)}
    used |= {place for crane in instance.cranes for place in crane.places}
    if used - {None} <= instance.locations.keys():
        return instance.locations, True
    return dict(zip(travel.locations, _embed(travel), strict=True)), False


def _embed(travel: MatrixTravel) -> list[Point]:
    """Place the locations so that distances resemble travel times: classical scaling."""
    from scipy.linalg import eigh

    count = len(travel.times)
    squares = ((travel.times + travel.times.T) / 2) ** 2
    np.fill_diagonal(squares, 0)
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = eigh(-centred / 2, subset_by_index=(max(count - 2, 0), count - 1))
    points = np.zeros((count, 2))
    points[:, : len(values)] = (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1]
    return [(x, y) for x, y in points.tolist()]
