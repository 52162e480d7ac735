"""The registry of operators and recipes, filled by decorators and entry points."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from yts_deap._base.disk import PathLike
from yts_deap._base.entry_points import load_our_own_before, load_plugins
from yts_deap._base.errors import InputError, shorten, suggest
from yts_deap._base.parameters import Parameter, Value
from yts_deap._individuals.indirect import INDIVIDUAL_TYPES
from yts_deap._plugins.combinators import COMBINATORS

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Each role is a name in the toolbox, with the number of arguments that the loop passes to it.
ROLES = {"init": 1, "select": 2, "mate": 2, "mutate": 1, "improve": 1, "survive": 2}
COMBINE = "combine"
OFF = "none"
_SUPPLIED_BY_TOOLBOX = ("instance", "individual_type")
_RESERVED = ("operator", "weight", *_SUPPLIED_BY_TOOLBOX)


@dataclass(frozen=True)
class Operator:
    """What the registry knows of an operator.

    `individuals` names the encodings that it accepts, `plain` the operator that an ablation puts
    in its place, and `needs` the arguments that a toolbox supplies.
    """

    name: str
    role: str
    function: Callable[..., Any]
    parameters: Mapping[str, Parameter]
    defaults: Mapping[str, Value]
    individuals: tuple[str, ...]
    plain: str | None
    needs: tuple[str, ...]

    @property
    def summary(self) -> str:
        """The first line of its docstring."""
        return (inspect.getdoc(self.function) or "").partition("\n")[0]


def _describe(
    function: Callable[..., Any],
    name: str,
    role: str,
    parameters: Mapping[str, Parameter],
    individuals: Sequence[str] = tuple(INDIVIDUAL_TYPES),
    plain: str | None = None,
) -> Operator:
    arguments = inspect.signature(function).parameters
    defaults: dict[str, Value] = {}
    for key, parameter in parameters.items():
        if key in _RESERVED:
            raise ValueError(f"{name}: {key!r} is reserved, and cannot name a parameter")
        if key not in arguments or arguments[key].default is inspect.Parameter.empty:
            raise ValueError(f"{name}: the parameter {key!r} must be an argument with a default")
        defaults[key] = parameter.check(f"{name}: the default of {key}", arguments[key].default)
    needs = tuple(key for key in _SUPPLIED_BY_TOOLBOX if key in arguments)
    try:
        inspect.signature(function).bind(*range(ROLES.get(role, 0)), **dict.fromkeys(needs))
    except TypeError as error:
        raise ValueError(f"{name} cannot be called as {role!r}: {error}") from None
    return Operator(
        name, role, function, dict(parameters), defaults, tuple(individuals), plain, needs
    )


_operators = {
    name: _describe(kind, name, COMBINE, kind.parameters) for name, kind in COMBINATORS.items()
}
_recipe_files: dict[str, Path] = {}


def operator(
    role: str,
    *,
    parameters: Mapping[str, Parameter] | None = None,
    individuals: Sequence[str] | None = None,
    plain: str | None = None,
    name: str | None = None,
) -> Callable[[_Function], _Function]:
    """Register a DEAP operator, so that recipes, tuning and ablation can use it.

    `role` is "init", "select", "mate", "mutate", "improve" or "survive". An argument named
    `instance` is supplied by the toolbox. `individuals` lists the encodings that it accepts, out
    of "route", "priority", "random_key" and "handover": by default "route" for an operator that
    changes individuals, and all for the other roles. The function itself is returned unchanged.
    """
    if not isinstance(role, str) or role not in ROLES:
        raise ValueError(f"the role must be one of {', '.join(ROLES)}, not {shorten(role)}")
    if individuals is None:
        changes_genes = role in ("mate", "mutate", "improve")
        individuals = ["route"] if changes_genes else list(INDIVIDUAL_TYPES)
    for kind in individuals:
        if kind not in INDIVIDUAL_TYPES:
            raise ValueError(
                f"individuals must list some of {list(INDIVIDUAL_TYPES)}, not {kind!r}"
            )

    def register(function: _Function) -> _Function:
        key = name or function.__name__
        load_our_own_before(function.__module__)
        earlier = _operators.get(key)
        # The same module may register again, as a notebook does when a cell is rerun.
        if key == OFF or (earlier and earlier.function.__module__ != function.__module__):
            raise ValueError(f"the operator name {key!r} is taken; choose another")
        _operators[key] = _describe(function, key, role, parameters or {}, individuals, plain)
        return function

    return register


def register_recipe(path: PathLike) -> None:
    """Make a TOML recipe available under the stem of its file name."""
    file = Path(path).resolve()
    if _recipe_files.setdefault(file.stem, file) != file:
        raise ValueError(f"the recipe name {file.stem!r} is taken; choose another")


def list_operators() -> list[Operator]:
    """Return every registered operator, by role."""
    load_plugins()
    roles = [*ROLES, COMBINE]
    return sorted(_operators.values(), key=lambda known: (roles.index(known.role), known.name))


def get_operator(name: str) -> Operator:
    """Return the operator registered under a name."""
    load_plugins()
    if name not in _operators:
        raise InputError(f"unknown operator {shorten(name)}{suggest(name, [*_operators, OFF])}")
    return _operators[name]


def recipe_files() -> Mapping[str, Path]:
    load_plugins()
    return _recipe_files
