"""Find which components of a recipe earn its results."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import lazy_loader

from yts_deap import Adaptive, InputError, Recipe, Step, get_operator
from yts_deap._tuning_api.runs import ALGORITHM, COMBINE, OFF, knows_whole_model
from yts_tuning._analysis.comparison import ComparisonData
from yts_tuning._analysis.differences import describe_change, differences, partly_changed
from yts_tuning._analysis.statistics import Contrast


@dataclass(frozen=True)
class Contribution:
    """What one component of a recipe is worth.

    Attributes:
        component: Its dotted key.
        change: What the variant does in its place, in words.
        contrast: The recipe that has it against the one that does not, so a positive
            `contrast.gain` means that it helps.
        recipe: The variant that was run to find out.
        applies: False if the variant made the very same runs, so that these instances say nothing
            about the component.
    """

    component: str
    change: str
    contrast: Contrast
    recipe: Recipe
    applies: bool = True


@dataclass(frozen=True, repr=False)
class AblationData:
    """The contributions that an ablation measured, and its runs."""

    recipe: Recipe
    source: Recipe | None
    removed: list[Contribution]
    added: list[Contribution]
    path: list[Contribution]
    comparison: ComparisonData

    def __repr__(self) -> str:
        return f"<Ablation of {self.recipe.name}: {len(self.removed)} components>"


class Variant(NamedTuple):
    """A recipe that differs from another at one dotted key, and the difference in words."""

    component: str
    change: str
    recipe: Recipe


def removals(recipe: Recipe, is_coupled: bool = False) -> list[Variant]:
    """Swap each operator for its plain counterpart, or else leave it out, and so each group.

    Each parameter that is declared with `ablate` is set to 0 in turn.
    """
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
        for name, value in step.settings.items():
            if value and getattr(step.operator.parameters.get(name), "ablate", False):
                part, change = f"{key}.{name}", describe_change(value, 0)
                changed = recipe.with_changes({part: 0, "name": f"{part}: {change}"})
                variants[changed.fingerprint] = Variant(part, change, changed)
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


Measure = Callable[[Sequence[Recipe]], ComparisonData]


def measure_removals(
    recipe: Recipe, variants: list[Variant], measure: Measure
) -> list[Contribution]:
    comparison = measure([recipe, *(variant.recipe for variant in variants)])
    return _ranked(variants, comparison, [(recipe.name, v.recipe.name) for v in variants])


def follow_path(
    source: Recipe, target: Recipe, measure: Measure
) -> tuple[list[Contribution], list[Contribution]]:
    """Return each change made alone, and the greedy path of Fawcett and Hoos (2016)."""
    changes = differences(source, target)
    rounds: list[list[Contribution]] = []
    current = source
    while len(rounds) < len(changes):
        made = [ranked[0].component for ranked in rounds]
        variants = []
        for key in (key for key in changes if key not in made):
            prefix = f"step {len(made) + 1}" if made else source.name
            # One order of changes can leave a group with no weight above 0.
            with suppress(InputError):
                recipe = replace(
                    partly_changed(source, target, [*made, key]), name=f"{prefix} + {key}"
                )
                is_last = len(made) + 1 == len(changes)
                variants.append(Variant(key, changes[key], target if is_last else recipe))
        if not variants:
            raise InputError(f"no single change to {current.name} gives a valid recipe")
        comparison = measure([current, *(variant.recipe for variant in variants)])
        pairs = [(variant.recipe.name, current.name) for variant in variants]
        rounds.append(_ranked(variants, comparison, pairs))
        current = rounds[-1][0].recipe
    return rounds[0], [ranked[0] for ranked in rounds]


def _ranked(
    variants: list[Variant], comparison: ComparisonData, pairs: list[tuple[str, str]]
) -> list[Contribution]:
    contributions = []
    for variant, pair, contrast in zip(variants, pairs, comparison.test(pairs), strict=True):
        # Under a time limit, the same course at another speed is an effect too.
        applies = bool(contrast.winner) or not comparison._made_same_runs(*pair)
        contributions.append(
            Contribution(variant.component, variant.change, contrast, variant.recipe, applies)
        )
    # A member goes before a group that owes it everything.
    return sorted(contributions, key=lambda c: (-c.contrast.gain.mean, -c.component.count(".")))


# Pickles of the first release look for the public class here.
__getattr__, *_ = lazy_loader.attach("yts_tuning._experiments", (), {"outcomes": ["Ablation"]})
