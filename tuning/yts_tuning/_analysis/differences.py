"""Split what separates two recipes into changes that can be made in any combination."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from yts_deap import InputError, OneOf, Operator, Recipe, Step
from yts_deap._tuning_api.runs import ALGORITHM, OFF, ROLES, Value

_Side = TypeVar("_Side")
_RATES = {"crossover_rate": "mate", "mutation_rate": "mutate"}


def differences(source: Recipe, target: Recipe) -> dict[str, str]:
    """Return each change in words, by its dotted key."""
    if bool(source.algorithm) != bool(target.algorithm):
        raise InputError(
            f"only one of {source.name} and {target.name} is a GA, so no path leads between them; "
            "compare them instead"
        )
    if source.individual != target.individual:
        raise InputError(
            f"{source.name} uses {source.individual} individuals and {target.name} uses "
            f"{target.individual}, so no path leads between them; compare them instead"
        )
    differ = _Differ(())
    differ.fields(source, target)
    return differ.changes


def describe_change(old: object, new: object) -> str:
    return " → ".join(
        f"{each:.4g}" if isinstance(each, float) else str(each) for each in (old, new)
    )


def partly_changed(source: Recipe, target: Recipe, keys: Collection[str]) -> Recipe:
    """Return the source with the changes at some keys made."""
    return Recipe.from_dict(_Differ(keys).fields(source, target))


@dataclass(frozen=True)
class _Node:
    """A step that can move alone: it holds each shared setting, with the key that sets it."""

    operator: Operator
    settings: dict[str, tuple[str, Value]]
    children: dict[str, _Node]
    weight: float


def _node(step: Step, key: str, shared: Mapping[str, tuple[str, Value]]) -> _Node:
    visible = {**shared, **{name: (f"{key}.{name}", v) for name, v in step.settings.items()}}
    own = {name: visible.pop(name) for name in step.operator.parameters}
    children = {name: _node(c, f"{key}.{name}", visible) for name, c in step.children.items()}
    return _Node(step.operator, own, children, step.weight)


class _Differ:
    """Walks two recipes together. It notes each difference, and takes the target's at some keys."""

    def __init__(self, keys: Collection[str]) -> None:
        self.changes: dict[str, str] = {}
        self._keys = keys

    def fields(self, source: Recipe, target: Recipe) -> dict[str, Any]:
        fields = source.to_dict()
        if source.algorithm and target.algorithm:
            sides = (_node(step, ALGORITHM, {}) for step in (source.algorithm, target.algorithm))
            return fields | {ALGORITHM: self._table(ALGORITHM, *sides)}
        fields["population"] = self._value("population", source.population, target.population)
        for rate, role in _RATES.items():
            if role not in source.roles:
                fields[rate] = getattr(target, rate)
            elif role in target.roles:
                fields[rate] = self._value(rate, fields[rate], getattr(target, rate))
        for role in ROLES:
            old, new = (
                _node(recipe.roles[role], role, {}) if role in recipe.roles else None
                for recipe in (source, target)
            )
            fields[role] = self._table(role, old, new)
        return fields

    def _value(self, key: str, old: _Side, new: _Side) -> _Side:
        if old == new:
            return old
        self.changes[key] = describe_change(old, new)
        return new if key in self._keys else old

    def _table(self, key: str, old: _Node | None, new: _Node | None) -> dict[str, Any]:
        names = [node.operator.name if node else OFF for node in (old, new)]
        if self._value(key, *names) != names[0]:
            old = new
        elif names[0] != names[1]:
            new = old
        if old is None or new is None:
            return {"operator": OFF}

        table: dict[str, Any] = {"operator": old.operator.name}
        for name, (owner, value) in new.settings.items():
            table[name] = self._value(owner, old.settings[name][1], value)
        for name in self._order(key, list(old.children), list(new.children)):
            sides = old.children.get(name), new.children.get(name)
            table[name] = self._table(f"{key}.{name}", *sides)
            if old.operator.function is OneOf:
                weights = [side.weight for side in sides if side]
                table[name]["weight"] = self._value(f"{key}.{name}.weight", weights[0], weights[-1])
        return table

    def _order(self, key: str, old: list[str], new: list[str]) -> list[str]:
        """Return the names of the children on either side, each near its own place."""
        common = [
            ", ".join(name for name in side if name in old and name in new) for side in (old, new)
        ]
        is_reordered = self._value(f"{key} order", *common) != common[0]
        names, others = (list(new), old) if is_reordered else (list(old), new)
        for place, name in enumerate(others):
            if name not in names:
                names.insert(names.index(others[place - 1]) + 1 if place else 0, name)
        return names
