"""`yts plot`."""

from __future__ import annotations

from collections.abc import Mapping
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from yts_deap._base.errors import InputError, SolutionError, shorten, suggest
from yts_deap._cli import options
from yts_deap._cli.display import search_bar, series_bar
from yts_deap._cli.instance_options import InstanceSource, takes_instance
from yts_deap._files.schedules import read_solution
from yts_deap._files.trace import read_trace
from yts_deap._model.instance import Instance, indices
from yts_deap._model.old_plan import OldPlan
from yts_deap._model.schedule import Schedule
from yts_deap._replanning.moments import read_now
from yts_deap._search.result import Progress, Result
from yts_deap._search.solve import solve
from yts_deap._search.sweep import TermPair, front_instance, solve_front

_WEIGHTINGS = 9


class Kind(StrEnum):
    """What `--kind` can draw."""

    GANTT = "gantt"
    YARD = "yard"
    STACKS = "stacks"
    CONVERGENCE = "convergence"
    FRONT = "front"


class Effort(StrEnum):
    """What `--against` can put on the x axis: a column of the logbook."""

    GEN = "gen"
    EVALS = "evals"
    SECONDS = "seconds"


@takes_instance
@options.takes_search_options()
def command(
    source: InstanceSource,
    output: Annotated[Path, Option(metavar="FILE", help="The picture: .png, .svg or .pdf.")],
    solutions: Annotated[
        list[Path] | None,
        Argument(metavar="SOLUTION", help="As JSON. Without one, the instance is solved."),
    ] = None,
    kind: Annotated[Kind, Option(help="What to draw.")] = Kind.GANTT,
    only: Annotated[
        list[str] | None,
        Option(metavar="ID", help="Draw only this truck, stack or container; may be repeated."),
    ] = None,
    crane_rows: Annotated[
        list[str] | None,
        Option("--crane", metavar="ID", help="Draw only this crane's row; may be repeated."),
    ] = None,
    window: Annotated[
        tuple[str, str] | None,
        Option(metavar="FROM TO", help="The part of a Gantt chart: seconds or clock times."),
    ] = None,
    terms: Annotated[
        tuple[str, str] | None, Option(metavar="X Y", help="The two terms of a front.")
    ] = None,
    against: Annotated[Effort, Option(help="The x axis of convergence.")] = Effort.GEN,
    weightings: Annotated[
        int, Option(metavar="N", help="How many searches trace a front.")
    ] = _WEIGHTINGS,
    recipe: options.RecipeName = None,
    changes: options.Changes = None,
    **search: Any,
) -> None:
    """Draw a Gantt chart, a yard map, the stacks, convergence, or the front of two terms."""
    # Imported here, so that `yts --help` does not wait for matplotlib.
    from yts_deap._plots.convergence import plot_convergence
    from yts_deap._plots.figures import check_figure_path, new_figure, save_figure
    from yts_deap._plots.front import plot_front
    from yts_deap._plots.gantt import gantt_figure
    from yts_deap._plots.stacks import check_stacks, stacks_figure
    from yts_deap._plots.yard import yard_figure

    instance, files = source.read(), solutions or []
    source.refuse_overwriting(output, also=tuple(files))
    check_figure_path(output)
    for flag, value, kinds in (
        ("--only", only, (Kind.GANTT, Kind.YARD, Kind.STACKS)),
        ("--crane", crane_rows, (Kind.GANTT,)),
        ("--window", window, (Kind.GANTT,)),
        ("--terms", terms, (Kind.FRONT,)),
    ):
        if value and kind not in kinds:
            raise InputError(f"{flag} is for {' and '.join(kinds)}, not for {kind}")
    count = None if weightings == _WEIGHTINGS else weightings
    if kind is not Kind.CONVERGENCE and against is not Effort.GEN:
        options.warn_of_unused("it is for --kind convergence", against=against)
    if files:
        cause = "a solution is drawn as it is"
        options.warn_of_unused(cause, recipe=recipe, set=changes, weightings=count, **search)
    elif kind is not Kind.FRONT:
        options.warn_of_unused("it is for --kind front", weightings=count)
    searched = front_instance(instance, terms) if kind is Kind.FRONT else instance
    chosen = options.recipe_for(searched, recipe, changes)
    if not files:
        options.warn_of_unused_limits(chosen, search)
    search["recipe"] = chosen
    if kind is Kind.CONVERGENCE:
        are_distinct = len({file.stem for file in files}) == len(files)
        traces = {file.stem if are_distinct else str(file): read_trace(file) for file in files}
        figure = new_figure()
        plot_convergence(traces or _solve(instance, search), figure.add_subplot(), x=against.value)
    elif kind is Kind.FRONT:
        schedules = [_read(file, instance) for file in files]
        schedules = schedules or _solve_front(instance, terms, weightings, search)
        figure = new_figure()
        plot_front(schedules, instance, figure.add_subplot(), terms=terms)
    else:
        if kind is Kind.STACKS:
            check_stacks(instance)
        if len(files) > 1:
            raise InputError(f"{kind} shows one solution, not {len(files)}")
        schedule = _read(files[0], instance) if files else _solve(instance, search).schedule
        span: Any = window and tuple(_seconds(edge, schedule, instance) for edge in window)
        gantt = partial(gantt_figure, cranes=crane_rows or None, window=span)
        draw: Any = {Kind.GANTT: gantt, Kind.YARD: yard_figure, Kind.STACKS: stacks_figure}[kind]
        names, requests = _split(only or [], "slots" if kind is Kind.STACKS else "trucks", instance)
        figure = draw(schedule, instance, names, requests=requests)
    save_figure(figure, output)
    print(output)


def _split(only: list[str], table: str, instance: Instance) -> tuple[list[str], list[str]]:
    """Tell trucks or slots from containers. An id of both is a container as `container:ID`."""
    own, requests = indices(instance, table), indices(instance, "requests")
    others = [
        name if name in requests else name.removeprefix("container:")
        for name in only
        if name not in own
    ]
    for name in others:
        if name not in requests:
            hint = suggest(name, [*own, *requests])
            raise InputError(f"the schedule has no {table[:-1]} or container {shorten(name)}{hint}")
    return [name for name in only if name in own], others


def _seconds(text: str, schedule: Schedule, instance: Instance) -> float:
    try:
        return float(text)
    except ValueError:
        plan = OldPlan.from_schedule(schedule)
        return read_now(text, instance, plan, "--window")


def _solve(instance: Instance, search: Mapping[str, Any]) -> Result:
    with search_bar(search["recipe"].name) as show:
        result = solve(instance, callback=show, **search)
    if result.stop_reason == "interrupted":
        raise KeyboardInterrupt
    return result


def _read(file: Path, instance: Instance) -> Schedule:
    try:
        return read_solution(file, instance)
    except SolutionError:
        # The figures are worked out again, so that solutions for other weights can be compared.
        return read_solution(file, instance, verify=False)


def _solve_front(
    instance: Instance, terms: TermPair | None, weightings: int, search: Mapping[str, Any]
) -> list[Schedule]:
    begun = 0

    def advance(now: Progress) -> None:
        nonlocal begun
        begun += now.generation == 0
        show(begun - 1, f"weighting {begun} of {weightings}", now)

    with series_bar(weightings) as show:
        return solve_front(instance, terms=terms, weightings=weightings, callback=advance, **search)
