"""One entry of a recipe: an operator with its settings, and how it is read and overridden."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from yts_deap._base.errors import InputError, Problem, shorten, suggest
from yts_deap._base.parameters import Parameter, Value
from yts_deap._plugins.combinators import COMBINATORS, WEIGHT, OneOf
from yts_deap._plugins.registry import COMBINE, OFF, PARTS, Operator, get_operator, list_operators

KeyPath = tuple[str, ...]
_SAME_SIGNATURE = {"mutate", "improve"}


@dataclass(frozen=True)
class Step:
    """An operator with its settings, at one key of a recipe.

    Attributes:
        operator: The operator or combinator.
        settings: The values of its parameters. Those of a combinator may include its children's,
            which the children that do not set their own then share.
        children: A combinator's steps by name, or an operator's ruin and repair by role.
        weight: Its weight under `one_of`.
    """

    operator: Operator
    settings: Mapping[str, Value]
    children: Mapping[str, Step]
    weight: float = 1.0

    def to_dict(self) -> dict[str, Any]:
        """List its operator, settings and children.

        Returns:
            Its table in a recipe.
        """
        table: dict[str, Any] = {"operator": self.operator.name, **self.settings}
        for name, child in self.children.items():
            weight = {"weight": child.weight} if self.operator.function is OneOf else {}
            table[name] = child.to_dict() | weight
        return table

    def parameter(self, name: str) -> Parameter | None:
        """Find the declaration of its own parameter, or of one that a child leaves to it.

        Args:
            name: The parameter's name.

        Returns:
            The `Integer`, `Real` or `Choice`, or None if there is no such parameter.
        """
        if name in self.operator.parameters:
            return self.operator.parameters[name]
        inheriting = (child for child in self.children.values() if name not in child.settings)
        return next(filter(None, (child.parameter(name) for child in inheriting)), None)


@contextmanager
def at(path: KeyPath) -> Iterator[None]:
    """Put a key of the recipe on any `InputError` that names none."""
    try:
        yield
    except InputError as error:
        problems = [Problem(problem.path or path, problem.cause) for problem in error.problems]
        raise InputError(problems, error.source) from None


@dataclass(frozen=True)
class StepReader:
    """Reads the table of one role, for one kind of individual."""

    role: str
    individual: str

    def read(self, table: object, path: KeyPath, shared: Mapping[str, Any]) -> Step | None:
        with at(path):
            fields = _as_table(table)
            if "weight" in fields and len(path) == 1:
                raise InputError("has a weight, which only one_of uses, for its steps")
            name, weight = fields.pop("operator", None), fields.pop("weight", 1.0)
            if name == OFF:
                return None
            if not isinstance(name, str):
                raise InputError(f'needs the name of an `operator`, or "{OFF}"')
            operator = self._fitting(get_operator(name))
            nested = dict(operator.parts)
            nested |= {key: fields[key] for key in fields if _is_child(operator, fields, key)}
            fields = {key: fields[key] for key in fields if key not in nested}
            children = self._children(operator, nested, path, {**shared, **fields})
            if operator.role == COMBINE and not children:
                return None
            step = Step(operator, {}, children)
            settings = {key: value for key, value in operator.defaults.items() if key not in shared}
            for key, parameter in operator.parameters.items():
                if key in shared:
                    parameter.check(key, shared[key])
            for key, value in fields.items():
                declared = step.parameter(key)
                if declared is None:
                    raise InputError(_unknown_parameter(step, key))
                settings[key] = declared.check(key, value)
            return Step(operator, settings, children, WEIGHT.check("weight", weight))

    def _children(
        self, parent: Operator, tables: dict[str, Any], path: KeyPath, shared: Mapping[str, Any]
    ) -> dict[str, Step]:
        shared = {key: value for key, value in shared.items() if key not in parent.parameters}
        children = {}
        for name, table in tables.items():
            if not name or "." in name:
                raise InputError(f"{name!r} cannot name a step; use a word with no dot")
            if parent.function is not OneOf and "weight" in _as_table(table):
                raise InputError(f"{name} has a weight, which only one_of uses")
            reader = StepReader(name, self.individual) if parent.parts else self
            if child := reader.read(table, (*path, name), shared):
                children[name] = child
            elif parent.parts:
                raise InputError(f"{parent.name} cannot do without a {name}")
        if children and not any(child.weight for child in children.values()):
            raise InputError("one weight must be above 0")
        return children

    def _fitting(self, operator: Operator) -> Operator:
        if operator.role == COMBINE:
            if self.role not in {"mate", *_SAME_SIGNATURE, *PARTS}:
                roles = "mate, mutate or improve, or as ruin or repair"
                raise InputError(f"{operator.name} serves only as {roles}")
        elif operator.role != self.role and {operator.role, self.role} != _SAME_SIGNATURE:
            cause = f"{operator.name} serves as {operator.role}, not as {self.role}"
            if operator.role in PARTS and self.role not in PARTS:
                cause += f"; it belongs at mutate.{operator.role} of a recipe such as alns"
            raise InputError(cause)
        if self.individual not in operator.individuals:
            kinds = " or ".join(operator.individuals)
            raise InputError(f"{operator.name} needs {kinds} individuals, not {self.individual}")
        return operator


def _as_table(table: object) -> dict[str, Any]:
    if isinstance(table, str):
        return {"operator": table}
    if not isinstance(table, Mapping):
        raise InputError(f"expected an operator's name or a table, not {shorten(table)}")
    return dict(table)


def _is_child(operator: Operator, fields: Mapping[str, Any], key: str) -> bool:
    """Tell a child from a shared setting, either of which may be given as text."""
    value = fields[key]
    if operator.role != COMBINE or key in operator.parameters:
        return key in dict(operator.parts)
    if isinstance(value, str):
        return key not in _declared(fields) or value in [known.name for known in list_operators()]
    return isinstance(value, Mapping)


def _declared(table: Mapping[str, Any]) -> set[str]:
    """Return the parameters that the operators nested in a table leave for it to set."""
    names: set[str] = set()
    for key, child in table.items():
        if key != "operator" and isinstance(child, Mapping | str):
            fields = _as_table(child)
            with suppress(InputError):
                own = get_operator(str(fields.pop("operator", OFF))).parameters.keys()
                names |= (own | _declared(fields)) - fields.keys()
    return names


def _unknown_parameter(step: Step, key: str) -> str:
    known = sorted({*step.operator.parameters, *_declared(step.to_dict())})
    hint = suggest(key, [*known, *step.children, "operator"])
    listing = f"; it has {', '.join(known) or 'none'}"
    return f"{step.operator.name} has no parameter {shorten(key)}{hint or listing}"


def override_step(base: object, change: object, path: KeyPath) -> dict[str, Any]:
    """Lay a changed table over a base. What belonged to a replaced operator goes with it."""
    with at(path):
        old, new = _as_table(base), _as_table(change)
        name = new.get("operator", old.get("operator"))
        if not isinstance(name, str) or name == OFF:
            return new
        operator = get_operator(name)
        if name != old.get("operator"):
            old = _kept_for(operator, old)

        parts = {role: _as_table(old.get(role, default)) for role, default in operator.parts}
        old |= parts
        merged = {"operator": name} | old
        for key, value in new.items():
            if key in parts or (operator.role == COMBINE and isinstance(old.get(key), Mapping)):
                merged[key] = override_step(old[key], value, (*path, key))
            elif (
                operator.role == COMBINE and isinstance(value, Mapping) and "operator" not in value
            ):
                steps = [key for key in old if isinstance(old[key], Mapping)]
                raise InputError(f"{shorten(key)} names no operator{suggest(key, steps)}")
            else:
                merged[key] = value
        wanted = {"operator", "weight", *new, *operator.parameters, *_declared(merged)}
        return {k: v for k, v in merged.items() if k in wanted or isinstance(v, Mapping)}


def _kept_for(operator: Operator, old: dict[str, Any]) -> dict[str, Any]:
    """Keep a step's weight, and a combinator's children if another combinator takes over."""
    if operator.role != COMBINE or old.get("operator") not in tuple(COMBINATORS):
        return {key: value for key, value in old.items() if key == "weight"}
    return {
        key: {k: v for k, v in value.items() if k != "weight"}
        if isinstance(value, Mapping)
        else value
        for key, value in old.items()
        if key != "operator"
    }
