"""The recipes that a study may try: declared ranges, with the user's overrides."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterator, Mapping
from itertools import product
from typing import Any

from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.trial import BaseTrial

from yts_deap import Choice, InputError, Integer, Real, Recipe, list_operators
from yts_deap._tuning_api.files import naming_source, shorten, suggest
from yts_deap._tuning_api.runs import OFF, ROLES, Parameter, Value

Distribution = CategoricalDistribution | FloatDistribution | IntDistribution
# Gets a parameter's name, its distribution, and the value that it has in the starting recipe.
_Picker = Callable[[str, Distribution, Any], Any]
_MOST_OPERATOR_COMBINATIONS = 2_000


class SearchSpace:
    """Every parameter of a recipe that declares a range for tuning, unless overridden.

    An override, by dotted key, is a value to fix, None to keep the recipe's value, a `(low, high)`
    tuple, a list of values, or an `Integer`, `Real` or `Choice`. At the key of a step, such as
    "mate", the values are names of operators, whose parameters are tuned when they are chosen.
    """

    # For a pickle of the first release, which always did.
    _tunes_population = True

    @naming_source("search space")
    def __init__(self, recipe: Recipe, overrides: Mapping[str, Any] | None = None) -> None:
        self.recipe = recipe
        given = (overrides or {}).items()
        overrides = {recipe._full_key(key): _as_override(key, value) for key, value in given}
        self._operators = {
            key: _operator_names(key, overrides[key])
            for key in sorted(overrides, key=lambda key: (key.count("."), key))
            if self._names_a_step(key, overrides[key])
        }
        self._overrides = {k: v for k, v in overrides.items() if k not in self._operators}
        # A recipe that starts from one chain gains nothing from more, or grows its own population.
        self._tunes_population = recipe.population > 1
        self.operator_combinations: list[Recipe] = []
        self.distributions = self._survey()

    def include_population(self) -> None:
        """Search the population even of a single chain, as a study of the first release did."""
        self._tunes_population, self.operator_combinations = True, []
        self.distributions = self._survey()

    def suggest(self, trial: BaseTrial) -> Recipe:
        """Return the recipe of an Optuna trial, running or finished."""
        return self._build(lambda name, distribution, _: _suggest(trial, name, distribution))

    def starting_point(self) -> dict[str, Any]:
        """Return the parameters of the starting recipe, or the nearest that lie in the space."""
        point: dict[str, Any] = {}
        self._build(lambda name, searched, value: point.setdefault(name, _nearest(searched, value)))
        return point

    def describe(self) -> dict[str, str]:
        """Return in words each range that is searched, and each value that is fixed."""
        return {name: _wording(each) for name, each in self.distributions.items()}

    def _build(self, pick: _Picker) -> Recipe:
        def settle(name: str, distribution: Distribution, value: Any) -> Any:
            if distribution.single():
                return _nearest(distribution, value)
            return pick(name, distribution, value)

        recipe = self.recipe
        for key, names in self._operators.items():
            if _has_place_for(recipe, key):
                name = settle(key, CategoricalDistribution(names), _operator_at(recipe, key))
                recipe = recipe.with_changes({key: name})
        found = self._parameters(recipe)
        return recipe.with_changes({key: settle(name, d, value) for key, name, d, value in found})

    def _parameters(self, recipe: Recipe) -> Iterator[tuple[str, str, Distribution, Value]]:
        """Yield the key, the name in Optuna, the distribution and the present value of each."""
        for key, (declared, value) in recipe.parameters().items():
            is_usual = key != "population" or self._tunes_population
            wanted = self._overrides.get(key, _usual_search(declared, value) if is_usual else None)
            if distribution := _distribution(key, declared, wanted):
                # Two operators may give one name to parameters that have nothing in common.
                owner = key.rpartition(".")[0]
                is_conditional = len(self._operators.get(owner, ())) > 1
                name = f"{key} ({_operator_at(recipe, owner)})" if is_conditional else key
                yield key, name, distribution, value

    def _survey(self) -> dict[str, Distribution]:
        """Try every combination of operators, so that a mistake shows before the first run."""
        if math.prod(map(len, self._operators.values())) > _MOST_OPERATOR_COMBINATIONS:
            limit = f"{_MOST_OPERATOR_COMBINATIONS:,}"
            raise InputError(f"has over {limit} combinations of operators")
        found: dict[str, Distribution] = {}
        keys = {*ROLES, *self.recipe.steps()}
        for names in product(*self._operators.values()):
            recipe = self.recipe
            for key, name in zip(self._operators, names, strict=True):
                if _has_place_for(recipe, key):
                    found[key] = CategoricalDistribution(self._operators[key])
                    recipe = recipe.with_changes({key: name})
            self.operator_combinations.append(recipe)
            keys |= {*recipe.parameters(), *found}
            found |= {name: distribution for _, name, distribution, _ in self._parameters(recipe)}
        for key in (*self._overrides, *self._operators):
            if key not in keys:
                hint = suggest(key, keys) or f"; it has {', '.join(sorted(keys))}"
                raise InputError(f"{self.recipe.name} has no {shorten(key)}{hint}")
        if all(distribution.single() for distribution in found.values()):
            declares_none = not found and self.recipe.algorithm
            hint = "; declare `parameters` in `@yts.algorithm`" if declares_none else ""
            raise InputError(f"leaves nothing to tune{hint}")
        return found

    def _names_a_step(self, key: str, override: object) -> bool:
        if key in ROLES or key in self.recipe.steps():
            return override is not None
        # A step that is new to the recipe shows by the names of operators.
        known = {OFF, *(operator.name for operator in list_operators())}
        return isinstance(override, Choice) and known.issuperset(override.values)


def _as_override(key: str, value: Any) -> Parameter | tuple[Any, ...] | None:
    if value is None or isinstance(value, Integer | Real | Choice):
        return value
    if isinstance(value, tuple) and len(value) == 2 and not isinstance(value[0], str):
        return value
    values = list(value) if isinstance(value, list | range) else [value]
    if not values or not all(isinstance(each, numbers.Real | str) for each in values):
        cause = f"expected a value, a list of values or (low, high), not {shorten(value)}"
        raise InputError(f"{key}: {cause}")
    return Choice(*dict.fromkeys(values))


def _operator_names(key: str, override: object) -> tuple[str, ...]:
    if not isinstance(override, Choice):
        raise InputError(f"{key} is a step, so it takes names of operators")
    return tuple(map(str, override.values))


def _has_place_for(recipe: Recipe, key: str) -> bool:
    parent = recipe.steps().get(key.rpartition(".")[0])
    return key in ROLES or bool(parent and parent.children)


def _operator_at(recipe: Recipe, key: str) -> str:
    step = recipe.steps().get(key)
    return step.operator.name if step else OFF


def _usual_search(declared: Parameter, value: Any) -> Choice | tuple[float, float] | None:
    """Return what is declared, stretched if need be to take in the starting recipe's value."""
    if isinstance(declared, Choice):
        return declared
    if declared.search_range is None:
        return None
    low, high = map(type(value), declared.search_range)
    return min(low, value), max(high, value)


