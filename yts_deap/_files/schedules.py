"""Schedule files: a solution, or dispatch lists."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from yts_deap._base.disk import PathLike, check_writable, read_bytes
from yts_deap._base.errors import InputError
from yts_deap._files.solutions import WRITTEN_AS_LISTS, write_solution
from yts_deap._files.solutions import read_solution as read_solution_file
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Schedule
from yts_deap._tables.schema.layout import TEXT_SUFFIXES, WORKBOOK_SUFFIXES

_NOT_WRITTEN = (".xls", ".xlsm", ".ods", ".tsv", ".html", ".pdf", ".png", ".svg")


def is_dispatch_list(path: PathLike) -> bool:
    if Path(path).suffix.lower() not in (*WORKBOOK_SUFFIXES, *TEXT_SUFFIXES):
        return False
    # A solution may have been written under any name.
    return not read_bytes(path).lstrip(b"\xef\xbb\xbf\xfe\xff\0 \t\r\n").startswith(b"{")


def read_solution(
    path: PathLike, instance: Instance, *, verify: bool = True, encoding: str | None = None
) -> Schedule:
    """Read a solution file or a dispatch list, and score it on the instance.

    Raises `SolutionError` if it breaks a constraint, or if a solution file's figures are missing or
    wrong. `verify=False` ignores the figures, as for a plan made before due times changed.

    A dispatch list may have been edited: its trucks, order and slots are read, and its times are
    worked out anew. Without `verify`, routes that contradict a crane's sequence are mended.
    `encoding` is the code page of a CSV list that a spreadsheet has not saved as Unicode.
    """
    if not is_dispatch_list(path):
        return read_solution_file(path, instance, verify=verify)

    from yts_deap._files.dispatch_lists import read_dispatch_list

    return read_dispatch_list(Path(path), instance, verify=verify, encoding=encoding)


def check_schedule_path(path: PathLike) -> None:
    """Fail before a search if `write_schedule` would fail after it."""
    if Path(path).suffix.lower() in _NOT_WRITTEN:
        raise InputError("a schedule is written as .json, .csv or .xlsx", str(path))
    check_writable(path)


def write_schedule(
    schedule: Schedule, instance: Instance, path: PathLike, extra: Mapping[str, Any] | None = None
) -> None:
    """Write dispatch lists to a path in `.csv` or `.xlsx`, and otherwise a solution file.

    Only a solution file holds the `extra` keys.
    """
    check_schedule_path(path)
    if Path(path).suffix.lower() in WRITTEN_AS_LISTS:
        from yts_deap._tables.writing.dispatch import write_dispatch

        write_dispatch(schedule, instance, Path(path))
    else:
        write_solution(schedule, path, extra)
