"""`yts replan`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from yts_deap._base.errors import InputError
from yts_deap._cli import options
from yts_deap._cli.display import print_schedule, print_table, search_bar
from yts_deap._cli.exit_codes import EXIT_INTERRUPTED
from yts_deap._cli.instance_options import InstanceSource, takes_instance
from yts_deap._cli.outputs import write_outputs
from yts_deap._files.schedules import check_schedule_path, is_dispatch_list
from yts_deap._model.instance import Instance
from yts_deap._model.old_plan import some_of
from yts_deap._replanning.outcome import Replan
from yts_deap._replanning.replan import replan
from yts_deap._tables.cells.timeline import Timeline
from yts_deap._tables.schema.layout import holds_tables


@takes_instance
def command(
    source: InstanceSource,
    plan: Annotated[
        Path, Argument(metavar="PLAN", help="The old plan: a solution (.json) or a dispatch list.")
    ],
    now: Annotated[str, Option(metavar="T", help="Seconds, a clock time, or a date and time.")],
    out_of_service: Annotated[
        list[str] | None,
        Option(metavar="TRUCK", help="It finishes what is under way; may be repeated."),
    ] = None,
    change_cost: options.ChangeCost = 0.0,
    recipe: options.RecipeName = None,
    changes: options.Changes = None,
    seed: options.Seed = None,
    generations: options.Generations = None,
    evaluations: options.Evaluations = None,
    time_limit: options.TimeLimit = None,
    stagnation: options.Stagnation = None,
    outputs: options.Outputs = None,
) -> None:
    """Plan the rest of a shift. What a truck has set off for stays as it is."""
    encoding = source.options.get("encoding")
    if is_dispatch_list(plan) and not holds_tables(source.path):
        source.options.pop("encoding", None)
    instance = source.read()
    if changes and not recipe:
        raise InputError("--set needs --recipe, since the default depends on what is left")
    source.refuse_overwriting(*outputs or (), also=(plan, *([Path(recipe)] if recipe else ())))
    for output in outputs or ():
        check_schedule_path(output)
    with search_bar("replanning") as show:
        result = replan(
            instance,
            plan,
            now,
            out_of_service=out_of_service or (),
            change_cost=change_cost,
            recipe=options.chosen_recipe(recipe, changes) if recipe else None,
            seed=seed,
            generations=generations,
            evaluations=evaluations,
            time_limit=time_limit,
            stagnation=stagnation,
            callback=show,
            encoding=encoding,
        )
    write_outputs(result.schedule, instance, outputs, result.provenance())
    print_schedule(result.schedule, instance, _facts(result, instance))
    if result.changes:
        print()
        print_table(
            ("Changed", "Truck", "Slot"),
            (
                (each.request, _step(each.old_truck, each.truck), _step(each.old_slot, each.slot))
                for each in result.changes
            ),
            text_columns=3,
        )
    if result.search and result.search.stop_reason == "interrupted":
        raise Exit(EXIT_INTERRUPTED)


def _facts(result: Replan, instance: Instance) -> list[tuple[str, str]]:
    now = Timeline(instance.time_origin).text(result.schedule.now or 0.0)
    begun = f"{len(result.under_way):,} of {len(instance.requests):,} requests done or under way"
    lists = {
        "Added": result.added,
        "Cancelled": result.cancelled,
        "Trucks out": result.out_of_service,
    }
    facts = [("Now", f"{now}, with {begun}")]
    facts += [(label, some_of(names)) for label, names in lists.items() if names]
    facts.append(("Changes", f"{len(result.changes):,} of truck or slot"))
    if (search := result.search) and search.recipe:
        effort = f"seed {search.seed}, {search.generations:,} generations, {search.seconds:.1f} s"
        facts.append(("Search", f"{search.recipe.name}, {effort}"))
    return facts


def _step(old: str | None, new: str | None) -> str:
    return (new or "") if old == new else f"{old or 'none'} → {new or 'none'}"
