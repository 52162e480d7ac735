"""`yts replan`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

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
from yts_deap._pages.summary import change_listing, replan_facts
from yts_deap._replanning.replan import replan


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
    facts = replan_facts(result, instance)
    if (found := result.search) and found.recipe:
        facts.append(("Search", f"{found.recipe.name}, {describe_effort(found)}"))
    print_schedule(result.schedule, instance, facts)
    if result.changes:
        print()
        listing = change_listing(result)
        print_table(listing.headers, listing.rows, listing.text_columns)
    if result.search and result.search.stop_reason == "interrupted":
        raise KeyboardInterrupt
