"""`yts exact`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from yts_deap._base.documents import naming_source
from yts_deap._base.errors import InputError
from yts_deap._cli import options
from yts_deap._cli.display import print_facts, print_schedule, progress_bar
from yts_deap._cli.instance_options import InstanceSource, takes_instance
from yts_deap._cli.outputs import check_outputs, write_outputs

if TYPE_CHECKING:
    from yts_deap._exact.result import ExactProgress


@takes_instance
def command(
    source: InstanceSource,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Stop with the best schedule and bound so far.")
    ] = None,
    outputs: options.Outputs = None,
    initial: options.Initial = None,
    export: Annotated[
        Path | None, Option(metavar="FILE", help="Write the model (.lp or .mps); do not solve it.")
    ] = None,
) -> None:
    """Prove the optimum of a small instance, or bound it."""
    # Imported here, so that `yts --help` does not wait for SciPy.
    from yts_deap._exact.scope import check_solvable
    from yts_deap._exact.solver import solve_exact, write_model

    if export and (outputs or initial or time_limit is not None):
        raise InputError("--export solves nothing; leave out --output, --initial and --time-limit")
    instance = source.read()
    check_outputs(source, outputs, export)
    with naming_source(source.path):
        check_solvable(instance)
    if export:
        write_model(instance, export)
        print_facts([("Instance", instance.name), ("Model", str(export))])
        return

    with progress_bar("exact") as update:

        def show(now: ExactProgress) -> None:
            text = f"best {now.objective:,.2f}, bound {now.bound:,.2f}, gap {now.gap:.2%}"
            update(min(1, now.seconds / time_limit) if time_limit else None, text)

        result = solve_exact(instance, time_limit=time_limit, initial=initial, callback=show)
    write_outputs(result.schedule, instance, outputs, result.provenance())
    facts = [
        ("Lower bound", f"{result.bound:.4f} (gap {result.gap:.2%})"),
        ("Status", f"{result.status.replace('_', ' ')}, after {result.seconds:.1f} s"),
    ]
    print_schedule(result.schedule, instance, facts)
    if result.status == "interrupted":
        raise KeyboardInterrupt
