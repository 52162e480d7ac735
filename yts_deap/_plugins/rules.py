"""Register dispatch rules, each as an algorithm whose parameter is the other half of its policy."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from yts_deap._base.errors import InputError, shorten, suggest
from yts_deap._base.parameters import Choice, Parameter, Value
from yts_deap._individuals.route import RouteIndividual
from yts_deap._model.instance import Instance
from yts_deap._plugins.registry import (
    ALGORITHM,
    HALF_OF_A_POLICY,
    Operator,
    add_operator,
    algorithm,
    describe,
    registered,
)
from yts_deap._rules.functions import BoundRule, Rule
from yts_deap._rules.policy import Policy
from yts_deap._rules.programs import KINDS, REQUEST, SLOT

_Function = TypeVar("_Function", bound=Callable[..., Any])
RuleLike = str | Callable[..., Any]

# By kind: the parameter that names such a rule, and the rules that tuning tries.
_PARAMETERS = {REQUEST: "trucks", SLOT: "slots"}
_USUAL = {
    REQUEST: ("gang", "nearest", "fewest_on_the_way"),
    SLOT: ("nearest", "least_work", "lowest", "best_fit", "cheapest"),
}
_DEFAULTS = {REQUEST: "fewest_on_the_way", SLOT: "least_work"}
_OTHER_KIND = {REQUEST: SLOT, SLOT: REQUEST}
_MOST_DEPTH = 1000


class RuleChoice(Choice):
    """Names any rule of one kind. Tuning tries only its `values`, unless it is given others."""

    kind: str

    def __init__(self, kind: str, default: str) -> None:
        super().__init__(*dict.fromkeys([*_USUAL[kind], default]))
        vars(self)["kind"] = kind

    def check(self, name: str, value: Any) -> Value:
        if value not in self.values:
            find_rule(self.kind, value, name)
        return str(value)


@dataclass(frozen=True)
class RuleAlgorithm:
    """The function that the registry holds for a rule."""

    rule: Rule

    def __call__(self, instance: Instance, **settings: Any) -> RouteIndividual:
        return self.policy(settings).plan(instance)

    def policy(self, settings: Mapping[str, Any]) -> Policy:
        kind, own = _OTHER_KIND[self.rule.kind], dict(settings)
        other = _bound(kind, own.pop(_PARAMETERS[kind]))
        halves = BoundRule(self.rule, own), other
        return Policy(*halves) if kind == SLOT else Policy(*reversed(halves))


def rule(
    kind: str,
    *,
    parameters: Mapping[str, Parameter] | None = None,
    name: str | None = None,
    paired_with: str | None = None,
    depth: int | None = None,
    standalone: bool = True,
) -> Callable[[_Function], _Function]:
    """Register `function(option)` as a dispatch rule. The option with the lowest value wins.

    Its name then stands for a recipe, and for a policy in a simulation. The other half of the
    policy is its parameter `slots` or `trucks`. It may return a tuple of up to three numbers, of
    which the later ones break ties.

    Args:
        kind: "request" ranks the `RequestOption`s of a free truck, and "slot" the `SlotOption`s of
            a discharge.
        parameters: An `Integer`, `Real` or `Choice` for each further argument that recipes may set
            and tuning may search. The defaults are the function's.
        name: Its name in recipes; by default the function's.
        paired_with: The name of the rule that is the other half by default. Without it, that is
            "least_work" for slots, or "fewest_on_the_way" for requests.
        depth: How many requests of each work list a request rule is shown. By default the lists
            share twelve offers, and each has at least three.
        standalone: False makes it only a half that other policies can name.

    Returns:
        A decorator, which returns the function unchanged.

    Raises:
        ValueError: The kind or the depth is invalid, a slot rule has a depth, the name is taken, or
            the function's arguments do not suit the parameters.
    """
    if not isinstance(kind, str) or kind not in KINDS:
        raise ValueError(f'write @rule("request") or @rule("slot"), not {shorten(kind)}')
    if depth is not None and not (isinstance(depth, int) and 1 <= depth <= _MOST_DEPTH):
        raise ValueError(f"depth must be from 1 to {_MOST_DEPTH}, not {shorten(depth)}")
    if depth is not None and kind != REQUEST:
        raise ValueError("only a request rule has a depth")
    other_kind = _OTHER_KIND[kind]
    other, default = _PARAMETERS[other_kind], paired_with or _DEFAULTS[other_kind]

    def register(function: _Function) -> _Function:
        key, plain = name or function.__name__, getattr(function, "py_func", function)
        if other in (parameters or {}):
            raise ValueError(f"{key}: {other!r} names the other half, and no parameter of its own")
        try:
            inspect.signature(plain).bind("option")
        except TypeError as error:
            raise ValueError(f"the rule {key} must take one option: {error}") from None
        own = describe(plain, key, ALGORITHM, parameters or {})
        wrapper = RuleAlgorithm(Rule(key, kind, function, depth))
        summary = inspect.getdoc(plain) or f"A dispatch rule for {kind}s."
        vars(wrapper).update(__module__=function.__module__, __doc__=summary, __name__=key)
        add_operator(
            replace(
                own,
                name=key if standalone else _key_of_half(kind, key),
                role=ALGORITHM if standalone else HALF_OF_A_POLICY,
                function=wrapper,
                parameters={**own.parameters, other: RuleChoice(other_kind, default)},
                defaults={**own.defaults, other: default},
                needs=(),
            )
        )
        if standalone and key in _USUAL[kind]:
            cause = f"{_PARAMETERS[kind]}={key} still means the built-in {kind} rule of that name"
            warnings.warn(f"{cause}; to use yours as the other half, rename it", stacklevel=2)
        return function

    return register


def named_policy(kind: str, name: str) -> Callable[[_Function], _Function]:
    """Register `function(instance, slots)` or `function(instance, trucks)` as a rule's policy.

    Args:
        kind: The kind of the rule that is fixed. The function's argument names the other.
        name: That rule's name.

    Returns:
        A decorator, which returns the function unchanged. It must return what `dispatch` does.
    """

    def register(function: _Function) -> _Function:
        other = _PARAMETERS[_OTHER_KIND[kind]]
        default = inspect.signature(function).parameters[other].default
        vars(function)["_fixed_half"] = kind, name
        return algorithm(parameters={other: RuleChoice(_OTHER_KIND[kind], default)})(function)

    return register


def dispatch(
    instance: Instance, trucks: RuleLike = _DEFAULTS[REQUEST], slots: RuleLike = _DEFAULTS[SLOT]
) -> RouteIndividual:
    """Make the plan of two rules, as a start for a search.

    Args:
        instance: The shift.
        trucks: A request rule, or its name.
        slots: A slot rule, or its name.

    Returns:
        The plan, with no fitness yet. As in any individual, each truck sets off as soon as it is
        free, so where the rules kept one waiting, it may cost less than `solve` says.

    Raises:
        InputError: A rule is unknown, raises an error, or returns no number.
    """
    return Policy(_bound(REQUEST, trucks), _bound(SLOT, slots)).plan(instance)


def is_policy(operator: Operator) -> bool:
    """Say whether an algorithm decides event by event, and so can be simulated."""
    function = operator.function
    is_rule = isinstance(function, RuleAlgorithm) or hasattr(function, "_fixed_half")
    return is_rule and operator.role == ALGORITHM


def policy_of(operator: Operator, settings: Mapping[str, Any]) -> Policy:
    function = operator.function
    if not isinstance(function, RuleAlgorithm):
        function = find_rule(*vars(function)["_fixed_half"]).function
    assert isinstance(function, RuleAlgorithm)
    return function.policy(settings)


def default_half(kind: str) -> BoundRule:
    return _bound(kind, _DEFAULTS[kind])


def find_rule(kind: str, wanted: object, parameter: str = "") -> Operator:
    """Return the entry of a rule, given its function, its name, or the name of its policy."""
    rules: list[tuple[Rule, Operator]] = [
        (known.function.rule, known)
        for known in registered().values()
        if isinstance(known.function, RuleAlgorithm) and known.function.rule.kind == kind
    ]
    found = [known for each, known in rules if wanted is each.function or wanted == each.name]
    if found:
        return found[0]
    known = registered().get(wanted) if isinstance(wanted, str) else None
    half = getattr(known.function if known else wanted, "_fixed_half", None)
    if half and half[0] == kind:
        return find_rule(*half)
    names = list(dict.fromkeys(each.name for each, _ in rules))
    cause = f"must be {' or '.join(map(repr, names))}, not {shorten(wanted)}"
    hint = "; mark it with `@yts.rule`" if callable(wanted) else suggest(wanted, names)
    raise InputError(f"{parameter or _PARAMETERS[kind]} {cause}{hint}")


def _bound(kind: str, wanted: RuleLike) -> BoundRule:
    known = find_rule(kind, wanted)
    assert isinstance(known.function, RuleAlgorithm)
    own = {name: v for name, v in known.defaults.items() if name != _PARAMETERS[_OTHER_KIND[kind]]}
    return BoundRule(known.function.rule, own)


def _key_of_half(kind: str, name: str) -> str:
    return f"the {kind} rule {name}"
