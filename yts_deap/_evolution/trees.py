"""Rules as the trees of `deap.gp`. One tree may hold both halves, which its types keep apart."""

from __future__ import annotations

import operator
import random
from abc import ABC
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple

from deap import gp

from yts_deap._base.errors import InputError, shorten
from yts_deap._base.naming import public
from yts_deap._base.parameters import Choice
from yts_deap._engine import ranking
from yts_deap._individuals.fitness import ObjectiveFitness
from yts_deap._rules.linear import FEATURES, WEIGHTED, coefficients
from yts_deap._rules.programs import KINDS, REQUEST, SLOT, Builder, Program

POLICY = "policy"
# DEAP wants a name of its own for each typed primitive.
_PREFIXES = {REQUEST: "", SLOT: "slot_"}


class RequestValue(ABC):  # noqa: B024
    """The type of the nodes in a request rule."""


class SlotValue(ABC):  # noqa: B024
    """The type of the nodes in a slot rule."""


_TYPES: dict[str, Any] = {REQUEST: RequestValue, SLOT: SlotValue, POLICY: tuple}
# `PrimitiveTree.from_string` checks a number against these types.
for _type in (RequestValue, SlotValue):
    _type.register(float)
    _type.register(int)


def divide(a: float, b: float) -> float:
    return a / b if b else 1.0


def if_positive(test: float, then: float, otherwise: float) -> float:
    return then if test > 0 else otherwise


def _pair(for_requests: float, for_slots: float) -> tuple[float, float]:
    return for_requests, for_slots


def rounded(number: float) -> float:
    """Keep two digits, which is all that a noisy fitness can tell apart."""
    return float(f"{number:.2g}")


def _draw_constant() -> float:
    return rounded(10 ** random.uniform(-1, 2.5))


# Each with its arity and its step. `divide` and `if_positive` then take some more.
OPERATIONS: dict[str, tuple[Callable[..., float], int, int]] = {
    "add": (operator.add, 2, ranking.ADD),
    "subtract": (operator.sub, 2, ranking.SUBTRACT),
    "multiply": (operator.mul, 2, ranking.MULTIPLY),
    "divide": (divide, 2, ranking.DIVIDE),
    "minimum": (min, 2, ranking.LEAST),
    "maximum": (max, 2, ranking.GREATEST),
    "if_positive": (if_positive, 3, ranking.SELECT),
}


class Call(NamedTuple):
    operation: str
    operands: tuple[Any, ...]


# A text is the name of a feature.
Formula = Call | str | float


@public
class RuleTree(gp.PrimitiveTree):  # type: ignore[misc]
    """A `deap.gp.PrimitiveTree` with a fitness to minimise.

    Args:
        content: Its nodes, as from `gp.genFull`.

    Attributes:
        fitness: Its `ObjectiveFitness`.
    """

    def __init__(self, content: Iterable[Any]) -> None:
        super().__init__(content)
        self.fitness = ObjectiveFitness()


@public
class RuleWeights(list[float]):
    """A list of weights, one for each of the `rule_features`, with a fitness to minimise.

    Args:
        weights: The weights.

    Attributes:
        fitness: Its `ObjectiveFitness`.
    """

    def __init__(self, weights: Iterable[float]) -> None:
        super().__init__(map(float, weights))
        self.fitness = ObjectiveFitness()


def rule_primitives(kind: str = POLICY) -> gp.PrimitiveSetTyped:
    """Make a DEAP primitive set over the `rule_features`, with constants from 0.1 to 300.

    Its functions are `add`, `subtract`, `multiply`, `minimum`, `maximum`, `if_positive`, and
    `divide`, which gives 1 for a divisor of 0. In a slot rule, each name begins with `slot_`.

    Args:
        kind: "request" or "slot" for one rule, or "policy" for a root with a rule of each kind.

    Returns:
        A new set, whose arguments are the features.

    Raises:
        InputError: The kind is unknown.
    """
    Choice(*_TYPES).check("kind", kind)
    features = [feature for feature in WEIGHTED if kind in (feature[0], POLICY)]
    made = gp.PrimitiveSetTyped(kind, [_TYPES[half] for half, _ in features], _TYPES[kind])
    made.renameArguments(**{f"ARG{n}": _PREFIXES[f[0]] + f[1] for n, f in enumerate(features)})
    for half in KINDS if kind == POLICY else [kind]:
        value, prefix = _TYPES[half], _PREFIXES[half]
        for name, (function, arity, _) in OPERATIONS.items():
            made.addPrimitive(function, [value] * arity, value, prefix + name)
        made.addEphemeralConstant(f"{prefix}constant", _draw_constant, value)
    if kind == POLICY:
        made.addPrimitive(_pair, [RequestValue, SlotValue], tuple, POLICY)
        # `gp.mutUniform` may ask for a root with no children.
        made.addTerminal((0.0, 0.0), tuple, "indifferent")
    return made


