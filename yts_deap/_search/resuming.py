"""How a checkpoint knows its search, and how one that an earlier release saved still finds it."""

from __future__ import annotations

import copy
from functools import partial
from pathlib import Path
from typing import Any

from deap import base

from yts_deap._base.disk import PathLike
from yts_deap._base.documents import read_document
from yts_deap._model.instance import Instance
from yts_deap._plugins.combinators import operator_name
from yts_deap._plugins.recipe import Recipe
from yts_deap._plugins.recipe_files import as_released
from yts_deap._running.counting import COUNTING_KEY, COUNTING_VERSION
from yts_deap._search.checkpoint import CHECKPOINT_FORMAT, CHECKPOINT_VERSION
from yts_deap._search.toolbox import FIRST_DEFAULT, default_recipe, make_toolbox

CALLED_BY_LOOP = ("population", "evaluate", "select", "mate", "mutate", "improve", "survive")


def flat_settings(algorithm: Recipe | base.Toolbox) -> dict[str, Any]:
    """Describe a recipe or a toolbox by dotted keys."""
    if isinstance(algorithm, Recipe):
        steps = algorithm.steps()
        return {
            "individual": algorithm.individual,
            **{key: step.operator.name for key, step in steps.items()},
            **{key: value for key, (_, value) in algorithm.parameters().items()},
            "the order of steps": " ".join(steps),
        }
    settings = flat_settings(algorithm.recipe) if hasattr(algorithm, "recipe") else {}
    for name in ("population_size", "crossover_rate", "mutation_rate"):
        settings[f"toolbox.{name}"] = getattr(algorithm, name, None)
    for name in CALLED_BY_LOOP:
        function: Any = getattr(algorithm, name, None)
        settings[f"toolbox.{name}"] = operator_name(function)
        for key, value in getattr(function, "keywords", {}).items():
            if isinstance(value, int | float | str):
                settings[f"toolbox.{name}.{key}"] = value
    return settings


def default_to_resume(instance: Instance, path: PathLike | None) -> str:
    """Return the default recipe, or the first release's if the checkpoint was saved for that."""
    if not instance.is_coupled and _saved(path)[0].get("mutate") == "mut_ruin_recreate":
        return FIRST_DEFAULT
    return default_recipe(instance)


def algorithm_to_resume(
    algorithm: Recipe | base.Toolbox, instance: Instance, path: PathLike | None
) -> Recipe | base.Toolbox:
    """Return a recipe or a toolbox as it was, if an earlier release began the checkpoint."""
    stored, code = _saved(path)
    if not stored or code.get(COUNTING_KEY) == COUNTING_VERSION:
        return algorithm
    if isinstance(algorithm, Recipe):
        return as_released(algorithm, stored)
    if not hasattr(algorithm, "recipe"):
        return algorithm
    toolbox = copy.copy(algorithm)
    toolbox.recipe = as_released(algorithm.recipe, stored)
    as_made = flat_settings(make_toolbox(instance, algorithm.recipe))
    released, given = make_toolbox(instance, toolbox.recipe), flat_settings(algorithm)
    # Only what the recipe put into the toolbox is taken back, and nothing that its user did.
    for key, then in flat_settings(released).items():
        if key.startswith("toolbox.") and given.get(key) == as_made.get(key) != then:
            _, name, *keyword = key.split(".")
            now = getattr(toolbox, name)
            if keyword:
                now = partial(now.func, *now.args, **now.keywords | {keyword[0]: then})
            setattr(toolbox, name, now if keyword else getattr(released, name))
    return toolbox


def _saved(path: PathLike | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return a checkpoint's settings and hashes. Resuming will say if it is damaged."""
    if path is None or not Path(path).is_file():
        return {}, {}
    saved = read_document(path, CHECKPOINT_FORMAT, CHECKPOINT_VERSION)
    settings, code = saved.get("algorithm"), saved.get("code", {})
    return (settings, code) if isinstance(settings, dict) and isinstance(code, dict) else ({}, {})
