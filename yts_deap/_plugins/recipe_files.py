"""Find and read recipes."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from yts_deap._base.disk import PathLike, read_text
from yts_deap._base.documents import naming_source, parse_toml, strip_header
from yts_deap._base.errors import InputError, shorten, suggest
from yts_deap._base.limits import MAX_NESTING, MAX_RECIPE_BYTES
from yts_deap._plugins.recipe import DEFAULTS, RECIPE_FORMAT, RECIPE_VERSION, Recipe
from yts_deap._plugins.registry import (
    ALGORITHM,
    OFF,
    PLUGIN_HINT,
    algorithms,
    as_written,
    get_operator,
    is_redefined,
    recipe_files,
)
from yts_deap._plugins.steps import Step

RecipeLike = Recipe | PathLike | Callable[..., Any]


def load_recipe(recipe: RecipeLike, changes: Mapping[str, Any] | None = None) -> Recipe:
    """Find a recipe. An operator that has been redefined since it was made is taken as it is now.

    Args:
        recipe: A recipe, its name, its TOML file, or a function marked with `algorithm`.
        changes: Keys to override, as for `Recipe.with_changes`.

    Returns:
        The recipe with those changes.

    Raises:
        InputError: The name is unknown, the file cannot be read, or a key or value is invalid.
    """
    if isinstance(recipe, Recipe):
        recipe = _up_to_date(recipe)
    elif isinstance(recipe, str | os.PathLike):
        recipe = _named(recipe, Path(), depth=0)
    elif names := [n for n, known in algorithms().items() if as_written(known.function) is recipe]:
        recipe = load_recipe(names[0])
    else:
        hint = "; mark it with `@yts.algorithm` or `@yts.rule`" if callable(recipe) else ""
        raise InputError(f"expected a recipe, its name or its file, not {shorten(recipe)}{hint}")
    return recipe.with_changes(changes) if changes else recipe


def list_recipes() -> list[str]:
    """List what `load_recipe` knows by name.

    Returns:
        The sorted names of the built-in recipes and algorithms, and those of plugins.
    """
    return sorted([*recipe_files(), *algorithms()])


def as_released(recipe: Recipe, stored: Mapping[str, Any]) -> Recipe:
    """Take back what `terminal` has gained since a release, from it or a recipe based on it.

    `stored` has the operators and parameters that the release recorded, by their dotted keys.
    """
    steps, built_in = recipe.steps(), load_recipe("terminal")
    changes: dict[str, Any] = {}
    for key, usual in built_in.steps().items():
        if key not in steps or key.partition(".")[0] in changes:
            continue
        if key not in stored and steps[key] == usual:
            changes[key] = OFF
        for name, value in steps[key].settings.items():
            default = steps[key].operator.defaults.get(name, value)
            if stored.get(f"{key}.{name}") == default != value == usual.settings.get(name):
                changes[f"{key}.{name}"] = default
    if not changes:
        return recipe
    rate = DEFAULTS["crossover_rate"]
    had_default = stored.get("crossover_rate", rate) == rate
    if had_default and recipe.crossover_rate == built_in.crossover_rate:
        changes["crossover_rate"] = rate
    return recipe.with_changes(changes)


def _named(recipe: PathLike, folder: Path, depth: int) -> Recipe:
    files = recipe_files()
    if isinstance(recipe, str) and recipe in files:
        return _read(files[recipe], depth)
    if isinstance(recipe, str) and recipe in algorithms():
        summary = algorithms()[recipe].summary
        return Recipe.from_dict({"name": recipe, "description": summary, ALGORITHM: recipe})
    if Path(recipe).suffix or os.path.exists(folder / recipe):  # noqa: PTH110 (never raises)
        return _read(folder / recipe, depth)
    known = list_recipes()
    hint = suggest(recipe, known) or f"; give a TOML file or one of {', '.join(known)}."
    raise InputError(f"unknown recipe {shorten(str(recipe))}{hint} {PLUGIN_HINT}")


def _up_to_date(recipe: Recipe) -> Recipe:
    outdated = {key: step for key, step in recipe.steps().items() if is_redefined(step.operator)}
    if not outdated:
        return recipe
    fields = recipe.to_dict()
    for key, step in outdated.items():
        table = fields
        for name in key.split("."):
            table = table[name]
        _follow_defaults(table, step, recipe.name)
    return Recipe.from_dict(fields)


def _follow_defaults(table: dict[str, Any], step: Step, recipe: str) -> None:
    """A recipe holds every setting, and cannot tell which of them were only defaults."""
    old, new = step.operator, get_operator(step.operator.name)
    for name, default in old.defaults.items():
        if table.get(name) != default:
            continue
        if name not in new.defaults:
            del table[name]
        elif new.defaults[name] != default:
            warnings.warn(
                f"the recipe {recipe!r} keeps {name} = {default!r}, though the default of "
                f"{new.name} is now {new.defaults[name]!r}; make the recipe again to take that",
                stacklevel=4,
            )


def _read(path: Path, depth: int) -> Recipe:
    with naming_source(path):
        document = parse_toml(read_text(path, MAX_RECIPE_BYTES))
        fields = {"name": path.stem} | strip_header(document, RECIPE_FORMAT, RECIPE_VERSION)
        base = fields.pop("base", None)
        if base is None:
            recipe = Recipe.from_dict(fields)
            if not recipe.roles:
                raise InputError('names no operator; to build on a recipe, add base = "hybrid"')
            return recipe
        if not isinstance(base, str):
            raise InputError(f"base must be a recipe's name or file, not {shorten(base)}")
        if depth > MAX_NESTING:
            raise InputError("base leads round in a circle")
        return _named(base, path.parent, depth + 1).with_changes({"description": ""} | fields)
