"""Notice when a kernel holds other code or values than its key in the cache describes.

numba copies globals into a function when it first compiles it, and later callers reuse that copy.
The key describes the globals as they are now.
"""

from __future__ import annotations

import dis
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any
from weakref import WeakKeyDictionary

from numba.core import event

from yts_deap._base.code import OUR_PACKAGES, CodeWalk, nested_code, package_of
from yts_deap._numba.inspection import is_kernel, kernel_of


class _OwnValues(CodeWalk):
    """Hashes a function and the data that it reads, but its callees only by identity."""

    def __init__(self, function: FunctionType) -> None:
        self._function = function
        self.callees: list[Any] = []
        super().__init__(function, OUR_PACKAGES)

    def _describe(self, value: Any) -> str:
        is_code = isinstance(value, FunctionType | type) or is_kernel(value)
        if is_code and value is not self._function:
            self.callees.append(value)
            return str(id(value))
        return super()._describe(value)

    def _globals_of(self, function: FunctionType, names: list[str]) -> list[Any]:
        # A global that only shares its name with an attribute may change freely.
        return super()._globals_of(function, _global_names(function.__code__))


@cache
def _global_names(code: CodeType) -> list[str]:
    steps = (step for part in nested_code(code) for step in dis.get_instructions(part))
    return sorted({step.argval for step in steps if step.opname == "LOAD_GLOBAL"})


class CompilationLog(event.Listener):  # type: ignore[misc]
    """Records what each function saw when numba compiled it, under `jit` or not."""

    def __init__(self) -> None:
        # The callees are kept with each digest, so that their ids are not used again.
        self._digests: WeakKeyDictionary[Any, dict[str, list[Any]]] = WeakKeyDictionary()
        self.compiled: list[CodeType] = []
        self._has_hidden_code = False

    def on_start(self, started: Any) -> None:
        """Record the function that numba is about to compile, unless it is numba's own."""
        function = getattr(started.data["dispatcher"], "py_func", None)
        if isinstance(function, FunctionType) and _package(function) != "numba":
            self.record([function])
            if _package(function) not in OUR_PACKAGES:
                self.compiled.append(function.__code__)

    def on_end(self, _: Any) -> None:
        """Do nothing."""

    def record(self, functions: Iterable[FunctionType]) -> None:
        """Note that these functions exist in compiled form, with their globals as they are now."""
        for function in functions:
            values = _OwnValues(function)
            self._digests.setdefault(function, {})[values.digest] = values.callees

    def trust(self, function: FunctionType) -> None:
        """Note that a kernel was loaded in a form that no caller reuses."""
        self._digests.setdefault(function, {})

    def stale_functions(self, walk: CodeWalk) -> list[str]:
        """Return the names of the functions in a walk that were compiled with other globals."""
        reached = _code_in(walk)
        return sorted(
            function.__name__
            for function, digests in list(self._digests.items())
            # An overload's implementation is made inside the function that the walk has met.
            if function in walk.functions
            or (function.__code__ in reached and "<locals>" in function.__qualname__)
            if digests.keys() - {_OwnValues(function).digest}
        )

    def has_unseen_code(self, walk: CodeWalk, since: int) -> bool:
        """Say whether a user's kernel may hold code that its walk cannot vouch for.

        That is a callee that was compiled unobserved, or a function that no name leads to, as
        under `overload_method`. numba compiles the latter only once, so any later kernel may too.

        Args:
            walk: The walk of a kernel that has just been compiled.
            since: The length of `compiled` before that.
        """
        reached = _code_in(walk)
        self._has_hidden_code |= any(
            code not in reached and Path(code.co_filename).is_file()
            for code in self.compiled[since:]
        )
        unobserved = (kernel_of(each) for each in walk.functions if each not in self._digests)
        return self._has_hidden_code or any(kernel and kernel.signatures for kernel in unobserved)


def _code_in(walk: CodeWalk) -> set[CodeType]:
    return {code for function in walk.functions for code in nested_code(function.__code__)}


def _package(function: FunctionType) -> str:
    return package_of(function.__globals__.get("__name__"))


compilations = CompilationLog()
event.register("numba:compile", compilations)
