"""One self-contained page with the figures and the work lists of a schedule."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime, timedelta

from yts_deap._base.disk import PathLike, write_atomically
from yts_deap._model.instance import Instance
from yts_deap._model.performance.measures import measure_performance
from yts_deap._model.schedule import Schedule
from yts_deap._model.term_names import terms_in_play
from yts_deap._model.trips import Recording, Turn
from yts_deap._pages import summary
from yts_deap._pages.html import render_page
from yts_deap._plots.convergence import plot_convergence
from yts_deap._plots.figures import figure_uri, new_figure
from yts_deap._plots.gantt import close_up, gantt_figure
from yts_deap._plots.stacks import stacks_figure
from yts_deap._plots.yard import yard_figure
from yts_deap._search.result import Result
from yts_deap._tables.cells.names import place_text
from yts_deap._tables.cells.timeline import Timeline, format_moment
from yts_deap._tables.sheets.output import Value
from yts_deap._tables.writing.dispatch import dispatch_lists

_MOST_FOR_SVG = 500
_MOST_ROWS_OPEN = 60
_MOST_LATE_LISTED = 10
_TEXT_COLUMNS = ("request", "type", "origin", "destination", "slot", "rehandle")


def write_report(
    plan: Result | Schedule, instance: Instance, path: PathLike, *, warnings: Sequence[str] = ()
) -> None:
    """Write a schedule's figures and work lists as an HTML page that needs no other file.

    Args:
        plan: The schedule or, to show the search too, a `Result`.
        instance: The instance that it is a plan of.
        path: The file to write.
        warnings: What its readers should know, which is shown at the top.

    Raises:
        InputError: If it cannot be written.
    """
    result = plan if isinstance(plan, Result) else None
    schedule = plan.schedule if isinstance(plan, Result) else plan
    columns, lists = _dispatch(schedule, instance)
    stops = [(route.truck, stop) for route in schedule.routes for stop in route.stops]
    late = sorted((pair for pair in stops if pair[1].is_late), key=lambda pair: -pair[1].delay)
    page = render_page(
        "yts_deap._pages",
        "schedule.html",
        title=f"Schedule of {instance.name}",
        instance=instance,
        schedule=schedule,
        result=result,
        warnings=warnings,
        figures=_figures(schedule, instance, result),
        timeline=Timeline(instance.time_origin),
        terminal=None if summary.is_papers_model(instance) else _terminal(schedule, instance),
        has_due_times="delay" in terms_in_play(instance),
        latest=late[:_MOST_LATE_LISTED],
        columns=columns,
        lists=lists,
        is_open=len(stops) <= _MOST_ROWS_OPEN,
    )
    write_atomically(path, page)


def _dispatch(
    schedule: Schedule, instance: Instance
) -> tuple[list[tuple[str, str]], dict[str, list[list[str]]]]:
    """Return each column's header and style, and each truck's rows."""
    headers, lists = dispatch_lists(schedule, instance)
    rows = [row for listed in lists.values() for row in listed]
    # Each list stands under its truck's name, so the first column is left out.
    shown = list(range(1, len(headers)))
    if not summary.is_papers_model(instance):
        # A terminal has too many columns to keep those that say nothing.
        shown = [column for column in shown if any(row[column] for row in rows)]

    def style(column: int) -> str:
        has_dates = any(isinstance(row[column], datetime) for row in rows)
        return "text" if headers[column] in _TEXT_COLUMNS else "date" if has_dates else ""

    return [(headers[column], style(column)) for column in shown], {
        truck: [[_text(row[column]) for column in shown] for row in listed]
        for truck, listed in lists.items()
    }


def _figures(schedule: Schedule, instance: Instance, result: Result | None) -> dict[str, str]:
    figures = {"gantt": gantt_figure(schedule, instance), "yard": yard_figure(schedule, instance)}
    if window := close_up(schedule, instance):
        figures["opening"] = gantt_figure(schedule, instance, window=window)
    if instance.has_stacks and instance.slots:
        figures["stacks"] = stacks_figure(schedule, instance)
    file_type = "svg" if len(instance.requests) <= _MOST_FOR_SVG else "png"
    sources = {name: figure_uri(figure, file_type) for name, figure in figures.items()}
    if result:
        figure = new_figure(11, 3.4)
        plot_convergence(result, figure.add_subplot())
        sources["convergence"] = figure_uri(figure)
    return sources


def _terminal(schedule: Schedule, instance: Instance) -> dict[str, object]:
    """Return what the page shows beyond the paper's model."""
    performance = measure_performance(schedule, instance)
    turns = Recording(schedule, instance).by_crane
    return {
        "facts": summary.terminal_facts(schedule, instance, performance),
        "terms": summary.term_listing(schedule, instance),
        "limits": summary.limit_listing(performance, schedule, instance),
        "cranes": summary.crane_listing(performance),
        "trucks": summary.truck_listing(schedule, instance, performance),
        "work_lists": {crane: _work_list(listed, instance) for crane, listed in turns.items()},
    }


def _work_list(turns: Sequence[Turn], instance: Instance) -> summary.Listing:
    timeline = Timeline(instance.time_origin)
    headers = ("turn", f"time{timeline.unit}", "request", "handover", "truck", "place")
    rows = [
        (
            *(str(number), timeline.text(turn.begin), turn.trip.stop.request),
            *("off the truck" if turn.is_set_down else "onto the truck", turn.truck),
            *(_place(turn), f"{turn.queueing:,.1f}"),
        )
        for number, turn in enumerate(turns, start=1)
    ]
    return summary.Listing((*headers, "truck's queueing [s]"), rows, text_columns=len(headers))


def _place(turn: Turn) -> str:
    stop, parts = turn.trip.stop, [place_text(turn.place)]
    if turn.is_set_down:
        parts += [f"slot {stop.slot}"] if stop.slot not in (None, turn.place) else []
        parts += [f"tier {stop.tier}"] if stop.tier else []
        parts += ["rehandle"] if stop.is_rehandle else []
    return ", ".join(parts)


def _text(value: Value) -> str:
    if isinstance(value, timedelta | datetime):
        return format_moment(value)
    return f"{value:,.1f}" if isinstance(value, float) else "" if value is None else str(value)
