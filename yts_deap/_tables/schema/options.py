"""What a caller can say about an instance besides where it is."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict

from yts_deap._base.disk import PathLike
from yts_deap._base.errors import InputError
from yts_deap._tables.schema.fields import CRANE_OPTIONS
from yts_deap._tables.schema.layout import TABLES


class ReadOptions(TypedDict, total=False):
    """The keywords of `read_instance`. None is the same as leaving one out."""

    mapping: PathLike | None
    slots: PathLike | None
    trucks: int | PathLike | None
    locations: PathLike | None
    cranes: PathLike | None
    stock: PathLike | None
    times: PathLike | None
    distances: PathLike | None
    gantry: PathLike | None
    settings: PathLike | None
    speed: float | str | None
    metric: str | None
    weights: Mapping[str, float] | None
    delay_weight: float | None
    travel_weight: float | None
    handover: float | str | None
    recovery: float | str | None
    dig: float | str | None
    sheets: Mapping[str, str] | None
    columns: Mapping[str, str | Sequence[str]] | None
    values: Mapping[str, str | Mapping[Any, str]] | None
    match: str | Sequence[str] | None
    keep: str | Sequence[str] | None
    container: str | None
    length_unit: str | None
    encoding: str | None
    decimal: str | None
    dates: str | None
    time_unit: str | None
    start: str | None
    day_starts: str | None


OPTIONS = list({**ReadOptions.__annotations__, **CRANE_OPTIONS})
# The options that are given once for each key, and how.
PAIRS = {
    "sheets": "TABLE=NAME",
    "columns": "OURS=YOURS",
    "values": "COLUMN.YOURS=OURS",
    "weights": "TERM=W",
}
# The options that are given once for each column.
REPEATED = ("match", "keep")
_CHANGES = ("trucks", "speed", "metric", "weights", "delay_weight", "travel_weight", "start")


class NoTrucksError(InputError):
    """Tables that are sound, but give no trucks."""


def flag(option: str) -> str:
    """Return an option as the command line spells it."""
    return "--" + (option.removesuffix("s") if option in PAIRS else option.replace("_", "-"))


def table_options(options: Mapping[str, Any]) -> dict[str, Path]:
    """Return the options that name the file of a table."""
    named = {table: options.get(table) for table in TABLES}
    return {
        table: Path(file) for table, file in named.items() if isinstance(file, str | os.PathLike)
    }


def changes_among(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that change any instance, and not only how tables are read."""
    files = table_options(options)
    return {name: options[name] for name in _CHANGES if name in options and name not in files}
