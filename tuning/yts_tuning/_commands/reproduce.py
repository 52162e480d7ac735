"""`yts reproduce`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option

from yts_deap import Choice, Real
from yts_tuning._commands import options
from yts_tuning._paper.published import LARGE

_SMALL = "small"
_PARTS = (_SMALL, *map(str, LARGE))


def reproduce(
    output: options.Output = Path("paper"),
    only: Annotated[
        list[str] | None,
        Option(metavar="PART", help=f"One of {', '.join(_PARTS)}; may be repeated. Default: all."),
    ] = None,
    effort: Annotated[
        float, Option(metavar="SHARE", help="Scale the generations, for a quick look.")
    ] = 1.0,
    exact_time_limit: Annotated[
        float, Option(metavar="S", help="For the exact solver, on each small instance.")
    ] = 120.0,
    seed: options.Seed = 1,
    repeats: options.Repeats = 3,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Redo the paper's Tables 8, 11 and 12 on generated instances, with memetic beside them."""
    from yts_tuning import Runner
    from yts_tuning._paper.experiments import run_experiments
    from yts_tuning._paper.report import claims_table, paper_findings, paper_report
    from yts_tuning._runner.design import choose_seeds

    parts = [Choice(*_PARTS).check("--only", part) for part in only or _PARTS]
    sizes, seeds = [size for size in LARGE if str(size) in parts], choose_seeds(seed, repeats)
    effort = Real(0, 100).check("--effort", effort)
    exact_seconds = Real(0).check("--exact-time-limit", exact_time_limit)
    with Runner(output, workers=workers, scheduler=scheduler) as runner:
        done = run_experiments(runner, output, _SMALL in parts, sizes, seeds, effort, exact_seconds)
        paper_report(done).write(output)
    options.print_outcome("\n".join(paper_findings(done)), [claims_table(done)], output)
