"""Options that several commands share."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from yts_deap._base.documents import naming_source, parse_toml
from yts_deap._base.errors import InputError, shorten
from yts_deap._cli.signatures import add_options
from yts_deap._model.instance import Instance
from yts_deap._model.terms import checked_terms
from yts_deap._plugins.recipe import Recipe
from yts_deap._plugins.recipe_files import load_recipe
from yts_deap._plugins.rules import is_policy
from yts_deap._search.resuming import default_to_resume
from yts_deap._search.toolbox import FIRST_DEFAULT


def _budget(text: str, metavar: str) -> Any:
    return Option(help=text, metavar=metavar, rich_help_panel="Budget (the first limit ends a run)")


Generations = Annotated[int | None, _budget("Stop after this many generations.", "N")]
Evaluations = Annotated[int | None, _budget("Stop after this many scored schedules.", "N")]
TimeLimit = Annotated[float | None, _budget("Stop after this many seconds.", "S")]
Target = Annotated[float | None, _budget("Stop at this objective or below.", "Z")]
Stagnation = Annotated[int | None, _budget("Stop after N generations with no gain.", "N")]

Seed = Annotated[int | None, Option(metavar="N", help="Repeat a run. Default: random.")]
Workers = Annotated[int, Option(metavar="N", help="Search on N cores; the best wins.")]
Report = Annotated[
    Path | None, Option(metavar="FILE", help="Write a page on which to explore the plan.")
]
Outputs = Annotated[
    list[Path] | None,
    Option(
        "--output",
        metavar="FILE",
        help="Write the solution (.json) or dispatch lists (.csv, .xlsx); may be repeated.",
    ),
]
Initial = Annotated[Path | None, Option(metavar="FILE", help="Start from what fits of a plan.")]
ChangeCost = Annotated[
    float, Option(metavar="C", help="The price of giving a request another truck or slot.")
]
RecipeName = Annotated[
    str | None,
    Option(
        metavar="NAME|FILE",
        help="See `yts recipes`. Default: splice, or terminal if the instance needs it.",
    ),
]
Objectives = Annotated[
    str | None,
    Option(
        metavar="TERM,TERM",
        help="Search for the front of these terms. The default recipe is then nsga2.",
    ),
]
Changes = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a key of the recipe, as in mutate.n=2."),
]


def takes_search_options(**more: Any) -> Callable[[Any], Callable[..., None]]:
    """Return a decorator that gives a command's `**search` a seed, a budget and `more` options."""
    budget = {"generations": Generations, "evaluations": Evaluations, "time_limit": TimeLimit}
    return partial(add_options, seed=Seed, **budget, **more)


def warn_of_unused(cause: str, **options: object) -> None:
    """Warn of those of some options that were given, which is to say that they are not None."""
    given = [f"--{name.replace('_', '-')}" for name, value in options.items() if value is not None]
    if given:
        warnings.warn(f"no effect of {', '.join(given)}, since {cause}", stacklevel=2)


def warn_of_unused_limits(recipe: Recipe, search: dict[str, Any]) -> None:
    """Warn of the options of a search that do not bind a dispatch rule or an algorithm."""
    if not recipe.algorithm:
        return
    if is_policy(recipe.algorithm.operator):
        limits = {name: limit for name, limit in search.items() if name != "seed"}
        warn_of_unused(f"{recipe.name} is a dispatch rule, which makes one plan", **limits)
    elif "budget" not in recipe.algorithm.operator.needs:
        limits = {name: search.get(name) for name in ("generations", "stagnation")}
        warn_of_unused(f"{recipe.name} is an algorithm, which has no generations", **limits)


def parse_assignments(assignments: list[str] | None) -> dict[str, Any]:
    """Read KEY=VALUE pairs. A value is TOML if it can be, and otherwise plain text."""
    changes = {}
    for assignment in assignments or ():
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not key or not equals:
            raise InputError(f"expected KEY=VALUE, not {shorten(assignment)}")
        try:
            changes[key] = parse_toml(f"value = {text}")["value"]
        except InputError:
            changes[key] = float(text) if re.fullmatch(r"-?\.\d+", text) else text
    return changes


def parse_objectives(text: str | None) -> tuple[str, ...] | None:
    with naming_source("--objectives"):
        return None if text is None else checked_terms([name.strip() for name in text.split(",")])


def chosen_recipe(recipe: str, assignments: list[str] | None) -> Recipe:
    """Return the recipe of a name or file, changed as `--set` says. Raises `InputError`."""
    base = load_recipe(recipe)
    with naming_source("--set"):
        return load_recipe(base, parse_assignments(assignments))


def recipe_for_replan(recipe: str | None, assignments: list[str] | None) -> Recipe | None:
    """Do as `chosen_recipe`, but return None where the replan is to choose its own default."""
    if assignments and not recipe:
        raise InputError("--set needs --recipe, since the default depends on what is left")
    return chosen_recipe(recipe, assignments) if recipe else None


def recipe_for(
    instance: Instance,
    recipe: str | None,
    assignments: list[str] | None,
    checkpoint: Path | None = None,
) -> Recipe:
    """Return the recipe that is named, or else the default that the settings were written for.

    Args:
        instance: The instance, which decides the default.
        recipe: A name or file, or None for the default.
        assignments: The values of `--set`.
        checkpoint: A checkpoint, which may have been saved for an earlier default.

    Raises:
        InputError: If the recipe cannot be loaded, or a setting does not fit it.
    """
    try:
        return chosen_recipe(recipe or default_to_resume(instance, checkpoint), assignments)
    except InputError:
        if assignments and not recipe and not instance.is_coupled:
            with suppress(InputError):
                return chosen_recipe(FIRST_DEFAULT, assignments)
        raise
