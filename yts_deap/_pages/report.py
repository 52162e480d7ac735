"""One self-contained page to explore a schedule, with its figures and its work lists."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from html import escape
from itertools import zip_longest
from typing import NamedTuple

from yts_deap._base.disk import PathLike, write_atomically
from yts_deap._model.instance import Instance
from yts_deap._model.performance.measures import measure_performance
from yts_deap._model.schedule import Schedule
from yts_deap._model.term_names import terms_in_play
from yts_deap._model.trips import Recording
from yts_deap._pages import summary
from yts_deap._pages.explorer import explorer_data, packed_data, packed_plotly
from yts_deap._pages.html import render_page
from yts_deap._plots.convergence import plot_convergence
from yts_deap._plots.figures import figure_uri, new_figure
from yts_deap._plots.gantt import gantt_figure
from yts_deap._plots.stacks import stacks_figure
from yts_deap._plots.yard import yard_figure
from yts_deap._replanning.outcome import Replan
from yts_deap._search.result import Result
from yts_deap._tables.cells.timeline import Timeline, format_moment
from yts_deap._tables.sheets.output import Rows, Value
from yts_deap._tables.writing.dispatch import crane_lists, dispatch_lists

_MOST_FOR_SVG = 150
_MOST_LISTED = 5000
_MOST_ROWS_OPEN = 60
_MOST_LATE_LISTED = 10


class _WorkList(NamedTuple):
    """Each column's header and style, and the rows as text."""

    columns: list[tuple[Value, str]]
    rows: list[list[str]]


@dataclass(frozen=True, repr=False)
class _NotebookView:
    """A page in a frame of its own, so that its script and the notebook's cannot meet."""

    page: str
    height: int

    def _repr_html_(self) -> str:
        style = f"width:100%;height:{self.height:d}px;border:0"
        attributes = f'title="Schedule" sandbox="allow-scripts" style="{style}"'
        return f'<iframe {attributes} srcdoc="{escape(self.page)}"></iframe>'


def write_report(
    plan: Result | Replan | Schedule,
    instance: Instance,
    path: PathLike,
    *,
    warnings: Sequence[str] = (),
) -> None:
    """Write an HTML page that needs no other file, on which a schedule can be explored.

    Args:
        plan: The schedule. A `Result` shows the search too, and a `Replan` what changed.
        instance: The instance that it is a plan of.
        path: The file to write.
        warnings: Texts to show at the top, such as those given when the instance was read.

    Raises:
        InputError: If it cannot be written, or the schedule is of another instance.
    """
    write_atomically(path, _page(plan, instance, warnings))


def show_report(
    plan: Result | Replan | Schedule, instance: Instance, *, height: int = 900
) -> object:
    """Show the page of `write_report` in a notebook.

    Args:
        plan: The schedule, a `Result` or a `Replan`.
        instance: The instance that it is a plan of.
        height: That of its frame, in pixels.

    Returns:
        An object that displays as the page when it is the last line of a cell.

    Raises:
        InputError: If the schedule is of another instance.
    """
    return _NotebookView(_page(plan, instance, ()), height)


def _page(plan: Result | Replan | Schedule, instance: Instance, warnings: Sequence[str]) -> str:
    result = plan if isinstance(plan, Result) else None
    replan = plan if isinstance(plan, Replan) else None
    schedule = plan if isinstance(plan, Schedule) else plan.schedule
    stops = [(route.truck, stop) for route in schedule.routes for stop in route.stops]
    late = sorted((pair for pair in stops if pair[1].is_late), key=lambda pair: -pair[1].delay)
    return render_page(
        "yts_deap._pages",
        "schedule.html",
        title=f"Schedule of {instance.name}",
        instance=instance,
        schedule=schedule,
        result=result,
        warnings=warnings,
        replan_facts=summary.replan_facts(replan or schedule, instance),
        changes=summary.change_listing(replan) if replan else None,
        plotly=packed_plotly() if stops else "",
        plan=packed_data(explorer_data(schedule, instance, _changes(replan))) if stops else "",
        most_listed=_MOST_LISTED,
        figures=_figures(schedule, instance, result),
        timeline=Timeline(instance.time_origin),
        terminal=None if summary.is_papers_model(instance) else _terminal(schedule, instance),
        has_due_times="delay" in terms_in_play(instance),
        latest=late[:_MOST_LATE_LISTED],
        lists=_work_lists(schedule, instance) if len(stops) <= _MOST_LISTED else None,
        is_open=len(stops) <= _MOST_ROWS_OPEN,
    )


def _changes(replan: Replan | None) -> dict[str, str]:
    """Say what a replan did to each request that it added or changed."""
    if not replan:
        return {}
    texts = dict.fromkeys(replan.added, "added")
    for request, old_truck, truck, old_slot, slot in replan.changes:
        steps = (("truck", old_truck, truck), ("slot", old_slot, slot))
        texts[request] = ", ".join(
            f"{noun} {old or 'none'} → {new or 'none'}" for noun, old, new in steps if old != new
        )
    return texts


def _work_lists(schedule: Schedule, instance: Instance) -> dict[str, dict[str, _WorkList]]:
    """Return the list of each truck, and of each crane."""
    recording = Recording(schedule, instance)
    headers, trucks = dispatch_lists(instance, recording)
    cranes = crane_lists(instance, recording, str)
    # Each list stands under its truck's name, so the first column is left out.
    everything = [row[1:] for rows in trucks.values() for row in rows]
    columns = _columns(headers[1:], everything, keeps_empty=summary.is_papers_model(instance))
    return {
        "trucks": {
            truck: _list(columns, [row[1:] for row in rows]) for truck, rows in trucks.items()
        },
        "cranes": {
            crane: _list(_columns(head, rows), rows) for crane, (head, *rows) in cranes.items()
        },
    }


def _columns(
    headers: Sequence[Value], rows: Rows, keeps_empty: bool = False
) -> dict[int, tuple[Value, str]]:
    """Return the header and style of each column to show. A terminal has too many to show all."""
    columns = {}
    for index, (header, *cells) in enumerate(zip_longest(headers, *rows)):
        if keeps_empty or any(cells) or str(header).startswith("time"):
            kinds = set(map(type, cells))
            columns[index] = header, "text" if str in kinds else "date" if datetime in kinds else ""
    return columns


def _list(columns: Mapping[int, tuple[Value, str]], rows: Rows) -> _WorkList:
    cells = [[_text(row[index] if index < len(row) else None) for index in columns] for row in rows]
    return _WorkList(list(columns.values()), cells)


def _figures(schedule: Schedule, instance: Instance, result: Result | None) -> dict[str, str]:
    figures = {"gantt": gantt_figure(schedule, instance), "yard": yard_figure(schedule, instance)}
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
    return {
        "facts": summary.terminal_facts(schedule, instance, performance),
        "terms": summary.term_listing(schedule, instance),
        "limits": summary.limit_listing(performance, schedule, instance),
        "cranes": summary.crane_listing(performance),
        "trucks": summary.truck_listing(schedule, instance, performance),
        "moves": {name: crane.moves for name, crane in performance.cranes.items()},
    }


def _text(value: Value) -> str:
    if isinstance(value, timedelta | datetime):
        return format_moment(value)
    return f"{value:,.1f}" if isinstance(value, float) else "" if value is None else str(value)