def formulas(individual: Any) -> dict[str, Formula]:
    """Return by kind the rules of a tree, or of a vector of weights."""
    if not isinstance(individual, gp.PrimitiveTree):
        return _linear_formulas(individual)
    root, nodes = individual[0], iter(individual)
    if root.ret is not tuple:
        kind = SLOT if root.ret is SlotValue else REQUEST
        return {kind: _formula(nodes, kind)}
    next(nodes)
    return {kind: _formula(nodes, kind) if root.arity else 0.0 for kind in KINDS}


def _formula(nodes: Iterator[Any], kind: str) -> Formula:
    node = next(nodes)
    if not node.arity and isinstance(node.value, int | float):
        return float(node.value)
    name = str(node.name if node.arity else node.value).removeprefix(_PREFIXES[kind])
    if name in OPERATIONS and node.arity == OPERATIONS[name][1]:
        return Call(name, tuple([_formula(nodes, kind) for _ in range(node.arity)]))
    if node.arity or name not in FEATURES[kind]:
        raise InputError(f"a {kind} rule has no {shorten(name)}; use only the `rule_primitives`")
    return name


def _linear_formulas(weights: Iterable[float]) -> dict[str, Formula]:
    sums: dict[str, Formula] = dict.fromkeys(KINDS, 0.0)
    for (kind, name), factor in zip(WEIGHTED, coefficients(weights).tolist(), strict=True):
        if factor:
            # Scaling a short number leaves a tail of rounding.
            term = Call("multiply", (float(f"{factor:.15g}"), name))
            sums[kind] = Call("add", (sums[kind], term)) if sums[kind] else term
    return sums


@cache
def _nodes_by_name() -> dict[str, Any]:
    return dict(rule_primitives().mapping)


def _constant(kind: str, value: float) -> Any:
    """Return an ephemeral constant, which `gp.mutEphemeral` can draw anew."""
    ephemeral = _nodes_by_name()[f"{_PREFIXES[kind]}constant"]
    node = ephemeral.__new__(ephemeral)
    node.value = value
    return node


def as_tree(rules: dict[str, Formula]) -> RuleTree:
    def nodes(formula: Formula, kind: str) -> Iterator[Any]:
        if isinstance(formula, float):
            yield _constant(kind, formula)
            return
        name, operands = formula if isinstance(formula, Call) else (formula, ())
        yield _nodes_by_name()[f"{_PREFIXES[kind]}{name}"]
        for operand in operands:
            yield from nodes(operand, kind)

    halves = (node for kind in KINDS for node in nodes(rules[kind], kind))
    return RuleTree([_nodes_by_name()[POLICY], *halves])


def as_program(whole: Formula, kind: str) -> Program:
    builder = Builder(kind)

    def row(formula: Formula) -> int:
        if not isinstance(formula, Call):
            return builder.read(formula) if isinstance(formula, str) else builder.constant(formula)
        rows, step = list(map(row, formula.operands)), OPERATIONS[formula.operation][2]
        if step == ranking.SELECT:
            is_positive = builder.step(ranking.LESS, builder.constant(0), rows[0])
            return builder.step(step, rows[1], rows[2], is_positive)
        result = builder.step(step, *rows)
        if step == ranking.DIVIDE:
            return builder.step(ranking.SELECT, result, builder.constant(1), rows[1])
        return result

    return builder.program([row(whole)], forgives_nan=True)
