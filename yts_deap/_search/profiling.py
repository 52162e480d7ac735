"""Count each operator's calls, improvements and time."""

from __future__ import annotations

import copy
from dataclasses import dataclass
from functools import partial
from typing import Any

from yts_deap._individuals.evaluation import evaluate
from yts_deap._model.instance import Instance
from yts_deap._plugins.combinators import Combinator, Variation, operator_name
from yts_deap._running.run import current_run
from yts_deap._search.toolbox import unchanged


@dataclass
class OperatorStats:
    """What one operator did in a profiled search.

    Attributes:
        calls: How often it was called.
        improvements: The calls whose best output beat their best input.
        seconds: The time spent in it.
    """

    calls: int = 0
    improvements: int = 0
    seconds: float = 0.0


def instrument(toolbox: Any, instance: Instance) -> dict[str, OperatorStats]:
    """Wrap the variation operators of a toolbox, and return the records that they will fill."""
    records: dict[str, OperatorStats] = {}

    def wrap(function: Variation, role: str) -> Variation:
        inner = function.func if isinstance(function, partial) else function
        if inner is unchanged:
            return function
        if isinstance(inner, Combinator):
            duplicate: Any = copy.copy(inner)
            duplicate.operators = tuple(wrap(child, role) for child in inner.operators)
            return partial(duplicate, **getattr(function, "keywords", {}))
        key = name = f"{role}: {operator_name(function)}"
        while key in records:
            key = f"{name} ({sum(other.startswith(name) for other in records) + 1})"
        records[key] = OperatorStats()
        return partial(_measure, function, records[key], instance)

    for role in ("mate", "mutate", "improve"):
        setattr(toolbox, role, wrap(getattr(toolbox, role), role))
    return records


def _measure(
    function: Variation, record: OperatorStats, instance: Instance, /, *inputs: Any, **shared: Any
) -> Any:
    run = current_run()
    before = min(evaluate(individual, instance) for individual in inputs)
    started = run.seconds
    outputs = function(*inputs, **shared)
    record.seconds += run.seconds - started
    record.calls += 1
    record.improvements += min(evaluate(individual, instance) for individual in outputs) < before
    return outputs
