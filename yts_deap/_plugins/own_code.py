"""The users' code behind a search: to know it again, and to take it to another process."""

from __future__ import annotations

import pickle
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from yts_deap._base.code import OUR_PACKAGES, CodeWalk, package_of
from yts_deap._base.errors import InputError
from yts_deap._base.plugin_loading import note_code_received
from yts_deap._kernels.timing import drive, score_route, serve, weigh
from yts_deap._model.instance import Instance
from yts_deap._model.terms import BUILT_IN_TERMS, Term, get_term, install_terms
from yts_deap._plugins.recipe import Recipe
from yts_deap._plugins.recipe_files import load_recipe
from yts_deap._plugins.registry import Operator, install_operators, recipe_files, registered
from yts_deap._plugins.rules import RuleChoice, find_rule

_ROUTE_BY_ROUTE = {getattr(f, "py_func", f) for f in (score_route, drive, serve, weigh)}


class OwnCode:
    """The operators and algorithms in some recipes that are not ours, and some terms.

    Those that their code names in a string count too, as when an algorithm calls `solve`.
    `digests` has a hash for each, and `unknowns` says in words what those cannot cover.
    """

    def __init__(self, recipes: Iterable[Recipe] = (), terms: Iterable[Term] = ()) -> None:
        self.digests: dict[str, str] = {}
        self.unknowns: list[str] = []
        self._operators: dict[str, Operator] = {}
        self._terms = tuple(terms)
        self._modules: set[str] = set()
        for recipe in recipes:
            self._add_recipe(recipe)
        for term in self._terms:
            self.add(f"the term {term.name}", term.function)

    def add(self, label: str, value: Any) -> None:
        walk = CodeWalk(value)
        self.digests[label] = walk.digest
        self.unknowns += [f"{label} {unknown}" for unknown in walk.unknowns]
        self._modules |= walk.loose_modules
        for text in sorted(walk.texts):
            if text in registered():
                self._add_operator(registered()[text])
            elif text in recipe_files() or text.endswith(".toml"):
                with suppress(InputError):
                    named = load_recipe(text)
                    self.digests[f"the recipe {text}"] = named.fingerprint[:16]
                    self._add_recipe(named)

    def pack(self, value: Any = None) -> bytes:
        """Pickle a value with this code, for `unpack` in a process that has no copy of it."""
        from yts_deap._base.pickling import dumps

        try:
            return dumps((list(self._operators.values()), self._terms, value), self._modules)
        except Exception as error:
            raise InputError(
                f"{' or '.join(self.digests)} cannot be sent to a worker: {error}; "
                "make that object inside the function"
            ) from error

    def _add_recipe(self, recipe: Recipe) -> None:
        for step in recipe.steps().values():
            self._add_operator(step.operator)
            for name, declared in step.operator.parameters.items():
                if isinstance(declared, RuleChoice):
                    self._add_operator(find_rule(declared.kind, step.settings[name]))

    def _add_operator(self, operator: Operator) -> None:
        if not is_ours(operator) and operator.name not in self._operators:
            self._operators[operator.name] = operator
            self.add(operator.name, operator.function)
            for name, declared in operator.parameters.items():
                if isinstance(declared, RuleChoice):
                    self._add_operator(find_rule(declared.kind, operator.defaults[name]))


def own_terms(instance: Instance, objectives: Iterable[str]) -> tuple[Term, ...]:
    """Return the users' terms that a search needs: those with a weight, and its objectives."""
    named = (get_term(name) for name in objectives if name not in BUILT_IN_TERMS)
    return tuple(dict.fromkeys([*instance.own_terms, *named]))


def unpack(packed: bytes) -> Any:
    """Register the code that `OwnCode.pack` has sent, and return its value."""
    operators, terms, value = pickle.loads(packed)
    note_code_received()
    install_operators(operators)
    install_terms(terms)
    return value


def knows_whole_model(operator: Operator) -> bool:
    """Say whether an operator suits a coupled instance, as declared or as its code suggests."""
    if operator.whole_model is not None or is_ours(operator):
        return operator.whole_model is not False
    unfit = {known.function for known in registered().values() if known.whole_model is False}
    reached = CodeWalk(operator.function).functions
    # The subkernels of other packages say so themselves.
    is_marked = any(getattr(function, "whole_model", None) is False for function in reached)
    return not is_marked and (_ROUTE_BY_ROUTE | unfit).isdisjoint(reached)


def names_own_code(table: Mapping[str, Any]) -> bool:
    """Say whether a recipe, as plain data, names an operator or algorithm that is not ours."""
    if "operator" in table:
        known = registered().get(table["operator"])
        if not (known and is_ours(known)):
            return True
    return any(names_own_code(inner) for inner in table.values() if isinstance(inner, Mapping))


def is_ours(operator: Operator) -> bool:
    return package_of(operator.function.__module__) in OUR_PACKAGES
