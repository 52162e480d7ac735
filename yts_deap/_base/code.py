"""Hash a function with its dependencies, so that an edit invalidates what was stored for it."""

from __future__ import annotations

import ast
import copyreg
import dis
import gc
import hashlib
import random
import sys
import sysconfig
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from importlib.util import find_spec
from itertools import count, pairwise, repeat
from operator import length_hint
from pathlib import Path, PurePath
from types import (
    BuiltinMethodType,
    CodeType,
    FunctionType,
    MappingProxyType,
    MethodType,
    ModuleType,
)
from typing import Any

import numpy as np

from yts_deap._numba.inspection import (
    is_compiled,
    is_kernel,
    is_numba_type,
    jitclass_fields,
    overloads_of,
)

OUR_PACKAGES = ("yts_deap", "yts_operators")
_IGNORED_MEMBERS = {
    *("__doc__", "__module__", "__firstlineno__", "__slotnames__", "__dict__", "__weakref__"),
    *("__annotations__", "__orig_bases__", "__dataclass_fields__", "__dataclass_params__"),
    *("_abc_impl", "__builtins__", "__cached__", "__file__", "__loader__", "__path__", "__spec__"),
    # From Python 3.14, annotations are worked out when they are first read.
    *("__annotate__", "__annotate_func__", "__annotations_cache__", "__classdictcell__"),
    "__conditional_annotations__",
}
# What these return cannot be known before the function runs.
_LOOKUPS = {"eval", "exec", "globals", "__import__", "import_module"}
_READERS = {
    *("read", "readline", "readlines", "read_text", "read_bytes", "read_csv", "read_excel"),
    *("loadtxt", "genfromtxt", "fromfile", "read_instance", "read_instances", "read_solution"),
}
_MODES_THAT_WRITE = ("w", "wb", "wt", "a", "ab", "at", "x", "xb")
_MODULES_THAT_LOAD = ("json", "numpy", "pickle", "tomllib")
_DATA = int | float | complex | str | bytes | np.generic | np.ndarray


def _reduce_repeat(iterator: repeat[Any]) -> tuple[Any, ...]:
    item, left = gc.get_referents(iterator)[-1], length_hint(iterator, -1)
    return repeat, (item,) if left < 0 else (item, left)


def _reduce_count(counter: count[Any]) -> tuple[Any, ...]:
    return count, ast.literal_eval(repr(counter).removeprefix("count")[:-1] + ",)")


# From Python 3.14 these cannot be pickled, and DEAP's `DeltaPenalty` holds a `repeat`.
ITERATOR_REDUCERS: dict[type, Any] = {repeat: _reduce_repeat, count: _reduce_count}


