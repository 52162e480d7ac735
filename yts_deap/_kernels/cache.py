"""Compiled kernels on disk, under a name that depends on their code and not on where it lies."""

from __future__ import annotations

import hashlib
import logging
import os
import re
import secrets
import stat
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
import numba
import numpy as np
from numba.core import event

from yts_deap._base.code import OUR_PACKAGES, CodeWalk, package_of
from yts_deap._base.disk import replace_file
from yts_deap._base.garbage import without_collecting
from yts_deap._kernels.progress import compiling
from yts_deap._kernels.staleness import compilations
from yts_deap._numba import support
from yts_deap._numba.inspection import is_compiled

if support.can_store():
    from yts_deap._numba import storage

# Raise this when the layout of a file changes, or how `_numba` builds code.
_FORMAT = 3
_MAX_SECONDS_UNUSED = 30 * 24 * 3600
_MAX_FOLDER_BYTES = 256 * 2**20
_OUR_FILES = re.compile(r".*-[0-9a-f]{24}\.(kernel|lock)|\.[0-9a-f]{12}\.tmp")
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_FOLDER_ADVICE = "Set NUMBA_CACHE_DIR to a folder that can be written."
_at_miss: ContextVar[Callable[[], None] | None] = ContextVar("yts_at_miss", default=None)


@contextmanager
def at_each_miss(call: Callable[[], None]) -> Iterator[None]:
    """Meanwhile, make a call before compiling any kernel that will be saved."""
    token = _at_miss.set(call)
    try:
        yield
    finally:
        _at_miss.reset(token)


def attach_cache(kernel: Any, *, is_linked: bool) -> None:
    """Cache a kernel if this numba allows, and otherwise say so when something is compiled.

    Args:
        kernel: numba's dispatcher.
        is_linked: Whether it holds all that it calls, and no other kernel is linked to it.
    """
    if support.can_store():
        storage.CacheHook(kernel, KernelCache(kernel, is_linked))
    else:
        _announce_no_cache()


class _Entry(NamedTuple):
    """Where a kernel that is being compiled will be saved, and what its key was made from."""

    file: Path | None
    walk: CodeWalk
    compiled_before: int


class KernelCache:
    """One file for each signature of a kernel, which begins with a checksum.

    A process that misses holds the file's lock until it has compiled, so others wait and then load.
    Callers are locked before their callees, which rules out a circle but for mutual recursion.
    """

    # The system frees a killed holder's lock. This is for one that is suspended, or in a circle.
    lock_timeout = 120.0
    # Whether to raise `TimeoutError` for a kernel that another process is compiling, and not wait.
    leaves_locked = False
    # An exception in the middle of a load may make LLVM free something twice.
    is_loading = False

    def __init__(self, kernel: Any, is_linked: bool) -> None:
        self._function, self._options = kernel.py_func, kernel.targetoptions
        self._is_linked = is_linked
        self._is_ours = package_of(self._function.__module__) in OUR_PACKAGES
        self._missed: dict[Any, _Entry] = {}

    def load(self, signature: Any, context: Any, scope: ExitStack) -> Any:
        """Return the kernel from the first folder that has it, or None if it must be compiled."""
        # Only now has all that the kernel reaches been defined.
        walk, source = CodeWalk(self._function, OUR_PACKAGES), self._function.__code__.co_filename
        file = None
        if not walk.unknowns and Path(source).is_file():
            name = self._file_name(walk, signature, context)
            for candidate in (root / "kernels" / name for root in _roots(Path(source))):
                loaded = self._read(candidate, signature, context)
                if loaded is None and _is_usable(candidate):
                    file = candidate
                    _lock(file, scope)
                    loaded = self._read(file, signature, context)
                if loaded is not None:
                    compilations.trust(self._function)
                    compilations.record(() if self._is_linked else _compiled_in(walk))
                    return loaded
                if file:
                    break
            else:
                _say_unsaved(f"no folder for them can be written. {_FOLDER_ADVICE}")
            if file and (call := _at_miss.get()):
                call()
            scope.enter_context(compiling(self._function, _compiled_in(walk), bool(file)))
        scope.enter_context(without_collecting())
        self._missed[signature] = _Entry(file, walk, len(compilations.compiled))
        return None

    def save(self, signature: Any, compiled: Any) -> None:
        """Write a kernel that `load` missed, unless its key might not describe it."""
        if signature not in self._missed:
            return
        file, walk, compiled_before = self._missed.pop(signature)
        is_doubtful = not self._is_ours and compilations.has_unseen_code(walk, compiled_before)
        if stale := compilations.stale_functions(walk):
            warnings.warn(
                f"`{stale[0]}` was compiled before a global that it uses was changed, so the "
                f"kernel `{self._function.__name__}` may use the old value; pass it as an argument",
                RuntimeWarning,
                stacklevel=1,
            )
        elif file and not is_doubtful:
            self._write(file, signature, compiled)

    def _file_name(self, walk: CodeWalk, signature: Any, context: Any) -> str:
        # The machine code names its functions, and imports their modules when it is loaded.
        names = sorted(f"{function.__module__}.{function.__name__}" for function in walk.functions)
        versions = [library.__version__ for library in (llvmlite, numba, np)]
        machine = sys.implementation.cache_tag, storage.describe_processor(context)
        options = CodeWalk(self._options).digest
        switches = options, self._is_linked, numba.config.BOUNDSCHECK, numba.config.OPT
        key = repr((_FORMAT, walk.digest, names, str(signature), versions, machine, switches))
        digest = hashlib.sha256(key.encode()).hexdigest()[:24]
        return f"{self._function.__name__.strip('<>')}-{digest}.kernel"

    def _read(self, file: Path, signature: Any, context: Any) -> Any:
        try:
            stored = file.read_bytes()
        except OSError:
            return None
        content = stored[_CHECKSUM_BYTES:]
        if stored[:_CHECKSUM_BYTES] != _checksum(file, content):
            return None
        # The time of the last use decides what is evicted.
        with suppress(OSError):
            os.utime(file)
        KernelCache.is_loading = True
        try:
            is_bare = self._is_linked and self._is_ours
            return storage.from_bytes(content, signature, context, needs_only_runtime=is_bare)
        except Exception:
            # It may name a class that is gone, or this numba may load in another way.
            return None
        finally:
            KernelCache.is_loading = False

    def _write(self, file: Path, signature: Any, compiled: Any) -> None:
        _evict(file.parent)
        try:
            if content := storage.to_bytes(signature, compiled):
                replace_file(file, _checksum(file, content) + content)
        except OSError as error:
            _say_unsaved(f"{file.parent}: {error.strerror}. {_FOLDER_ADVICE}")
        except Exception as error:
            _say_unsaved(f"numba {numba.__version__} raised {error!r}.")


