"""The contract that every operator keeps, as a check that authors call from their tests."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from yts_deap._base.errors import InputError
from yts_deap._base.parameters import Choice, Value
from yts_deap._individuals.base import Individual
from yts_deap._individuals.evaluation import evaluate
from yts_deap._individuals.indirect import INDIVIDUAL_TYPES
from yts_deap._model.instance import Instance
from yts_deap._model.samples import random_instance
from yts_deap._plugins.own_code import is_ours
from yts_deap._plugins.registry import COMBINE, PARTS, Operator, get_operator, list_operators
from yts_deap._running.budget import Budget
from yts_deap._running.run import Run, as_current, seeded

# Requests and trucks: the edges first, then sizes that give most operators something to do.
_SIZES = ((0, 1), (0, 2), (1, 1), (2, 4), (9, 1), (12, 2), (20, 3), (16, 2), (24, 4))
_POOL = 4
_STEPS_WITH_A_PART = 6


def check_operator(
    operator: str | Callable[..., Any], instances: Sequence[Instance] | None = None
) -> None:
    """Check that a registered operator keeps the contract of its role.

    The operator runs with its defaults and at the ends of each tuning range. It must return valid
    individuals in the shape that DEAP expects, and draw only from `random` or `numpy.random`. A
    local search must never worsen, and a selection must not change its input. A ruin must only
    remove, and a repair must put back all requests unless one has no place left.

    Args:
        operator: The function, or its registered name.
        instances: Those to try it on; by default some from no requests up that use every optional
            field of the paper's model. `random_instance` also draws coupled ones.

    Raises:
        AssertionError: It breaks the contract; the message names the settings and the instance.
        InputError: It is not registered for a role.
    """
    spec = _registered(operator)
    if instances is None:
        instances = [random_instance(seed, *size) for seed, size in enumerate(_SIZES)]
    for settings, kind, (seed, instance) in product(
        _settings(spec), spec.individuals, enumerate(instances)
    ):
        try:
            _check_case(spec, settings, INDIVIDUAL_TYPES[kind], instance, seed)
        except Exception as error:
            case = f"with {settings}, on {kind} individuals of {instance!r}"
            raise AssertionError(f"{spec.name}, {case}: {error!r}") from error


def _registered(operator: str | Callable[..., Any]) -> Operator:
    function = get_operator(operator).function if isinstance(operator, str) else operator
    for spec in list_operators():
        if spec.function is function and spec.role != COMBINE:
            return spec
    raise InputError(f"{function!r} is not registered for a role; decorate it with `operator`")


def _settings(spec: Operator) -> Iterator[dict[str, Value]]:
    yield {}
    for name, parameter in spec.parameters.items():
        ends = parameter.values if isinstance(parameter, Choice) else parameter.search_range
        for value in ends or ():
            yield {name: value}


def _check_case(
    spec: Operator,
    settings: dict[str, Value],
    kind: type[Individual],
    instance: Instance,
    seed: int,
) -> None:
    supplies = {"instance": instance, "individual_type": kind}
    function = partial(spec.function, **settings, **{name: supplies[name] for name in spec.needs})
    outcomes = []
    for _ in range(2):
        with seeded(seed):
            pool = [kind.random(instance) for _ in range(2 * _POOL)]
            for individual in pool:
                individual.fitness.values = evaluate(individual, instance)
            outcome = _CHECKS[spec.role](function, pool, instance)
        for individual in outcome:
            _require(isinstance(individual, kind), f"it returned a {type(individual).__name__}")
            evaluate(individual, instance)
        outcomes.append(outcome)
    _require(outcomes[0] == outcomes[1], "the same seed gave two results")


def _require(condition: bool, complaint: str) -> None:
    if not condition:
        raise AssertionError(complaint)


def _separate(individuals: Sequence[Individual]) -> list[Individual]:
    arrays = [id(v) for i in individuals for v in vars(i).values() if isinstance(v, np.ndarray)]
    _require(len(set(arrays)) == len(arrays), "two individuals share an array; clone one")
    return list(individuals)


def _vary(function: Callable[..., Any], inputs: list[Individual]) -> list[Individual]:
    outputs = function(*inputs)
    is_shaped = isinstance(outputs, tuple) and len(outputs) == len(inputs)
    _require(is_shaped, f"it must return a tuple of {len(inputs)}")
    _require(set(map(id, outputs)) == set(map(id, inputs)), "it must change its input in place")
    return _separate(outputs)


def _init(function: Callable[..., Any], pool: list[Individual], _: Instance) -> list[Individual]:
    for size in (1, _POOL):
        made = function(size)
        _require(len(made) == size, f"it made {len(made)} individuals, not {size}")
    return _separate(made)


def _select(function: Callable[..., Any], pool: list[Individual], _: Instance) -> list[Individual]:
    before = [individual.clone() for individual in pool]
    chosen = list(function(pool, _POOL))
    _require(len(chosen) == _POOL, f"it chose {len(chosen)} individuals, not {_POOL}")
    _require(pool == before, "it changed its input")
    _require(all(individual in pool for individual in chosen), "it made up an individual")
    return chosen


def _survive(function: Callable[..., Any], pool: list[Individual], _: Instance) -> list[Individual]:
    before = [individual.clone() for individual in pool]
    survivors = list(function(pool[:_POOL], pool[_POOL:]))
    _require(pool == before, "it changed its input")
    _require(bool(survivors), "it left no survivor")
    _require(all(individual.fitness.valid for individual in survivors), "a survivor has no fitness")
    return survivors


def _as_part(
    role: str, function: Callable[..., Any], pool: list[Individual], instance: Instance
) -> list[Individual]:
    """Make a few steps of an operator that takes this part, since only that can make a schedule."""
    hosts = (known for known in list_operators() if role in dict(known.parts))
    host = max(hosts, key=is_ours)

    def watched(schedule: Any) -> Any:
        before = schedule.routes
        outcome = function(schedule)
        out = schedule.removed
        if role == "ruin":
            left = [[request for request in route if request not in out] for route in before]
            _require(schedule.routes == left, "it must only remove requests")
        else:
            is_stuck = not out or not all(map(schedule.cheapest, out))
            _require(is_stuck, f"it left out {out}, though each has a place")
        return outcome

    with as_current(Run(Budget(evaluations=_STEPS_WITH_A_PART))):
        return _vary(partial(host.function, instance=instance, **{role: watched}), pool[:1])


def _improve(
    function: Callable[..., Any], pool: list[Individual], instance: Instance
) -> list[Individual]:
    (before,) = pool[0].fitness.values
    outputs = _vary(function, pool[:1])
    (after,) = evaluate(outputs[0], instance)
    _require(after <= before + 1e-9 * max(1, before), f"it worsened {before} to {after}")
    return outputs


_CHECKS: dict[str, Callable[[Any, list[Individual], Instance], list[Individual]]] = {
    "init": _init,
    "select": _select,
    "mate": lambda function, pool, _: _vary(function, pool[:2]),
    "mutate": lambda function, pool, _: _vary(function, pool[:1]),
    "improve": _improve,
    "survive": _survive,
    **{role: partial(_as_part, role) for role in PARTS},
}
