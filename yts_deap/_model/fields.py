"""Field types and the immutable, validated base class of the model."""

from __future__ import annotations

import math
from collections.abc import Mapping
from datetime import datetime, time
from numbers import Integral, Real
from typing import TYPE_CHECKING, Annotated, Any, Self, TypeVar

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from yts_deap._base.errors import MAX_PROBLEMS_SHOWN, InputError, Problem, shorten, suggest
from yts_deap._base.limits import MAX_MAGNITUDE

_Value = TypeVar("_Value")


def _as_text(value: object) -> str:
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str) or not value:
        raise ValueError(f"expected some text, not {shorten(value)}")
    try:
        value.encode()
    except UnicodeEncodeError:
        raise ValueError(f"{shorten(value)} is not valid Unicode") from None
    return value


def _as_float(value: Any) -> float:
    if type(value) not in (float, int) and (isinstance(value, bool) or not isinstance(value, Real)):
        raise ValueError(f"expected a number, not {shorten(value)}")
    if not -1e300 < value < 1e300:
        raise ValueError(f"expected a finite number, not {shorten(value)}")
    return float(value)


def _as_number(value: object) -> float:
    number = _as_float(value)
    if abs(number) > MAX_MAGNITUDE:
        raise ValueError(f"{number:g} is beyond the limit of ±{MAX_MAGNITUDE:g}")
    return number


def as_count(value: object) -> int:
    number = _as_number(value)
    if number < 0 or number != math.floor(number):
        raise ValueError(f"expected a whole number, 0 or more, not {shorten(value)}")
    return int(number)


def _as_point(value: object) -> tuple[float, float]:
    if not isinstance(value, list | tuple | np.ndarray) or len(value) != 2:
        raise ValueError(f"expected coordinates [x, y], not {shorten(value)}")
    return _as_number(value[0]), _as_number(value[1])


def _as_place(value: object) -> str | tuple[float, float]:
    if isinstance(value, list | tuple | np.ndarray):
        return _as_point(value)
    if isinstance(value, str | Integral):
        return _as_text(value)
    raise ValueError(f"expected [x, y] or the name of a location, not {shorten(value)}")


def parse_time_origin(text: str) -> time | datetime:
    return time.fromisoformat(text) if text[2:3] == ":" else datetime.fromisoformat(text)


def _as_time_origin(value: object) -> str:
    try:
        origin = parse_time_origin(str(value))
    except ValueError:
        origin = None
    if origin is None or not isinstance(value, str | time | datetime):
        raise ValueError(f'expected "06:00:00" or "2024-05-04T06:00:00", not {shorten(value)}')
    if isinstance(origin, time) and origin.tzinfo:
        raise ValueError("only a date with a time can have a time zone")
    return origin.isoformat()


Text = Annotated[str, BeforeValidator(_as_text)]
Figure = Annotated[float, BeforeValidator(_as_float)]
Number = Annotated[float, BeforeValidator(_as_number)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(_as_number)]
Count = Annotated[int, BeforeValidator(as_count)]
Point = Annotated[tuple[float, float], BeforeValidator(_as_point)]
Place = Annotated[str | tuple[float, float], BeforeValidator(_as_place)]
TimeOrigin = Annotated[str, BeforeValidator(_as_time_origin)]


class FrozenDict(dict[str, _Value]):
    """A dict that cannot be changed, so that a part that has one can be hashed."""

    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise TypeError("the parts of an instance cannot be changed; use `replace`")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> Any:
        return FrozenDict, (dict(self),)