def _compiled_in(walk: CodeWalk) -> Iterator[Any]:
    return filter(is_compiled, walk.functions)


def _checksum(file: Path, content: bytes) -> bytes:
    """The name counts too, since it is the key."""
    return hashlib.sha256(file.name.encode() + content).digest()


def _lock(file: Path, scope: ExitStack) -> None:
    from filelock import FileLock, Timeout

    timeout = 0.0 if KernelCache.leaves_locked else KernelCache.lock_timeout
    try:
        scope.enter_context(FileLock(file.with_suffix(".lock"), timeout))
    except Timeout:
        if KernelCache.leaves_locked:
            raise
        KernelCache.lock_timeout = 0.0
    except (OSError, NotImplementedError):
        pass


def _is_usable(file: Path) -> bool:
    """Say whether a file can be made in this one's folder, by trying once."""
    # Not `tempfile`: on Windows it takes a refusal for a clash of names, and tries without end.
    probe = file.with_name(f".{secrets.token_hex(6)}.tmp")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError:
        return False
    return True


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


@cache
def _evict(folder: Path) -> None:
    """Once in a process, delete what is long unused, and the least recently used over the limit."""
    files = []
    with suppress(OSError):
        for file in folder.iterdir():
            with suppress(OSError):
                if _OUR_FILES.fullmatch(file.name):
                    status = file.stat()
                    files.append((status.st_mtime, status.st_size, file))
    total = 0
    for used_at, size, file in sorted(files, reverse=True):
        total += size
        if time.time() - used_at > _MAX_SECONDS_UNUSED or total > _MAX_FOLDER_BYTES:
            with suppress(OSError):
                file.unlink()


@cache
def _say_unsaved(reason: str) -> None:
    logging.getLogger("yts_deap").warning(
        "Compiled kernels cannot be saved, so each run compiles them again: %s", reason
    )


class _NoCacheNotice(event.Listener):  # type: ignore[misc]
    def on_start(self, _: Any) -> None:
        advice = "Upgrade yts-deap, or install an earlier numba."
        _say_unsaved(f"numba {numba.__version__} is not as this release expects. {advice}")

    def on_end(self, _: Any) -> None:
        pass


@cache
def _announce_no_cache() -> None:
    event.register("numba:compile", _NoCacheNotice())
