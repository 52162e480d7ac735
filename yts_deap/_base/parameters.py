"""How an operator declares a parameter: what is valid, and what is worth tuning."""

from __future__ import annotations

import math
import numbers
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from yts_deap._base.errors import InputError, shorten, suggest

Value = bool | int | float | str


@dataclass(frozen=True)
class _Range:
    low: float
    high: float = math.inf
    _: KW_ONLY
    tune: tuple[float, float] | bool = True
    log: bool = False
    ablate: bool = field(default=False, repr=False)

    def __post_init__(self) -> None:
        low, high = self.search_range or (self.low, self.high)
        if not self.low <= low <= high <= self.high:
            raise ValueError(f"{self!r}: a range must rise, and `tune` must lie within it")
        if self.ablate and not self.low <= 0 <= self.high:
            raise ValueError(f"{self!r}: an ablation sets it to 0, which must be valid")
        if self.log and low <= 0:
            raise ValueError(f"{self!r}: a logarithmic range must lie above 0")

    @property
    def search_range(self) -> tuple[float, float] | None:
        """The bounds for tuning, or None if the parameter is not tuned unless asked."""
        if isinstance(self.tune, tuple):
            return self.tune
        return (self.low, self.high) if self.tune and math.isfinite(self.high - self.low) else None

    def _check_range(self, name: str, value: Any, is_right_kind: bool, kind: str) -> None:
        if not (is_right_kind and self.low <= value <= self.high and abs(value) < 2**62):
            raise InputError(f"{name} must be {kind}, {self}, not {shorten(value)}")

    def __str__(self) -> str:
        return f"{self.low:g} to {self.high:g}" if self.high < math.inf else f"{self.low:g} or more"


class Integer(_Range):
    """A parameter that is a whole number.

    Args:
        low: The least valid value.
        high: The greatest valid value. Default: no limit.
        tune: True to let tuning search the whole range, if it is finite; a pair of bounds to search
            only those; False to leave the parameter alone unless asked.
        log: Whether tuning searches on a logarithmic scale.
        ablate: Whether 0 turns a part of the operator off, so that an ablation reports that part.

    Raises:
        ValueError: If the range falls, `tune` leaves it, a logarithmic one reaches 0, or one to
            ablate does not.
    """

    def check(self, name: str, value: Any) -> int:
        """Check a value that was given for the parameter.

        Args:
            name: The parameter's name, for the message.
            value: What was given.

        Returns:
            The value as an `int`.

        Raises:
            InputError: If it is not a whole number in the range.
        """
        if type(value) is int and self.low <= value <= self.high and value < 2**62:
            return value
        is_whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
        self._check_range(name, value, is_whole, "a whole number")
        return int(value)


class Real(_Range):
    """A parameter that is a real number.

    Args:
        low: The least valid value.
        high: The greatest valid value. Default: no limit.
        tune: True to let tuning search the whole range, if it is finite; a pair of bounds to search
            only those; False to leave the parameter alone unless asked.
        log: Whether tuning searches on a logarithmic scale.
        ablate: Whether 0 turns a part of the operator off, so that an ablation reports that part.

    Raises:
        ValueError: If the range falls, `tune` leaves it, a logarithmic one reaches 0, or one to
            ablate does not.
    """

    def check(self, name: str, value: Any) -> float:
        """Check a value that was given for the parameter.

        Args:
            name: The parameter's name, for the message.
            value: What was given.

        Returns:
            The value as a `float`.

        Raises:
            InputError: If it is not a number in the range.
        """
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        self._check_range(name, value, is_number, "a number")
        return float(value)


@dataclass(frozen=True, init=False)
class Choice:
    """A parameter with a few values, such as `Choice("first", "best")` or `Choice(True, False)`.

    Args:
        *values: The valid values: texts, numbers or truth values.
        tune: Whether tuning searches them unasked.

    Attributes:
        values: The valid values, in the order given.
        tune: As given.
    """

    values: tuple[Value, ...]
    tune: bool

    def __init__(self, *values: Value, tune: bool = True) -> None:
        self.__dict__.update(values=values, tune=tune)

    def check(self, name: str, value: Any) -> Value:
        """Check a value that was given for the parameter.

        Args:
            name: The parameter's name, for the message.
            value: What was given.

        Returns:
            The choice that equals it.

        Raises:
            InputError: If none does. The message suggests the nearest.
        """
        for known in self.values:
            if known == value and isinstance(known, bool) == isinstance(value, bool):
                return known
        hint = suggest(value, map(str, self.values))
        raise InputError(f"{name} must be {self}, not {shorten(value)}{hint}")

    def __str__(self) -> str:
        return " or ".join(map(repr, self.values))


Parameter = Integer | Real | Choice
