"""How a field of the model is declared, and what can be asked of the declarations."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import KW_ONLY, dataclass
from enum import Enum, auto
from functools import cache
from typing import Any

from pydantic import BaseModel


class Kind(Enum):
    """What a field holds, which settles its unit and how it is read, written and checked."""

    NAME = auto()
    NUMBER = auto()
    MOMENT = auto()  # Seconds after the instance's origin of time.
    RANK = auto()  # A moment or a number, of which only the order counts.
    DURATION = auto()  # Seconds.
    SPEED = auto()  # Metres a second.
    PLACE = auto()  # The name of a location, or coordinates in metres.
    PLACES = auto()  # These three are lists of names that the instance must have.
    SLOTS = auto()
    REQUESTS = auto()
    STEP = auto()  # A position in a crane's sequence. Only tables have it.


@dataclass(frozen=True)
class Spec:
    """All that the package knows of a field besides its type. It stands in its `Annotated`.

    Attributes:
        kind: What it holds. Moments and durations may be nested in tuples.
        headers: The other names of its column, parted by commas; None if it has no column.
        version: The first format version that holds it.
        couples: Whether a part that uses it makes the instance coupled, or a function of the part
            and the weights that says so. By default all do that came after the paper's model.
        closes: For a moment that ends a span, the field that begins it.
        option: For a crane's duration, the help of an option that sets it for all cranes. It is
            then a setting too, and a column of locations and slots.
    """

    kind: Kind
    headers: str | None = ""
    _: KW_ONLY
    version: int = 1
    couples: bool | Callable[[Any, Any], object] | None = None
    closes: str = ""
    option: str = ""

    def is_coupling(self, users: Iterable[Any], weights: Any) -> bool:
        """Say whether any of the parts that use the field makes the instance coupled."""
        if callable(self.couples):
            return any(self.couples(part, weights) for part in users)
        couples = self.version > 1 if self.couples is None else self.couples
        return couples and any(True for _ in users)


@cache
def specs(model: type[BaseModel]) -> dict[str, Spec]:
    """Return the declaration of each field of a part, in order."""
    found = {}
    for name, field in model.model_fields.items():
        declared = [each for each in field.metadata if isinstance(each, Spec)]
        if not declared:
            raise TypeError(f"{model.__name__}.{name} needs a Spec in its annotation")
        found[name] = declared[0]
    return found


def fields_of(model: type[BaseModel], *kinds: Kind) -> list[str]:
    return [name for name, spec in specs(model).items() if spec.kind in kinds]


def using(parts: Iterable[Any], model: type[BaseModel], name: str) -> Iterator[Any]:
    """Yield the parts in which a field does not have its default."""
    default = model.model_fields[name].get_default(call_default_factory=True)
    return (part for part in parts if getattr(part, name, default) != default)
