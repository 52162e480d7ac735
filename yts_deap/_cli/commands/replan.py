"""`yts replan`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from yts_deap._base.errors import shorten
from yts_deap._cli import options
from yts_deap._cli.display import describe_effort, print_schedule, print_table, search_bar
from yts_deap._cli.instance_options import InstanceSource, takes_instance
from yts_deap._cli.outputs import (
    check_outputs,
    check_report,
    read_beside_plan,
    write_outputs,
    write_report,
)
from yts_deap._model.instance import Instance
from yts_deap._model.old_plan import some_of
from yts_deap._replanning.outcome import Replan
from yts_deap._replanning.replan import replan
from yts_deap._tables.cells.timeline import Timeline


@takes_instance
@options.takes_search_options(stagnation=options.Stagnation)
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
    broken: Annotated[
        list[str] | None,
        Option(metavar="TRUCK", help="It stops now, and others fetch its jobs; may be repeated."),
    ] = None,
    change_cost: options.ChangeCost = 0.0,
    recipe: options.RecipeName = None,
    changes: options.Changes = None,
    outputs: options.Outputs = None,
    report: options.Report = None,
    **search: Any,
) -> None:
    """Plan the rest of a shift. What a truck has set off for stays as it is."""
    instance, encoding = read_beside_plan(source, plan)
    chosen = options.recipe_for_replan(recipe, changes)
    check_outputs(source, outputs, report, also=[plan, recipe])
    check_report(report)
    with search_bar("replanning") as show:
        result = replan(
            instance,
            plan,
            now,
            out_of_service=out_of_service or (),
            broken=broken or (),
            change_cost=change_cost,
            recipe=chosen,
            callback=show,
            encoding=encoding,
            **search,
        )
    write_outputs(result.schedule, instance, outputs, result.provenance())
    write_report(result, instance, report)
    print_schedule(result.schedule, instance, _facts(result, instance))
    if result.changes:
        print()
        rows = (
            (each.request, _step(each.old_truck, each.truck), _step(each.old_slot, each.slot))
            for each in result.changes
        )
        print_table(("Changed", "Truck", "Slot"), rows, text_columns=3)
    if result.search and result.search.stop_reason == "interrupted":
        raise KeyboardInterrupt


def _facts(result: Replan, instance: Instance) -> list[tuple[str, str]]:
    now = Timeline(instance.time_origin).text(result.schedule.now or 0.0)
    begun = f"{len(result.under_way):,} of {len(instance.requests):,} requests done or under way"
    lists = {
        "Added": result.added,
        "Cancelled": result.cancelled,
        "Trucks out": [name for name in result.out_of_service if name not in result.broken],
        "Broken": result.broken,
    }
    facts = [("Now", f"{now}, with {begun}")]
    if result.behind is not None:
        minutes, seconds = divmod(round(abs(result.behind)), 60)
        lag = f"{minutes} min {seconds} s" if minutes else f"{seconds} s"
        side = (
            f"{lag} {'behind' if result.behind > 0 else 'ahead of'}" if minutes + seconds else "on"
        )
        facts.append(("Progress", f"{side} the plan, by the trucks' last actual times"))
    for crane, factor in result.slow_cranes.items():
        cause = f"takes {factor - 1:.0%} longer for a container than the instance says"
        facts.append(("Slow crane", f"{shorten(crane)} {cause}"))
    facts += [(label, some_of(names)) for label, names in lists.items() if names]
    facts.append(("Changes", f"{len(result.changes):,} of truck or slot"))
    if (search := result.search) and search.recipe:
        facts.append(("Search", f"{search.recipe.name}, {describe_effort(search)}"))
    return facts


def _step(old: str | None, new: str | None) -> str:
    return (new or "") if old == new else f"{old or 'none'} → {new or 'none'}"
