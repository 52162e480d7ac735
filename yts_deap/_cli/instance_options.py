"""How a command takes an instance, with the options that tables need.

@takes_instance
def command(source: InstanceSource, output: Path) -> None:
    instance = source.read()
    source.refuse_overwriting(output)
"""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from yts_deap._base.errors import InputError, shorten
from yts_deap._files.instances import read_instance
from yts_deap._model.instance import Instance
from yts_deap._tables.schema.layout import table_files
from yts_deap._tables.schema.options import NoTrucksError, flag

InstancePath = Annotated[
    Path,
    Argument(
        metavar="INSTANCE",
        help="JSON, a workbook, a folder of CSV tables, or a CSV table of requests.",
    ),
]

_PANELS: dict[str, dict[str, tuple[Any, str, str]]] = {
    "Changes to the instance": {
        "trucks": (str, "N|FILE", "The number of trucks, or their table."),
        "speed": (str, "SPEED", "In m/s, or with a unit, as in 25km/h."),
        "metric": (str, "NAME", "euclidean or manhattan."),
        "delay_weight": (float, "W", "The cost of a second of delay."),
        "travel_weight": (float, "W", "The cost of a second of travel."),
    },
    "Tables": {
        "slots": (Path, "FILE", "The table of storage slots."),
        "locations": (Path, "FILE", "The coordinates of named places."),
        "times": (Path, "FILE", "A matrix of travel times."),
        "distances": (Path, "FILE", "A matrix of distances; needs a speed."),
        "settings": (Path, "FILE", "The table of settings."),
        "columns": (list[str], "OURS=YOURS", "Name a column, as in due=ETD. `due=` ignores one."),
        "encoding": (str, "NAME", "The code page of CSV files, such as gbk."),
        "decimal": (str, "MARK", "point or comma: how to read 1,234."),
        "dates": (str, "ORDER", "day-first, month-first or year-first."),
        "time_unit": (str, "UNIT", "Of plain numbers: s, min, h, or excel for day numbers."),
        "start": (str, "TIME", "When work begins. Default: the first earliest time."),
        "day_starts": (str, "HH:MM", "Clock times before this are on the next day."),
    },
}


@dataclass(frozen=True)
class InstanceSource:
    """The INSTANCE argument and the options that go with it."""

    path: Path
    options: dict[str, Any]

    def read(self, fallback_trucks: int | None = None) -> Instance:
        """Read the instance. `fallback_trucks` serves if its tables say nothing of trucks."""
        try:
            return read_instance(self.path, **self.options)
        except NoTrucksError:
            if fallback_trucks is None:
                raise
        with warnings.catch_warnings():
            # The first reading has given them.
            warnings.simplefilter("ignore")
            return read_instance(self.path, **{**self.options, "trucks": fallback_trucks})

    def refuse_overwriting(self, *outputs: Path | None, also: tuple[Path, ...] = ()) -> None:
        """Fail if an output is a part of the instance, is in `also`, or is another output."""
        taken = [self.path, *also, *(v for v in self.options.values() if isinstance(v, Path))]
        folder = self.path if self.path.is_dir() else None
        taken += table_files(folder) if folder else []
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


def takes_instance(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's first parameter, an `InstanceSource`, by INSTANCE and its options.

    An option is left out if the command has a parameter of the same name.
    """
    _, *own = inspect.signature(command, eval_str=True).parameters.values()
    keyword = inspect.Parameter.KEYWORD_ONLY
    added = [
        inspect.Parameter(
            name,
            keyword,
            default=None,
            annotation=Annotated[
                kind | None, Option(flag(name), metavar=metavar, help=text, rich_help_panel=panel)
            ],
        )
        for panel, options in _PANELS.items()
        for name, (kind, metavar, text) in options.items()
        if all(name != parameter.name for parameter in own)
    ]

    def run(instance_path: Path, **values: Any) -> None:
        options = {parameter.name: values.pop(parameter.name) for parameter in added}
        command(InstanceSource(instance_path, _parsed(options)), **values)

    path = inspect.Parameter("instance_path", keyword, annotation=InstancePath)
    parameters = [path, *(parameter.replace(kind=keyword) for parameter in own), *added]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    run.__doc__ = command.__doc__
    return run


def _parsed(options: dict[str, Any]) -> dict[str, Any]:
    if (trucks := options.get("trucks")) is not None:
        try:
            options["trucks"] = float(trucks) if "." in trucks else int(trucks)
        except ValueError:
            options["trucks"] = Path(trucks)
    columns: dict[str, str] = {}
    for pair in options["columns"] or ():
        ours, equals, theirs = (part.strip() for part in pair.partition("="))
        if not equals:
            raise InputError(f"expected OURS=YOURS, as in due=ETD, not {shorten(pair)}", "--column")
        if columns.setdefault(ours, theirs) != theirs:
            raise InputError(f"{ours} is given twice; put its table first: slots.id", "--column")
    return options | {"columns": columns or None}
