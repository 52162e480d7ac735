"""A kernel as numba sees it, when `linking` builds its code."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from numba.core import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target

from yts_deap._numba.linking import deferring_callees, make_callable


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """Gives Python an entry to a function, while other kernels call the function itself."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._compiler.compile = self._compile_entry

    @cached_property
    def _callee(self) -> Any:
        options = self.targetoptions | {"no_cpython_wrapper": True}
        return CPUDispatcher(self.py_func, self.locals, options)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._callee)

    def _compile_entry(self, arguments: Any, return_type: Any) -> Any:
        with compiling_together():
            self._callee.compile(return_type(*arguments) if return_type else tuple(arguments))
        return make_callable(self._callee.overloads[tuple(arguments)])


@contextmanager
def compiling_together() -> Iterator[None]:
    """Make machine code only for those functions, compiled meanwhile, that need an address."""
    context = cpu_target.target_context
    with global_compiler_lock:
        context.refresh()
        with deferring_callees(context.codegen()):
            yield
