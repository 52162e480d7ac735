"""The two decorators that compile everything, and the cache behind them."""

from __future__ import annotations

import logging
import os
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event
from numba.core.caching import FunctionCache, NullCache
from numba.extending import is_jitted, register_jitable

from yts_deap._base.code import OUR_PACKAGES, CodeWalk

_Function = TypeVar("_Function", bound=Callable[..., Any])

# No check for division by zero, and none for NaN in `max`. Neither changes how sums round.
_OPTIONS = {"error_model": "numpy", "fastmath": {"nnan", "nsz"}}
# The globals that each function had when a kernel first needed it.
_first_globals: dict[Any, list[Any]] = {}


def jit(function: _Function) -> _Function:
    """Compile a function with numba, and cache it wherever a folder is writable.

    numba's own cache misses a change to a callee or a constant in another file. This one is keyed
    by all the code and data that the function reaches.
    """
    kernel = numba.njit(no_cfunc_wrapper=True, **_OPTIONS)(function)
    if is_jitted(kernel):
        kernel._cache = _KernelCache(function)
    return cast(_Function, kernel)


def subkernel(function: _Function) -> _Function:
    """Let kernels call a function that neither creates nor returns arrays.

    It is compiled without reference counting, which would otherwise cost more than the work of
    a small function that takes a `Yard`. Called from Python, it runs as plain Python.
    """
    return cast(_Function, register_jitable(_nrt=False, **_OPTIONS)(function))


class _KernelCache(NullCache):  # type: ignore[misc]
    """Opens numba's cache only at a call, when all that the kernel reaches has been defined."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._opened = NullCache()

    @property
    def cache_path(self) -> Any:
        return self._opened.cache_path

    def load_overload(self, signature: Any, context: Any) -> Any:
        self._opened = _open_cache(self._function)
        return self._opened.load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # A full disk costs only the next run's time.
        with suppress(OSError):
            self._opened.save_overload(signature, compiled)

    def flush(self) -> None:
        self._opened.flush()


def _open_cache(function: Callable[..., Any]) -> Any:
    source = Path(function.__code__.co_filename)
    walk = CodeWalk(function, OUR_PACKAGES)
    if _has_rebound_globals(walk) or walk.unknowns or not source.is_file():
        return NullCache()
    users_folder = numba.config.CACHE_DIR
    for root in _cache_roots(source):
        try:
            folder = root / "kernels" / f"{walk.digest}-{_options_digest()}"
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            # numba picks the location now, and has no argument for it.
            numba.config.CACHE_DIR = str(folder)
            return FunctionCache(function)
        except OSError:
            continue
        finally:
            numba.config.CACHE_DIR = users_folder
    return NullCache()


def _options_digest() -> str:
    switches = (numba.config.BOUNDSCHECK, numba.config.OPT)
    return CodeWalk((_OPTIONS, repr(switches))).digest[:6]


def _has_rebound_globals(walk: CodeWalk) -> bool:
    """Say whether a callee may have been compiled with other values than the walk has seen."""
    pairs = [(_first_globals.setdefault(f, now), now) for f, now in walk.functions.items() if now]
    return any(
        old is not new and CodeWalk(old).digest != CodeWalk(new).digest
        for then, now in pairs
        for old, new in zip_longest(then, now)
    )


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
        cache = getattr(started.data["dispatcher"], "_cache", None)
        if not self.given and isinstance(cache, _KernelCache) and cache.cache_path:
            self.given = True
            logging.getLogger("yts_deap").warning("Compiling kernels. Later runs skip this wait.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompilingNotice())
