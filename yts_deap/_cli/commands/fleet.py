"""`yts fleet`."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from yts_deap._base.disk import check_writable
from yts_deap._base.documents import naming_source
from yts_deap._base.errors import InputError, shorten
from yts_deap._base.limits import MAX_TRUCKS
from yts_deap._base.parameters import Real
from yts_deap._cli import options
from yts_deap._cli.display import print_facts, print_table, series_bar
from yts_deap._cli.exit_codes import EXIT_INTERRUPTED
from yts_deap._cli.instance_options import InstanceSource, takes_instance
from yts_deap._model.instance import resized_fleet
from yts_deap._model.plausibility import review_plan
from yts_deap._search.fleet import FleetStudy, study_fleet
from yts_deap._search.toolbox import default_recipe

_RANGE = re.compile(r"(\d{1,9})(?:(?:\.\.|-)(\d{1,9})(?::([1-9]\d{0,8}))?)?")
_FORMATS = {"delay [s]": ",.1f", "travel [s]": ",.1f", "objective": ",.2f", "cost": ",.2f"}


@takes_instance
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
    seed: options.Seed = None,
    generations: options.Generations = None,
    evaluations: options.Evaluations = None,
    time_limit: options.TimeLimit = None,
    workers: options.Workers = 1,
) -> None:
    """Compare fleet sizes. Each size gets the whole budget."""
    sizes = _parse_sizes(trucks)
    instance = source.read(fallback_trucks=sizes[0])
    chosen = options.chosen_recipe(recipe or default_recipe(instance), changes)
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
            seed=seed,
            callback=lambda size, now: show(sizes.index(size), f"{size} trucks", now),
            generations=generations,
            evaluations=evaluations,
            time_limit=time_limit,
            workers=workers,
        )
    for size, schedule in study.schedules.items():
        with naming_source(f"a fleet of {size}"):
            review_plan(schedule, instance.replace(trucks=resized_fleet(instance.trucks, size)))
    rows = _rows(study, truck_cost)
    if output:
        from yts_deap._tables.sheets.output import write_table

        write_table("fleet", [list(rows[0]), *(list(row.values()) for row in rows)], output)
    if plot:
        _draw(study, max_delay, truck_cost, plot)
    print_facts([("Instance", instance.name), ("Search", f"{chosen.name}, seed {study.seed}")])
    print()
    cells = ([format(value, _FORMATS.get(name, ",")) for name, value in r.items()] for r in rows)
    print_table([name.capitalize() for name in rows[0]], cells, text_columns=0)
    _print_advice(study, max_delay, truck_cost)
    if not study.is_complete:
        raise Exit(EXIT_INTERRUPTED)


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
        from yts_deap._plots.saving import check_figure_path

        check_figure_path(plot)


def _rows(study: FleetStudy, truck_cost: float | None) -> list[dict[str, float]]:
    costs = None if truck_cost is None else study.costs(truck_cost)
    return [
        {
            "trucks": size,
            "used": sum(bool(route.stops) for route in schedule.routes),
            "late requests": schedule.late_requests,
            "delay [s]": schedule.total_delay,
            "travel [s]": schedule.total_travel,
            "objective": schedule.objective,
            **({"cost": costs[size]} if costs else {}),
        }
        for size, schedule in study.schedules.items()
    ]


def _draw(study: FleetStudy, max_delay: float | None, truck_cost: float | None, path: Path) -> None:
    from yts_deap._plots.figures import new_figure
    from yts_deap._plots.fleet import plot_fleet
    from yts_deap._plots.saving import save_figure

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
