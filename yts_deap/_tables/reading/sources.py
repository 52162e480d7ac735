"""Gather the tables of one instance from a workbook, a folder and loose files."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from yts_deap._base.errors import InputError, shorten, suggest
from yts_deap._tables.schema.layout import (
    MOST_ROWS,
    TABLES,
    WORKBOOK_SUFFIXES,
    table_named,
    text_files,
)
from yts_deap._tables.sheets.csv_input import read_csv
from yts_deap._tables.sheets.grid import Grid, warn
from yts_deap._tables.sheets.workbook_input import Workbook


def table_options(options: Mapping[str, Any]) -> dict[str, Path]:
    """Return the options that name the file of a table."""
    named = {table: options.get(table) for table in TABLES}
    return {
        table: Path(file) for table, file in named.items() if isinstance(file, str | os.PathLike)
    }


def load_grids(
    path: Path, options: Mapping[str, Any], is_header: Callable[[str], bool]
) -> dict[str, Grid]:
    """Return each table that is given and not blank. An option replaces a table of the path."""
    read_text = partial(read_csv, encoding=options.get("encoding"), is_header=is_header)
    loose = table_options(options)
    loaders: dict[str, Callable[[int], Grid]] = {}
    if path.is_dir():
        files = {file.name: file for file in text_files(path)}
        chosen = _assign(path, "file", {name: file.stem for name, file in files.items()})
        loaders = {table: partial(read_text, files[name]) for table, name in chosen.items()}
    elif path.suffix.lower() in WORKBOOK_SUFFIXES:
        book = Workbook(path)
        names = {sheet: sheet for sheet in book.sheets}
        chosen = {"requests": book.sheets[0]} if len(names) == 1 else _assign(path, "sheet", names)
        loaders = {table: partial(book.grid, sheet) for table, sheet in chosen.items()}
    else:
        loose["requests"] = path

    if loose.keys() & {"times", "distances"}:
        loaders = {
            name: load for name, load in loaders.items() if name not in ("times", "distances")
        }
    for table, file in loose.items():
        is_workbook = file.suffix.lower() in WORKBOOK_SUFFIXES
        loaders[table] = (
            partial(_sheet_for, table, file) if is_workbook else partial(read_text, file)
        )
    grids = {table: load(MOST_ROWS[table]) for table, load in loaders.items()}
    for table in ("requests", *loose):
        if not grids[table].filled_rows():
            raise InputError("is empty", grids[table].source)
    return {table: grid for table, grid in grids.items() if grid.filled_rows()}


def _assign(path: Path, noun: str, titles: Mapping[str, str]) -> dict[str, str]:
    """Say which sheet or file holds each table, and warn of the others."""
    chosen: dict[str, str] = {}
    ignored = []
    for name, title in titles.items():
        table = table_named(title)
        if table is None:
            ignored.append(f"{shorten(name)}{suggest(title, TABLES).replace(';', ',')}")
        elif chosen.setdefault(table, name) != name:
            both = f"{shorten(chosen[table])} and {shorten(name)}"
            raise InputError(f"both {both} would be the {table} table; rename one", str(path))
    if "requests" not in chosen:
        wanted = "requests.csv" if noun == "file" else "requests"
        raise InputError(f"has no {noun} named {wanted!r}{_listing(titles)}", str(path))
    if ignored:
        warn(str(path), "; ".join(f"ignored {noun} {name}" for name in ignored[:20]))
    return chosen


def _sheet_for(table: str, path: Path, most_rows: int) -> Grid:
    book = Workbook(path)
    sheets = [sheet for sheet in book.sheets if table_named(sheet) == table] or book.sheets
    if len(sheets) != 1:
        raise InputError(f"needs one sheet named {table!r}{_listing(book.sheets)}", str(path))
    return book.grid(sheets[0], most_rows)


def _listing(names: Iterable[str]) -> str:
    return f"; it has {shorten(found, 200)}" if (found := list(names)) else ""
