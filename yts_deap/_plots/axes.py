"""What the plots share."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.ticker import FixedLocator, FuncFormatter

from yts_deap._base.errors import InputError, shorten, suggest
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Schedule
from yts_deap._model.trips import Trip, trips_by_truck
from yts_deap._plots.figures import COLOURS

BLUE, VERMILION, GREEN, PINK, AMBER, _, BLACK, GREY = COLOURS
GRID = "#EDEFF2"
MARK = "#D4145A"
# An axis is this much wider once its figure has been laid out.
_GROWTH_IN_LAYOUT = 1.18


def ready_axis(ax: Axes | None, size: tuple[float, float] = (9, 4.5)) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=size, layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    return ax


def thousands() -> FuncFormatter:
    return FuncFormatter(lambda value, _: f"{round(value, 6) + 0:,.10g}")


def logarithmic_from(axis: Axis, least: float, most: float) -> None:
    """Make an axis logarithmic above the power of ten under `least`, and still show 0."""
    first = math.floor(math.log10(max(least, 1)))
    set_scale = axis.axes.set_xscale if isinstance(axis, XAxis) else axis.axes.set_yscale
    set_scale("symlog", linthresh=10**first)
    powers = range(first, math.floor(math.log10(max(most, 1))) + 2)
    axis.set_major_locator(FixedLocator([0, *(10**power for power in powers)]))
    axis.set_major_formatter(thousands())
    axis.set_label_text(f"{axis.get_label_text()}, logarithmic")
    axis.axes.autoscale_view()


def legend_above(ax: Axes, handles: Sequence[Artist], columns: int = 8) -> None:
    """Put a legend over an axis, in as many of `columns` as its width has room for."""
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1}
    style: dict[str, Any] = {"fontsize": 9, "columnspacing": 1.2, "handlelength": 1.6}
    for count in range(min(columns, len(handles)), 0, -1):
        even = math.ceil(len(handles) / math.ceil(len(handles) / count))
        legend = ax.legend(handles=handles, ncols=even, frameon=False, **place, **style)
        if legend.get_window_extent().width <= _GROWTH_IN_LAYOUT * ax.bbox.width:
            break


def chosen_jobs(
    schedule: Schedule, instance: Instance, trucks: Collection[str] | None
) -> dict[str, list[Trip]]:
    jobs = trips_by_truck(schedule, instance)
    return {truck: jobs[truck] for truck in chosen_ids("truck", trucks or jobs, jobs)}


def chosen_trips(
    schedule: Schedule,
    instance: Instance,
    trucks: Collection[str] | None,
    requests: Collection[str],
) -> tuple[Collection[str] | None, list[Trip]]:
    """Return the trucks, with those added that carry the requests, and the requests' trips."""
    if not requests:
        return trucks, []
    jobs = trips_by_truck(schedule, instance)
    carried = {trip.request.id: (truck, trip) for truck in jobs for trip in jobs[truck]}
    carriers, trips = zip(
        *map(carried.__getitem__, chosen_ids("container", requests, carried)), strict=True
    )
    return [*chosen_ids("truck", trucks or (), jobs), *carriers], list(trips)


def chosen_ids(kind: str, wanted: Collection[str], known: Collection[str]) -> list[str]:
    names = [wanted] if isinstance(wanted, str) else list(dict.fromkeys(map(str, wanted)))
    for name in names:
        if name not in known:
            raise InputError(f"the schedule has no {kind} {shorten(name)}{suggest(name, known)}")
    return names
