"""The names of the objective's terms, and the registry of those that users write."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar, overload

from yts_deap._base.errors import InputError, shorten, suggest
from yts_deap._base.plugin_loading import load_plugins, may_redefine

_Function = TypeVar("_Function", bound=Callable[..., Any])

BUILT_IN_TERMS = ("delay", "travel", "makespan", "overtime", "rehandles", "digs")


@dataclass(frozen=True, eq=False)
class Term:
    """A user's function of a timetable and an instance, under the name that weights know it by.

    One that `is_internal` is ours: it has no weight, and runs as plain Python.
    """

    name: str
    function: Callable[..., Any]
    is_internal: bool = False


_terms: dict[str, Term] = {}


@overload
def term(function: _Function, /) -> _Function: ...
@overload
def term(*, name: str | None = None) -> Callable[[_Function], _Function]: ...
def term(function: Any = None, /, *, name: str | None = None) -> Any:
    """Register `function(timetable, instance)` as a term that any instance can weight.

    Use it as `@term` or as `@term(name=...)`. If numba can compile the function, it runs inside the
    kernels.

    Args:
        function: Gets a `Timetable` and the instance, and returns one number, which must depend on
            nothing else.
        name: The term's name in weights; by default the function's.

    Returns:
        The function, unchanged, or without one a decorator.

    Raises:
        ValueError: If the name is taken or is not one word, or the function takes other arguments.
    """

    def register(function: _Function) -> _Function:
        key = name or function.__name__
        earlier = _terms.get(key)
        if not key.isidentifier():
            raise ValueError(f"{key!r} cannot name a term; give it a `name` that is one word")
        # The same module may register again, as a notebook does when a cell is rerun.
        if key in BUILT_IN_TERMS or (
            earlier and earlier.function.__module__ != function.__module__
        ):
            raise ValueError(f"the term name {key!r} is taken; choose another")
        try:
            inspect.signature(function).bind("timetable", "instance")
        except TypeError as error:
            raise ValueError(f"the term {key} must take (timetable, instance): {error}") from None
        if not earlier or may_redefine():
            _terms[key] = Term(key, function)
        return function

    return register if function is None else register(function)


def get_term(name: str) -> Term:
    if name not in _terms:
        load_plugins()
    if name not in _terms:
        known = [*BUILT_IN_TERMS, *_terms]
        hint = suggest(name, known) or f"; the terms are {', '.join(known)}."
        raise InputError(
            f"unknown term {shorten(name)}{hint} A term of your own needs `@yts.term`, and "
            "--plugin FILE on the command line"
        )
    return _terms[name]


def checked_terms(names: Iterable[str]) -> tuple[str, ...]:
    """Return the names of two or more different terms that exist."""
    terms = (names,) if isinstance(names, str) else tuple(names)
    if len(set(terms)) < max(2, len(terms)):
        raise InputError(f"expected two or more different terms, not {shorten(names)}")
    return tuple(name if name in BUILT_IN_TERMS else get_term(name).name for name in terms)


def install_terms(terms: Iterable[Term]) -> None:
    """Register in a worker the terms that its parent has sent."""
    _terms.update((each.name, each) for each in terms)
