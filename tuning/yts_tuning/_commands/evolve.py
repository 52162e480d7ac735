"""`yts evolve`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

from yts_deap._tuning_api import commands as core
from yts_tuning._commands import options


@core.with_read_options
def evolve(
    reading: dict[str, Any],
    context: Context,
    train: options.Train = None,
    test: options.Test = None,
    noise: options.Noise = 0.0,
    notice: options.Notice = None,
    name: Annotated[str, Option(metavar="WORD", help="The policy's name in rule.py.")] = "evolved",
    output: options.Output = Path("evolution"),
    generations: core.Generations = None,
    evaluations: core.Evaluations = None,
    time_limit: core.TimeLimit = None,
    seed: options.Seed = 1,
    repeats: Annotated[
        int, Option(metavar="N", help="With noise, shifts on each test instance.")
    ] = 20,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Evolve a dispatch rule, and test it against ours on unseen instances.

    Without --train or --test, terminals are generated. The budget is that of the whole evolution,
    and 60 s by default.
    """
    from yts_tuning import evolve
    from yts_tuning._reports.evolution import evolution_tables

    sets = options.read_set(train, reading), options.read_set(test, reading)
    found = evolve(*sets, **options.passed_on(context, "noise", "notice", "name"))
    options.print_outcome(found, evolution_tables(found), output)
    print(f"Rule: {output / 'rule.py'}")
