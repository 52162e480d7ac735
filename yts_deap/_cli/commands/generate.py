"""`yts generate`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

from yts_deap._base.documents import format_document
from yts_deap._base.errors import InputError
from yts_deap._base.parameters import Choice, Integer
from yts_deap._files.instances import write_instance
from yts_deap._model.generator import generate_instance, generate_suite
from yts_deap._model.instance import INSTANCE_FORMAT, Instance
from yts_deap._model.terminal_generator import KINDS, generate_terminal

_SHAPE = (
    *("containers", "discharges", "slots", "trucks"),
    *("criterion", "horizon", "quay_cranes", "blocks"),
)


def _number(text: str) -> Any:
    return Option(metavar="N", help=text)


def command(
    context: Context,
    containers: Annotated[int | None, _number("Requests in all. Default: 100.")] = None,
    discharges: Annotated[int | None, _number("How many of them are discharges.")] = None,
    slots: Annotated[int | None, _number("Storage slots.")] = None,
    trucks: Annotated[
        int | None, _number("Default: 3, 6 under criterion 5, or 4 a quay crane.")
    ] = None,
    criterion: Annotated[int | None, _number("The paper's criterion, 1 to 5. Default: 1.")] = None,
    horizon: Annotated[
        float | None, Option(metavar="S", help="The latest earliest time. Default: 1500.")
    ] = None,
    terminal: Annotated[
        str | None,
        Option(metavar="KIND", help=f"Make a terminal with cranes: {', '.join(KINDS)}."),
    ] = None,
    quay_cranes: Annotated[int | None, _number("Of a terminal. Default: 2 to 8, by size.")] = None,
    blocks: Annotated[int | None, _number("Of a terminal. Default: 2 a quay crane.")] = None,
    seed: Annotated[int, _number("The same seed gives the same instance.")] = 1,
    count: Annotated[int | None, _number("Make N instances in a folder, from --seed up.")] = None,
    suite: Annotated[
        str | None, Option(metavar="NAME", help="Make the paper's table8 or table12 in a folder.")
    ] = None,
    output: Annotated[
        Path | None,
        Option(
            metavar="PATH", help="A .json or .xlsx file, or a folder. Default: standard output."
        ),
    ] = None,
) -> None:
    """Make random instances: as the paper does, or terminals with cranes."""
    shape = {name: context.params[name] for name in _SHAPE if context.params[name] is not None}
    generate: Callable[..., Instance] = generate_instance
    if terminal is not None:
        Choice(*KINDS).check("--terminal", terminal)
        generate = partial(generate_terminal, kind=terminal)
    for name in shape.keys() - signature(generate).parameters.keys():
        verdict = "is not for a terminal" if terminal else "needs --terminal"
        raise InputError(f"--{name.replace('_', '-')} {verdict}")
    if suite is None and count is None:
        instance = generate(**shape, seed=seed)
        if output is None:
            text = format_document(INSTANCE_FORMAT, instance._format_version, instance.to_dict())
            print(text, end="")
        else:
            write_instance(instance, output)
            print(output)
        return

    if output is None:
        raise InputError("--suite and --count need a folder as --output")
    if suite is None:
        seeds = range(seed, seed + Integer(1, 100_000).check("--count", count))
        instances = (generate(**shape, seed=each) for each in seeds)
    elif terminal:
        raise InputError("--suite makes the paper's instances; leave out --terminal")
    elif shape or count is not None:
        raise InputError(f"--suite sets the sizes itself; leave out --{next(iter(shape), 'count')}")
    else:
        instances = (instance for instance in generate_suite(suite, seed))
    for instance in instances:
        write_instance(instance, output / f"{instance.name}.json")
        print(output / f"{instance.name}.json")
