"""Schedule files: a solution, or dispatch lists."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from yts_deap._base.disk import PathLike, check_writable
from yts_deap._base.errors import InputError
from yts_deap._files.solutions import write_solution
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Schedule
from yts_deap._tables.writing.dispatch import write_dispatch

_NOT_WRITTEN = (".xls", ".xlsm", ".ods", ".tsv", ".html", ".pdf", ".png", ".svg")


def check_schedule_path(path: PathLike) -> None:
    """Fail before a search if `write_schedule` would fail after it."""
    if Path(path).suffix.lower() in _NOT_WRITTEN:
        raise InputError("a schedule is written as .json, .csv or .xlsx", str(path))
    check_writable(path)


def write_schedule(
    schedule: Schedule, instance: Instance, path: PathLike, extra: Mapping[str, Any] | None = None
) -> None:
    """Write dispatch lists to a path in `.csv` or `.xlsx`, and otherwise a solution file.

    Only a solution file holds the `extra` keys, and only it can be read back.
    """
    check_schedule_path(path)
    if Path(path).suffix.lower() in (".csv", ".xlsx"):
        write_dispatch(schedule, instance, Path(path))
    else:
        write_solution(schedule, path, extra)
