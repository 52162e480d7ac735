"""The Gantt chart."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Schedule
from yts_deap._model.trips import Trip
from yts_deap._plots.axes import (
    BLACK,
    BLUE,
    GREEN,
    GRID,
    VERMILION,
    chosen_jobs,
    legend_above,
    ready_axis,
)
from yts_deap._plots.figures import new_figure, plain_label
from yts_deap._plots.time_axis import label_time_axis
from yts_deap._tables.cells.timeline import Timeline

# The colour and the height of each kind of bar.
_BARS = {
    "waiting": ("#D5DAE1", 0.12),
    "empty": ("#8A94A3", 0.3),
    "load": (BLUE, 0.56),
    "discharge": (GREEN, 0.56),
}
_LEGEND = {"empty": "driving empty", "load": "loaded: load", "discharge": "loaded: discharge"}
_WIDTH = 11
_JOBS_PER_STRIP = 130
_MOST_ROWS = 60
_LABEL_POINTS = 8
_SHARE_LABELLED = 0.75


def plot_gantt(
    schedule: Schedule,
    instance: Instance,
    ax: Axes | None = None,
    *,
    trucks: Collection[str] | None = None,
    window: tuple[float, float] | None = None,
) -> Axes:
    """Draw each truck's empty, waiting and loaded time, and mark the late requests.

    `trucks` picks some trucks by id, and `window` a span of time in seconds.
    """
    jobs = chosen_jobs(schedule, instance, trucks)
    ax = ready_axis(ax, (_WIDTH, _height(len(jobs)) + 1))
    low, high = window or _span(schedule, jobs)
    ax.set(xlim=(low, high), ylim=(len(jobs) - 0.4, -0.6), ylabel="Truck")
    bars: dict[str, list[list[tuple[float, float]]]] = {kind: [] for kind in _BARS}
    end_travel = {route.truck: route.end_travel for route in schedule.routes}
    for row, (truck, served) in enumerate(jobs.items()):
        for kind, begin, end in _phases(served, end_travel[truck]):
            if end > max(begin, low) and begin < high:
                top, bottom = row - _BARS[kind][1] / 2, row + _BARS[kind][1] / 2
                bars[kind].append([(begin, top), (end, top), (end, bottom), (begin, bottom)])

    shown = [
        (row, job)
        for row, served in enumerate(jobs.values())
        for job in served
        if low <= job.stop.completion <= high
    ]
    points_a_second = ax.bbox.width / ax.figure.dpi * 72 / (high - low)
    for kind, boxes in bars.items():
        style: dict[str, Any] = {"facecolors": _BARS[kind][0], "edgecolors": "white", "label": kind}
        # An edge parts neighbours, but would rub out a thin bar.
        edges = [0.4 * ((box[1][0] - box[0][0]) * points_a_second > 2) for box in boxes]
        ax.add_collection(PolyCollection(boxes, linewidths=edges or 0, **style), autolim=False)
    row_points = ax.bbox.height / ax.figure.dpi * 72 / len(jobs)
    late = _mark_late(ax, shown, size=min(max(row_points / 4, 3), 6))
    if row_points >= 2 * _LABEL_POINTS:
        _label_requests(ax, shown, points_a_second, low, row_points)

    every = math.ceil(len(jobs) / max(row_points * len(jobs) / 9, 1))
    ax.set_yticks(range(0, len(jobs), every), [plain_label(truck, 16) for truck in jobs][::every])
    ax.tick_params(axis="y", length=0, labelsize=8 if row_points < 16 else 10)
    ax.grid(axis="x", color=GRID)
    label_time_axis(ax, Timeline(instance.time_origin))
    keys = [Patch(color=colour, label=_LEGEND.get(k, k)) for k, (colour, _) in _BARS.items()]
    legend_above(ax, [*keys, late])
    return ax


def gantt_figure(
    schedule: Schedule, instance: Instance, trucks: Collection[str] | None = None
) -> Figure:
    """Draw the chart, cut into strips of time if one would be too crowded."""
    jobs = chosen_jobs(schedule, instance, trucks)
    needed = math.ceil(max(map(len, jobs.values())) / _JOBS_PER_STRIP)
    strips = max(min(needed, 8, _MOST_ROWS // len(jobs)), 1)
    height = _height(len(jobs)) if strips == 1 else 0.3 * len(jobs)
    figure = new_figure(_WIDTH, strips * (height + 0.4) + 0.7)
    low, high = _span(schedule, jobs)
    length = (high - low) / strips
    for strip, ax in enumerate(figure.subplots(strips, squeeze=False)[:, 0]):
        window = (low + strip * length, low + (strip + 1) * length)
        plot_gantt(schedule, instance, ax, trucks=trucks, window=window)
        if strip:
            ax.get_legend().remove()
        if strip < strips - 1:
            ax.set_xlabel("")
    return figure


def _height(trucks: int) -> float:
    return min(0.6 * trucks, max(3.6, 0.26 * trucks), 14) + 0.3


def _span(schedule: Schedule, jobs: Mapping[str, Sequence[Trip]]) -> tuple[float, float]:
    """Return the time from the first move to the last, less any long wait before it."""
    working = [route for route in schedule.routes if jobs.get(route.truck)]
    low = min((r.stops[0].start - r.stops[0].empty_travel for r in working), default=0.0)
    high = max((r.stops[-1].completion + r.end_travel for r in working), default=0.0)
    margin = 0.01 * (high - low) or 1
    return (0 if 0 <= low < (high - low) / 4 else low - margin), high + margin


def _phases(jobs: Sequence[Trip], end_travel: float) -> Iterator[tuple[str, float, float]]:
    for job in jobs:
        stop = job.stop
        arrival = job.departure + stop.empty_travel
        delivery = stop.start + job.request.handling + stop.loaded_travel
        yield "empty", job.departure, arrival
        yield "waiting", arrival, stop.start
        yield "discharge" if job.request.type == "discharge" else "load", stop.start, delivery
        yield "waiting", delivery, stop.completion
    if jobs:
        yield "empty", jobs[-1].stop.completion, jobs[-1].stop.completion + end_travel


def _mark_late(ax: Axes, shown: Sequence[tuple[int, Trip]], size: float) -> Line2D:
    late = [(job.stop.completion, row - 0.39) for row, job in shown if job.stop.is_late]
    times, rows = [time for time, _ in late], [row for _, row in late]
    ax.plot(times, rows, "v", color=VERMILION, markersize=size, markeredgewidth=0, label="late")
    return Line2D([], [], color=VERMILION, marker="v", linestyle="", label="finished late")


def _label_requests(
    ax: Axes,
    shown: Sequence[tuple[int, Trip]],
    points_a_second: float,
    low: float,
    row_points: float,
) -> None:
    """Write each id in its bar, or else under it, unless too few fit to be of use."""
    labels: list[tuple[float, float, str, str]] = []
    free_from: dict[int, float] = {}
    for row, job in shown:
        begin = max(job.stop.start, low)
        end = job.stop.start + job.request.handling + job.stop.loaded_travel
        text, middle = plain_label(job.request.id, 16), (begin + end) / 2
        length = 0.68 * _LABEL_POINTS * len(text) / points_a_second
        if length <= end - begin:
            labels.append((middle, row, text, "white"))
        elif row_points > 4 * _LABEL_POINTS and middle - length / 2 >= free_from.get(
            row, -math.inf
        ):
            labels.append((middle, row + 0.4, text, BLACK))
            free_from[row] = middle + length / 2
    if len(labels) >= _SHARE_LABELLED * len(shown):
        style: dict[str, Any] = {"fontsize": _LABEL_POINTS, "ha": "center", "va": "center_baseline"}
        for x, y, text, colour in labels:
            ax.text(x, y, text, color=colour, in_layout=False, **style)
