"""The registry of operators and recipes, filled by decorators and entry points."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, overload

from yts_deap._base.disk import PathLike
from yts_deap._base.errors import InputError, shorten, suggest
from yts_deap._base.parameters import Parameter, Value
from yts_deap._base.plugin_loading import load_our_own_before, load_plugins, may_redefine
from yts_deap._individuals.indirect import INDIVIDUAL_TYPES
from yts_deap._plugins.combinators import COMBINATORS
from yts_deap._rules.functions import Rule

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Each role is a name in the toolbox, with the number of arguments that the loop passes to it.
ROLES = {"init": 1, "select": 2, "mate": 2, "mutate": 1, "improve": 1, "survive": 2}
# These roles are steps within an operator that has an argument of that name. Each gets a schedule.
PARTS = {"ruin": 1, "repair": 1}
COMBINE = "combine"
# In place of all roles, a recipe may name one function that makes the whole schedule.
ALGORITHM = "algorithm"
# A dispatch rule that other policies may name, and that is no algorithm itself.
HALF_OF_A_POLICY = "rule"
OFF = "none"
PLUGIN_HINT = "If it is in a file of your own, load that with --plugin FILE or `yts.load_plugin`"
_SUPPLIED_BY_TOOLBOX = ("instance", "individual_type")
_SUPPLIED_BY_SOLVE = ("seed", "budget")
_RESERVED = ("operator", "weight", "instance")


@dataclass(frozen=True)
class Operator:
    """What the registry knows of an operator.

    Attributes:
        name: Its name in recipes.
        role: Its role, or "combine" for a combinator.
        function: The function itself.
        parameters: The declaration of each parameter.
        defaults: The default of each parameter.
        individuals: The encodings that it accepts.
        plain: The operator that an ablation puts in its place, if any.
        needs: The arguments that a toolbox supplies.
        whole_model: Whether it suits a coupled instance, or None if it does not say.
        parts: Each of "ruin" and "repair" that it takes, with the name of its default.
    """

    name: str
    role: str
    function: Callable[..., Any]
    parameters: Mapping[str, Parameter]
    defaults: Mapping[str, Value]
    individuals: tuple[str, ...]
    plain: str | None
    needs: tuple[str, ...]
    whole_model: bool | None = None
    parts: tuple[tuple[str, str], ...] = ()

    @property
    def summary(self) -> str:
        """The first line of its docstring."""
        return (inspect.getdoc(self.function) or "").partition("\n")[0]


def describe(
    function: Callable[..., Any],
    name: str,
    role: str,
    parameters: Mapping[str, Parameter],
    individuals: Sequence[str] = tuple(INDIVIDUAL_TYPES),
    plain: str | None = None,
    whole_model: bool | None = None,
) -> Operator:
    supplied = _SUPPLIED_BY_SOLVE if role == ALGORITHM else _SUPPLIED_BY_TOOLBOX
    arguments = inspect.signature(function).parameters
    defaults: dict[str, Value] = {}
    for key, parameter in parameters.items():
        if key in (*_RESERVED, *supplied):
            raise ValueError(f"{name}: {key!r} is reserved, and cannot name a parameter")
        if key not in arguments or arguments[key].default is inspect.Parameter.empty:
            raise ValueError(f"{name}: the parameter {key!r} must be an argument with a default")
        defaults[key] = parameter.check(f"{name}: the default of {key}", arguments[key].default)
    needs = tuple(key for key in supplied if key in arguments)
    passed = 1 if role == ALGORITHM else (ROLES | PARTS).get(role, 0)
    try:
        inspect.signature(function).bind(*range(passed), **dict.fromkeys(needs))
    except TypeError as error:
        raise ValueError(f"{name} cannot be called as {role!r}: {error}") from None
    known = (*_operators.values(), *_redefined) if arguments.keys() & PARTS else ()
    parts = {
        each.role: each.name
        for part in PARTS
        for each in reversed(known)
        if each.role == part and part in arguments and each.function is arguments[part].default
    }
    declared = dict(parameters), defaults, tuple(individuals), plain
    return Operator(name, role, function, *declared, needs, whole_model, tuple(parts.items()))


_operators: dict[str, Operator] = {
    name: describe(kind, name, COMBINE, kind.parameters) for name, kind in COMBINATORS.items()
}
_recipe_files: dict[str, Path] = {}
# Operators whose definition was run again, as in a notebook. Recipes may still hold them.
_redefined: list[Operator] = []


def operator(
    role: str,
    *,
    parameters: Mapping[str, Parameter] | None = None,
    individuals: Sequence[str] | None = None,
    plain: str | None = None,
    name: str | None = None,
    whole_model: bool | None = None,
) -> Callable[[_Function], _Function]:
    """Register a DEAP operator, so that recipes, tuning and ablation can use it.

    An argument named `instance` is supplied by the toolbox.

    Args:
        role: "init", "select", "mate", "mutate", "improve" or "survive"; or "ruin" or "repair",
            which get an `EditableSchedule` and edit it in place. These two are steps of any
            operator that has an argument named after the role, with such an operator as its
            default.
        parameters: An `Integer`, `Real` or `Choice` for each argument that recipes may set and
            tuning may search. The defaults are the function's.
        individuals: The encodings that it accepts, out of "route", "priority", "random_key" and
            "handover". By default that is "route" for an operator that changes individuals, all but
            "handover" for "init", and all for the other roles.
        plain: The operator that an ablation puts in its place.
        name: Its name in recipes; by default the function's.
        whole_model: False says that it prices each route alone, and so must not be used on an
            instance that `is_coupled`. By default, that is assumed if it reaches `score_route`,
            `drive`, `serve` or `weigh` of `yts_deap.kernels`, or a subkernel of
            `yts_operators.editing` that prices or inserts.

    Returns:
        A decorator, which returns the function unchanged.

    Raises:
        ValueError: The role or an encoding is unknown, the name is taken, or the function's
            arguments do not suit the role or the parameters.
    """
    if not isinstance(role, str) or role not in ROLES | PARTS:
        raise ValueError(f"the role must be one of {', '.join(ROLES | PARTS)}, not {shorten(role)}")
    if individuals is None:
        changes_genes = role in ("mate", "mutate", "improve", *PARTS)
        individuals = ["route"] if changes_genes else list(INDIVIDUAL_TYPES)
        if role == "init":
            # One written before there were handover individuals may not be able to make them.
            individuals.remove("handover")
    if unknown := [kind for kind in individuals if kind not in INDIVIDUAL_TYPES]:
        known = list(INDIVIDUAL_TYPES)
        raise ValueError(f"individuals must list some of {known}, not {unknown[0]!r}")

    def register(function: _Function) -> _Function:
        key = name or function.__name__
        add_operator(
            describe(function, key, role, parameters or {}, individuals, plain, whole_model)
        )
        return function

    return register


@overload
def algorithm(function: _Function, /) -> _Function: ...
@overload
def algorithm(
    *, parameters: Mapping[str, Parameter] | None = None, name: str | None = None
) -> Callable[[_Function], _Function]: ...
def algorithm(
    function: Any = None,
    /,
    *,
    parameters: Mapping[str, Parameter] | None = None,
    name: str | None = None,
) -> Any:
    """Register a function from an instance to a schedule, so that it can stand for a recipe.

    What it scores is counted and traced. The scoring that reaches a limit of evaluations or time
    ends it, and the best plan that it has scored is then the result.

    Args:
        function: Returns a `Schedule` or an individual. It gets `seed` and `budget` if it has
            arguments of those names.
        parameters: An `Integer`, `Real` or `Choice` for each argument that recipes may set and
            tuning may search. The defaults are the function's.
        name: Its name in recipes; by default the function's.

    Returns:
        The function unchanged, or without one, a decorator.

    Raises:
        ValueError: The name is taken, or the function's arguments do not suit the parameters.
    """

    def register(function: _Function) -> _Function:
        add_operator(describe(function, name or function.__name__, ALGORITHM, parameters or {}))
        return function

    if function is not None and not callable(function):
        raise ValueError(f"expected a function, not {shorten(function)}; a name goes in `name=`")
    return register if function is None else register(function)


def add_operator(new: Operator) -> None:
    module = new.function.__module__
    load_our_own_before(module)
    earlier = _operators.get(new.name)
    kind = ALGORITHM if new.role == ALGORITHM else "operator"
    is_a_recipe = kind == ALGORITHM and new.name in _recipe_files
    # The same module may register again, as a notebook does when a cell is rerun.
    if new.name == OFF or is_a_recipe or (earlier and earlier.function.__module__ != module):
        raise ValueError(f"the {kind} name {new.name!r} is taken; choose another")
    if earlier and not may_redefine():
        return
    if earlier and not _are_siblings(earlier.function, new.function):
        _redefined.append(earlier)
    _operators[new.name] = new


def _are_siblings(one: Any, other: Any) -> bool:
    """Say whether one `def` made both, as a factory does. Each recipe then keeps its own."""
    # A decorator's wrappers all share their code.
    one, other = (inspect.unwrap(as_written(each)) for each in (one, other))
    return one is not other and getattr(one, "__code__", one) is getattr(other, "__code__", other)


def as_written(function: Any) -> Any:
    """Return the function that its author wrote, which for a dispatch rule the registry wraps."""
    return function.rule.function if isinstance(getattr(function, "rule", None), Rule) else function


def register_recipe(path: PathLike) -> None:
    """Make a TOML recipe available under the stem of its file name.

    Args:
        path: The file, which is read each time that the recipe is loaded.

    Raises:
        ValueError: The name is taken.
    """
    file = Path(path).resolve()
    if file.stem in algorithms() or _recipe_files.setdefault(file.stem, file) != file:
        raise ValueError(f"the recipe name {file.stem!r} is taken; choose another")


def list_operators() -> list[Operator]:
    """List the registered operators and combinators.

    Returns:
        Ours and those of plugins, by role and then by name.
    """
    roles = [*ROLES, *PARTS, COMBINE]
    operators = (known for known in registered().values() if known.role in roles)
    return sorted(operators, key=lambda known: (roles.index(known.role), known.name))


def get_operator(name: str) -> Operator:
    """Find a registered operator.

    Args:
        name: Its name in recipes.

    Returns:
        What the registry knows of it.

    Raises:
        InputError: The name is unknown.
    """
    if name not in registered():
        hint = suggest(name, [*_operators, OFF]) or "."
        raise InputError(f"unknown operator {shorten(name)}{hint} {PLUGIN_HINT}")
    return _operators[name]


def registered() -> Mapping[str, Operator]:
    """Return the operators and algorithms by name."""
    load_plugins()
    return _operators


def algorithms() -> dict[str, Operator]:
    return {name: known for name, known in _operators.items() if known.role == ALGORITHM}


def is_redefined(known: Operator) -> bool:
    return any(known is earlier for earlier in _redefined)


def install_operators(operators: Iterable[Operator]) -> None:
    """Register in a worker the operators that its parent has sent."""
    load_plugins()
    _operators.update((each.name, each) for each in operators)


@contextmanager
def setting_aside(*names: str) -> Iterator[None]:
    """Free some names for a while, and then give them back to any operators that had them."""
    earlier = {name: _operators.pop(name) for name in names if name in registered()}
    try:
        yield
    finally:
        for name in names:
            _operators.pop(name, None)
        _operators.update(earlier)


def recipe_files() -> Mapping[str, Path]:
    load_plugins()
    return _recipe_files
