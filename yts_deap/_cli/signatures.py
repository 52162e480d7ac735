"""Add options to a command, which typer reads from its signature."""

from __future__ import annotations

from collections.abc import Callable
from inspect import Parameter, Signature, signature
from typing import Any


def add_options(command: Any, **annotations: Any) -> Callable[..., None]:
    """Put options, each with a default of None, in the place of a command's `**` parameter.

    Args:
        command: The function, which is changed.
        **annotations: Each option's annotation, by the keyword under which the command gets it.

    Returns:
        The same function.
    """
    own = signature(command, eval_str=True).parameters.values()
    parameters = [each for each in own if each.kind is not each.VAR_KEYWORD]
    for name, kind in annotations.items():
        parameters.append(Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=kind))
    return with_parameters(command, parameters)


def with_parameters(command: Any, parameters: list[Parameter]) -> Callable[..., None]:
    """Return a function after making it show typer these parameters in place of its own."""
    command.__signature__ = Signature(parameters)
    command.__annotations__ = {p.name: p.annotation for p in parameters if p.annotation != p.empty}
    return command  # type: ignore[no-any-return]
