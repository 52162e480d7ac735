"""The Gantt chart."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from yts_deap._base.errors import InputError
from yts_deap._model.instance import Instance, indices
from yts_deap._model.schedule import Schedule
from yts_deap._model.trips import Trip
from yts_deap._plots.axes import (
    BLACK,
    GREY,
    GRID,
    MARK,
    VERMILION,
    chosen_trips,
    legend_above,
    ready_axis,
)
from yts_deap._plots.figures import new_figure, plain_label
from yts_deap._plots.gantt_rows import BARS, PALE_BLUE, Bar, Row, gantt_rows, time_span
from yts_deap._plots.time_axis import label_time_axis
from yts_deap._tables.cells.timeline import Timeline

Window = tuple[float, float]

_WIDTH = 11
_BARS_PER_STRIP = 390
_MOST_STRIPS, _MOST_ROWS = 8, 60
_LABEL_POINTS = 8
_SHARE_LABELLED = 0.75


def plot_gantt(
    schedule: Schedule,
    instance: Instance,
    ax: Axes | None = None,
    *,
    trucks: Collection[str] | None = None,
    cranes: Collection[str] | None = None,
    window: Window | None = None,
    requests: Collection[str] = (),
) -> Axes:
    """Draw how each truck and crane spends its time, and mark late requests and ends of shifts.

    Args:
        schedule: The plan.
        instance: Its instance.
        ax: The axes to draw on; by default those of a new figure.
        trucks: The ids of the trucks to show; by default all.
        cranes: The ids of the cranes to show; by default those that the trucks visit.
        window: The span of time to show, in seconds.
        requests: The ids of containers to pick out. Their trucks are added to `trucks`, and the
            cranes and the window are by default theirs.

    Returns:
        The axes.

    Raises:
        InputError: If an id is unknown, or the window does not go forward in time.
    """
    rows, window, trips = _chosen(schedule, instance, trucks, cranes, window, requests)
    ax = ready_axis(ax, (_WIDTH, _height(rows) + 1))
    _draw(ax, rows, window, Timeline(instance.time_origin))
    _pick_out(ax, rows, trips, instance)
    _add_legend(ax, rows, instance)
    return ax


def gantt_figure(
    schedule: Schedule,
    instance: Instance,
    trucks: Collection[str] | None = None,
    cranes: Collection[str] | None = None,
    window: Window | None = None,
    requests: Collection[str] = (),
) -> Figure:
    """Draw the chart, cut into strips of time if one would be too crowded."""
    rows, (low, high), trips = _chosen(schedule, instance, trucks, cranes, window, requests)
    most = max(sum(low <= t.stop.completion <= high for t in row.trips) for row in rows)
    bars_per_trip = 6 if instance.cranes else 3
    needed = math.ceil(most * bars_per_trip / _BARS_PER_STRIP)
    strips = max(min(needed, _MOST_STRIPS, int(_MOST_ROWS // _extent(rows))), 1)
    height = _height(rows) if strips == 1 else 0.3 * _extent(rows)
    figure = new_figure(_WIDTH, strips * (height + 0.4) + 0.7)
    length = (high - low) / strips
    for strip, ax in enumerate(figure.subplots(strips, squeeze=False)[:, 0]):
        part = (low + strip * length, low + (strip + 1) * length)
        _draw(ready_axis(ax), rows, part, Timeline(instance.time_origin))
        _pick_out(ax, rows, trips, instance)
        if not strip:
            _add_legend(ax, rows, instance)
        if strip < strips - 1:
            ax.set_xlabel("")
    return figure


def _chosen(
    schedule: Schedule,
    instance: Instance,
    trucks: Collection[str] | None,
    cranes: Collection[str] | None,
    window: Window | None,
    requests: Collection[str],
) -> tuple[list[Row], Window, list[Trip]]:
    """Return the rows, the window, and the trips to pick out."""
    trucks, trips = chosen_trips(schedule, instance, trucks, requests)
    if trips and cranes is None:
        ends = {place for trip in trips for place in (trip.request.origin, trip.destination)}
        cranes = [crane.id for crane in instance.cranes if ends.intersection(crane.places)]
    rows = gantt_rows(schedule, instance, trucks, cranes)
    if trips and not window:
        low = min(trip.stop.start - trip.stop.empty_travel for trip in trips)
        high = max(trip.stop.completion for trip in trips)
        margin = max((high - low) / (1 + len(trips)), 1)
        window = low - margin, high + margin
    return rows, _checked(window) or time_span(rows), trips


def _pick_out(ax: Axes, rows: Sequence[Row], trips: Sequence[Trip], instance: Instance) -> None:
    """Frame each trip's bars, and write its id and its kept columns over its truck's."""
    numbers = indices(instance, "requests") if trips else {}
    for (stop, request, _), row in product(trips, rows):
        if bars := [bar for bar in row.bars if bar.turn // 2 == numbers[request.id]]:
            left, top = bars[0].begin, bars[0].y - 0.33 * bars[0].scale
            size = bars[-1].end - left, 0.66 * bars[0].scale
            ax.add_patch(Rectangle((left, top), *size, fill=False, ec=MARK, lw=1.5))
            if not row.is_crane:
                text = ", ".join([request.id, *map(" ".join, request.attributes.items())])
                style: dict[str, Any] = {"va": "bottom", "color": MARK, "size": _LABEL_POINTS}
                ax.annotate(
                    plain_label(text, 80), (stop.start, top - 0.02), in_layout=False, **style
                )


def _checked(window: Window | None) -> Window | None:
    if window and not -math.inf < window[0] < window[1] < math.inf:
        cause = f"a window goes from one time to a later one, not {window[0]:g} to {window[1]:g}"
        raise InputError(cause)
    return window


def _extent(rows: Sequence[Row]) -> float:
    return rows[-1].y + rows[-1].height / 2 + 0.5


def _height(rows: Sequence[Row]) -> float:
    extent = _extent(rows)
    return min(0.6 * extent, max(3.6, 0.26 * extent), 14) + 0.3


def _draw(ax: Axes, rows: Sequence[Row], window: Window, timeline: Timeline) -> None:
    low, high = window
    trucks = sum(not row.is_crane for row in rows)
    name = "Truck" if trucks == len(rows) else "Cranes and trucks"
    ax.set(xlim=window, ylim=(_extent(rows) - 0.4, -0.6), ylabel=name)
    points_a_second = ax.bbox.width / ax.figure.dpi * 72 / (high - low)
    row_points = ax.bbox.height / ax.figure.dpi * 72 / _extent(rows)
    shown = [[bar for bar in row.bars if bar.end >= low and bar.begin < high] for row in rows]
    _draw_bars(ax, [bar for bars in shown for bar in bars], points_a_second)
    _draw_marks(ax, rows, window, row_points)
    for part, may_go_under in ((shown[:trucks], True), (shown[trucks:], False)):
        named = [bar for bars in part for bar in bars if bar.request]
        _label_requests(ax, named, window, points_a_second, row_points, may_go_under)
    if trucks < len(rows):
        ax.axhline(trucks - 0.25, color=GREY, linewidth=0.6)
    ticks = rows[:: math.ceil(7 / row_points)]
    ax.set_yticks([row.y for row in ticks], [plain_label(row.name, 16) for row in ticks])
    ax.tick_params(
        axis="y", length=0, labelsize=7 if row_points < 9 else 8 if row_points < 16 else 10
    )
    ax.grid(axis="x", color=GRID)
    label_time_axis(ax, timeline)


def _draw_bars(ax: Axes, bars: Sequence[Bar], points_a_second: float) -> None:
    by_kind = defaultdict(list)
    for bar in bars:
        if bar.end > bar.begin:
            by_kind[bar.kind].append(bar[1:5])
    for kind, (colour, height, _) in BARS.items():
        begin, end, y, scale = np.array(by_kind[kind]).reshape(-1, 4).T
        top, bottom = y - scale * height / 2, y + scale * height / 2
        boxes = np.array([(begin, top), (end, top), (end, bottom), (begin, bottom)])
        # An edge parts neighbours, but would rub out a thin bar, as would snapping to pixels.
        edges = (0.4 * ((end - begin) * points_a_second > 2)).tolist()
        style: dict[str, Any] = {"facecolors": colour, "edgecolors": "white", "snap": False}
        corners: Any = boxes.transpose(2, 0, 1)
        collection = PolyCollection(corners, linewidths=edges or 0, label=kind, **style)
        ax.add_collection(collection, autolim=False)


def _draw_marks(ax: Axes, rows: Sequence[Row], window: Window, row_points: float) -> None:
    def mark(points: Sequence[tuple[float, float]], marker: str, **style: Any) -> None:
        shown = [point for point in points if window[0] <= point[0] <= window[1]]
        ax.plot([x for x, _ in shown], [y for _, y in shown], marker, **style)

    late = [(t.stop.completion, row.y - 0.39) for row in rows for t in row.trips if t.stop.is_late]
    mark(late, "v", color=VERMILION, ms=min(max(row_points / 4, 3), 6), mew=0, label="late")
    ends = [(row.until, row.y) for row in rows if row.until is not None]
    mark(ends, "|", color=VERMILION, ms=row_points, mew=2, label="end of shift")


def _add_legend(ax: Axes, rows: Sequence[Row], instance: Instance) -> None:
    kinds = {bar.kind for row in rows for bar in row.bars}
    keys: list[Artist] = [
        Patch(color=colour, label=name) for kind, (colour, _, name) in BARS.items() if kind in kinds
    ]
    style: dict[str, Any] = {"color": VERMILION, "linestyle": ""}
    if any(request.due is not None for request in instance.requests):
        keys.append(Line2D([], [], marker="v", label="finished late", **style))
    if any(row.until is not None for row in rows):
        keys.append(Line2D([], [], marker="|", ms=10, mew=2, label="end of shift", **style))
    legend_above(ax, keys, columns=len(keys))


def _label_requests(
    ax: Axes,
    bars: Sequence[Bar],
    window: Window,
    points_a_second: float,
    row_points: float,
    may_go_under: bool,
) -> None:
    """Write each id in its bar, or else under it, unless too few fit to be of use."""
    labels: list[tuple[float, float, str, str]] = []
    free_from: dict[float, float] = {}
    for bar in bars if row_points >= 2 * _LABEL_POINTS else ():
        begin, end = max(bar.begin, window[0]), min(bar.end, window[1])
        text, middle = plain_label(bar.request, 16), (begin + end) / 2
        length = 0.68 * _LABEL_POINTS * len(text) / points_a_second
        if length <= end - begin and bar.scale * row_points >= 2 * _LABEL_POINTS:
            labels.append(
                (middle, bar.y, text, BLACK if BARS[bar.kind][0] == PALE_BLUE else "white")
            )
        elif (
            may_go_under
            and row_points > 4 * _LABEL_POINTS
            and middle - length / 2 >= free_from.get(bar.y, -math.inf)
        ):
            labels.append((middle, bar.y + 0.4, text, BLACK))
            free_from[bar.y] = middle + length / 2
    if len(labels) >= _SHARE_LABELLED * len(bars):
        style: dict[str, Any] = {"fontsize": _LABEL_POINTS, "ha": "center", "va": "center_baseline"}
        for x, y, text, colour in labels:
            ax.text(x, y, text, color=colour, in_layout=False, **style)
