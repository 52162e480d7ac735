"""How a command takes an instance, with the options that tables need.

@takes_instance
def command(source: InstanceSource, output: Path) -> None:
    instance = source.read()
    source.refuse_overwriting(output)
"""

from __future__ import annotations

import inspect
import shlex
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from yts_deap._base.errors import MAX_PROBLEMS_SHOWN, InputError, Problem
from yts_deap._cli.read_options import with_read_options
from yts_deap._files.instances import draft_mapping, read_instance
from yts_deap._model.instance import Instance
from yts_deap._tables.schema.layout import table_files
from yts_deap._tables.schema.mapping import gather_options
from yts_deap._tables.schema.options import NoTrucksError
from yts_deap._tables.sheets.problems import LayoutError

InstancePath = Annotated[
    Path,
    Argument(
        metavar="INSTANCE",
        help="JSON, a workbook, a folder of CSV tables, or a CSV table of requests.",
    ),
]


@dataclass(frozen=True)
class InstanceSource:
    """The INSTANCE argument and the options that go with it."""

    path: Path
    options: dict[str, Any]

    def read(self, fallback_trucks: int | None = None) -> Instance:
        """Read the instance. `fallback_trucks` serves if its tables say nothing of trucks."""
        try:
            with offering_a_mapping(self.options):
                return read_instance(self.path, **self.options)
        except NoTrucksError:
            if fallback_trucks is None:
                raise
        with warnings.catch_warnings():
            # The first reading has given them.
            warnings.simplefilter("ignore")
            return read_instance(self.path, **{**self.options, "trucks": fallback_trucks})

    def refuse_overwriting(self, *outputs: Path | None, also: tuple[Path, ...] = ()) -> None:
        """Fail if an output is a part of the instance, code in use, in `also` or another output."""
        options = gather_options(self.options)
        files = (*self.options.values(), *options.values())
        taken = [self.path, *also, *(file for file in files if isinstance(file, Path))]
        folder = self.path if self.path.is_dir() else None
        taken += table_files(folder, options.get("sheets")) if folder else []
        if any(output and output.suffix.lower() == ".py" for output in outputs):
            sources = (getattr(module, "__file__", None) for module in list(sys.modules.values()))
            taken += [Path(source) for source in sources if isinstance(source, str)]
        for output in filter(None, outputs):
            written = [output, *table_files(output)] if output.is_dir() else [output]
            if any(_is_same(file, other) for file in written for other in taken):
                cause = "would overwrite a file that this command reads or writes"
                raise InputError(f"{cause}; choose another name", str(output))
            taken.append(output)


def _is_same(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other) and not one.is_char_device()
    return one.resolve() == other.resolve()


@contextmanager
def offering_a_mapping(options: dict[str, Any]) -> Iterator[None]:
    """Show a mapping to start from, if the sheets or columns of an export are not recognised."""
    try:
        yield
    except LayoutError as error:
        try:
            print(draft_mapping(error.path, **options), file=sys.stderr)
        except InputError:
            raise error from None
        output = f"{error.path.stem or 'export'}.toml"
        words = ["yts", "mapping", str(error.path), "--output", output]
        advice = (
            f"above is a mapping to start from: save it with `{shlex.join(words)}`"
            f"{' and the same options' if options else ''}, check it, and pass it as --mapping"
        )
        lines = [*str(error).splitlines()[: MAX_PROBLEMS_SHOWN - 1], advice]
        raise InputError([Problem((), line) for line in lines]) from None


def takes_instance(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's first parameter, an `InstanceSource`, by INSTANCE and its options."""
    kind = inspect.Parameter.KEYWORD_ONLY
    path = inspect.Parameter("instance_path", kind, annotation=InstancePath)
    return with_read_options(command, InstanceSource, path)
