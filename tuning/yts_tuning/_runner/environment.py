"""Know an operator by its code, so that a run is never reused after an edit."""

from __future__ import annotations

import dis
import hashlib
import inspect
import re
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from functools import cache, partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from yts_deap import InputError, Recipe
from yts_deap._search.result import versions

_OUR_PACKAGES = ("yts_deap", "yts_operators")
_ADDRESS = re.compile(r"0x[0-9a-fA-F]+")
_CLASS_BOOKKEEPING = {"__doc__", "__firstlineno__", "__slotnames__"}


@cache
def release() -> str:
    """Return our version with a hash of the source, which a checkout changes under one version."""
    files = (Path(inspect.getfile(import_module(package))) for package in _OUR_PACKAGES)
    return f"{versions()['yts-deap']}+{''.join(_source_digest(file)[:6] for file in files)}"


def operator_digests(recipe: Recipe) -> dict[str, str]:
    """Return a hash of each operator of a recipe that is not one of ours."""
    return {name: walk.digest for name, walk in _walks(recipe).items()}


def pack_recipe(recipe: Recipe) -> bytes:
    """Pickle a recipe with the user's own modules, of which a worker may have no copy."""
    modules = {module for walk in _walks(recipe).values() for module in walk.loose_modules}
    modules -= cloudpickle.list_registry_pickle_by_value()
    for name in modules:
        cloudpickle.register_pickle_by_value(sys.modules[name])
    try:
        return bytes(cloudpickle.dumps(recipe))
    except Exception as error:
        raise InputError(
            f"the operators of {recipe.name!r} cannot be sent to a worker: {error}; "
            "make that object inside the operator"
        ) from error
    finally:
        for name in modules:
            cloudpickle.unregister_pickle_by_value(sys.modules[name])


def _walks(recipe: Recipe) -> dict[str, _CodeWalk]:
    return {
        step.operator.name: _CodeWalk(step.operator.function)
        for step in recipe.steps().values()
        if _package(step.operator.function.__module__) not in _OUR_PACKAGES
    }


class _CodeWalk:
    """Hashes a function with the helpers and constants that it reaches, but not their layout.

    A hash of the whole file would discard every run when a script only asks for more trials.
    """

    def __init__(self, function: Any) -> None:
        self.loose_modules: set[str] = set()
        self._home = _package(function.__module__)
        # It holds the objects too, so that no id is used twice.
        self._seen: dict[int, Any] = {}
        self.digest = hashlib.sha256(self._describe(function).encode()).hexdigest()[:16]

    def _describe(self, value: Any) -> str:
        if value is None or isinstance(value, int | float | str | bytes):
            return repr(value)
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
        if isinstance(value, set | frozenset):
            return str(sorted(map(self._describe, value)))
        if isinstance(value, tuple):
            return f"({','.join(map(self._describe, value))})"
        if id(value) in self._seen:
            return f"#{list(self._seen).index(id(value))}"
        self._seen[id(value)] = value
        return f"{type(value).__name__}({','.join(map(self._describe, self._parts(value)))})"

    def _parts(self, value: Any) -> list[Any]:
        if isinstance(value, list | np.ndarray):
            return list(value)
        if isinstance(value, Mapping):
            return list(value.items())
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names, *_imported_inside(value)]
        if isinstance(value, partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, ModuleType):
            return [value.__name__, vars(value).get("__version__")]
        if isinstance(value, FunctionType) and self._follows(value.__module__):
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            used = self._reached(sorted(set(_names(value.__code__))), value.__globals__, set())
            return [value.__code__, value.__defaults__, value.__kwdefaults__, cells, list(used)]
        if isinstance(value, type) and self._follows(value.__module__):
            members = {k: v for k, v in vars(value).items() if k not in _CLASS_BOOKKEEPING}
            return [value.__bases__, members]
        if self._follows(type(value).__module__):
            slots = [getattr(value, name, None) for name in getattr(value, "__slots__", ())]
            return [type(value), getattr(value, "__dict__", None), slots]
        # A numba kernel, a cached function and the like wrap the code that matters.
        if wrapped := getattr(value, "__wrapped__", None):
            return [wrapped]
        return [_ADDRESS.sub("", repr(value))]

    def _reached(
        self, names: list[str], scope: Mapping[str, Any], opened: set[str]
    ) -> Iterator[Any]:
        """Yield the globals of these names, also those reached as `module.name`."""
        for value in (scope[name] for name in names if name in scope):
            yield value
            is_new_module = isinstance(value, ModuleType) and value.__name__ not in opened
            if is_new_module and self._follows(value.__name__):
                yield from self._reached(names, vars(value), opened | {value.__name__})

    def _follows(self, module: str | None) -> bool:
        """Say whether a module is the user's: not installed, or in the operator's own package."""
        if module not in sys.modules or module == "__main__":
            return True
        file = getattr(sys.modules[module], "__file__", None)
        if _package(module) in _OUR_PACKAGES or file is None:
            return False
        if _is_installed(file):
            return _package(module) == self._home
        self.loose_modules.add(module)
        return True


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _imported_inside(code: CodeType) -> Iterator[str]:
    """Yield the source of the user's modules that a function imports only when it runs."""
    for instruction in dis.get_instructions(code):
        name = _package(instruction.argval) if instruction.opname == "IMPORT_NAME" else ""
        if name and name not in (*_OUR_PACKAGES, "__main__"):
            spec = find_spec(name)
            if spec and spec.has_location and spec.origin and not _is_installed(spec.origin):
                yield _source_digest(Path(spec.origin))


def _source_digest(module_file: Path) -> str:
    is_package = module_file.name == "__init__.py"
    files = module_file.parent.rglob("*.py") if is_package else [module_file]
    # Line endings differ between checkouts.
    sources = (file.read_bytes().replace(b"\r", b"") for file in sorted(files, key=Path.as_posix))
    return hashlib.sha256(b"".join(sources)).hexdigest()


def _package(module: str | None) -> str:
    return (module or "").partition(".")[0]


@cache
def _is_installed(file: str) -> bool:
    folders = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]
    return any(Path(file).resolve().is_relative_to(Path(folder).resolve()) for folder in folders)
