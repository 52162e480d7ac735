"""`yts simulate`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from yts_deap._tuning_api import commands as core
from yts_tuning._commands import options


@core.takes_instance
def simulate(
    source: core.InstanceSource,
    context: Context,
    noise: options.Noise,
    plan: Annotated[
        Path | None, Argument(metavar="PLAN", help="A solution (.json) or a dispatch list.")
    ] = None,
    repeats: Annotated[int, Option(metavar="N", help="Shifts under each policy.")] = 100,
    output: options.Output = Path("simulation"),
    policies: Annotated[
        list[str] | None,
        Option(
            "--policy",
            metavar="NAME",
            help="plan, replan, a rule or its recipe file; may be repeated. Default: all.",
        ),
    ] = None,
    notice: options.Notice = None,
    first_come: Annotated[
        bool, Option("--first-come", help="Cranes serve as trucks come, not in a plan's order.")
    ] = False,
    replan_every: Annotated[
        float | None, Option(metavar="S", help="Add the policy replan.")
    ] = None,
    change_cost: core.ChangeCost = 0.0,
    recipe: core.RecipeName = None,
    changes: core.Changes = None,
    generations: core.Generations = None,
    evaluations: core.Evaluations = None,
    time_limit: core.TimeLimit = None,
    seed: options.Seed = 1,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Test a plan, the dispatch rules and replanning against chance.

    The recipe and the budget are those of each replan, which has 10 generations by default.
    """
    from yts_tuning import simulate
    from yts_tuning._reports.simulation import simulation_tables

    instance = source.read()
    chosen = core.recipe_for_replan(recipe, changes)
    source.refuse_overwriting(output / "runs.csv", also=(plan,) if plan else ())
    same = options.passed_on(
        context, "noise", "notice", "first_come", "replan_every", "change_cost"
    )
    found = simulate(instance, plan, policies=policies, recipe=chosen, **same)
    options.print_outcome(found, simulation_tables(found), output)
