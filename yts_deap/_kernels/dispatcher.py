"""A kernel as numba sees it. Like `linking`, this is used only with a known version of numba."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any, ClassVar

from numba.core import types
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import NumbaError
from numba.core.registry import CPUDispatcher, cpu_target

from yts_deap._base.garbage import without_collecting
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
        with compiling_together():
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
def compiling_together() -> Iterator[None]:
    """Make machine code only for those functions, compiled meanwhile, that need an address."""
    context = cpu_target.target_context
    with global_compiler_lock, without_collecting():
        context.refresh()
        with deferring_callees(context.codegen()):
            yield
