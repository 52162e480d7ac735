"""Turn the arguments of an experiment into instances, names, seeds and a budget."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any, Unpack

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

DEFAULT_SECONDS = 0.5
BASELINE_FOR_FRONTS = "nsga2_paper"
GENERATED_INSTANCES = 12
TERMINAL_KINDS = ("windows", "vessel", "stacks")
_CRITERIA = 5


@dataclass(frozen=True)
class Generated:
    """Stands for the instances that an experiment generates, under a command's read options."""

    options: ReadOptions


InstancesLike = PathLike | Instance | Iterable[PathLike | Instance] | Generated


def choose_budget(
    generations: int | None,
    evaluations: int | None,
    time_limit: float | None,
    default_seconds: float = DEFAULT_SECONDS,
) -> Budget:
    """Default to equal time, the one budget under which a costly operator pays its way."""
    budget = Budget(generations, evaluations, time_limit)
    return budget if budget.is_finite else Budget(time_limit=default_seconds)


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


def paper_instances(first_seed: int = 1) -> list[Instance]:
    return [
        generate_instance(100, criterion=index % _CRITERIA + 1, seed=first_seed + index)
        for index in range(GENERATED_INSTANCES)
    ]


def terminal_instances() -> list[Instance]:
    kinds = cycle(TERMINAL_KINDS)
    return [
        generate_terminal(100, kind=next(kinds), seed=1 + n) for n in range(GENERATED_INSTANCES)
    ]


def is_generated(source: InstancesLike | None) -> bool:
    return source is None or isinstance(source, Generated)


def listed(given: Any) -> list[Any]:
    """Take one file, instance, recipe or function for a list of one."""
    is_one = isinstance(given, str | os.PathLike | Instance | Recipe) or callable(given)
    return [given] if is_one else list(given)


def gather_instances(
    source: InstancesLike | None,
    generate: Callable[[], list[Instance]] = paper_instances,
    **options: Unpack[ReadOptions],
) -> list[Instance]:
    """Read instances, or with no source generate them, and tell their names apart.

    Of the read `options`, those that need no tables also change generated and given instances.
    """
    if isinstance(source, Generated):
        options |= source.options
    found: list[Instance] = []
    for each in generate() if is_generated(source) else listed(source):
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
