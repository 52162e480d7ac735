"""Compiled kernels on disk, under a name that depends on their code and not on where it lies."""

from __future__ import annotations

import hashlib
import os
import pickle
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from yts_deap._base.code import OUR_PACKAGES, CodeWalk, is_compiled, package_of
from yts_deap._base.disk import write_atomically
from yts_deap._base.errors import InputError
from yts_deap._kernels.progress import compiling

# The globals that each function had when a kernel first needed it.
_first_globals: dict[Any, list[Any]] = {}


class KernelCache(NullCache):  # type: ignore[misc]
    """Stands in for numba's cache, with one file for each signature of a kernel.

    A process that misses holds the file's lock until it has compiled, so others wait and then load.
    Callers are locked before their callees, which rules out a circle but for mutual recursion.
    """

    # The system frees a killed holder's lock. This is for one that is suspended, or in a circle.
    patience = 120.0
    # An exception in the middle of a load may make LLVM free something twice.
    is_loading = False

    def __init__(self, kernel: Any, *, is_whole: bool) -> None:
        """A kernel `is_whole` if it holds all that it calls, and no other is linked to it."""
        self._function, self._compile = kernel.py_func, kernel.compile
        self._options, self._is_whole = kernel.targetoptions, is_whole
        self._scopes: list[ExitStack] = []
        self._files: dict[Any, Path | None] = {}
        kernel._cache, kernel.compile = self, self._compile_and_unlock

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Only now has all that the kernel reaches been defined.
        walk = CodeWalk(self._function, OUR_PACKAGES)
        file = self._files[signature] = self._file_for(walk, signature, context)
        if file is None:
            return None
        if (loaded := self._load(file, signature, context)) is None:
            self._lock(file)
            loaded = self._load(file, signature, context)
        if loaded is None:
            functions = filter(is_compiled, walk.functions)
            self._scopes[-1].enter_context(compiling(self._function, functions))
        return loaded

    def save_overload(self, signature: Any, compiled: Any) -> None:
        file = self._files[signature]
        if file and not _holds_addresses(compiled):
            # A full disk costs only the next run's time.
            with suppress(InputError):
                write_atomically(file, dumps((signature, compiled._reduce())))

    def flush(self) -> None:
        for file in filter(None, self._files.values()):
            file.unlink(missing_ok=True)

    def _compile_and_unlock(self, signature: Any) -> Any:
        with numba.core.compiler_lock.global_compiler_lock, ExitStack() as scope:
            self._scopes.append(scope)
            scope.callback(self._scopes.pop)
            return self._compile(signature)

    def _lock(self, file: Path) -> None:
        from filelock import FileLock, Timeout

        try:
            self._scopes[-1].enter_context(FileLock(file.with_suffix(".lock"), self.patience))
        except Timeout:
            KernelCache.patience = 0.0
        except (OSError, NotImplementedError):
            pass

    def _file_for(self, walk: CodeWalk, signature: Any, context: Any) -> Path | None:
        source = Path(self._function.__code__.co_filename)
        if _has_rebound_globals(walk) or walk.unknowns or not source.is_file():
            return None
        # The machine code names its functions, and imports their modules when it is loaded.
        names = sorted(f"{function.__module__}.{function.__name__}" for function in walk.functions)
        tools = sys.implementation.cache_tag, numba.__version__, context.codegen().magic_tuple()
        options = CodeWalk(self._options).digest
        switches = options, self._is_whole, numba.config.BOUNDSCHECK, numba.config.OPT
        key = repr((walk.digest, names, str(signature), tools, switches))
        name = self._function.__name__.strip("<>")
        name += f"-{hashlib.sha256(key.encode()).hexdigest()[:24]}.kernel"
        files = (root / "kernels" / name for root in _roots(source))
        return next((file for file in files if _is_usable(file)), None)

    def _load(self, file: Path, signature: Any, context: Any) -> Any:
        try:
            stored_signature, parts = pickle.loads(file.read_bytes())
        except Exception:
            # Missing or damaged, it is compiled again.
            return None
        if stored_signature != signature:
            return None
        KernelCache.is_loading = True
        try:
            if self._is_whole and package_of(self._function.__module__) in OUR_PACKAGES:
                # Ours call only numba's runtime. The rest of numba, and SciPy, import slowly.
                rtsys.initialize(context)
            else:
                context.refresh()
            return CompileResult._rebuild(context, *parts)
        finally:
            KernelCache.is_loading = False


def _holds_addresses(compiled: Any) -> bool:
    """They mean nothing to another process. Functions that call each other have some."""
    names = (variable.name for variable in compiled.library._final_module.global_variables)
    marks = ("numba.dynamic.globals", ".numba.unresolved")
    return bool(compiled.lifted) or any(name.startswith(marks) for name in names)


def _is_usable(file: Path) -> bool:
    """Say whether the file can be read, or else written."""
    if os.access(file, os.R_OK):
        return True
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=file.parent).close()
    except OSError:
        return False
    return True


def _has_rebound_globals(walk: CodeWalk) -> bool:
    """Say whether a callee may have been compiled with other values than the walk has seen."""
    pairs = [(_first_globals.setdefault(f, now), now) for f, now in walk.functions.items() if now]
    return any(
        old is not new and CodeWalk(old).digest != CodeWalk(new).digest
        for then, now in pairs
        for old, new in zip_longest(then, now)
    )


def _roots(source: Path) -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR)
    yield source.parent / "__pycache__"
    import platformdirs

    yield platformdirs.user_cache_path("yts-deap", appauthor=False)
    if hasattr(os, "getuid"):
        with suppress(OSError):
            private = Path(tempfile.gettempdir()) / f"yts-deap-{os.getuid()}"
            private.mkdir(mode=0o700, exist_ok=True)
            status = private.lstat()
            # The cache holds code, so nobody else may be able to write there.
            if status.st_uid == os.getuid() and stat.S_IMODE(status.st_mode) == 0o700:
                yield private
