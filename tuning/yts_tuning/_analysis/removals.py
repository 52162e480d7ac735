"""Derive from a recipe the variants that each lack one of its components."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from yts_deap import Adaptive, InputError, Recipe, Step, get_operator
from yts_deap._plugins.own_code import knows_whole_model
from yts_deap._plugins.registry import ALGORITHM, COMBINE, OFF
from yts_tuning._analysis.differences import describe_change


class Variant(NamedTuple):
    """A recipe that differs from another at one dotted key, and the difference in words."""

    component: str
    change: str
    recipe: Recipe


def removals(recipe: Recipe, is_coupled: bool = False) -> list[Variant]:
    """Swap each operator for its plain counterpart, or else leave it out, and so each group."""
    if recipe.algorithm:
        return list(_plain_settings(recipe, recipe.algorithm))
    variants: dict[str, Variant] = {}
    steps = recipe.steps()
    # A ruin or a repair cannot be left out, so there the default stands in.
    defaults = {
        f"{key}.{role}": name for key, step in steps.items() for role, name in step.operator.parts
    }
    for key, step in steps.items():
        for replacement in _replacements(step, is_coupled, defaults.get(key)):
            # A plain counterpart may not suit these individuals, nor may weights allow a removal.
            with suppress(InputError):
                changed = recipe.with_changes({key: replacement})
                change = f"{step.operator.name} → {replacement['operator']}"
                variant = Variant(key, change, replace(changed, name=f"{key}: {change}"))
                # A group of one goes with its only child, which names the loss better.
                variants[changed.fingerprint] = variant
                if step.operator.role != COMBINE:
                    break
    return list(variants.values())


def _plain_settings(recipe: Recipe, step: Step) -> Iterator[Variant]:
    """An algorithm has no parts but its parameters. Each goes back to its default, or else off."""
    for name, value in step.settings.items():
        declared, plain = step.operator.parameters[name], step.operator.defaults[name]
        if value == plain and not isinstance(value, str):
            with suppress(InputError):
                plain = declared.check(name, type(value)(0))
        if value != plain:
            key, change = f"{ALGORITHM}.{name}", describe_change(value, plain)
            yield Variant(
                key, change, recipe.with_changes({key: plain, "name": f"{name}: {change}"})
            )


def _replacements(step: Step, is_coupled: bool, default: str | None) -> Iterator[dict[str, Any]]:
    if step.operator.function is Adaptive and len(step.children) > 1:
        yield {"operator": "one_of"}
    stand_in = step.operator.plain or default
    if stand_in and stand_in != step.operator.name:
        plain = get_operator(stand_in)
        kept = {name: value for name, value in step.settings.items() if name in plain.parameters}
        if not is_coupled or knows_whole_model(plain):
            yield {"operator": plain.name, **kept}
    yield {"operator": OFF}
