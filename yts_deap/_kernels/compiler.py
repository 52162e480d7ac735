"""The ways in which everything is compiled."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from yts_deap._kernels.cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])

# No check for division by zero, and none for NaN in `max`. Neither changes how sums round.
_OPTIONS = {"error_model": "numpy", "fastmath": {"nnan", "nsz"}, "no_cfunc_wrapper": True}
# Our quicker ways to compile and load reach into numba. Any other version goes its own way.
_KNOWS_NUMBA = numba.version_info.short == (0, 68)


def jit(function: _Function) -> _Function:
    """Compile a function with numba, and cache it wherever a folder is writable.

    numba's own cache misses a change to a callee or a constant in another file. This one is keyed
    by all the code and data that the function reaches.
    """
    if numba.config.DISABLE_JIT:
        return function
    if _KNOWS_NUMBA:
        from yts_deap._kernels.dispatcher import Kernel

        kernel = Kernel(function, {}, {"nopython": True, **_OPTIONS})
    else:
        kernel = numba.njit(**_OPTIONS)(function)
    KernelCache(kernel, is_whole=_KNOWS_NUMBA)
    return cast(_Function, kernel)


def subkernel(function: _Function) -> _Function:
    """Let kernels call a function that neither creates nor returns arrays.

    It is compiled without reference counting, which would otherwise cost more than the work of
    a small function that takes a `Yard`. Called from Python, it runs as plain Python.
    """
    options: dict[str, Any] = {"_nrt": False, **_OPTIONS}
    if _KNOWS_NUMBA:
        from yts_deap._kernels.dispatcher import CompileOnce

        options["pipeline_class"] = CompileOnce
    return cast(_Function, register_jitable(**options)(function))


def compile_for_c(function: Callable[..., Any], signature: str) -> Any:
    """Return a numba `cfunc`, which kernels can call by its address. It is not cached."""
    compile_now = numba.cfunc(signature)
    if not _KNOWS_NUMBA:
        return compile_now(function)
    from yts_deap._kernels.dispatcher import compiling_together

    with compiling_together():
        return compile_now(function)
