"""Options and output that the experiment commands share."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Context, Option

from yts_deap._tuning_api.commands import offering_a_mapping, parse_objectives, print_table

if TYPE_CHECKING:
    from yts_tuning._reports.tables import ReportTable
    from yts_tuning._runner.design import InstancesLike


def _runs(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel="Runs")


def _instance_paths(text: str) -> Any:
    return Option(metavar="PATH", help=f"{text} A file or a folder; may be repeated.")


Output = Annotated[
    Path, Option(metavar="DIR", help="The folder for runs and the report. Reuse it to resume.")
]
Instances = Annotated[list[Path] | None, _instance_paths("Default: 12 generated instances.")]
Train = Annotated[list[Path] | None, _instance_paths("To train on.")]
Test = Annotated[list[Path] | None, _instance_paths("To judge the winner on.")]
Noise = Annotated[
    float, Option(metavar="CV", help="Standard deviation over mean, of drives and handovers.")
]
Notice = Annotated[
    float | None, Option(metavar="S", help="A request is known only this long before its earliest.")
]
Reference = Annotated[
    Path | None, Option(metavar="FILE", help="A CSV of `instance` and `objective`, for the gaps.")
]
Seed = Annotated[int, _runs("N", "Fixes the seeds of all runs.")]
Repeats = Annotated[int, _runs("N", "Runs of each recipe on each instance.")]
TrialRepeats = Annotated[
    int | None, _runs("N", "Seeds for each instance. Default: enough for 12 runs a trial.")
]
Workers = Annotated[int | None, _runs("N", "Runs at a time. Default: one for each core.")]
Scheduler = Annotated[str | None, _runs("ADDRESS", "Run on this Dask cluster.")]
_RUN_OPTIONS = (
    *("output", "generations", "evaluations", "time_limit"),
    *("seed", "repeats", "workers", "scheduler"),
)


def passed_on(context: Context, *further: str) -> dict[str, Any]:
    """Return the options that the Python function takes under the same names."""
    passed = {name: context.params[name] for name in (*_RUN_OPTIONS, *further)}
    if "objectives" in context.params:
        passed["objectives"] = parse_objectives(context.params["objectives"])
    return passed


def read_set(paths: list[Path] | None, reading: Any) -> InstancesLike:
    """Read instances, or leave it to the experiment to generate them, under the read options."""
    from yts_tuning._runner.design import Generated, gather_instances

    if not paths:
        return Generated(reading)
    with offering_a_mapping(reading):
        return gather_instances(paths, **reading)


def print_outcome(findings: object, tables: Iterable[ReportTable], output: Path) -> None:
    print(findings)
    for table in tables:
        print(f"\n{table.caption.partition('. ')[0]}:")
        print_table(table.headers, table.rows, table.text_columns)
    print(f"\nReport: {output / 'report.html'}")
