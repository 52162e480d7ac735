"""A schedule in a notebook. It has no instance at hand, so it shows less than `plot_gantt`."""

from __future__ import annotations

from dataclasses import asdict
from functools import partial
from typing import Any

from yts_deap._base.notebook import data_frame, html_block, html_sketch, html_table, html_text

_MOST_TRUCKS_SHOWN = 30
_COLOURS = {"Empty": "#BBBBBB", "Loaded": "#0072B2", "Loaded, late": "#D55E00"}


def schedule_frame(schedule: Any, stop_fields: list[str]) -> Any:
    rows = ({"truck": r.truck, **asdict(stop)} for r in schedule.routes for stop in r.stops)
    return data_frame(rows, ["truck", *stop_fields])


def schedule_html(schedule: Any) -> str:
    routes = schedule.routes[:_MOST_TRUCKS_SHOWN]
    costs = {name: cost for name, cost in schedule.costs.items() if cost}
    terms = (
        [name, f"{schedule.terms[name]:,.1f}", f"{schedule.weights[name]:g}", f"{cost:,.2f}"]
        for name, cost in costs.items()
    )
    trucks = (
        [
            r.truck,
            f"{len(r.stops):,}",
            f"{r.late_requests:,}",
            f"{r.delay:,.1f}",
            f"{r.travel:,.1f}",
        ]
        for r in routes
    )
    hidden = len(schedule.routes) - len(routes)
    return html_block(
        html_text(f"Schedule of {schedule.instance}: objective {schedule.objective:,.4f}"),
        html_table(("Term", "Value", "Weight", "Cost"), terms) if costs else "",
        html_sketch(partial(_draw, routes), 1.3 + 0.25 * len(routes), "Each truck's work in time"),
        html_table(("Truck", "Requests", "Late", "Delay [s]", "Travel [s]"), trucks),
        html_text(f"{hidden:,} more trucks are in to_dataframe().") if hidden else "",
    )


def _draw(routes: Any, axes: Any) -> None:
    from matplotlib.patches import Patch

    for row, route in enumerate(routes):
        spans: dict[str, list[tuple[float, float]]] = {kind: [] for kind in _COLOURS}
        for stop in route.stops:
            spans["Empty"].append((stop.start - stop.empty_travel, stop.empty_travel))
            kind = "Loaded, late" if stop.is_late else "Loaded"
            spans[kind].append((stop.start, stop.completion - stop.start))
        edge = 0.5 if len(route.stops) < 100 else 0
        for kind, colour in _COLOURS.items():
            axes.broken_barh(spans[kind], (row - 0.35, 0.7), fc=colour, ec="white", lw=edge)
    axes.set_yticks(range(len(routes)), [route.truck[:24] for route in routes], parse_math=False)
    axes.set(xlabel="Seconds", ylabel="Truck", ylim=(len(routes) - 0.4, -0.6))
    marks = [Patch(color=colour, label=kind) for kind, colour in _COLOURS.items()]
    axes.figure.legend(handles=marks, loc="outside upper left", ncols=3, frameon=False)
