"""A kernel as numba sees it. Like `linking`, this is used only with a known version of numba."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any, ClassVar

from numba.core import types
from numba.core.compiler import Compiler
from numba.core.errors import NumbaError
from numba.core.registry import CPUDispatcher

from yts_deap._kernels.linking import deferring_callees, make_callable


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """Gives Python an entry to a function, while other kernels call the function itself."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._compiler.compile = self._compile_entry

    @cached_property
    def _callee(self) -> Any:
        options = self.targetoptions | {"no_cpython_wrapper": True}
        return _CalleeDispatcher(self.py_func, self.locals, options)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._callee)

    def _compile_entry(self, arguments: Any, return_type: Any) -> Any:
        with _without_collecting():
            self.targetctx.refresh()
            with deferring_callees(self.targetctx.codegen()):
                self._callee.compile(return_type(*arguments) if return_type else tuple(arguments))
            return make_callable(self._callee.overloads[tuple(arguments)])


class _CalleeDispatcher(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Each constant would be a signature of its own. Only a few functions need its value.
        plain = [types.unliteral(kind) if isinstance(kind, _NUMBERS) else kind for kind in args]
        with suppress(NumbaError):
            return super().get_call_template(plain, kws)
        return super().get_call_template(args, kws)


_NUMBERS = types.IntegerLiteral, types.BooleanLiteral


class CompileOnce(Compiler):  # type: ignore[misc]
    """Compiles a subkernel once for each signature, and not again for each kind of caller."""

    _results: ClassVar[dict[Any, Any]] = {}

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        key = function, tuple(self.state.args), self.state.return_type
        if key not in self._results:
            self._results[key] = super().compile_extra(function)._replace(metadata=None)
        return self._results[key]


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Python's collector would take a tenth of the time, in going over what numba keeps."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
