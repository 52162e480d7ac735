"""Gather the tables of one instance from a workbook, a folder and loose files."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from yts_deap._base.errors import InputError, shorten, suggest
from yts_deap._tables.cells.labels import fold
from yts_deap._tables.schema.layout import (
    MATRICES,
    MOST_ROWS,
    TABLES,
    WORKBOOK_SUFFIXES,
    table_named,
    text_files,
)
from yts_deap._tables.schema.options import table_options
from yts_deap._tables.sheets.csv_input import read_csv
from yts_deap._tables.sheets.grid import Grid
from yts_deap._tables.sheets.problems import LayoutError, warn
from yts_deap._tables.sheets.workbook_input import Workbook

# Takes the most rows that the table may have.
Loader = Callable[[int], Grid]


class Source:
    """The sheets of a workbook, the text files of a folder, or one text file."""

    def __init__(self, path: Path, encoding: str | None, is_header: Callable[[str], bool]) -> None:
        self.path = path
        self.is_workbook = not path.is_dir() and path.suffix.lower() in WORKBOOK_SUFFIXES
        self.noun = "sheet" if self.is_workbook else "file"
        self.loaders: dict[str, Loader]
        if self.is_workbook:
            book = Workbook(path)
            self.loaders = {sheet: partial(book.grid, sheet) for sheet in book.sheets}
        else:
            read = partial(read_csv, encoding=encoding, is_header=is_header)
            files = text_files(path) if path.is_dir() else [path]
            self.loaders = {file.name: partial(read, file) for file in files}

    @property
    def is_one_table(self) -> bool:
        return len(self.loaders) == 1 and not self.path.is_dir()

    def title(self, name: str) -> str:
        return name if self.is_workbook else Path(name).stem

    def find(self, table: str, wanted: str) -> str:
        """Return the sheet or file that `--sheet` names."""
        if wanted in self.loaders:
            return wanted
        for name in self.loaders:
            if fold(wanted) in (fold(name), fold(self.title(name))):
                return name
        hint = suggest(wanted, self.loaders) or _listing(self.loaders)
        raise LayoutError(f"has no {self.noun} {shorten(wanted)} for {table}{hint}", str(self.path))

    def lacks(self, table: str) -> LayoutError:
        usual = table if self.is_workbook else f"{table}.csv"
        cause = f"has no {self.noun} named {usual!r}{_listing(self.loaders)}"
        advice = f"; say which it is with --sheet {table}=NAME" if self.loaders else ""
        return LayoutError(cause + advice, str(self.path))


def load_grids(
    path: Path, options: Mapping[str, Any], is_header: Callable[[str], bool]
) -> dict[str, Grid]:
    """Return each table that is given and not blank. An option replaces a table of the path."""
    open_source = partial(Source, encoding=options.get("encoding"), is_header=is_header)
    sheets: Mapping[str, str] = options.get("sheets", {})
    loose = table_options(options)
    loaders = _assign(open_source(path), {t: name for t, name in sheets.items() if t not in loose})
    if loose.keys() & MATRICES:
        loaders = {table: load for table, load in loaders.items() if table not in MATRICES}
    for table, file in loose.items():
        loaders[table] = _one_table(open_source(file), table, sheets.get(table))
    grids = {table: load(MOST_ROWS[table]) for table, load in loaders.items()}
    for table in ("requests", *loose, *filter(sheets.get, sheets)):
        if table in grids and not grids[table].filled_rows():
            raise InputError("is empty", grids[table].source)
    for table in ("cranes", "stock"):
        # A workbook may keep a blank sheet, but a blank file is what a failed export leaves.
        if table in grids and grids[table].separator and not grids[table].filled_rows():
            warn(grids[table].source, "is empty")
    return {table: grid for table, grid in grids.items() if grid.filled_rows()}


def _assign(source: Source, sheets: Mapping[str, str]) -> dict[str, Loader]:
    """Say which sheet or file holds each table, and warn of the others."""
    chosen = {table: source.find(table, name) for table, name in sheets.items() if name}
    if source.is_one_table:
        chosen.setdefault("requests", *source.loaders)
    taken, ignored = set(chosen.values()), []
    for name in (name for name in source.loaders if name not in taken):
        table = table_named(source.title(name))
        if table is None or sheets.get(table):
            hint = "" if table else suggest(source.title(name), TABLES).replace(";", ",")
            ignored.append(f"{shorten(name)}{hint}")
        elif table not in sheets and chosen.setdefault(table, name) != name:
            both = f"both {shorten(chosen[table])} and {shorten(name)} would be the {table} table"
            raise LayoutError(f"{both}; choose with --sheet {table}=NAME", str(source.path))
    if "requests" not in chosen:
        raise source.lacks("requests")
    if ignored:
        warn(str(source.path), "; ".join(f"ignored {source.noun} {name}" for name in ignored[:20]))
    return {table: source.loaders[name] for table, name in chosen.items()}


def _one_table(source: Source, table: str, wanted: str | None) -> Loader:
    if wanted and (source.is_workbook or not source.is_one_table):
        return source.loaders[source.find(table, wanted)]
    named = [name for name in source.loaders if table_named(source.title(name)) == table]
    if len(named) != 1 and not source.is_one_table:
        raise source.lacks(table)
    return source.loaders[next(iter(named or source.loaders))]


def _listing(names: Iterable[str]) -> str:
    return f"; it has {shorten(found, 200)}" if (found := list(names)) else ""
