"""A time that has been read, but is not yet seconds."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple


class TimeCell(NamedTuple):
    """A time that stands in `record[field]`. `opens_work` is true if a truck may start at it."""

    record: dict[str, Any]
    field: str
    opens_work: bool
    has_unit: bool
    place: Callable[[], str]

    @property
    def moment(self) -> Any:
        return self.record[self.field]
