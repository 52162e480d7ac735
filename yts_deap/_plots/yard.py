"""The map of the yard."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from yts_deap._base.limits import NO_ROAD
from yts_deap._model.fields import Place
from yts_deap._model.instance import Instance
from yts_deap._model.parts import Truck
from yts_deap._model.schedule import Schedule
from yts_deap._model.travel import MatrixTravel
from yts_deap._model.trips import Trip
from yts_deap._plots.axes import (
    AMBER,
    BLACK,
    BLUE,
    GREY,
    MARK,
    chosen_jobs,
    chosen_trips,
    legend_above,
    ready_axis,
)
from yts_deap._plots.figures import COLOURS, new_figure, plain_label

Point = tuple[float, float]
_Locate = Callable[[Place], Point]
_TRUCK_COLOURS = COLOURS[:6]
_CRANE_COLOUR = "#F6DFA9"
_MOST_LABELLED = 30
_MOST_NAMES = 40
_MOST_ARROWS = 120
_MOST_PANELS = 24


def plot_yard(
    schedule: Schedule,
    instance: Instance,
    ax: Axes | None = None,
    *,
    trucks: Collection[str] | None = None,
    requests: Collection[str] = (),
) -> Axes:
    """Draw a map of the routes, and of the slots that they fill.

    If a matrix of times has places without coordinates, all are placed by their travel times.

    Args:
        schedule: The schedule to draw.
        instance: The instance that it is a plan of.
        ax: The axis to draw on; by default that of a new pyplot figure.
        trucks: The ids of the trucks to draw; by default all.
        requests: The ids of containers whose trips to pick out. Their trucks are added to `trucks`.

    Returns:
        The axis.

    Raises:
        InputError: If an id is unknown.
    """
    trucks, picked = chosen_trips(schedule, instance, trucks, requests)
    jobs = chosen_jobs(schedule, instance, trucks)
    ax = ready_axis(ax, (8, 7.5))
    named, is_to_scale = named_positions(instance)

    def locate(place: Place) -> Point:
        return named[place] if isinstance(place, str) else place

    served = [job for route in jobs.values() for job in route]
    is_coloured = len(jobs) <= len(_TRUCK_COLOURS)
    keys: list[Artist] = []
    fleet = [truck for truck in instance.trucks if truck.id in jobs]
    if not is_coloured:
        _draw_routes(ax, fleet, jobs, locate, BLUE)
    for truck, colour in zip(fleet if is_coloured else (), _TRUCK_COLOURS, strict=False):
        _draw_routes(ax, [truck], jobs, locate, colour)
        if len(jobs) > 1:
            keys.append(Line2D([], [], color=colour, label=f"truck {plain_label(truck.id, 12)}"))
    keys.append(Line2D([], [], color=BLACK if keys else BLUE, label="loaded"))
    keys.append(Line2D([], [], color=GREY, linestyle="--", label="empty"))
    keys += _draw_places(ax, instance, jobs, locate)
    keys += _draw_cranes(ax, instance, locate)
    _label(ax, served, instance, locate)
    for _, request, destination in picked:
        begin, end = locate(request.origin), locate(destination)
        ax.annotate("", end, begin, arrowprops={"arrowstyle": "-|>", "color": MARK, "lw": 2.5})
        middle = (begin[0] + end[0]) / 2, (begin[1] + end[1]) / 2
        _write(ax, request.id, middle, (5, 5), color=MARK, weight="bold")

    if instance.cranes:
        # An equal aspect may eat the margins, so the room for the cranes' names counts as data.
        ax.update_datalim(ax.dataLim.expanded(1.08, 1.24).get_points())
        ax.margins(0.02)
    ax.autoscale_view()
    ax.set_aspect("equal", adjustable="datalim")
    if is_to_scale:
        ax.set(xlabel="x [m]", ylabel="y [m]")
    else:
        ax.set(xticks=[], yticks=[], xlabel="Placed by travel time; not to scale")
    legend_above(ax, keys)
    return ax


def yard_figure(
    schedule: Schedule,
    instance: Instance,
    trucks: Collection[str] | None = None,
    requests: Collection[str] = (),
) -> Figure:
    """Draw one map or, where the routes would hide each other, one for each truck."""
    jobs = chosen_jobs(schedule, instance, trucks)
    working = [truck for truck, route in jobs.items() if route]
    # Trucks that share cranes drive the same few roads, so their maps would all look alike.
    is_crowded = sum(map(len, jobs.values())) > _MOST_LABELLED and not instance.cranes
    if requests or not is_crowded or not 1 < len(working) <= _MOST_PANELS:
        figure = new_figure(*_map_size(instance))
        plot_yard(schedule, instance, figure.add_subplot(), trucks=trucks, requests=requests)
        return figure

    columns = 2 if len(working) in (2, 4) else 3 if len(working) <= 9 else 4
    rows = math.ceil(len(working) / columns)
    figure = new_figure(11, rows * 10.4 / columns + 0.6)
    keys: dict[object, Any] = {}
    for index, truck in enumerate(working):
        ax = plot_yard(
            schedule, instance, figure.add_subplot(rows, columns, index + 1), trucks=[truck]
        )
        ax.set_title(f"Truck {plain_label(truck, 16)}: {len(jobs[truck])} requests", fontsize=10)
        ax.tick_params(labelsize=8)
        ax.set(xlabel=ax.get_xlabel() if index + columns >= len(working) else "")
        ax.set(ylabel="" if index % columns else ax.get_ylabel())
        if legend := ax.get_legend():
            keys |= {key.get_label(): key for key in legend.legend_handles if key}
            legend.remove()
    figure.legend(handles=list(keys.values()), loc="outside upper center", ncols=6, frameon=False)
    return figure


def _map_size(instance: Instance) -> tuple[float, float]:
    """Return inches. A terminal with cranes is mostly long, so its map takes its shape."""
    points = list(named_positions(instance)[0].values())
    width, height = np.ptp(points, axis=0) if instance.cranes else (0, 0)
    return (11, min(10 * (height / width) + 2, 7.5)) if width else (9, 7.5)


def _draw_routes(
    ax: Axes,
    trucks: Sequence[Truck],
    jobs: Mapping[str, Sequence[Trip]],
    locate: _Locate,
    colour: str,
) -> None:
    """Draw each leg once, and the wider the more often it is driven."""
    loaded: Counter[tuple[Point, Point]] = Counter()
    empty: Counter[tuple[Point, Point]] = Counter()
    for truck in trucks:
        route = jobs[truck.id]
        loaded.update((locate(job.request.origin), locate(job.destination)) for job in route)
        leaving = [truck.start, *(job.destination for job in route)]
        reaching = [*(job.request.origin for job in route), truck.end if route else None]
        empty.update(
            (locate(a), locate(b)) for a, b in zip(leaving, reaching, strict=True) if a and b
        )
    if not loaded:
        return
    crowd = sum(map(len, jobs.values()))
    alpha = min(max(6 / math.sqrt(crowd * len(loaded) / loaded.total()), 0.1), 1)
    width = 1.6 if crowd <= _MOST_LABELLED else 0.9
    usual = loaded.total() / len(loaded)
    faint = colour if crowd <= _MOST_LABELLED else GREY
    for label, legs, shade, dashes, scale in (
        ("empty", empty, faint, "--", 0.6),
        ("loaded", loaded, colour, "-", 1),
    ):
        widths = [scale * width * min(math.sqrt(count / usual), 3) for count in legs.values()]
        style: dict[str, Any] = {"colors": shade, "alpha": alpha, "linestyles": dashes}
        ax.add_collection(LineCollection(list(legs), linewidths=widths or 0, label=label, **style))
    begins, ends = np.array(list(loaded)).transpose(1, 0, 2)
    lengths = np.hypot(*(ends - begins).T)
    if crowd <= _MOST_ARROWS and (moves := lengths > 0).any():
        middles, ways = (begins + ends)[moves] / 2, (ends - begins)[moves] / lengths[moves, None]
        # An arrow as short as its head is only a head.
        head: dict[str, Any] = {"headwidth": 4, "headlength": 6, "headaxislength": 5}
        size: dict[str, Any] = {"width": 0.011 * width, "scale": 1 / (0.066 * width)}
        size["units"] = size["scale_units"] = "inches"
        ax.quiver(*middles.T, *ways.T, color=colour, alpha=alpha, pivot="mid", **head, **size)


def _draw_places(
    ax: Axes, instance: Instance, jobs: Mapping[str, Sequence[Trip]], locate: _Locate
) -> list[Artist]:
    served = [job for route in jobs.values() for job in route]
    filled = {job.stop.slot for job in served}
    places = {job.request.origin for job in served}, {slot.location for slot in instance.slots}
    size = min(max(45 / math.sqrt(max(*map(len, places), 1)), 1.5), 7)
    depots = [p for t in instance.trucks if jobs.get(t.id) for p in (t.start, t.end) if p]
    unused = (slot.location for slot in instance.slots if slot.id not in filled)
    groups: list[tuple[str, Iterable[Place], str, str, str]] = [
        ("other slot", unused, "s", "none", GREY),
        ("filled slot", (s.location for s in instance.slots if s.id in filled), "s", BLACK, BLACK),
        ("fixed end", (j.destination for j in served if j.stop.slot is None), "^", GREY, BLACK),
        ("origin", (job.request.origin for job in served), "o", "white", BLACK),
        ("truck's start or end", depots, "*", AMBER, BLACK),
    ]
    keys: list[Artist] = []
    for label, members, marker, face, edge in groups:
        if points := list(dict.fromkeys(map(locate, members))):
            style: dict[str, Any] = {"marker": marker, "mfc": face, "mec": edge, "label": label}
            # Where one place is of several kinds, each mark shows from under the next.
            scale = {"^": 1.6, "*": 1.3}.get(marker, 1)
            ax.plot(*zip(*points, strict=True), ls="", ms=size * scale, mew=size / 8, **style)
            keys.append(Line2D([], [], linestyle="", **style))
    return keys


def _draw_cranes(ax: Axes, instance: Instance, locate: _Locate) -> list[Artist]:
    """Draw each crane as a band over its places, under its name."""
    style: dict[str, Any] = {"color": _CRANE_COLOUR, "solid_capstyle": "round", "marker": "o"}
    size = min(max(70 / math.sqrt(len(instance.cranes) or 1), 6), 16)
    for crane in instance.cranes:
        points = sorted(map(locate, crane.places))
        xs, ys = zip(*points, strict=True)
        ax.plot(xs, ys, lw=size, ms=size, mew=0, zorder=0.6, label="crane", **style)
        if len(instance.cranes) <= _MOST_NAMES:
            middle, below = points[len(points) // 2], (0, -size / 2 - 1)
            _write(ax, crane.id, middle, below, ha="center", va="top", weight="bold")
    return [Line2D([], [], lw=8, label="crane", **style)] if instance.cranes else []


def _label(ax: Axes, served: Sequence[Trip], instance: Instance, locate: _Locate) -> None:
    """Name the places if they are few, and the requests and slots at unnamed ones."""
    labels: dict[Point, dict[str, None]] = {}
    are_few = len(served) <= _MOST_LABELLED
    for job in served:
        slot = f"slot {job.stop.slot}" if job.stop.slot else ""
        for place, text in ((job.request.origin, job.request.id), (job.destination, slot)):
            crane = instance.crane_at(place)
            if crane and (crane.id == place or not are_few):
                continue
            if name := place if isinstance(place, str) else text if are_few else "":
                labels.setdefault(locate(place), {})[name] = None
    for point, texts in labels.items() if len(labels) <= _MOST_NAMES else ():
        _write(ax, ", ".join(texts), point, (5, 5))


def _write(ax: Axes, text: str, point: Point, offset: Point, **style: Any) -> None:
    style["bbox"] = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
    ax.annotate(plain_label(text, 24), point, offset, textcoords="offset points", size=8, **style)


@lru_cache(maxsize=1)
def named_positions(instance: Instance) -> tuple[Mapping[str, Point], bool]:
    """Return the point of each named place, and whether the points are true coordinates."""
    travel = instance.travel
    if not isinstance(travel, MatrixTravel):
        return instance.locations, True
    used = {place for job in instance.requests for place in (job.origin, job.destination)}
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
    # A trip with no road would put all other places on one spot.
    times = np.minimum(travel.times, travel.times.max(initial=0, where=travel.times < NO_ROAD))
    squares = ((times + times.T) / 2) ** 2
    np.fill_diagonal(squares, 0)
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = eigh(-centred / 2, subset_by_index=(max(count - 2, 0), count - 1))
    points = np.zeros((count, 2))
    points[:, : len(values)] = (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1]
    return [(x, y) for x, y in points.tolist()]
