"""Collect the faults of tables, so that one run reports several, and each kind once."""

from __future__ import annotations

import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path

from yts_deap._base.errors import InputError, Problem
from yts_deap._tables.cells.cell import AmbiguityError

_ROW = re.compile(r", row (\d+)")
_QUOTED = re.compile(r"""(?<!\w)(?:'[^']*'|"[^"]*")""")
_PARTICULARS = re.compile(rf";.*|{_QUOTED.pattern}|[-+]?\d[\d.,e+]*")
_MOST_EXAMPLES = 5
# Beyond this, counting on would hold up the message.
_MOST_COUNTED = 500_000


def warn(source: str, message: str) -> None:
    warnings.warn(f"{source}: {message}", stacklevel=2)


class LayoutError(InputError):
    """Tables whose sheets or columns were not recognised, which a mapping can mend."""

    # The instance that was being read.
    path = Path()


@dataclass
class _Kind:
    first: str
    scope: str
    count: int = 0
    values: dict[str, None] = field(default_factory=dict)

    def describe(self, is_counted: bool) -> str:
        if self.count == 1:
            return self.first
        others = list(self.values)[1:]
        examples = f", such as {', '.join(others)}" if others else ""
        count = f"{'' if is_counted else 'at least '}{self.count:,}"
        return f"{self.first} ({count} times in this {self.scope}{examples})"


class Problems:
    """Faults that differ only in their row and their value are one problem, with a count."""

    def __init__(self, error: type[InputError] = InputError) -> None:
        self._error = error
        self._kinds: dict[tuple[str, ...], _Kind] = {}
        self._count = 0

    def __bool__(self) -> bool:
        return bool(self._kinds)

    def add(self, place: str, cause: object, *, table: str | None = None) -> None:
        """Note a fault. Its like are counted down its column, or else over all of `table`."""
        text = str(cause)
        if isinstance(cause, AmbiguityError):
            self._kinds.setdefault((cause.option,), _Kind(f"{place}: {text}", "", 1))
            return
        column, is_in_a_row = _ROW.subn("", place)
        key = (table or column, _PARTICULARS.sub("", text) if is_in_a_row else text)
        scope = "column" if ", column " in column and not table else "table"
        kind = self._kinds.setdefault(key, _Kind(f"{place}: {text}", scope))
        kind.count += 1
        if len(kind.values) <= _MOST_EXAMPLES and (value := _QUOTED.search(text)):
            kind.values[value[0]] = None
        self._count += 1
        if self._count >= _MOST_COUNTED:
            raise self.error(is_counted=False)

    def add_alone(self, place: str, cause: str) -> None:
        """Note a fault that is not one of a kind."""
        self._kinds[place, cause, ""] = _Kind(f"{place}: {cause}", "", 1)

    def error(self, *, is_counted: bool = True) -> InputError:
        return self._error([Problem((), k.describe(is_counted)) for k in self._kinds.values()])

    def raise_any(self) -> None:
        if self._kinds:
            raise self.error()

    def warn_of_any(self) -> None:
        for kind in self._kinds.values():
            warnings.warn(kind.describe(is_counted=True), stacklevel=2)
