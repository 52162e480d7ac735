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
    train: Annotated[list[Path] | None, options.instance_paths("To train on.")] = None,
    test: Annotated[list[Path] | None, options.instance_paths("To judge the winner on.")] = None,
    noise: Annotated[
        float, Option(metavar="CV", help="Standard deviation over mean, of drives and handovers.")
    ] = 0.0,
    notice: Annotated[
        float | None,
        Option(metavar="S", help="A request is known only this long before its earliest."),
    ] = None,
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
    from yts_tuning._experiments.evolving import generated_terminals
    from yts_tuning._reports.evolution import evolution_tables

    sets = (
        options.read_set(paths or generated_terminals(number), reading)
        for number, paths in enumerate((train, test))
    )
    found = evolve(*sets, **options.passed_on(context, "noise", "notice", "name"))
    options.print_outcome(found, evolution_tables(found), output)
    print(f"Rule: {output / 'rule.py'}")
