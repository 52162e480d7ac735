"""Put a cache of ours in the place of numba's, and turn compiled kernels into bytes and back."""

from __future__ import annotations

import pickle
from contextlib import ExitStack
from typing import Any

from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.core.serialize import dumps


class CacheHook(NullCache):  # type: ignore[misc]
    """Installs itself as the cache of a kernel, and passes numba's calls on.

    Args:
        kernel: numba's dispatcher.
        cache: Its `load(signature, context, scope)` returns the result of `from_bytes`, or None to
            have the kernel compiled. `save(signature, compiled)` follows, and then `scope` closes.
    """

    def __init__(self, kernel: Any, cache: Any) -> None:
        self._cache, self._compile = cache, kernel.compile
        self._scopes: list[ExitStack] = []
        kernel._cache, kernel.compile = self, self._compile_in_scope

    def _compile_in_scope(self, signature: Any) -> Any:
        with global_compiler_lock, ExitStack() as scope:
            self._scopes.append(scope)
            scope.callback(self._scopes.pop)
            return self._compile(signature)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Call `load`, unless numba has come by a way that opens no scope."""
        return self._cache.load(signature, context, self._scopes[-1]) if self._scopes else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Call `save`."""
        self._cache.save(signature, compiled)


def describe_processor(context: Any) -> str:
    """Return the processor and the features that a target context compiles for."""
    return repr(context.codegen().magic_tuple())


def to_bytes(signature: Any, compiled: Any) -> bytes | None:
    """Return a compiled kernel as bytes, or None if it holds addresses of this process.

    Kernels that call each other have some, and so has one that reads a large global array.
    """
    names = (variable.name for variable in compiled.library._final_module.global_variables)
    marks = ("numba.dynamic.globals", ".numba.unresolved")
    if compiled.lifted or any(name.startswith(marks) for name in names):
        return None
    return bytes(dumps((signature, compiled._reduce())))


def from_bytes(content: bytes, signature: Any, context: Any, *, needs_only_runtime: bool) -> Any:
    """Load what `to_bytes` returned. Damaged bytes can crash the process.

    Args:
        content: The bytes.
        signature: The types that are wanted.
        context: The target context to load into.
        needs_only_runtime: Whether the kernel calls nothing but numba's memory management. The
            rest of numba, and SciPy, import slowly.

    Returns:
        numba's record of the compiled kernel, or None if it is for other types.
    """
    stored_signature, parts = pickle.loads(content)
    if stored_signature != signature:
        return None
    if needs_only_runtime:
        rtsys.initialize(context)
    else:
        context.refresh()
    return CompileResult._rebuild(context, *parts)
