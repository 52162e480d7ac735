"""Turn the arguments of an experiment into instances, names, seeds and a budget."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import cycle
from typing import Unpack

from yts_deap import (
    Budget,
    InputError,
    Instance,
    Integer,
    Recipe,
    generate_instance,
    generate_terminal,
    read_instances,
)
from yts_deap._tuning_api.files import (
    PathLike,
    Problem,
    ReadOptions,
    change_instance,
    naming_source,
)
from yts_deap._tuning_api.runs import ConstantObjectiveWarning, checked_terms, constant_terms

InstancesLike = PathLike | Instance | Iterable[PathLike | Instance]

DEFAULT_SECONDS = 0.5
BASELINE_FOR_FRONTS = "nsga2_paper"
GENERATED_INSTANCES = 12
_CRITERIA = 5


def choose_budget(
    generations: int | None, evaluations: int | None, time_limit: float | None
) -> Budget:
    """Default to equal time, the one budget under which a costly operator pays its way."""
    budget = Budget(generations, evaluations, time_limit)
    return budget if budget.is_finite else Budget(time_limit=DEFAULT_SECONDS)


def choose_seeds(first: int, repeats: int) -> range:
    first = Integer(0).check("seed", first)
    return range(first, first + Integer(1, 100_000).check("repeats", repeats))


def choose_objectives(
    names: Sequence[str] | None, instances: Sequence[Instance]
) -> tuple[str, ...]:
    """Refuse a term that is constant on every instance, and warn of one that is on some."""
    if names is None:
        return ()
    with naming_source("objectives"):
        terms = checked_terms(names)
        constant = {instance.name: constant_terms(instance, terms) for instance in instances}
        for term in terms:
            flat = [name for name, found in constant.items() if term in found]
            if len(flat) == len(instances):
                raise InputError(
                    f"{term} is constant on these instances: every plan that was tried has the "
                    "same value, so it trades against nothing. Choose another term"
                )
            if flat:
                where = f"{len(flat)} of {len(instances)} instances, such as {flat[0]!r}"
                message = f"{term} seems constant on {where}, where it trades against nothing"
                warnings.warn(message, ConstantObjectiveWarning, stacklevel=3)
    return terms


def gather_instances(
    source: InstancesLike | None, first_seed: int = 1, **options: Unpack[ReadOptions]
) -> list[Instance]:
    """Read instances and tell their names apart; with no source, generate the paper's kind.

    Of the read `options`, those that need no tables also change generated and given instances.
    """
    if source is None:
        source = [
            generate_instance(100, criterion=index % _CRITERIA + 1, seed=first_seed + index)
            for index in range(GENERATED_INSTANCES)
        ]
    found: list[Instance] = []
    for each in [source] if isinstance(source, str | os.PathLike | Instance) else source:
        if isinstance(each, Instance):
            found.append(change_instance(each, **options))
        else:
            found += read_instances(each, **options)
    if not found:
        raise InputError("at least one instance is needed")
    names = distinct_names([instance.name for instance in found])
    return [
        instance if instance.name == name else instance.replace(name=name)
        for instance, name in zip(found, names, strict=True)
    ]


def terminals_for(recipe: Recipe) -> list[Instance] | None:
    """Generate terminals for a recipe built on the crane search, which the paper's kind lacks."""
    if all(step.operator.name != "mut_rebook" for step in recipe.steps().values()):
        return None
    kinds = cycle(("windows", "vessel", "stacks"))
    return [
        generate_terminal(100, kind=next(kinds), seed=1 + n) for n in range(GENERATED_INSTANCES)
    ]


def refuse_overlap(training: Sequence[Instance], unseen: Sequence[Instance]) -> None:
    seen = {instance.fingerprint: instance.name for instance in training}
    overlap = [
        Problem((), f"{each.name!r} is also the training instance {seen[each.fingerprint]!r}")
        for each in unseen
        if each.fingerprint in seen
    ]
    if overlap:
        raise InputError(overlap, "training and test instances overlap")


def named_apart(recipes: Sequence[Recipe]) -> list[Recipe]:
    names = distinct_names([recipe.name for recipe in recipes])
    return [replace(recipe, name=name) for recipe, name in zip(recipes, names, strict=True)]


def distinct_names(names: Sequence[str]) -> list[str]:
    """Number the repeats of a name, as in "hybrid (2)"."""
    chosen: dict[str, None] = {}
    for name in names:
        candidate, copy = name, 1
        while candidate in chosen or (copy > 1 and candidate in names):
            copy += 1
            candidate = f"{name} ({copy})"
        chosen[candidate] = None
    return list(chosen)
