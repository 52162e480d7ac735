"""Load a plugin that is not packaged: a file, or a module by its name."""

from __future__ import annotations

import hashlib
import os
import sys
import traceback
from importlib import import_module
from importlib.machinery import SourceFileLoader
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

from yts_deap._base.disk import PathLike
from yts_deap._base.errors import InputError, shorten


def load_plugin(plugin: PathLike) -> ModuleType:
    """Run a Python file, or import a module, so that what it registers can be used by name.

    A file may import the modules beside it, and is run anew at each call. What it defines is sent
    to workers, which need no copy of it.

    Args:
        plugin: The path of a `.py` file or of a package's folder, or a module's name.

    Returns:
        The module.

    Raises:
        InputError: There is no such plugin, or it raised an error, whose line is named.
    """
    if not isinstance(plugin, str | os.PathLike):
        raise InputError(f"expected a plugin's file or module, not {shorten(plugin)}")
    name = os.fspath(plugin)
    is_module = not name.lower().endswith(".py") and all(
        part.isidentifier() for part in name.split(".")
    )
    path = Path(name, "__init__.py") if os.path.isdir(name) else Path(name)  # noqa: PTH112
    if not is_module and not (path.suffix.lower() == ".py" and os.path.isfile(path)):  # noqa: PTH113
        raise InputError("a plugin must be a .py file that exists, or a module's name", name)
    try:
        if is_module:
            _search_in(Path.cwd())
            return import_module(name)
        return _run(path.resolve())
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{name}.".startswith(f"{error.name}."):
            raise InputError("there is no such plugin, as a file or as a module", name) from None
        raise InputError(f"the plugin failed to load: {_cause(error)}", name) from error


def _run(file: Path) -> ModuleType:
    home = file.parent if file.name == "__init__.py" else file
    _search_in(home.parent)
    name = home.stem
    if not _is_free_for(name, file):
        name = f"_plugin_{hashlib.sha256(os.fsencode(file)).hexdigest()[:12]}"
    spec = spec_from_file_location(name, file, loader=SourceFileLoader(name, str(file)))
    assert spec is not None
    module = sys.modules[name] = module_from_spec(spec)
    try:
        # Python's cached bytecode would miss an edit within the same second.
        exec(compile(file.read_bytes(), file, "exec", dont_inherit=True), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    return module


def _search_in(folder: Path) -> None:
    """Look there last, so that a user's `random.py` hides no library."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def _is_free_for(name: str, file: Path) -> bool:
    """Say whether `import name` means this file, or nothing yet."""
    if not name.isidentifier():
        return False
    if name in sys.modules:
        origin = getattr(sys.modules[name], "__file__", None)
    else:
        spec = find_spec(name)
        origin = spec.origin if spec else str(file)
    return origin is not None and Path(origin).resolve() == file


def _cause(error: BaseException) -> str:
    """Word an error with the line of the plugin at which it arose."""
    if isinstance(error, SyntaxError) and error.filename:
        return f"line {error.lineno} of {Path(error.filename).name}: {error.msg}"
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.name == "<module>"]
    place = f"line {frames[0].lineno} of {Path(frames[0].filename).name}: " if frames else ""
    return f"{place}{type(error).__name__}: {error}"
