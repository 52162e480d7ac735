"""`yts compare`, `yts ablate` and `yts tune`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

from yts_deap._cli import options as core
from yts_deap._cli.read_options import with_read_options
from yts_tuning._commands import options
from yts_tuning._commands.space_options import Fixed, Varied, parse_space

_RUN_OPTIONS = (
    *("output", "generations", "evaluations", "time_limit"),
    *("seed", "repeats", "workers", "scheduler"),
)
OneRecipe = Annotated[str, Argument(metavar="RECIPE", help="A recipe's name or file.")]


def _run_options(context: Context) -> dict[str, Any]:
    """Return the options that the Python functions take under the same names."""
    return {name: context.params[name] for name in _RUN_OPTIONS}


@with_read_options
def compare(
    reading: dict[str, Any],
    context: Context,
    recipes: Annotated[list[str], Argument(metavar="RECIPE RECIPE...", help="Names or files.")],
    instances: options.Instances = None,
    output: options.Output = Path("comparison"),
    reference: options.Reference = None,
    generations: core.Generations = None,
    evaluations: core.Evaluations = None,
    time_limit: core.TimeLimit = None,
    seed: options.Seed = 1,
    repeats: options.Repeats = 5,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Find which recipe is better, and by how much. A run has 0.5 s unless a budget is given."""
    from yts_tuning import compare
    from yts_tuning._reports.comparison import pairs_table, summary_table

    problems = options.read_set(instances, reading)
    found = compare(recipes, problems, reference=reference, **_run_options(context))
    options.print_outcome(found, [summary_table(found), pairs_table(found.contrasts)], output)


@with_read_options
def ablate(
    reading: dict[str, Any],
    context: Context,
    recipe: OneRecipe,
    source: Annotated[
        str | None,
        Option("--from", metavar="RECIPE", help="Also follow the changes from this recipe."),
    ] = None,
    changes: core.Changes = None,
    instances: options.Instances = None,
    output: options.Output = Path("ablation"),
    reference: options.Reference = None,
    generations: core.Generations = None,
    evaluations: core.Evaluations = None,
    time_limit: core.TimeLimit = None,
    seed: options.Seed = 1,
    repeats: options.Repeats = 3,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Find what each part of a recipe is worth. A run has 0.5 s unless a budget is given."""
    from yts_tuning import ablate
    from yts_tuning._reports.ablation import contribution_tables

    chosen = core.chosen_recipe(recipe, changes)
    problems = options.read_set(instances, reading)
    found = ablate(chosen, problems, source=source, reference=reference, **_run_options(context))
    options.print_outcome(found, contribution_tables(found), output)


@with_read_options
def tune(
    reading: dict[str, Any],
    context: Context,
    recipe: OneRecipe,
    train: Annotated[list[Path] | None, options.instance_paths("To tune on.")] = None,
    test: Annotated[list[Path] | None, options.instance_paths("To judge the winner on.")] = None,
    trials: Annotated[int, Option(metavar="N", help="In all; raise it to extend a study.")] = 60,
    output: options.Output = Path("study"),
    changes: core.Changes = None,
    fixed: Fixed = None,
    varied: Varied = None,
    tune_simple: Annotated[
        bool, Option("--tune-simple", help="Also tune the simple GA, for a fair baseline.")
    ] = False,
    storage: Annotated[
        str | None, Option(metavar="URL", help="An Optuna storage. Default: study.db in DIR.")
    ] = None,
    study_name: Annotated[
        str | None, Option(metavar="NAME", help="Its name in the storage. Default: the recipe's.")
    ] = None,
    generations: core.Generations = None,
    evaluations: core.Evaluations = None,
    time_limit: core.TimeLimit = None,
    seed: options.Seed = 1,
    repeats: options.TrialRepeats = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Tune a recipe with Optuna, and measure the gain on unseen instances.

    Without --train and --test, both are generated. A run has 0.5 s unless a budget is given.
    """
    from yts_tuning import tune
    from yts_tuning._reports.comparison import pairs_table
    from yts_tuning._reports.tuning import parameter_table
    from yts_tuning._runner.design import GENERATED_INSTANCES

    # `tune` refuses one set without the other.
    is_paired = (train is None) == (test is None)
    found = tune(
        core.chosen_recipe(recipe, changes),
        options.read_set(train, reading) if is_paired else train,
        options.read_set(test, reading, 1 + GENERATED_INSTANCES) if is_paired else test,
        trials=trials,
        space=parse_space(fixed, varied),
        tune_simple=tune_simple,
        storage=storage,
        study_name=study_name,
        **_run_options(context),
    )
    options.print_outcome(found, [pairs_table(found.contrasts), parameter_table(found)], output)
    print(f"Recipe: {output / 'best.toml'}")
