"""`yts solve`."""

from __future__ import annotations

import warnings
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from yts_deap._base.disk import check_writable
from yts_deap._base.errors import InputError
from yts_deap._cli import options
from yts_deap._cli.display import describe_effort, print_schedule, print_table, search_bar
from yts_deap._cli.instance_options import InstanceSource, takes_instance
from yts_deap._cli.outputs import check_outputs, check_report, write_outputs, write_report
from yts_deap._model.instance import Instance
from yts_deap._model.plausibility import MissingRoadWarning
from yts_deap._model.term_names import term_header, term_text
from yts_deap._search.front import Front
from yts_deap._search.result import Result
from yts_deap._search.solve import solve
from yts_deap._search.toolbox import DEFAULT_FOR_FRONTS


@takes_instance
@options.takes_search_options(target=options.Target, stagnation=options.Stagnation)
def command(
    source: InstanceSource,
    recipe: options.RecipeName = None,
    changes: options.Changes = None,
    outputs: options.Outputs = None,
    report: options.Report = None,
    initial: options.Initial = None,
    checkpoint: Annotated[
        Path | None, Option(metavar="FILE", help="Save on the way, and resume if it exists.")
    ] = None,
    workers: options.Workers = 1,
    profile: Annotated[bool, Option("--profile", help="Report on each operator.")] = False,
    objectives: options.Objectives = None,
    front: Annotated[
        Path | None, Option(metavar="DIR", help="With --objectives, write the front's plans.")
    ] = None,
    **search: Any,
) -> None:
    """Find a schedule for an instance."""
    instance = source.read()
    terms = options.parse_objectives(objectives)
    plans: set[Path] = set()
    if front:
        if not terms:
            raise InputError("--front needs --objectives, such as makespan,travel")
        check_writable(front / "plan-1.json")
        # The front replaces or removes each such file in its folder.
        files = filter(None, (source.path, checkpoint, *(outputs or ())))
        plans = {front / file.name for file in files if file.match("plan-[0-9]*.json")}
    named = recipe or (DEFAULT_FOR_FRONTS if terms else None)
    chosen = options.recipe_for(instance, named, changes, checkpoint)
    options.warn_of_unused_limits(chosen, search)
    check_outputs(source, outputs, report, checkpoint, *plans, also=[recipe])
    check_report(report)
    warnings.simplefilter("ignore", MissingRoadWarning)  # `review_plan` makes it an error.
    with search_bar(chosen.name) as show:
        result = solve(
            instance,
            chosen,
            callback=show,
            initial=initial,
            checkpoint=checkpoint,
            workers=workers,
            profile=profile,
            objectives=terms,
            **search,
        )
    write_outputs(result.schedule, instance, outputs, result.provenance())
    write_report(result, instance, report)
    stop = result.stop_reason.replace("_", " ")
    facts = [("Search", f"{chosen.name}, {describe_effort(result)} (stop: {stop})")]
    if result.stop_reason != "interrupted":
        # The bound refuses what it does not model, such as a user's term.
        with suppress(InputError):
            facts.insert(0, _bound(instance, result.objective))
    print_schedule(result.schedule, instance, facts)
    if result.front:
        _print_front(result.front)
        if front:
            result.front.write(front)
    if profile:
        _print_profile(result)
    if result.stop_reason == "interrupted":
        raise KeyboardInterrupt


def _bound(instance: Instance, objective: float) -> tuple[str, str]:
    from yts_deap._exact.bound.quick import lower_bound
    from yts_deap._exact.result import proven_gap

    bound = lower_bound(instance)
    gap = proven_gap(objective, bound)
    return "Lower bound", f"{bound:.4f} (gap {gap:.1%}: no schedule saves more than that)"


def _print_front(front: Front) -> None:
    print()
    rows = enumerate(front.points.tolist(), 1)
    print_table(
        ("Plan", *map(term_header, front.terms)),
        ((str(number), *map(term_text, front.terms, point)) for number, point in rows),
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
