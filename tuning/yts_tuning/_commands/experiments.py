"""`yts compare`, `yts ablate` and `yts tune`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

from yts_deap import InputError, Recipe
from yts_deap._tuning_api import commands as core
from yts_deap._tuning_api.files import shorten
from yts_tuning._commands import options

OneRecipe = Annotated[str | None, Argument(metavar="RECIPE", help="A recipe's name or file.")]


_PANEL = "Search space (both may be repeated)"
Fixed = Annotated[
    list[str] | None,
    Option(
        "--fix",
        metavar="KEY[=VALUE]",
        help="Keep a parameter at the recipe's value, or at this one.",
        rich_help_panel=_PANEL,
    ),
]
Varied = Annotated[
    list[str] | None,
    Option(
        "--vary",
        metavar="KEY=VALUES",
        help="A range, values or operators: mutate.n=1..5, population=4,8, mate=none,cx_ordered.",
        rich_help_panel=_PANEL,
    ),
]


def parse_space(fixed: list[str] | None, varied: list[str] | None) -> dict[str, Any]:
    entries: list[tuple[str, Any]] = []
    for text in fixed or ():
        key, equals, value = text.partition("=")
        entries.append((key.strip(), _value(value) if equals else None))
    for text in varied or ():
        key, _, values = text.partition("=")
        if values.count("..") == 1 and "..." not in values:
            entries.append((key.strip(), tuple(map(_value, values.split("..")))))
        elif "," in values:
            entries.append((key.strip(), list(map(_value, values.split(",")))))
        else:
            raise InputError(f"expected KEY=LOW..HIGH or KEY=A,B, not {shorten(text)}", "--vary")
    space: dict[str, Any] = {}
    for key, value in entries:
        if key in space:
            raise InputError(f"{shorten(key)} is given twice", "search space")
        space[key] = value
    return space


def _value(text: str) -> Any:
    return core.parse_assignments([f"value={text}"])["value"]


def _chosen(recipe: str | None, changes: list[str] | None, objectives: str | None) -> Recipe:
    if not (recipe or objectives):
        raise InputError("name a recipe; `yts recipes` lists them")
    return core.chosen_recipe(recipe or core.DEFAULT_FOR_FRONTS, changes)


@core.with_read_options
def compare(
    reading: dict[str, Any],
    context: Context,
    recipes: Annotated[
        list[str] | None, Argument(metavar="RECIPE RECIPE...", help="Names or files.")
    ] = None,
    instances: options.Instances = None,
    output: options.Output = Path("comparison"),
    plans: Annotated[
        bool, Option("--plans", help="With --objectives, write the plans of every front.")
    ] = False,
    reference: options.Reference = None,
    objectives: core.Objectives = None,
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
    from yts_tuning._reports.fronts import indicator_table
    from yts_tuning._runner.design import BASELINE_FOR_FRONTS

    recipes = recipes or ([core.DEFAULT_FOR_FRONTS, BASELINE_FOR_FRONTS] if objectives else [])
    problems = options.read_set(instances, reading)
    found = compare(recipes, problems, reference=reference, **options.passed_on(context, "plans"))
    fronts = [indicator_table(found)] if found.terms else []
    options.print_outcome(
        found, [summary_table(found), *fronts, pairs_table(found.contrasts)], output
    )


@core.with_read_options
def ablate(
    reading: dict[str, Any],
    context: Context,
    recipe: OneRecipe = None,
    source: Annotated[
        str | None,
        Option("--from", metavar="RECIPE", help="Also follow the changes from this recipe."),
    ] = None,
    changes: core.Changes = None,
    instances: options.Instances = None,
    output: options.Output = Path("ablation"),
    reference: options.Reference = None,
    objectives: core.Objectives = None,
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

    chosen = _chosen(recipe, changes, objectives)
    problems = options.read_set(instances, reading)
    found = ablate(
        chosen, problems, source=source, reference=reference, **options.passed_on(context)
    )
    options.print_outcome(found, contribution_tables(found), output)


@core.with_read_options
def tune(
    reading: dict[str, Any],
    context: Context,
    recipe: OneRecipe = None,
    train: options.Train = None,
    test: options.Test = None,
    trials: Annotated[int, Option(metavar="N", help="In all; raise it to extend a study.")] = 60,
    output: options.Output = Path("study"),
    changes: core.Changes = None,
    fixed: Fixed = None,
    varied: Varied = None,
    tune_simple: Annotated[
        bool, Option("--tune-simple", help="Also tune the baseline: simple, or nsga2_paper.")
    ] = False,
    anytime: Annotated[
        bool, Option("--anytime", help="Optimise the area under the curve, not the final result.")
    ] = False,
    sampler: Annotated[
        str | None, Option(metavar="NAME", help="Optuna's, as in qmc or tpe,n_startup_trials=20.")
    ] = None,
    pruner: Annotated[
        str | None, Option(metavar="NAME", help="Optuna's, as in median or hyperband, or none.")
    ] = None,
    storage: Annotated[
        str | None, Option(metavar="URL", help="An Optuna storage. Default: study.db in DIR.")
    ] = None,
    study_name: Annotated[
        str | None, Option(metavar="NAME", help="Its name in the storage. Default: the recipe's.")
    ] = None,
    objectives: core.Objectives = None,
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

    found = tune(
        _chosen(recipe, changes, objectives),
        options.read_set(train, reading),
        options.read_set(test, reading),
        space=parse_space(fixed, varied),
        **options.passed_on(
            context,
            "trials",
            "tune_simple",
            "storage",
            "study_name",
            "anytime",
            "sampler",
            "pruner",
        ),
    )
    options.print_outcome(found, [pairs_table(found.contrasts), parameter_table(found)], output)
    print(f"Recipe: {output / 'best.toml'}")
    if found.baseline:
        print(f"Tuned baseline: {output / 'baseline.toml'}")
