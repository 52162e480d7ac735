"""`yts solve`."""

from __future__ import annotations

import warnings
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from yts_deap._base.disk import check_writable
from yts_deap._base.errors import InputError
from yts_deap._cli import options
from yts_deap._cli.display import print_schedule, print_table, search_bar
from yts_deap._cli.exit_codes import EXIT_INTERRUPTED
from yts_deap._cli.instance_options import InstanceSource, takes_instance
from yts_deap._cli.outputs import going_on_without, write_outputs
from yts_deap._files.schedules import check_schedule_path
from yts_deap._model.instance import Instance
from yts_deap._model.plausibility import MissingRoadWarning
from yts_deap._search.result import Result
from yts_deap._search.solve import solve


@takes_instance
def command(
    source: InstanceSource,
    recipe: options.RecipeName = None,
    changes: options.Changes = None,
    seed: options.Seed = None,
    generations: options.Generations = None,
    evaluations: options.Evaluations = None,
    time_limit: options.TimeLimit = None,
    target: options.Target = None,
    stagnation: options.Stagnation = None,
    outputs: options.Outputs = None,
    report: Annotated[
        Path | None, Option(metavar="FILE", help="Write a page with plots and dispatch lists.")
    ] = None,
    initial: options.Initial = None,
    checkpoint: Annotated[
        Path | None, Option(metavar="FILE", help="Save on the way, and resume if it exists.")
    ] = None,
    workers: options.Workers = 1,
    profile: Annotated[bool, Option("--profile", help="Report on each operator.")] = False,
) -> None:
    """Find a schedule for an instance."""
    instance = source.read()
    chosen = options.recipe_for(instance, recipe, changes, checkpoint)
    source.refuse_overwriting(
        *outputs or (), report, checkpoint, also=(Path(recipe),) if recipe else ()
    )
    for output in outputs or ():
        check_schedule_path(output)
    if report:
        if report.suffix.lower() not in (".html", ".htm", ""):
            raise InputError("a report is written as .html", str(report))
        check_writable(report)
    warnings.simplefilter("ignore", MissingRoadWarning)  # `review_plan` makes it an error.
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
    write_outputs(result.schedule, instance, outputs, result.provenance())
    if report:
        from yts_deap._pages.report import write_report

        with going_on_without(report):
            write_report(result, instance, report)
    facts = [("Search", f"{chosen.name}, {_effort(result)}")]
    if result.stop_reason != "interrupted":
        # The bound refuses what it does not model, such as a user's term.
        with suppress(InputError):
            facts.insert(0, _bound(instance, result.objective))
    print_schedule(result.schedule, instance, facts)
    if profile:
        _print_profile(result)
    if result.stop_reason == "interrupted":
        raise Exit(EXIT_INTERRUPTED)


def _bound(instance: Instance, objective: float) -> tuple[str, str]:
    from yts_deap._exact.bound.quick import lower_bound
    from yts_deap._exact.result import proven_gap

    bound = lower_bound(instance)
    gap = proven_gap(objective, bound)
    return "Lower bound", f"{bound:.4f} (gap {gap:.1%}: no schedule saves more than that)"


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
