"""The search space as it is written on the command line."""

from __future__ import annotations

from typing import Annotated, Any

from typer import Option

from yts_deap._base.errors import InputError, shorten
from yts_deap._cli.options import parse_assignments

_PANEL = "Search space (both may be repeated)"
Fixed = Annotated[
    list[str] | None,
    Option(
        "--fix",
        metavar="KEY[=VALUE]",
        help="Keep a parameter at the recipe's value, or at this one.",
        rich_help_panel=_PANEL,
    ),
]
Varied = Annotated[
    list[str] | None,
    Option(
        "--vary",
        metavar="KEY=VALUES",
        help="A range, values or operators: mutate.n=1..5, population=4,8, mate=none,cx_ordered.",
        rich_help_panel=_PANEL,
    ),
]


def parse_space(fixed: list[str] | None, varied: list[str] | None) -> dict[str, Any]:
    entries: list[tuple[str, Any]] = []
    for text in fixed or ():
        key, equals, value = text.partition("=")
        entries.append((key.strip(), _value(value) if equals else None))
    for text in varied or ():
        key, _, values = text.partition("=")
        if values.count("..") == 1 and "..." not in values:
            entries.append((key.strip(), tuple(map(_value, values.split("..")))))
        elif "," in values:
            entries.append((key.strip(), list(map(_value, values.split(",")))))
        else:
            raise InputError(f"expected KEY=LOW..HIGH or KEY=A,B, not {shorten(text)}", "--vary")
    space: dict[str, Any] = {}
    for key, value in entries:
        if key in space:
            raise InputError(f"{shorten(key)} is given twice", "search space")
        space[key] = value
    return space


def _value(text: str) -> Any:
    return parse_assignments([f"value={text}"])["value"]
