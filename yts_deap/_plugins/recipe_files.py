"""Find and read recipes."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from yts_deap._base.disk import PathLike, read_text
from yts_deap._base.documents import naming_source, strip_header
from yts_deap._base.errors import InputError, shorten, suggest
from yts_deap._base.limits import MAX_NESTING, MAX_RECIPE_BYTES
from yts_deap._plugins.recipe import RECIPE_FORMAT, RECIPE_VERSION, Recipe
from yts_deap._plugins.registry import recipe_files

RecipeLike = Recipe | PathLike


def load_recipe(recipe: RecipeLike, changes: Mapping[str, Any] | None = None) -> Recipe:
    """Return a recipe, given itself, its name or its TOML file, with any `changes` applied."""
    if not isinstance(recipe, Recipe):
        if not isinstance(recipe, str | os.PathLike):
            raise InputError(f"expected a recipe, its name or its file, not {shorten(recipe)}")
        recipe = _read(_find(recipe, Path()), depth=0)
    return recipe.with_changes(changes) if changes else recipe


def list_recipes() -> list[str]:
    """Return the names of the built-in recipes and those of plugins."""
    return sorted(recipe_files())


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None


def _find(recipe: PathLike, folder: Path) -> Path:
    known = recipe_files()
    if isinstance(recipe, str) and recipe in known:
        return known[recipe]
    if Path(recipe).suffix or os.path.exists(folder / recipe):  # noqa: PTH110 (never raises)
        return folder / recipe
    hint = suggest(recipe, known) or f"; give a TOML file or one of {', '.join(sorted(known))}"
    raise InputError(f"unknown recipe {shorten(str(recipe))}{hint}")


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
        return _read(_find(base, path.parent), depth + 1).with_changes({"description": ""} | fields)
