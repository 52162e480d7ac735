"""Which files and sheets hold which tables."""

from __future__ import annotations

from pathlib import Path

from yts_deap._base.limits import MAX_MATRIX_LOCATIONS, MAX_REQUESTS, MAX_SLOTS, MAX_TRUCKS
from yts_deap._tables.cells.labels import split_label

TABLES_FORMAT = "yts-tables"
TABLES_VERSION = 1
MOST_ROWS = {
    "requests": MAX_REQUESTS,
    "slots": MAX_SLOTS,
    "trucks": MAX_TRUCKS,
    "locations": MAX_SLOTS + 2 * MAX_REQUESTS,
    "times": MAX_MATRIX_LOCATIONS,
    "distances": MAX_MATRIX_LOCATIONS,
    "settings": 1_000,
}
TABLES = tuple(MOST_ROWS)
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


def table_files(folder: Path) -> list[Path]:
    return [file for file in text_files(folder) if table_named(file.stem)]


def is_table_folder(folder: Path) -> bool:
    return any(table_named(file.stem) == "requests" for file in text_files(folder))