def _distribution(key: str, declared: Parameter, wanted: Any) -> Distribution | None:
    """Return what to search, within what the operator accepts."""
    if isinstance(wanted, Choice):
        values = [declared.check(key, value) for value in wanted.values]
        return CategoricalDistribution(values) if wanted.tune else None
    bounds = wanted.search_range if isinstance(wanted, Integer | Real) else wanted
    if bounds is None:
        return None
    if isinstance(declared, Choice):
        raise InputError(f"{key} has no range; it is {declared}")
    low, high = (declared.check(key, bound) for bound in bounds)
    if low > high:
        raise InputError(f"the range of {key} must rise, not run from {low:g} to {high:g}")
    log = getattr(wanted, "log", declared.log) and low > 0
    if isinstance(declared, Integer):
        return IntDistribution(int(low), int(high), log=log)
    return FloatDistribution(low, high, log=log)


def _nearest(distribution: Distribution, value: Any) -> Any:
    if isinstance(distribution, CategoricalDistribution):
        choices = distribution.choices
        return choices[choices.index(value) if value in choices else 0]
    return min(max(value, distribution.low), distribution.high)


def _suggest(trial: BaseTrial, name: str, distribution: Distribution) -> Any:
    if isinstance(distribution, CategoricalDistribution):
        return trial.suggest_categorical(name, distribution.choices)
    if isinstance(distribution, IntDistribution):
        return trial.suggest_int(name, distribution.low, distribution.high, log=distribution.log)
    return trial.suggest_float(name, distribution.low, distribution.high, log=distribution.log)


def _wording(distribution: Distribution) -> str:
    if isinstance(distribution, CategoricalDistribution):
        return " or ".join(map(str, distribution.choices))
    scale = ", logarithmic" if distribution.log else ""
    return f"{distribution.low:.12g} to {distribution.high:.12g}{scale}"
