"""`yts fleet`."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from yts_deap._base.disk import check_writable
from yts_deap._base.documents import naming_source
from yts_deap._base.errors import InputError, shorten
from yts_deap._base.limits import MAX_TRUCKS
from yts_deap._base.parameters import Real
from yts_deap._cli import options
from yts_deap._cli.display import print_facts, print_table, series_bar
from yts_deap._cli.instance_options import InstanceSource, takes_instance
from yts_deap._cli.outputs import going_on_without
from yts_deap._model.instance import Instance
from yts_deap._model.performance.measures import measure_performance
from yts_deap._model.plausibility import review_plan
from yts_deap._model.term_names import term_header, term_text, terms_in_play
from yts_deap._pages.summary import is_papers_model
from yts_deap._search.fleet import FleetStudy, study_fleet, with_fleet

_RANGE = re.compile(r"(\d{1,9})(?:(?:\.\.|-)(\d{1,9})(?::([1-9]\d{0,8}))?)?")
_OWN_COLUMNS = ("trucks", "used", "objective", "cost", "bottleneck")
_Row = dict[str, float | str]


@takes_instance
@options.takes_search_options()
def command(
    source: InstanceSource,
    trucks: Annotated[
        str, Option(metavar="SIZES", help="The sizes to try: 2..10, or 10..40:5, or 2,4,8.")
    ],
    max_delay: Annotated[
        float | None, Option(metavar="S", help="Find the smallest fleet with this total delay.")
    ] = None,
    truck_cost: Annotated[
        float | None, Option(metavar="C", help="Find the cheapest fleet if a truck costs this.")
    ] = None,
    output: Annotated[
        Path | None, Option(metavar="FILE", help="Write the table: .csv or .xlsx.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the table: .png, .svg or .pdf.")
    ] = None,
    recipe: options.RecipeName = None,
    changes: options.Changes = None,
    workers: options.Workers = 1,
    **search: Any,
) -> None:
    """Compare fleet sizes. Each size gets the whole budget."""
    sizes = _parse_sizes(trucks)
    instance = source.read(fallback_trucks=sizes[0])
    chosen = options.recipe_for(instance, recipe, changes)
    options.warn_of_unused_limits(chosen, search)
    for name, value in (("--max-delay", max_delay), ("--truck-cost", truck_cost)):
        Real(0).check(name, value or 0)
    source.refuse_overwriting(output, plot)
    _check_outputs(output, plot)
    with series_bar(len(sizes)) as show:
        study = study_fleet(
            instance,
            sizes,
            chosen,
            max_delay=max_delay,
            callback=lambda size, now: show(sizes.index(size), f"{size} trucks", now),
            workers=workers,
            **search,
        )
    for size, schedule in study.schedules.items():
        with naming_source(f"a fleet of {size}"):
            review_plan(schedule, with_fleet(instance, size))
    rows = _rows(study, instance, truck_cost)
    if output:
        from yts_deap._tables.sheets.output import write_table

        with going_on_without(output):
            write_table("fleet", [list(rows[0]), *(list(row.values()) for row in rows)], output)
    if plot:
        with going_on_without(plot):
            _draw(study, max_delay, truck_cost, plot)
    print_facts([("Instance", instance.name), ("Search", f"{chosen.name}, seed {study.seed}")])
    print()
    cells = ([_cell(name, value) for name, value in row.items()] for row in rows)
    print_table([name.capitalize() for name in rows[0]], cells, text_columns=0)
    _print_advice(study, max_delay, truck_cost)
    if not study.is_complete:
        raise KeyboardInterrupt


def _parse_sizes(text: str) -> list[int]:
    sizes: set[int] = set()
    for part in text.replace(" ", "").split(","):
        match = _RANGE.fullmatch(part)
        low, high = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not match or not 1 <= low <= high <= MAX_TRUCKS:
            cause = f"expected rising sizes from 1 to {MAX_TRUCKS:,}, such as 2..10"
            raise InputError(f"{cause}, not {shorten(text)}", "--trucks")
        sizes.update(range(low, high + 1, int(match[3] or 1)))
    return sorted(sizes)


def _check_outputs(output: Path | None, plot: Path | None) -> None:
    if output:
        if output.suffix.lower() not in (".csv", ".xlsx"):
            raise InputError("the table is written as .csv or .xlsx; --plot draws it", str(output))
        check_writable(output)
    if plot:
        from yts_deap._plots.figures import check_figure_path

        check_figure_path(plot)


def _rows(study: FleetStudy, instance: Instance, truck_cost: float | None) -> list[_Row]:
    costs = None if truck_cost is None else study.costs(truck_cost)
    is_plain = is_papers_model(instance)
    terms = ["delay", "travel"] if is_plain else terms_in_play(instance)
    rows = []
    for size, schedule in study.schedules.items():
        row: _Row = {"trucks": size, "used": sum(bool(route.stops) for route in schedule.routes)}
        if "delay" in terms:
            row["late requests"] = schedule.late_requests
        # A delay target is on the plain total, whatever the requests' weights.
        values = {**schedule.terms, "delay": schedule.total_delay, "travel": schedule.total_travel}
        for term in terms:
            header = term_header(term)
            row[f"{header} (term)" if header in _OWN_COLUMNS else header] = values[term]
        row["objective"] = schedule.objective
        if costs:
            row["cost"] = costs[size]
        if instance.cranes:
            performance = measure_performance(schedule, with_fleet(instance, size))
            row["queueing [s]"] = performance.queueing
            row["bottleneck"] = performance.bottleneck.kind
            if cranes := performance.bottleneck.cranes:
                more = f" +{len(cranes) - 1}" if len(cranes) > 1 else ""
                row["bottleneck"] = f"crane {cranes[0]}{more}"
        rows.append(row)
    return rows


def _cell(column: str, value: float | str) -> str:
    if isinstance(value, str):
        return value
    if column in ("objective", "cost"):
        return f"{value:,.2f}"
    return f"{value:,.1f}" if column.endswith("[s]") else term_text(column, value)


def _draw(study: FleetStudy, max_delay: float | None, truck_cost: float | None, path: Path) -> None:
    from yts_deap._plots.figures import new_figure, save_figure
    from yts_deap._plots.fleet import plot_fleet

    figure = new_figure()
    plot_fleet(study, figure.add_subplot(), max_delay=max_delay, truck_cost=truck_cost)
    save_figure(figure, path)


def _print_advice(study: FleetStudy, max_delay: float | None, truck_cost: float | None) -> None:
    fewest, most = min(study.schedules), max(study.schedules)

    def caveat(size: int, *edges: int) -> str:
        return " (the edge of the sizes tried)" if size in edges and size > 1 else ""

    lines = []
    if max_delay is not None:
        size = study.smallest_within(max_delay)
        verdict = "none of those tried" if size is None else f"{size}{caveat(size, fewest)}"
        lines.append(f"Smallest fleet with a total delay of at most {max_delay:,.10g} s: {verdict}")
        lines += [
            f"  Searched for delay alone, a fleet of {tried} has {plan.total_delay:,.1f} s of "
            f"delay and {plan.total_travel:,.1f} s of travel."
            for tried, plan in sorted(study.punctual.items())[:2]
        ]
    if truck_cost is not None:
        size = study.cheapest(truck_cost)
        lines.append(
            f"Cheapest fleet at {truck_cost:,.10g} a truck: {size}{caveat(size, fewest, most)}"
        )
    if not study.is_complete:
        lines.append(f"Interrupted: the sizes up to {most} were tried, the last search in part.")
    if lines:
        print("", *lines, sep="\n")
