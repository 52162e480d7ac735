"""Operators made of other operators, all of which have the same signature."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar

from yts_deap._base.errors import InputError
from yts_deap._base.parameters import Parameter, Real
from yts_deap._individuals.evaluation import evaluate
from yts_deap._model.instance import Instance
from yts_deap._running.run import IDLE, current_run

Variation = Callable[..., Any]
WEIGHT = Real(0, tune=(0.05, 5), log=True)


def operator_name(function: Variation) -> str:
    inner = function.func if isinstance(function, partial) else function
    return getattr(inner, "__name__", type(inner).__name__)


def _is_edit(arguments: Sequence[Any]) -> bool:
    """Say whether the call is of a ruin or a repair, which gets a schedule and returns nothing."""
    return bool(arguments) and hasattr(arguments[0], "when_settled")


class Combinator:
    """Keywords of a call, such as `instance`, are passed on to the operators."""

    parameters: ClassVar[Mapping[str, Parameter]] = {}

    def __init__(self, *operators: Variation) -> None:
        if not operators or not all(map(callable, operators)):
            raise InputError(f"{type(self).__name__} takes one or more operators as its arguments")
        self.operators = operators

    @property
    def __name__(self) -> str:
        """A decorator may ask for it, as of any function."""
        return str(type(self).__name__)


class InSequence(Combinator):
    """Apply each operator in turn.

    Args:
        *operators: One or more operators with the same signature.

    Raises:
        InputError: There is no operator, or one is not callable.
    """

    def __call__(self, *individuals: Any, **shared: Any) -> Any:
        if _is_edit(individuals):
            outcomes = [operator(*individuals, **shared) for operator in self.operators]
            # A stray result is passed on, for the caller to complain of.
            return next((o for o in outcomes if o is not None and o is not individuals[0]), None)
        for operator in self.operators:
            individuals = operator(*individuals, **shared)
        return individuals


class WithProbability(InSequence):
    """Apply the operators in turn, with some probability; otherwise change nothing.

    Args:
        *operators: One or more operators with the same signature.
        probability: The chance that a call applies them.

    Raises:
        InputError: There is no operator, or one is not callable, or the probability is not from 0
            to 1.
    """

    parameters: ClassVar[Mapping[str, Parameter]] = {"probability": Real(0, 1)}

    def __init__(self, *operators: Variation, probability: float = 0.5) -> None:
        super().__init__(*operators)
        self.probability = Real(0, 1).check("probability", probability)

    def __call__(self, *individuals: Any, **shared: Any) -> Any:
        if random.random() < self.probability:
            return super().__call__(*individuals, **shared)
        return None if _is_edit(individuals) else individuals


class OneOf(Combinator):
    """Apply one operator, drawn in proportion to its weight.

    Args:
        *operators: One or more operators with the same signature.
        weights: One for each operator; by default all are equal.

    Raises:
        InputError: There is no operator, or one is not callable; or a weight is missing or
            negative, or all are 0.
    """

    def __init__(self, *operators: Variation, weights: Sequence[float] | None = None) -> None:
        super().__init__(*operators)
        given = [1.0] * len(operators) if weights is None else weights
        self.weights = [WEIGHT.check("a weight", weight) for weight in given]
        if len(self.weights) != len(operators) or not any(self.weights):
            raise InputError("each operator needs a weight, and one must be above 0")

    def __call__(self, *individuals: Any, **shared: Any) -> Any:
        return random.choices(self.operators, self.weights)[0](*individuals, **shared)


class Adaptive(Combinator):
    """Apply one operator, drawn in proportion to the improvement that it has lately made.

    This is probability matching. Reward is counted by call, not by second, so that a seed fixes the
    run. Scoring the outcome counts as evaluations. A ruin or a repair is rewarded by what its whole
    step comes to.

    Args:
        *operators: One or more operators with the same signature.
        instance: The instance on which outcomes are scored.
        learning_rate: The share of the latest call in an operator's running reward.
        exploration: The share of calls that is spread evenly.
        name: The key of the rewards in the memory of a `solve`; by default the operators' names.

    Raises:
        InputError: There is no operator, or one is not callable, or a share is not from 0 to 1.
    """

    parameters: ClassVar[Mapping[str, Parameter]] = {
        "learning_rate": Real(0, 1, tune=(0.005, 0.5), log=True),
        "exploration": Real(0, 1, tune=(0.02, 0.6)),
    }

    def __init__(
        self,
        *operators: Variation,
        instance: Instance,
        learning_rate: float = 0.02,
        exploration: float = 0.15,
        name: str | None = None,
    ) -> None:
        super().__init__(*operators)
        self.name = name or " ".join(map(operator_name, operators))
        self.instance = instance
        self.learning_rate = Real(0, 1).check("learning_rate", learning_rate)
        self.exploration = Real(0, 1).check("exploration", exploration)
        self._rewards = [0.0] * len(operators)

    @property
    def probabilities(self) -> list[float]:
        """The chance of each operator at the next call."""
        total, even = sum(self._rewards), 1 / len(self._rewards)
        shares = [reward / total if total else even for reward in self._rewards]
        return [self.exploration * even + (1 - self.exploration) * share for share in shares]

    def __call__(self, *individuals: Any, **shared: Any) -> Any:
        run = current_run()
        if run is not IDLE:
            # Each solve starts afresh, and its checkpoints keep what was learnt.
            self._rewards = run.memory.setdefault(self.name, [0.0] * len(self.operators))
        (chosen,) = random.choices(range(len(self.operators)), self.probabilities)
        if _is_edit(individuals):
            individuals[0].when_settled(partial(self._learn, chosen))
            return self.operators[chosen](*individuals, **shared)
        before = self._best(individuals)
        outcome = self.operators[chosen](*individuals, **shared)
        self._learn(chosen, before, self._best(outcome) if before else 0.0)
        return outcome

    def _learn(self, chosen: int, before: float, after: float) -> None:
        reward = max(0.0, math.copysign(1, before) - after / abs(before)) if before else 0.0
        self._rewards[chosen] += self.learning_rate * (reward - self._rewards[chosen])

    def _best(self, individuals: Sequence[Any]) -> float:
        current_run().count_evaluations(len(individuals))
        return min(evaluate(individual, self.instance)[0] for individual in individuals)


COMBINATORS: dict[str, type[Combinator]] = {
    "in_sequence": InSequence,
    "one_of": OneOf,
    "with_probability": WithProbability,
    "adaptive": Adaptive,
}
