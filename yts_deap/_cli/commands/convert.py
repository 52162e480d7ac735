"""`yts convert`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument

from yts_deap._cli.instance_options import InstanceSource, takes_instance
from yts_deap._files.instances import write_instance


@takes_instance
def command(
    source: InstanceSource,
    output: Annotated[
        Path, Argument(metavar="OUTPUT", help="A .json or .xlsx file, or a folder for CSV tables.")
    ],
) -> None:
    """Convert an instance between JSON, a workbook and CSV tables, with nothing lost."""
    instance = source.read()
    source.refuse_overwriting(output)
    write_instance(instance, output)
    parts = ["requests", "slots", "trucks", *(["cranes"] if instance.cranes else [])]
    counts = (f"{len(getattr(instance, name)):,} {name}" for name in parts)
    print(f"{output}: {', '.join(counts)}")
