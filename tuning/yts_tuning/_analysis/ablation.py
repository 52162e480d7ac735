"""Find which components of a recipe earn its results."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from yts_deap import InputError, Recipe
from yts_tuning._analysis.comparison import ComparisonData
from yts_tuning._analysis.differences import differences, partly_changed
from yts_tuning._analysis.removals import Variant
from yts_tuning._analysis.statistics import Contrast


@dataclass(frozen=True)
class Contribution:
    """What the component at a dotted key is worth.

    `contrast` sets the recipe that has it first, so a positive `contrast.gain` means that it helps.
    `recipe` is the variant that was run to find out. `applies` is False if it made the very same
    runs, so that these instances say nothing about the component.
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
        applies = bool(contrast.winner) or not comparison.made_same_runs(*pair)
        contributions.append(
            Contribution(variant.component, variant.change, contrast, variant.recipe, applies)
        )
    # A member goes before a group that owes it everything.
    return sorted(contributions, key=lambda c: (-c.contrast.gain.mean, -c.component.count(".")))
