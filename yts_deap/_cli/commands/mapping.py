"""`yts mapping`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option

from yts_deap._base.disk import write_atomically
from yts_deap._base.errors import InputError
from yts_deap._cli.instance_options import InstanceSource, takes_instance
from yts_deap._files.instances import draft_mapping


@takes_instance
def command(
    source: InstanceSource,
    output: Annotated[
        Path | None, Option(metavar="FILE", help="Write it to a new .toml file too.")
    ] = None,
) -> None:
    """Draft a mapping for an export: the options given, its columns, and our guesses at them."""
    if output and output.exists():
        raise InputError("exists, and may hold your edits; choose another name", str(output))
    text = draft_mapping(source.path, output.parent if output else ".", **source.options)
    print(text, end="")
    if output:
        write_atomically(output, text)
        print(f"\n# Saved. Check the guesses, fill in what is needed, and use --mapping {output}")
