"""The two decorators that compile everything, and the cache behind them."""

from __future__ import annotations

import hashlib
import logging
import os
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event
from numba.extending import is_jitted, register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])

# No check for division by zero, and none for NaN in `max`. Neither changes how sums round.
_OPTIONS = {"error_model": "numpy", "fastmath": {"nnan", "nsz"}}
_fingerprints: dict[str, str] = {}


def jit(function: _Function) -> _Function:
    """Compile a function with numba, and cache it wherever a folder is writable.

    numba's own cache misses a change to a callee in another file. This one is keyed by the
    function's file and by every file of kernels that it imports, directly or not.
    """
    folder = _cache_folder(function)
    users_folder = numba.config.CACHE_DIR
    # numba picks the location now, and has no argument for it.
    numba.config.CACHE_DIR = str(folder or "")
    try:
        compiler = numba.njit(cache=folder is not None, no_cfunc_wrapper=True, **_OPTIONS)
        return cast(_Function, compiler(function))
    finally:
        numba.config.CACHE_DIR = users_folder


def subkernel(function: _Function) -> _Function:
    """Let kernels call a function that neither creates nor returns arrays.

    It is compiled without reference counting, which would otherwise cost more than the work of
    a small function that takes a `Yard`. Called from Python, it runs as plain Python.
    """
    _fingerprint(function)
    return cast(_Function, register_jitable(_nrt=False, **_OPTIONS)(function))


def _fingerprint(function: Callable[..., Any]) -> str | None:
    source = Path(function.__code__.co_filename)
    if function.__module__ not in _fingerprints and source.is_file():
        imported = _modules_behind(function.__globals__)
        digest = hashlib.sha256(source.read_bytes() + Path(__file__).read_bytes())
        for module in sorted(imported & _fingerprints.keys()):
            digest.update(_fingerprints[module].encode())
        _fingerprints[function.__module__] = digest.hexdigest()[:16]
    return _fingerprints.get(function.__module__) if source.is_file() else None


def _modules_behind(names: dict[str, Any]) -> set[str]:
    """Return the modules that define some globals, looking through modules that re-export."""
    packages = {module.partition(".")[0] for module in _fingerprints}
    values = list(names.values())
    for value in names.values():
        if isinstance(value, ModuleType) and value.__name__.partition(".")[0] in packages:
            values += vars(value).values()
    return {v.__module__ for v in values if isinstance(v, FunctionType | type) or is_jitted(v)}


def _cache_folder(function: Callable[..., Any]) -> Path | None:
    fingerprint = _fingerprint(function)
    if fingerprint is not None:
        for root in _cache_roots(Path(function.__code__.co_filename)):
            with suppress(OSError):
                folder = root / f"kernels-{fingerprint}"
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None


def _cache_roots(source: Path) -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR)
    yield source.parent / "__pycache__"
    yield platformdirs.user_cache_path("yts-deap", appauthor=False)
    if hasattr(os, "getuid"):
        with suppress(OSError):
            private = Path(tempfile.gettempdir()) / f"yts-deap-{os.getuid()}"
            private.mkdir(mode=0o700, exist_ok=True)
            status = private.lstat()
            # The cache holds code, so nobody else may be able to write there.
            if status.st_uid == os.getuid() and stat.S_IMODE(status.st_mode) == 0o700:
                yield private


class _CompilingNotice(event.Listener):  # type: ignore[misc]
    """Explains the first pause. The event fires only when the cache has no answer."""

    given = False

    def on_start(self, started: Any) -> None:
        if not self.given and started.data["dispatcher"].py_func.__module__ in _fingerprints:
            self.given = True
            logging.getLogger("yts_deap").warning("Compiling kernels. Later runs skip this wait.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompilingNotice())