class CodeWalk:
    """Hashes a function with the helpers, objects and constants that it reaches.

    Layout and comments do not count: a hash of the whole file would discard every run when a script
    only asks for more trials. The user's own modules are followed, as are the installed `packages`.
    Any other library is known by its version.

    Args:
        function: The function, or any other value.
        packages: Installed packages whose code counts too.

    Attributes:
        digest: The hash, as 16 hexadecimal digits.
        unknowns: What the digest cannot cover, in words.
        functions: Each function that was met, with the globals that it uses if it was followed.
        loose_modules: The modules that were followed and are not installed.
        texts: The strings that were met.
    """

    def __init__(self, function: Any, packages: Collection[str] = ()) -> None:
        self.unknowns: list[str] = []
        self.functions: dict[Any, list[Any]] = {}
        self.loose_modules: set[str] = set()
        self.texts: set[str] = set()
        home = package_of(getattr(function, "__module__", None))
        self._packages = {*packages, *([] if home in OUR_PACKAGES else [home])}
        # It holds the objects too, so that no id is used twice.
        self._seen: dict[int, tuple[int, Any]] = {}
        try:
            text = self._describe(function)
        except RecursionError:
            text = ""
            self.unknowns.append("reaches objects that are nested too deeply")
        self.digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]

    def _describe(self, value: Any) -> str:
        if type(value) is str:
            self.texts.add(value)
        if value is None or type(value) in (bool, int, float, complex, str, bytes):
            return repr(value)
        if type(value) is np.ndarray and not value.dtype.hasobject:
            return f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
        if isinstance(value, set | frozenset):
            return str(sorted(map(self._describe, sorted(value, key=repr))))
        if type(value) is tuple:
            return f"({','.join(map(self._describe, value))})"
        if isinstance(value, np.dtype | np.number | PurePath) or is_numba_type(value):
            return repr(value)
        if id(value) in self._seen:
            return f"#{self._seen[id(value)][0]}"
        self._seen[id(value)] = len(self._seen), value
        return f"{type(value).__name__}({','.join(map(self._describe, self._parts(value)))})"

    def _parts(self, value: Any) -> list[Any]:
        if type(value) is list:
            return value
        if type(value) in (dict, MappingProxyType):
            return list(value.items())
        if isinstance(value, CodeType):
            arguments = value.co_varnames[: value.co_argcount + value.co_kwonlyargcount]
            return [arguments, *_body(value), *_imported_inside(value)]
        if isinstance(value, ModuleType):
            return [_own_members(value)] if self._follows(value.__name__) else _named(value)
        if isinstance(value, FunctionType):
            return self._function_parts(value)
        if isinstance(value, type):
            if (fields := jitclass_fields(value)) is not None:
                return [value.__bases__, fields]
            # DEAP's `creator` makes classes that say they are its own.
            is_open = self._follows(value.__module__) or value.__module__ == "deap.creator"
            return [value.__bases__, _own_members(value)] if is_open else _named(value)
        if isinstance(value, MethodType | BuiltinMethodType):
            return [getattr(value, "__func__", value.__name__), value.__self__]
        if isinstance(value, property):
            return [value.fget, value.fset]
        if isinstance(value, cached_property):
            return [value.func]
        if is_kernel(value):
            return [value.py_func, value.targetoptions]
        # A cached function, a static method and the like wrap the code that matters.
        if not self._follows(type(value).__module__) and hasattr(value, "__wrapped__"):
            return [value.__wrapped__]
        return self._state(value)

    def _function_parts(self, function: FunctionType) -> list[Any]:
        self.functions.setdefault(function, [])
        cells = []
        for cell in function.__closure__ or ():
            with suppress(ValueError):
                cells.append(cell.cell_contents)
        # A wrapper bears the name and module of what it wraps, but has its own globals.
        module = function.__globals__.get("__name__")
        package = package_of(module)
        is_foreign_kernel = package not in (*OUR_PACKAGES, "numba") and is_compiled(function)
        if not (self._follows(module) or is_foreign_kernel):
            if function.__module__ == module and "<locals>" not in function.__qualname__:
                return _named(function)
            # A library made it for the user, who may have put anything inside.
            return [*_named(function), function.__defaults__, cells]

        names = sorted({name for code in nested_code(function.__code__) for name in code.co_names})
        used = self._globals_of(function, names)
        self._note_unknowns(function, names, used)
        used = self.functions[function] = list(self._through_modules([*used, *cells], names, set()))
        versions = [(each.implementation, each.options) for each in overloads_of(function)]
        defaults = [function.__defaults__, function.__kwdefaults__]
        return [function.__code__, *defaults, vars(function), used, versions]

    def _globals_of(self, function: FunctionType, names: list[str]) -> list[Any]:
        return [function.__globals__[name] for name in names if name in function.__globals__]

    def _note_unknowns(self, function: FunctionType, names: list[str], used: list[Any]) -> None:
        modules = {value.__name__ for value in used if isinstance(value, ModuleType)}
        loads = {"load"} if modules.intersection(_MODULES_THAT_LOAD) else set()
        if not any(mode in function.__code__.co_consts for mode in _MODES_THAT_WRITE):
            loads.add("open")
        for doing, calls in (("looks up code", _LOOKUPS), ("reads a file", _READERS | loads)):
            for name in sorted(calls.intersection(names)):
                self.unknowns.append(f"{doing} as it runs (`{name}` in {function.__name__})")

    def _through_modules(
        self, values: Iterable[Any], names: list[str], opened: set[str]
    ) -> Iterator[Any]:
        """Yield the values, but for a module only what a function with these names can use."""
        for value in values:
            if not isinstance(value, ModuleType):
                yield value
            elif value.__name__ not in opened:
                scope, inside = vars(value), opened | {value.__name__}
                members = [scope[name] for name in names if name in scope]
                if self._follows(value.__name__):
                    if "getattr" in names or "vars" in names:
                        yield value
                    yield from self._through_modules(members, names, inside)
                    continue
                for member in members:
                    if isinstance(member, FunctionType):
                        self.functions.setdefault(member, [])
                # Whether a library's submodule is loaded yet must not change the digest.
                if not opened:
                    yield tuple(_named(value))
                if package_of(value.__name__) not in sys.stdlib_module_names:
                    yield from self._through_modules(filter(_is_frozen, members), names, inside)

    def _state(self, value: Any) -> list[Any]:
        """Take an object apart as pickle would. Its repr may say nothing of what it holds."""
        if value is vars(random)["_inst"] or value is vars(np.random.mtrand)["_rand"]:
            return ["the generator that each run seeds"]
        if any(value is stream for stream in (sys.stdout, sys.stderr)):
            return ["the screen"]
        if hasattr(value, "__objclass__") and hasattr(value, "__get__"):
            return [value.__name__]
        try:
            reducer: Any = ITERATOR_REDUCERS.get(
                type(value), copyreg.dispatch_table.get(type(value))
            )
            reduced = reducer(value) if reducer else value.__reduce_ex__(4)
            if isinstance(reduced, str):
                return [reduced, *_named(type(value))]
            return [type(value), *reduced[:3], *(list(items or ()) for items in reduced[3:5])]
        except Exception:
            self.unknowns.append(f"reaches a {type(value).__name__}, whose state cannot be read")
            return []

    def _follows(self, module: str | None) -> bool:
        package = package_of(module)
        if package in OUR_PACKAGES:
            return package in self._packages
        if module not in sys.modules or module == "__main__":
            return package not in sys.stdlib_module_names or module == "__main__"
        scope = vars(sys.modules[module])
        # A folder with no `__init__.py` has a path and no file.
        file = scope.get("__file__") or next(iter(scope.get("__path__", ())), None)
        if file is None:
            return scope.get("__spec__") is None and package not in sys.stdlib_module_names
        if _is_installed(file):
            return package in self._packages
        self.loose_modules.add(module)
        return True


