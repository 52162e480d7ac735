"""`yts check`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from yts_deap._base.errors import SolutionError
from yts_deap._cli import options
from yts_deap._cli.display import print_schedule
from yts_deap._cli.instance_options import InstanceSource, takes_instance
from yts_deap._cli.outputs import check_report, read_beside_plan, write_report
from yts_deap._cli.warning_log import shown_warnings
from yts_deap._files.schedules import is_dispatch_list, read_solution, write_schedule
from yts_deap._model.plausibility import review_plan


@takes_instance
def command(
    source: InstanceSource,
    solution: Annotated[
        Path,
        Argument(metavar="SOLUTION", help="A solution (.json), or a dispatch list, edited or not."),
    ],
    outputs: options.Outputs = None,
    report: options.Report = None,
) -> None:
    """Re-score a plan. Exits with 1 if it breaks a constraint or misreports a figure."""
    instance, encoding = read_beside_plan(source, solution)
    source.refuse_overwriting(*outputs or (), report, also=(solution,))
    check_report(report)
    try:
        schedule = read_solution(solution, instance, encoding=encoding)
        review_plan(schedule, instance)
    except SolutionError as error:
        print(f"Rejected.\n{error}")
        raise Exit(1) from None
    for output in outputs or ():
        write_schedule(schedule, instance, output, warnings=shown_warnings())
    write_report(schedule, instance, report)
    verdict = "feasible, and every figure is right"
    if is_dispatch_list(solution):
        verdict = "feasible; its times are worked out anew, and --output FILE lists them"
        if schedule.now is not None:
            verdict = "feasible; its actual times are facts, and what follows them moves back"
    print_schedule(schedule, instance, [("Check", verdict)])
