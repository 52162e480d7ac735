"""Which files and sheets hold which tables."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from yts_deap._base.limits import (
    MAX_MAGNITUDE,
    MAX_MATRIX_LOCATIONS,
    MAX_REQUESTS,
    MAX_SLOTS,
    MAX_TRUCKS,
)
from yts_deap._tables.cells.labels import fold, split_label

TABLES_FORMAT = "yts-tables"
# For a container in stock whose departure is unknown: it takes a tier, and nothing leaves later.
LEAVES_LAST = MAX_MAGNITUDE
_MOST_PLACES = MAX_SLOTS + 2 * MAX_REQUESTS
MOST_ROWS = {
    "requests": MAX_REQUESTS,
    "slots": MAX_SLOTS,
    "trucks": MAX_TRUCKS,
    "locations": _MOST_PLACES,
    "cranes": _MOST_PLACES,
    "stock": 1_000_000,
    "times": MAX_MATRIX_LOCATIONS,
    "distances": MAX_MATRIX_LOCATIONS,
    "settings": 1_000,
}
TABLES = tuple(MOST_ROWS)
MATRICES = ("times", "distances")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")

_TABLE_NAMES = {name: table for table in TABLES for name in (table, table.removesuffix("s"))} | {
    "jobs": "requests",
    "traveltimes": "times",
}


def table_named(name: str) -> str | None:
    """Return the table that a sheet's name or a file's stem stands for."""
    return _TABLE_NAMES.get(split_label(name).key)


def holds_tables(path: Path) -> bool:
    return path.suffix.lower() in WORKBOOK_SUFFIXES + TEXT_SUFFIXES or path.is_dir()


def text_files(folder: Path) -> list[Path]:
    files = (file for file in folder.glob("[!.]*") if file.suffix.lower() in TEXT_SUFFIXES)
    return sorted(files)


def table_files(folder: Path, sheets: Mapping[str, str] | None = None) -> list[Path]:
    """Return the files that are tables by their names, or by the choice in `sheets`."""
    chosen = (sheets or {}).values()
    return [
        file
        for file in text_files(folder)
        if table_named(file.stem) or any(_is_called(file, name) for name in chosen)
    ]


def is_table_folder(folder: Path, sheets: Mapping[str, str] | None = None) -> bool:
    chosen = (sheets or {}).get("requests")
    return any(
        _is_called(file, chosen) if chosen else table_named(file.stem) == "requests"
        for file in text_files(folder)
    )


def _is_called(file: Path, name: str) -> bool:
    return fold(name) in (fold(file.name), fold(file.stem))
