"""Which files and sheets hold which tables, of an instance and of its dispatch lists."""

from __future__ import annotations

import json
import re
import zlib
from collections.abc import Container, Iterable, Mapping
from pathlib import Path

from yts_deap._base.limits import MAX_MAGNITUDE, MAX_REQUESTS, MAX_SLOTS, MAX_TRUCKS
from yts_deap._model.instance import Instance
from yts_deap._model.parts import PARTS
from yts_deap._tables.cells.labels import fold, split_label

TABLES_FORMAT = "yts-tables"
# For a container in stock whose departure is unknown: it takes a tier, and nothing leaves later.
LEAVES_LAST = MAX_MAGNITUDE
_MOST_PLACES = MAX_SLOTS + 2 * MAX_REQUESTS
_MOST_PAIRS = 1_000_000
MOST_ROWS = {
    "requests": MAX_REQUESTS,
    "slots": MAX_SLOTS,
    "trucks": MAX_TRUCKS,
    "locations": _MOST_PLACES,
    "cranes": _MOST_PLACES,
    "stock": 1_000_000,
    "times": _MOST_PAIRS,
    "distances": _MOST_PAIRS,
    "gantry": _MOST_PAIRS,
    "settings": 1_000,
}
TABLES = tuple(MOST_ROWS)
MATRICES = ("times", "distances")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")

_TABLE_NAMES = {name: table for table in TABLES for name in (table, table.removesuffix("s"))} | {
    "jobs": "requests",
    "traveltimes": "times",
    "gantrytimes": "gantry",
}
DISPATCH_SHEET = "dispatch"
# The type of a row that is no job, on the sheet of a truck or a crane.
BREAK = "break"
# The key of a column that says what really happened, such as "Act. start" or "truck actual".
ACTUAL = re.compile(r"act(?:ual)?({0})|({0})act(?:ual)?".format("start|completion|truck|slot"))
_LIST_KEYS = {
    *("truck", "stop", "setoff", "request", "type", "origin", "destination", "slot", "tier"),
    *("rehandle", "earliest", "start", "setdown", "completion", "due", "delay", "emptytravel"),
    *("waiting", "loadedtravel", "gantry", "digs", BREAK, "turn", "time", "handover", "place", ""),
}
# The sheet that has a row, with a checksum, for each truck or crane.
OVERVIEWS = {"truck": "summary", "crane": "cranes"}
_NOT_IN_SHEET_NAMES = re.compile(r"[^\w .+=<>$#-]|_x")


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


def sheet_names(kind: str, ids: Iterable[str]) -> dict[str, str]:
    """Return the sheet of each truck or crane."""
    names: dict[str, str] = {}
    taken: set[str] = set()
    for number, each in enumerate(ids, start=1):
        name = f"{kind} {_NOT_IN_SHEET_NAMES.sub('-', each)[:18]}"
        names[each] = f"{name} ({number})" if name.lower() in taken else name
        taken.add(names[each].lower())
    return names


def kept_headers(instance: Instance) -> dict[str, str]:
    """Return each attribute's header in a dispatch list, which none of ours can be taken for."""
    headers = {}
    for name in dict.fromkeys(name for request in instance.requests for name in request.attributes):
        key = split_label(name).key
        is_ours = key in _LIST_KEYS or key.startswith(("act", "exact")) or ACTUAL.fullmatch(key)
        headers[name] = f"attribute {name}" if is_ours else name
    return headers


def checksum(rows: Iterable[object]) -> str:
    """Sum up rows in order, so that a reader can tell whether they were edited."""
    return f"c{zlib.crc32(json.dumps(list(rows), sort_keys=True).encode()):08x}"


def parts_checksum(instance: Instance, tables: Container[str]) -> str:
    """Sum up the parts that have a table, which no option changes."""
    parts = (part for table in PARTS if table in tables for part in getattr(instance, table))
    return checksum(part.model_dump(exclude_defaults=True) for part in parts)
