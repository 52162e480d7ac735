"""Describe the public names, arguments and flags. Run it with a release's Python to record them."""

import inspect
import json
from importlib import import_module

import typer

import yts_deap as yts
from yts_deap._cli.app import _build_app

MODULES = (
    "yts_deap",
    "yts_deap.engine",
    "yts_deap.kernels",
    "yts_deap.plots",
    "yts_deap.testing",
    "yts_operators",
    "yts_operators.editing",
    "yts_tuning",
)


def arguments(function):
    """List each as [name, kind], followed by its default if it has one."""
    try:
        parameters = inspect.signature(getattr(function, "py_func", function)).parameters
    except (TypeError, ValueError):
        return None
    return [
        [name, each.kind.name, *([] if each.default is each.empty else [shown(each.default)])]
        for name, each in parameters.items()
    ]


def shown(default):
    """An object's text may change while its meaning stays, so only plain values are kept."""
    return repr(default) if isinstance(default, str | int | float | tuple | None) else "an object"


def members(kind):
    for base in reversed(kind.__mro__):
        if base.__module__.startswith("yts_"):
            for name in [*vars(base).get("__annotations__", ()), *vars(base)]:
                if not name.startswith(("_", "model_")):
                    yield name, getattr(kind, name, None)


def names():
    found = {}
    for module in map(import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            # A model has its signature only once its validator is built.
            getattr(value, "model_rebuild", bool)()
            found[path] = arguments(value)
            if inspect.isclass(value):
                for member, held in members(value):
                    found[f"{path}.{member}"] = arguments(held) if inspect.isroutine(held) else None
    return found


def flags():
    """Describe each flag and, by its position, each argument of each command."""
    found = {}

    def add(path, command):
        position = 0
        for each in command.params:
            is_option = each.param_type_name == "option"
            position += not is_option
            for flag in [*each.opts, *each.secondary_opts] if is_option else [f"#{position}"]:
                found[f"{path} {flag}"] = {
                    "required": each.required,
                    "takes_value": not getattr(each, "is_flag", False),
                    "repeats": each.multiple or each.nargs == -1,
                    "default": None if each.default is None else str(each.default),
                }
        for name, inner in getattr(command, "commands", {}).items():
            add(f"{path} {name}", inner)

    add("yts", typer.main.get_command(_build_app("")))
    return found


def settings():
    """Give each parameter of each operator its default."""
    return {each.name: dict(each.defaults) for each in yts.list_operators()}


if __name__ == "__main__":
    parts = {"names": names(), "flags": flags(), "settings": settings()}
    parts["recipes"] = {name: yts.load_recipe(name).to_dict() for name in yts.list_recipes()}
    tables = (
        f'"{title}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        + "\n}"
        for title, part in parts.items()
    )
    print("{" + ",\n".join(tables) + "}")