def _merged(breaks: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
    for index, span in enumerate(breaks):
        if len(span) != 2:
            raise InputError([Problem((index,), f"expected [from, to], not {shorten(list(span))}")])
        if span[1] < span[0]:
            cause = f"the break ends at {span[1]:g}, before it begins at {span[0]:g}"
            raise InputError([Problem((index,), cause)])
    merged: list[tuple[float, ...]] = []
    for begin, end in sorted(set(breaks)):
        if merged and begin < merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((begin, end))
    return tuple(merged)


Label = Annotated[str, BeforeValidator(lambda value: value if value == "" else _as_text(value))]
Attributes = Annotated[dict[Text, Label], AfterValidator(lambda given: FrozenDict(given))]
Accepts = Annotated[dict[Text, tuple[Label, ...]], AfterValidator(lambda given: FrozenDict(given))]
Locations = Annotated[Mapping[Text, Point], AfterValidator(lambda given: FrozenDict(given))]
Breaks = Annotated[tuple[tuple[Number, ...], ...], AfterValidator(_merged)]


class FrozenPoints(FrozenDict[tuple[float, float]]):
    """The `locations` in pickles of earlier releases."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        dict.update(self, state["_points"])


_PLAIN_CAUSES = {
    "missing": "is missing",
    "too_short": "is empty",
    "model_type": "expected an object with keys, not {}",
    "dict_type": "expected an object with keys, not {}",
    "tuple_type": "expected a list, not {}",
    "list_type": "expected a list, not {}",
}


def _as_input_error(error: ValidationError) -> InputError:
    problems: list[Problem] = []
    for detail in error.errors(include_url=False)[: MAX_PROBLEMS_SHOWN + 1]:
        path, cause = detail["loc"], detail.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            problems += [Problem(path + inner.path, inner.cause) for inner in cause.problems]
        elif cause is not None:
            problems.append(Problem(path, str(cause)))
        else:
            general = detail["msg"].replace("Input should", "should") + ", not {}"
            wording = _PLAIN_CAUSES.get(detail["type"], general)
            problems.append(Problem(path, wording.replace("{}", shorten(detail["input"]))))
    return InputError(problems)


if TYPE_CHECKING:
    _RaisesInputError = type(BaseModel)
else:

    class _RaisesInputError(type(BaseModel)):
        # An `__init__` would do the same, but pydantic would then call it for every nested part.
        def __call__(cls, **fields):
            return cls.from_dict(fields)


class Model(BaseModel, metaclass=_RaisesInputError):  # type: ignore[metaclass]
    """Immutable data that is checked when it is made, and raises `InputError`."""

    # A command uses few of the models, so each builds its validator when it is first needed.
    model_config = ConfigDict(
        frozen=True, extra="forbid", arbitrary_types_allowed=True, defer_build=True
    )

    @classmethod
    def from_dict(cls, fields: object) -> Self:
        """Build one from plain data, as a JSON file holds it.

        Args:
            fields: A dict of the fields by name, in which parts may be dicts too.

        Returns:
            The validated object.

        Raises:
            InputError: If anything is wrong. It gives the place and the cause of each fault.
        """
        try:
            return cls.model_validate(fields)
        except ValidationError as error:
            raise _as_input_error(error) from None

    def replace(self, **changes: Any) -> Self:
        """Make a copy with some fields changed.

        Args:
            **changes: The new values, by the names of their fields.

        Returns:
            The validated copy.

        Raises:
            InputError: If the copy would not be valid.
        """
        known = {name: getattr(self, name) for name in self._field_names()}
        return self.from_dict(known | (self.model_extra or {}) | changes)

    def __setstate__(self, state: dict[Any, Any]) -> None:
        # A pickle of an earlier release lacks the fields that have been added since.
        fields, stored = self.__pydantic_fields__, state["__dict__"]
        if len(stored) < len(fields):
            stored = {
                n: f.get_default(call_default_factory=True) for n, f in fields.items()
            } | stored
        super().__setstate__(state | {"__dict__": stored})

    @classmethod
    def _field_names(cls) -> Mapping[str, object]:
        return cls.__pydantic_fields__

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, fields: object) -> object:
        known = cls._field_names()
        if isinstance(fields, dict) and cls.model_config["extra"] == "forbid":
            unknown = [key for key in fields if key not in known]
            if unknown:
                raise _UnknownKeysError(unknown, known)
        return fields


class _UnknownKeysError(InputError):
    """Puts off the search for the nearest names, which is slow over 100,000 bad rows."""

    def __init__(self, unknown: list[str], known: Mapping[str, object]) -> None:
        self._unknown, self._known = unknown, known

    @property
    def problems(self) -> tuple[Problem, ...]:  # type: ignore[override]
        return tuple(
            Problem((), f"unknown key {shorten(key)}{suggest(key, self._known)}")
            for key in self._unknown[: MAX_PROBLEMS_SHOWN + 1]
        )

    def __str__(self) -> str:
        return "unknown keys"
