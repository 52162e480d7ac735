"""`yts operators`."""

from __future__ import annotations

from typing import Annotated

from rich.padding import Padding
from typer import Argument

from yts_deap._base.parameters import Choice, Parameter
from yts_deap._cli.display import console
from yts_deap._plugins.registry import get_operator, list_operators


def command(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="Show only this one.")] = None,
) -> None:
    """List the operators, with their parameters and ranges."""
    screen = console()
    for operator in list_operators() if name is None else [get_operator(name)]:
        screen.print(operator.name, style="bold", end="")
        screen.print(f"  {operator.role}; {', '.join(operator.individuals)}", style="dim")
        lines = [operator.summary] if operator.summary else []
        for key, parameter in operator.parameters.items():
            lines.append(f"{key} = {operator.defaults[key]!r}  ({parameter}{_tuning(parameter)})")
        lines += [f"{role} = {default}  (any {role} operator)" for role, default in operator.parts]
        if operator.plain:
            lines.append(f"Plain counterpart: {operator.plain}")
        if operator.whole_model is False:
            lines.append("Not for instances with cranes, stacks, shifts or further terms")
        screen.print(Padding("\n".join(lines), (0, 0, 1, 4), expand=False))


def _tuning(parameter: Parameter) -> str:
    if isinstance(parameter, Choice):
        return "" if parameter.tune else "; not tuned"
    if parameter.search_range is None:
        return "; not tuned"
    low, high = parameter.search_range
    return "" if (low, high) == (parameter.low, parameter.high) else f"; tuned {low:g} to {high:g}"
