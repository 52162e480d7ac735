"""The options that say how instances are read, for any command that reads some."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from yts_deap._base.errors import InputError, shorten
from yts_deap._cli.signatures import with_parameters
from yts_deap._tables.schema.fields import CRANE_OPTIONS
from yts_deap._tables.schema.options import PAIRS, flag

_PANELS: dict[str, dict[str, tuple[Any, str, str]]] = {
    "Changes to the instance": {
        "trucks": (str, "N|FILE", "The number of trucks, or their table."),
        "speed": (str, "SPEED", "In m/s, or with a unit, as in 25km/h."),
        "metric": (str, "NAME", "euclidean or manhattan."),
        "weights": (list[str], PAIRS["weights"], "What a term costs, as in makespan=1."),
        "delay_weight": (float, "W", "The same as --weight delay=W."),
        "travel_weight": (float, "W", "The same as --weight travel=W."),
    },
    "Tables": {
        "slots": (Path, "FILE", "The table of storage slots."),
        "locations": (Path, "FILE", "The coordinates of named places."),
        "cranes": (Path, "FILE", "The table of cranes."),
        "stock": (Path, "FILE", "The containers that are in the slots already."),
        "times": (Path, "FILE", "Travel times, as a matrix or a list of pairs."),
        "distances": (Path, "FILE", "Distances in the same forms; needs a speed."),
        "gantry": (Path, "FILE", "The times of the cranes' moves between their places."),
        "settings": (Path, "FILE", "The table of settings."),
        **{n: (str, "S", f"{s.option}, if no table says.") for n, s in CRANE_OPTIONS.items()},
    },
    "Exports": {
        "mapping": (Path, "FILE", "Any of these options, saved as TOML; see `yts mapping`."),
        "sheets": (list[str], PAIRS["sheets"], "Name a sheet, as in requests=Orders."),
        "columns": (list[str], PAIRS["columns"], "Name a column, as in due=ETD; due= ignores one."),
        "values": (list[str], PAIRS["values"], "Explain a code, as in type.1=discharge."),
        "match": (list[str], "COLUMN", "A class, such as Size, that slots or trucks must accept."),
        "keep": (list[str], "COLUMN", "A column of the requests to show on lists and pages."),
        "container": (str, "COLUMN", "Names the container, whose moves then follow each other."),
        "length_unit": (str, "UNIT", "Of plain coordinates: mm, cm, m, km, ft, yd or degrees."),
        "time_unit": (str, "UNIT", "Of plain times: s, min, h, mm:ss, hh.mm, unix or excel."),
        "encoding": (str, "NAME", "The code page of CSV files, such as gbk."),
        "decimal": (str, "MARK", "point or comma: how to read 1,234."),
        "dates": (str, "ORDER", "day-first, month-first or year-first."),
        "start": (str, "TIME", "When work begins. Default: the first earliest time."),
        "day_starts": (str, "HH:MM", "Clock times before this are on the next day."),
    },
}
_KEYWORD = inspect.Parameter.KEYWORD_ONLY


def with_read_options(
    command: Callable[..., None],
    first: Callable[..., object] = lambda options: options,
    *leading: inspect.Parameter,
) -> Callable[..., None]:
    """Replace a command's first parameter by the read options, which it gets as keywords.

    With `leading` parameters, it gets `first(*their values, options)`. An option is left out if
    the command has a parameter of the same name.
    """
    _, *own = inspect.signature(command, eval_str=True).parameters.values()
    added = [
        inspect.Parameter(
            name,
            _KEYWORD,
            default=None,
            annotation=Annotated[
                kind | None, Option(flag(name), metavar=metavar, help=text, rich_help_panel=panel)
            ],
        )
        for panel, options in _PANELS.items()
        for name, (kind, metavar, text) in options.items()
        if all(name != parameter.name for parameter in own)
    ]

    def run(**values: Any) -> None:
        arguments = [values.pop(parameter.name) for parameter in leading]
        options = _parsed({parameter.name: values.pop(parameter.name) for parameter in added})
        command(first(*arguments, options), **values)

    parameters = [each.replace(kind=_KEYWORD) for each in (*leading, *own, *added)]
    run.__doc__ = command.__doc__
    return with_parameters(run, parameters)


def _parsed(options: dict[str, Any]) -> dict[str, Any]:
    if (trucks := options.get("trucks")) is not None:
        try:
            options["trucks"] = float(trucks) if "." in trucks else int(trucks)
        except ValueError:
            options["trucks"] = Path(trucks)
    for name in PAIRS.keys() & options.keys():
        options[name] = _pairs(name, options[name] or []) or None
    return {name: value for name, value in options.items() if value is not None}


def _pairs(option: str, texts: list[str]) -> dict[str, Any]:
    pairs: dict[str, Any] = {}
    for text in texts:
        # The user's side may hold an equals sign.
        split = text.rpartition if option == "values" else text.partition
        key, equals, value = (part.strip() for part in split("="))
        if not key or not equals:
            raise InputError(f"expected {PAIRS[option]}, not {shorten(text)}", flag(option))
        if option == "columns":
            pairs.setdefault(key, []).append(value)
        elif pairs.setdefault(key, value) != value:
            raise InputError(f"{key} is given twice", flag(option))
    return pairs
