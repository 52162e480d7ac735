"""The plans that commands read and write. One file that fails never loses a search's result."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from yts_deap._base.disk import check_writable, defer_write_error, save_under_spare_name
from yts_deap._base.errors import InputError
from yts_deap._cli.instance_options import InstanceSource
from yts_deap._cli.warning_log import shown_warnings
from yts_deap._files.schedules import check_schedule_path, is_dispatch_list, write_schedule
from yts_deap._files.solutions import format_solution
from yts_deap._model.instance import Instance
from yts_deap._model.plausibility import review_plan
from yts_deap._model.schedule import Schedule
from yts_deap._replanning.outcome import Replan
from yts_deap._search.result import Result
from yts_deap._tables.schema.layout import holds_tables


def read_beside_plan(source: InstanceSource, plan: Path) -> tuple[Instance, str | None]:
    """Return the instance, and the `--encoding`, which may be meant for the plan alone."""
    encoding = source.options.get("encoding")
    if is_dispatch_list(plan) and not holds_tables(source.path):
        source.options.pop("encoding", None)
    return source.read(), encoding


def check_outputs(
    source: InstanceSource,
    outputs: list[Path] | None,
    *others: Path | None,
    also: Iterable[Path | str | None] = (),
) -> None:
    """Fail before a search if writing would fail after it, or would overwrite an input.

    Args:
        source: The instance's files.
        outputs: The paths given as `--output`, each for a schedule.
        *others: Further files that the command writes, or None for those not asked for.
        also: Further files that it reads.

    Raises:
        InputError: For the first such output.
    """
    source.refuse_overwriting(*outputs or (), *others, also=tuple(map(Path, filter(None, also))))
    for output in outputs or ():
        check_schedule_path(output)


def write_outputs(
    schedule: Schedule, instance: Instance, outputs: Iterable[Path] | None, extra: Mapping[str, Any]
) -> None:
    """Review a schedule and write each output, or a solution file in place of one that is refused.

    Args:
        schedule: What the search found.
        instance: The instance that it is for.
        outputs: The paths given as `--output`.
        extra: Further keys of a solution file, such as how it was found.

    Raises:
        SolutionError: If the schedule drives where there is no road.
    """
    review_plan(schedule, instance)
    for output in outputs or ():
        try:
            write_schedule(schedule, instance, output, extra, warnings=shown_warnings())
        except InputError as error:
            solution = format_solution(schedule, extra).encode()
            copy = save_under_spare_name(output.with_suffix(".json"), solution)
            defer_write_error(output, error, copy)


def check_report(report: Path | None) -> None:
    if report:
        if report.suffix.lower() not in (".html", ".htm", ""):
            raise InputError("a report is written as .html", str(report))
        check_writable(report)


def write_report(plan: Result | Replan | Schedule, instance: Instance, path: Path | None) -> None:
    """Write the page that `--report` asks for, with the warnings that were shown."""
    if path:
        # Imported here, so that no other run waits for matplotlib.
        from yts_deap._pages import report

        with going_on_without(path):
            report.write_report(plan, instance, path, warnings=shown_warnings())


@contextmanager
def going_on_without(output: Path) -> Iterator[None]:
    """Keep an error in making this output until the command has printed its result."""
    try:
        yield
    except InputError as error:
        defer_write_error(output, error)
