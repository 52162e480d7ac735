"""`yts plot`."""

from __future__ import annotations

from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from yts_deap._base.errors import InputError
from yts_deap._cli import options
from yts_deap._cli.display import search_bar, series_bar
from yts_deap._cli.instance_options import InstanceSource, takes_instance
from yts_deap._files.schedules import read_solution
from yts_deap._files.trace import read_trace
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Schedule
from yts_deap._search.front import solve_front
from yts_deap._search.result import Progress, Result
from yts_deap._search.solve import solve
from yts_deap._search.toolbox import default_recipe

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Kind(StrEnum):
    GANTT = "gantt"
    YARD = "yard"
    CONVERGENCE = "convergence"
    FRONT = "front"


class Effort(StrEnum):
    GEN = "gen"
    EVALS = "evals"
    SECONDS = "seconds"


@takes_instance
def command(
    source: InstanceSource,
    output: Annotated[Path, Option(metavar="FILE", help="The picture: .png, .svg or .pdf.")],
    solutions: Annotated[
        list[Path] | None,
        Argument(metavar="SOLUTION", help="As JSON. Without one, the instance is solved."),
    ] = None,
    kind: Annotated[Kind, Option(help="What to draw.")] = Kind.GANTT,
    only: Annotated[
        list[str] | None, Option(metavar="TRUCK", help="Draw only this truck; may be repeated.")
    ] = None,
    against: Annotated[Effort, Option(help="The x axis of convergence.")] = Effort.GEN,
    weightings: Annotated[int, Option(metavar="N", help="How many searches trace a front.")] = 9,
    recipe: options.RecipeName = None,
    changes: options.Changes = None,
    seed: options.Seed = None,
    generations: options.Generations = None,
    evaluations: options.Evaluations = None,
    time_limit: options.TimeLimit = None,
) -> None:
    """Draw a Gantt chart, a yard map, convergence, or the front of delay against travel."""
    from yts_deap._plots.saving import check_figure_path, save_figure

    instance, files = source.read(), solutions or []
    source.refuse_overwriting(output, also=tuple(files))
    check_figure_path(output)
    search = {
        "recipe": options.chosen_recipe(recipe or default_recipe(instance), changes),
        "seed": seed,
        "generations": generations,
        "evaluations": evaluations,
        "time_limit": time_limit,
    }
    if kind in (Kind.GANTT, Kind.YARD):
        figure = _schedule_figure(kind, instance, files, only, search)
    elif only:
        raise InputError(f"--only is for gantt and yard, not for {kind}")
    elif kind is Kind.CONVERGENCE:
        figure = _convergence_figure(instance, files, against.value, search)
    else:
        figure = _front_figure(instance, files, weightings, search)
    save_figure(figure, output)
    print(output)


def _solve(instance: Instance, search: Mapping[str, Any]) -> Result:
    with search_bar(search["recipe"].name) as show:
        result = solve(instance, callback=show, **search)
    if result.stop_reason == "interrupted":
        raise KeyboardInterrupt
    return result


def _schedule_figure(
    kind: Kind,
    instance: Instance,
    files: list[Path],
    only: list[str] | None,
    search: Mapping[str, Any],
) -> Figure:
    from yts_deap._plots.gantt import gantt_figure
    from yts_deap._plots.yard import yard_figure

    if len(files) > 1:
        raise InputError(f"{kind} shows one solution, not {len(files)}")
    schedule = _read(files[0], instance) if files else _solve(instance, search).schedule
    return (gantt_figure if kind is Kind.GANTT else yard_figure)(schedule, instance, only)


def _read(file: Path, instance: Instance) -> Schedule:
    # The figures are worked out again, so that solutions for other weights can be compared.
    return read_solution(file, instance, verify=False)


def _convergence_figure(
    instance: Instance, files: list[Path], against: Any, search: Mapping[str, Any]
) -> Figure:
    from yts_deap._plots.convergence import plot_convergence
    from yts_deap._plots.figures import new_figure

    are_distinct = len({file.stem for file in files}) == len(files)
    traces = {file.stem if are_distinct else str(file): read_trace(file) for file in files}
    figure = new_figure()
    plot_convergence(traces or _solve(instance, search), figure.add_subplot(), x=against)
    return figure


def _front_figure(
    instance: Instance, files: list[Path], weightings: int, search: Mapping[str, Any]
) -> Figure:
    from yts_deap._plots.figures import new_figure
    from yts_deap._plots.front import plot_front

    schedules = [_read(file, instance) for file in files]
    if not schedules:
        with series_bar(weightings) as show:
            begun = 0

            def advance(now: Progress) -> None:
                nonlocal begun
                begun += now.generation == 0
                show(begun - 1, f"weighting {begun} of {weightings}", now)

            schedules = solve_front(instance, weightings=weightings, callback=advance, **search)
    figure = new_figure()
    plot_front(schedules, instance, figure.add_subplot())
    return figure
