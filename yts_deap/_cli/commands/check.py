"""`yts check`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from yts_deap._base.errors import SolutionError
from yts_deap._cli.display import print_schedule
from yts_deap._cli.exit_codes import EXIT_REJECTED
from yts_deap._cli.instance_options import InstanceSource, takes_instance
from yts_deap._files.solutions import read_solution


@takes_instance
def command(
    source: InstanceSource,
    solution: Annotated[Path, Argument(metavar="SOLUTION", help="A solution, as JSON.")],
) -> None:
    """Re-score a solution. Exits with 1 if it breaks a constraint or misreports a figure."""
    instance = source.read()
    try:
        schedule = read_solution(solution, instance)
    except SolutionError as error:
        print(f"Rejected.\n{error}")
        raise Exit(EXIT_REJECTED) from None
    print_schedule(schedule, instance, [("Check", "feasible, and every figure is right")])
