"""One self-contained page with the figures and the dispatch lists of a schedule."""

from __future__ import annotations

from datetime import datetime, timedelta

from yts_deap._base.disk import PathLike, write_atomically
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Schedule
from yts_deap._pages.html import render_page
from yts_deap._plots.convergence import plot_convergence
from yts_deap._plots.figures import figure_uri, new_figure
from yts_deap._plots.gantt import gantt_figure
from yts_deap._plots.yard import yard_figure
from yts_deap._search.result import Result
from yts_deap._tables.cells.timeline import Timeline, format_moment
from yts_deap._tables.sheets.output import Value
from yts_deap._tables.writing.dispatch import dispatch_lists

_MOST_FOR_SVG = 500
_MOST_ROWS_OPEN = 60
_MOST_LATE_LISTED = 10
_TEXT_COLUMNS = ("request", "type", "origin", "destination", "slot")


def write_report(plan: Result | Schedule, instance: Instance, path: PathLike) -> None:
    """Write a page that needs no other file. With a `Result`, it also shows the search."""
    result = plan if isinstance(plan, Result) else None
    schedule = plan.schedule if isinstance(plan, Result) else plan
    file_type = "svg" if len(instance.requests) <= _MOST_FOR_SVG else "png"
    figures = {
        "gantt": figure_uri(gantt_figure(schedule, instance), file_type),
        "yard": figure_uri(yard_figure(schedule, instance), file_type),
    }
    if result:
        figure = new_figure(11, 3.4)
        plot_convergence(result, figure.add_subplot())
        figures["convergence"] = figure_uri(figure)

    # Each list stands under its truck's name, so the first column is left out.
    (_, *headers), lists = dispatch_lists(schedule, instance)
    stops = [(route.truck, stop) for route in schedule.routes for stop in route.stops]
    late = sorted((pair for pair in stops if pair[1].is_late), key=lambda pair: -pair[1].delay)
    page = render_page(
        "yts_deap._pages",
        "schedule.html",
        title=f"Schedule of {instance.name}",
        instance=instance,
        schedule=schedule,
        result=result,
        figures=figures,
        timeline=Timeline(instance.time_origin),
        latest=late[:_MOST_LATE_LISTED],
        columns=[(header, header in _TEXT_COLUMNS) for header in headers],
        lists={truck: [list(map(_text, row[1:])) for row in rows] for truck, rows in lists.items()},
        is_open=len(stops) <= _MOST_ROWS_OPEN,
    )
    write_atomically(path, page)


def _text(value: Value) -> str:
    if isinstance(value, timedelta | datetime):
        return format_moment(value)
    return f"{value:,.1f}" if isinstance(value, float) else "" if value is None else str(value)
