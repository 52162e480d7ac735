"""What a caller can say about an instance besides where it is."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypedDict

from yts_deap._base.disk import PathLike
from yts_deap._base.errors import InputError


class ReadOptions(TypedDict, total=False):
    """The keywords of `read_instance`. None is the same as leaving one out."""

    slots: PathLike | None
    trucks: int | PathLike | None
    locations: PathLike | None
    times: PathLike | None
    distances: PathLike | None
    settings: PathLike | None
    speed: float | str | None
    metric: str | None
    delay_weight: float | None
    travel_weight: float | None
    columns: Mapping[str, str] | None
    encoding: str | None
    decimal: str | None
    dates: str | None
    time_unit: str | None
    start: str | None
    day_starts: str | None


class NoTrucksError(InputError):
    """Tables that are sound, but give no trucks."""


def flag(option: str) -> str:
    """Return an option as the command line spells it."""
    return "--column" if option == "columns" else "--" + option.replace("_", "-")