def package_of(module: str | None) -> str:
    """Return the top package in a module's name, or "" for None."""
    return (module or "").partition(".")[0]


def source_digest(module_file: Path) -> str:
    """Hash the source of a module, or of a whole package."""
    is_package = module_file.name == "__init__.py"
    files = module_file.parent.rglob("*.py") if is_package else [module_file]
    # Line endings differ between checkouts.
    sources = (file.read_bytes().replace(b"\r", b"") for file in sorted(files, key=Path.as_posix))
    return hashlib.sha256(b"".join(sources)).hexdigest()


def _is_frozen(member: Any) -> bool:
    """Say whether numba would copy a library's member into a kernel, or may find one through it."""
    if isinstance(member, FunctionType):
        return package_of(member.__module__) not in ("numpy", "numba") and is_compiled(member)
    return isinstance(member, _DATA | tuple | ModuleType) or is_kernel(member)


def _named(value: Any) -> list[Any]:
    module = value.__name__ if isinstance(value, ModuleType) else value.__module__
    # Moving one of our own functions is no edit of the code that calls it.
    module = vars(value).get("_released_in", module) if isinstance(value, FunctionType) else module
    return [module, getattr(value, "__qualname__", ""), _version(package_of(module))]


@cache
def _version(package: str) -> str:
    """A library that gives no version, as a user's own installed one may, goes by its source."""
    scope = vars(sys.modules[package]) if package in sys.modules else {}
    is_known = package in (*OUR_PACKAGES, *sys.stdlib_module_names) or "__version__" in scope
    file = Path(scope.get("__file__") or "")
    return str(scope.get("__version__")) if is_known or not file.is_file() else source_digest(file)


def _own_members(owner: Any) -> dict[str, Any]:
    return {name: value for name, value in vars(owner).items() if name not in _IGNORED_MEMBERS}


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """Yield some code, and that of each function and class that is defined inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def _body(code: CodeType) -> list[Any]:
    if "__firstlineno__" not in code.co_names:
        return [code.co_code, code.co_exceptiontable, code.co_consts, code.co_names]
    # From Python 3.13, the body of a class stores the number of its first line.
    steps = pairwise(dis.get_instructions(code))
    return [(step.opname, step.argval) for step, then in steps if then.argval != "__firstlineno__"]


def _imported_inside(code: CodeType) -> Iterator[str]:
    """Yield the source of the user's modules that a function imports only when it runs."""
    if dis.opmap["IMPORT_NAME"] not in code.co_code[::2]:
        return
    for instruction in dis.get_instructions(code):
        name = package_of(instruction.argval) if instruction.opname == "IMPORT_NAME" else ""
        if name and name not in (*OUR_PACKAGES, "__main__"):
            spec = find_spec(name)
            if spec and spec.has_location and spec.origin and not _is_installed(spec.origin):
                yield source_digest(Path(spec.origin))


@cache
def _is_installed(file: str) -> bool:
    path = Path(file).resolve()
    # By name, since an environment may borrow the packages of another.
    is_in_a_site = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return is_in_a_site or path.is_relative_to(Path(sysconfig.get_path("stdlib")).resolve())
