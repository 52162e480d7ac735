"""Derive from a recipe the variants that each lack one of its components."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from yts_deap import Adaptive, InputError, Recipe, Step, get_operator
from yts_deap._plugins.registry import OFF
from yts_tuning._runner.design import renamed


class Variant(NamedTuple):
    """A recipe that differs from another at one dotted key, and the difference in words."""

    component: str
    change: str
    recipe: Recipe


def removals(recipe: Recipe) -> list[Variant]:
    """Swap each operator for its plain counterpart, or else leave it out, and so each group."""
    variants: dict[str, Variant] = {}
    for key, step in recipe.steps().items():
        for replacement in _replacements(step):
            # A plain counterpart may not suit these individuals, nor may weights allow a removal.
            with suppress(InputError):
                changed = recipe.with_changes({key: replacement})
                change = f"{step.operator.name} → {replacement['operator']}"
                variant = Variant(key, change, renamed(changed, f"{key}: {change}"))
                # A group of one goes with its only child, which names the loss better.
                variants[changed.fingerprint] = variant
                if not step.children:
                    break
    return list(variants.values())


def _replacements(step: Step) -> Iterator[dict[str, Any]]:
    if step.operator.function is Adaptive and len(step.children) > 1:
        yield {"operator": "one_of"}
    if step.operator.plain:
        plain = get_operator(step.operator.plain)
        kept = {name: value for name, value in step.settings.items() if name in plain.parameters}
        yield {"operator": plain.name, **kept}
    yield {"operator": OFF}
