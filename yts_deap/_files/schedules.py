"""Schedule files: a solution, or dispatch lists."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from yts_deap._base.disk import PathLike, check_writable, read_bytes
from yts_deap._base.errors import InputError
from yts_deap._files.solutions import (
    WRITTEN_AS_LISTS,
    read_old_solution,
    read_solution_file,
    write_solution,
)
from yts_deap._model.instance import Instance
from yts_deap._model.old_plan import OldPlan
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

    With cranes or stacks it can pay to hold a truck back, so any feasible times in a solution file
    are kept. A dispatch list may have been edited: its trucks, order and slots are read, and its
    times are worked out anew. If it has actual times, those are facts, and the rest follow.

    Args:
        path: A JSON solution, or a dispatch list as CSV or a workbook.
        instance: The problem that it solves.
        verify: If False, the file's figures are ignored, as for a plan made before due times
            changed. Its times then give only the order at the cranes, though a replan's can only
            become later, and routes that contradict a crane's sequence are mended.
        encoding: The code page of a CSV list that a spreadsheet has not saved as Unicode.

    Returns:
        The schedule, with the times and the objective that it has on this instance.

    Raises:
        SolutionError: If it breaks a constraint, or a solution's figures are missing or wrong.
        InputError: If the file cannot be read.
    """
    if not is_dispatch_list(path):
        return read_solution_file(path, instance, verify)

    from yts_deap._files.dispatch_lists import read_dispatch_list

    return read_dispatch_list(Path(path), instance, verify=verify, encoding=encoding)


def check_schedule_path(path: PathLike) -> None:
    """Fail before a search if `write_schedule` would fail after it."""
    if Path(path).suffix.lower() in _NOT_WRITTEN:
        raise InputError("a schedule is written as .json, .csv or .xlsx", str(path))
    check_writable(path)


def write_schedule(
    schedule: Schedule,
    instance: Instance,
    path: PathLike,
    extra: Mapping[str, Any] | None = None,
    *,
    warnings: Sequence[str] = (),
) -> None:
    """Write dispatch lists to a path in `.csv` or `.xlsx`, and otherwise a solution file.

    Args:
        schedule: The schedule.
        instance: The problem that it solves, from which the lists take places and clock times.
        path: The file. It is replaced whole or not at all.
        extra: Further keys, which only a solution file holds.
        warnings: What its readers should know, which only a workbook holds, on a sheet of its own.

    Raises:
        InputError: If the file cannot be written, or its suffix is of a format that is not written.
    """
    check_schedule_path(path)
    if Path(path).suffix.lower() in WRITTEN_AS_LISTS:
        from yts_deap._tables.writing.dispatch import write_dispatch

        write_dispatch(schedule, instance, Path(path), warnings)
    else:
        write_solution(schedule, path, extra)


def read_old_plan(
    plan: PathLike | Schedule, instance: Instance, encoding: str | None = None
) -> OldPlan:
    """Read a plan that need not fit the instance any more."""
    if isinstance(plan, Schedule):
        old = OldPlan.from_schedule(plan)
    elif is_dispatch_list(plan):
        from yts_deap._tables.plans.old_lists import read_list

        old, _ = read_list(Path(plan), instance, encoding, is_old=True)
    else:
        old = read_old_solution(plan)
    old.check(instance)
    return old
