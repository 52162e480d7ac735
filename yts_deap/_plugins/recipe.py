"""A recipe: a GA variant as plain data."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import tomli_w

from yts_deap._base.disk import PathLike, write_atomically
from yts_deap._base.errors import InputError, shorten, suggest
from yts_deap._base.limits import MAX_NESTING
from yts_deap._base.parameters import Choice, Integer, Parameter, Real, Value
from yts_deap._individuals.indirect import INDIVIDUAL_TYPES
from yts_deap._plugins.combinators import WEIGHT, OneOf
from yts_deap._plugins.registry import ALGORITHM, OFF, ROLES
from yts_deap._plugins.steps import Step, StepReader, at, override_step
from yts_deap._running.budget import BUDGET_RANGES, Budget

RECIPE_FORMAT = "yts-recipe"
# Version 2 adds `algorithm`. A recipe without one is still written as version 1.
RECIPE_VERSION = 2

POPULATION = Integer(1, 100_000, tune=(2, 100), log=True)
RATE = Real(0, 1)
# The paper's settings for large instances.
DEFAULTS: dict[str, Any] = {
    "name": "recipe",
    "description": "",
    "individual": "route",
    "population": 10,
    "crossover_rate": 0.8,
    "mutation_rate": 0.9,
    "budget": {"generations": 1000},
}
_KEYS_OF_AN_ALGORITHM = ("name", "description", ALGORITHM, "budget")
BUDGET_OF_AN_ALGORITHM = {"time_limit": 1.0}


@dataclass(frozen=True, eq=False, repr=False)
class Recipe:
    """Which operators a GA uses, with which parameters and rates. Get one from `load_recipe`.

    Attributes:
        name: Its name in reports.
        description: A line about it.
        individual: The encoding: "route", "priority", "random_key" or "handover".
        population: The number of individuals.
        crossover_rate: The chance that a pair of offspring is mated.
        mutation_rate: The chance that an offspring is mutated.
        roles: The `Step` of each role that is on. The recipe of a function marked with `algorithm`
            has that as its only role.
        budget: The limits of a search that is given none.
    """

    name: str
    description: str
    individual: str
    population: int
    crossover_rate: float
    mutation_rate: float
    roles: Mapping[str, Step]
    budget: Budget

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> Recipe:
        """Build one from the keys of a recipe file.

        Args:
            fields: The keys, with no `base`. Roles that are left out are off.

        Returns:
            The recipe, with defaults for whatever else is left out.

        Raises:
            InputError: A key or an operator is unknown, or a value does not suit it.
        """
        _check_keys(fields)
        roles = list(ROLES)
        if ALGORITHM in fields:
            if other := next((key for key in fields if key not in _KEYS_OF_AN_ALGORITHM), None):
                raise InputError(f"{other} belongs to a GA, and has no effect on an algorithm")
            roles, fields = [ALGORITHM], {"budget": BUDGET_OF_AN_ALGORITHM, **fields}
        fields = DEFAULTS | dict(fields)
        for key in ("name", "description"):
            if not isinstance(fields[key], str) or (key == "name" and not fields[key]):
                raise InputError(f"{key} must be some text, not {shorten(fields[key])}")
        individual = str(Choice(*INDIVIDUAL_TYPES).check("individual", fields["individual"]))
        steps = {r: StepReader(r, individual).read(fields.get(r, OFF), (r,), {}) for r in roles}
        if steps == {ALGORITHM: None}:
            raise InputError(f'{ALGORITHM} cannot be "{OFF}"')
        return cls(
            fields["name"],
            fields["description"],
            individual,
            POPULATION.check("population", fields["population"]),
            RATE.check("crossover_rate", fields["crossover_rate"]),
            RATE.check("mutation_rate", fields["mutation_rate"]),
            {role: step for role, step in steps.items() if step},
            _read_budget(fields["budget"]),
        )

    @property
    def algorithm(self) -> Step | None:
        """The function that makes the schedule, with its settings; None for a GA."""
        return self.roles.get(ALGORITHM)

    def to_dict(self) -> dict[str, Any]:
        """List every setting, defaults included.

        Returns:
            Plain data that `from_dict` takes.
        """
        if self.algorithm:
            values = self.name, self.description, self.algorithm.to_dict(), self.budget.to_dict()
            return dict(zip(_KEYS_OF_AN_ALGORITHM, values, strict=True))
        fields = {key: getattr(self, key) for key in DEFAULTS if key != "budget"}
        for role in ROLES:
            fields[role] = self.roles[role].to_dict() if role in self.roles else OFF
        return fields | {"budget": self.budget.to_dict()}

    def to_toml(self) -> str:
        """Word it as a recipe file.

        Returns:
            TOML text that needs no base.
        """
        version = RECIPE_VERSION if self.algorithm else 1
        return tomli_w.dumps({"format": RECIPE_FORMAT, "version": version} | self.to_dict())

    def write(self, path: PathLike) -> None:
        """Write it as a TOML file.

        Args:
            path: The file, which is replaced if it exists.

        Raises:
            InputError: The file cannot be written.
        """
        write_atomically(path, self.to_toml())

    def with_changes(self, changes: Mapping[str, Any]) -> Recipe:
        """Override some keys, as in `{"mutate.n": 2, "mate": "none"}`.

        Args:
            changes: New values by dotted key. The parameters of an algorithm may be given by their
                names alone.

        Returns:
            A new recipe.

        Raises:
            InputError: A key or an operator is unknown, or a value does not suit it.
        """
        nested = _expand_dots({self._full_key(key): value for key, value in changes.items()})
        _check_keys(nested)
        fields = self.to_dict()
        for key, value in nested.items():
            is_step = key in (*ROLES, ALGORITHM) and key in fields
            fields[key] = override_step(fields[key], value, (key,)) if is_step else value
        return self.from_dict(fields)

    def _full_key(self, key: str) -> str:
        is_short = self.algorithm and key.partition(".")[0] not in _KEYS_OF_AN_ALGORITHM
        return f"{ALGORITHM}.{key}" if is_short else key

    def steps(self) -> dict[str, Step]:
        """List every step, at any depth.

        Returns:
            The steps by dotted key, each combinator before its children.
        """
        return dict(_walk(self.roles, ""))

    def parameters(self) -> dict[str, tuple[Parameter, Value]]:
        """List every setting that has an effect.

        Returns:
            The declaration and the value of each, by dotted key.
        """
        found: dict[str, tuple[Parameter, Value]] = {}
        if not self.algorithm:
            found["population"] = (POPULATION, self.population)
        for role, key in (("mate", "crossover_rate"), ("mutate", "mutation_rate")):
            if role in self.roles:
                found[key] = (RATE, getattr(self, key))
        for key, step in self.steps().items():
            for name, value in step.settings.items():
                if declared := step.parameter(name):
                    found[f"{key}.{name}"] = (declared, value)
            if step.operator.function is OneOf:
                found |= {f"{key}.{n}.weight": (WEIGHT, c.weight) for n, c in step.children.items()}
        return found

    @property
    def fingerprint(self) -> str:
        """A hash of the algorithm, which ignores the name, description and default budget."""
        operators = [(key, step.operator.name) for key, step in self.steps().items()]
        values = {key: value for key, (_, value) in self.parameters().items()}
        text = json.dumps([self.individual, operators, values], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Recipe) and self.to_toml() == other.to_toml()

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        return f"<Recipe {self.name!r}>"


def _walk(steps: Mapping[str, Step], prefix: str) -> Iterator[tuple[str, Step]]:
    for name, step in steps.items():
        yield prefix + name, step
        yield from _walk(step.children, f"{prefix}{name}.")


def _check_keys(fields: Mapping[str, Any]) -> None:
    _refuse_unknown(fields, [*DEFAULTS, *ROLES, ALGORITHM])
    tables = [fields]
    for _ in range(MAX_NESTING):
        tables = [value for t in tables for value in t.values() if isinstance(value, Mapping)]
    if tables:
        raise InputError(f"is nested deeper than the limit of {MAX_NESTING} levels")


def _refuse_unknown(fields: Mapping[str, Any], known: list[str]) -> None:
    for key in fields:
        if key not in known:
            hint = suggest(key, known) or f"; the keys are {', '.join(known)}"
            raise InputError(f"unknown key {shorten(key)}{hint}")


def _read_budget(table: object) -> Budget:
    with at(("budget",)):
        if not isinstance(table, Mapping):
            raise InputError(f"expected a table, not {shorten(table)}")
        _refuse_unknown(table, list(BUDGET_RANGES))
        budget = Budget(**table)
        if not budget.is_finite:
            raise InputError("needs generations, evaluations, time_limit or stagnation")
        return budget


def _expand_dots(changes: Mapping[str, Any]) -> dict[str, Any]:
    """Turn `{"a.b": 1}` into `{"a": {"b": 1}}`, leaving the caller's tables as they are."""
    nested: dict[str, Any] = {}
    # Shorter keys go first, so that a step's settings land on its new operator.
    for key in sorted(changes, key=lambda key: key.count(".")):
        *parents, last = key.split(".")
        table = nested
        for name in parents:
            inner = table.get(name, {})
            table[name] = dict(inner) if isinstance(inner, Mapping) else {"operator": inner}
            table = table[name]
        table[last] = changes[key]
    return nested
