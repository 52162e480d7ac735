"""Lay an instance out as the one array that kernels take."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yts_deap._kernels import layout
from yts_deap._kernels.layout import NONE
from yts_deap._model.classes import allowed_slots
from yts_deap._model.description import Description
from yts_deap._model.fields import Place
from yts_deap._model.terminal_packing import sequence_steps, terminal_sections
from yts_deap._model.travel import MatrixTravel, driving_times

# Looking a time up beats computing it while the table fits in a cache; this one takes 8 MB.
_MOST_PLACES_TABULATED = 1024


class _Places:
    """Numbers places: as the matrix does, or else one number for each distinct point."""

    def __init__(self, instance: Description) -> None:
        travel = instance.travel
        is_matrix = isinstance(travel, MatrixTravel)
        self._points = {} if is_matrix else instance.locations
        names = travel.locations if isinstance(travel, MatrixTravel) else ()
        self.numbers: dict[Place, int] = {name: number for number, name in enumerate(names)}

    def number(self, place: Place | None) -> int:
        if place is None:
            return NONE
        key = self._points.get(place, place) if isinstance(place, str) else place
        return self.numbers.setdefault(key, len(self.numbers))

    def points(self) -> NDArray[Any]:
        points = [(0.0, 0.0) if isinstance(place, str) else place for place in self.numbers]
        return np.array(points, dtype=layout.POINT)


def pack(instance: Description) -> NDArray[np.uint8]:
    places = _Places(instance)
    requests, allowed = _requests(instance, places)
    slots = np.array(
        [
            (
                places.number(slot.location),
                min(slot.capacity, len(requests)),
                -math.inf if slot.available is None else slot.available,
                NONE,
            )
            for slot in instance.slots
        ],
        dtype=layout.SLOT,
    )
    trucks = np.array(
        [(places.number(t.start), places.number(t.end), t.available) for t in instance.trucks],
        dtype=layout.TRUCK,
    )
    points = places.points()
    travel = instance.travel
    if isinstance(travel, MatrixTravel):
        metric, speed, times = layout.MATRIX, 1.0, travel.times.ravel()
    else:
        metric = layout.MANHATTAN if travel.metric == "manhattan" else layout.EUCLIDEAN
        tabulated = np.arange(len(points) if len(points) <= _MOST_PLACES_TABULATED else 0)
        speed = travel.speed
        times = driving_times(points, tabulated[:, None], tabulated, metric, speed).ravel()
    zones, zone_slots = _zones(slots, points, by_place=metric == layout.MATRIX)
    steps = sequence_steps(instance)
    by_earliest, by_due = (np.lexsort((steps, requests[key])) for key in ("earliest", "due"))
    discharges = np.flatnonzero(requests["destination"] == NONE)

    indices = np.concatenate([by_earliest, by_due, discharges, zone_slots, allowed])
    sections = [requests, slots, trucks, points, zones, times, indices.astype(np.int64)]
    ends = layout.HEADER.itemsize + np.cumsum([section.nbytes for section in sections])
    weights = instance.weights
    header = np.array(
        [
            (
                *ends,
                len(discharges),
                metric,
                speed,
                weights.delay,
                weights.travel,
                instance.is_coupled,
            )
        ],
        layout.HEADER,
    )
    if instance.is_coupled:
        sections += terminal_sections(instance, requests, trucks)
    packed = np.concatenate([section.view(np.uint8) for section in (header, *sections)])
    packed.flags.writeable = False
    return packed


def _requests(instance: Description, places: _Places) -> tuple[NDArray[Any], NDArray[np.int64]]:
    lists, list_of = allowed_slots(instance)
    ends, records = np.cumsum([0, *map(len, lists)]).tolist(), []
    for request, own in zip(instance.requests, list_of, strict=True):
        records.append(
            (
                places.number(request.origin),
                places.number(request.destination),
                request.earliest,
                math.inf if request.due is None else request.due,
                request.handling,
                request.weight,
                *((0, 0) if own == NONE else ends[own : own + 2]),
            )
        )
    return np.array(records, dtype=layout.REQUEST), np.concatenate(
        [np.empty(0, dtype=np.int64), *lists]
    )


def _zones(
    slots: NDArray[Any], points: NDArray[Any], by_place: bool
) -> tuple[NDArray[Any], NDArray[np.int64]]:
    """Cut the slots into about √n compact groups, and note each slot's group in `slots`."""
    size = math.isqrt(len(slots)) + 1
    place = slots["place"]
    x, y = points["x"][place], points["y"][place]
    usable = np.flatnonzero(slots["capacity"])
    if by_place:
        order = usable[np.argsort(place[usable], kind="stable")]
        strips = np.split(order, np.flatnonzero(np.diff(place[order])) + 1)
    else:
        order = usable[np.lexsort((y[usable], x[usable]))]
        strips = [
            strip[np.argsort(y[strip], kind="stable")]
            for strip in _chunks(order, size * (math.isqrt(size) + 1))
        ]
    groups = [group for strip in strips for group in _chunks(strip, size)]

    zones = np.empty(len(groups), dtype=layout.ZONE)
    first = 0
    for zone, group in enumerate(groups):
        slots["zone"][group] = zone
        shared = place[group[0]] if np.ptp(place[group]) == 0 else NONE
        box = x[group].min(), x[group].max(), y[group].min(), y[group].max()
        zones[zone] = (first, first + len(group), shared, *box)
        first += len(group)
    return zones, np.concatenate([*groups, np.flatnonzero(slots["capacity"] == 0)])


def _chunks(indices: NDArray[np.int64], size: int) -> list[NDArray[np.int64]]:
    return [indices[first : first + size] for first in range(0, len(indices), size)]
