"""`yts solve`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from yts_deap._cli import options
from yts_deap._cli.app import EXIT_INTERRUPTED
from yts_deap._cli.display import print_schedule, print_table, search_bar
from yts_deap._cli.instance_options import InstancePath
from yts_deap._files.disk import check_writable
from yts_deap._files.instances import read_instance
from yts_deap._search.result import Result
from yts_deap._search.solve import solve
from yts_deap._search.toolbox import DEFAULT_RECIPE


def command(
    path: InstancePath,
    recipe: options.RecipeName = DEFAULT_RECIPE,
    changes: options.Changes = None,
    seed: Annotated[int | None, Option(metavar="N", help="Repeat a run. Default: random.")] = None,
    generations: options.Generations = None,
    evaluations: options.Evaluations = None,
    time_limit: options.TimeLimit = None,
    target: options.Target = None,
    stagnation: options.Stagnation = None,
    output: Annotated[Path | None, Option(metavar="FILE", help="Write the solution.")] = None,
    initial: Annotated[Path | None, Option(metavar="FILE", help="Start from a solution.")] = None,
    checkpoint: Annotated[
        Path | None, Option(metavar="FILE", help="Save on the way, and resume if it exists.")
    ] = None,
    workers: Annotated[int, Option(metavar="N", help="Search on N cores; the best wins.")] = 1,
    profile: Annotated[bool, Option("--profile", help="Report on each operator.")] = False,
) -> None:
    """Find a schedule for an instance."""
    instance = read_instance(path)
    chosen = options.chosen_recipe(recipe, changes)
    if output:
        check_writable(output)
    with search_bar(chosen.name) as show:
        result = solve(
            instance,
            chosen,
            seed=seed,
            generations=generations,
            evaluations=evaluations,
            time_limit=time_limit,
            target=target,
            stagnation=stagnation,
            callback=show,
            initial=initial,
            checkpoint=checkpoint,
            workers=workers,
            profile=profile,
        )
    if output:
        result.write(output)
    print_schedule(result.schedule, [("Search", f"{chosen.name}, {_effort(result)}")])
    if profile:
        _print_profile(result)
    if result.stop_reason == "interrupted":
        raise Exit(EXIT_INTERRUPTED)


def _effort(result: Result) -> str:
    return (
        f"seed {result.seed}, {result.generations:,} generations, {result.seconds:.1f} s "
        f"(stop: {result.stop_reason.replace('_', ' ')})"
    )


def _print_profile(result: Result) -> None:
    print()
    print_table(
        ("Operator", "Calls", "Improvements", "Seconds"),
        (
            (name, f"{record.calls:,}", f"{record.improvements:,}", f"{record.seconds:.3f}")
            for name, record in result.operators.items()
        ),
    )
