"""`yts recipes`."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from typing import Annotated

from typer import Argument

from yts_deap._base.errors import InputError
from yts_deap._cli import options
from yts_deap._cli.display import print_table
from yts_deap._plugins.recipe_files import list_recipes, load_recipe


def command(
    recipe: Annotated[str | None, Argument(metavar="[NAME|FILE]", help="One to print.")] = None,
    changes: options.Changes = None,
) -> None:
    """List the recipes and algorithms, or print one as TOML to start from."""
    if recipe is not None:
        print(options.chosen_recipe(recipe, changes).to_toml(), end="")
    elif changes:
        raise InputError("--set needs a recipe to change")
    else:
        print_table(("Recipe", "Description"), _rows(), text_columns=2)
        print("\nTo start your own from one: yts recipes hybrid > mine.toml")


def _rows() -> Iterator[tuple[str, str]]:
    for name in list_recipes():
        try:
            yield name, load_recipe(name).description
        except InputError as error:
            warnings.warn(f"the recipe {name!r} is broken: {error}", stacklevel=1)
