"""The decorators that compile kernels."""

from __future__ import annotations

from collections.abc import Callable
from inspect import isgeneratorfunction
from typing import Any, TypeVar, cast

import numba

from yts_deap._base.garbage import without_collecting
from yts_deap._kernels.cache import attach_cache
from yts_deap._numba import support
from yts_deap._numba.inspection import register_subkernel

_Function = TypeVar("_Function", bound=Callable[..., Any])

# No check for division by zero, and none for NaN in `max`. Neither changes how sums round.
_OPTIONS = {"error_model": "numpy", "fastmath": {"nnan", "nsz"}}


def jit(function: _Function) -> _Function:
    """Compile a function with numba, and cache it wherever a folder is writable.

    numba's own cache misses a change to a callee or a constant in another file. This one is keyed
    by all the code and data that the function reaches. The code assumes that no value is NaN, and
    divides by zero as NumPy does.

    Args:
        function: A function in the part of Python that `numba.njit` compiles.

    Returns:
        A kernel, which Python and other kernels can call. It compiles on its first call with each
        set of types, and its `py_func` is the function itself.
    """
    if numba.config.DISABLE_JIT:
        return function
    options = _OPTIONS | support.private_options()
    # Python enters a generator again for each value, and `Kernel` builds only one entry.
    is_linked = support.can_link() and not isgeneratorfunction(function)
    if is_linked:
        from yts_deap._numba.linking import Kernel

        kernel = Kernel(function, {}, {"nopython": True, **options})
    else:
        kernel = numba.njit(**options)(function)
    attach_cache(kernel, is_linked=is_linked)
    return cast(_Function, kernel)


def subkernel(function: _Function) -> _Function:
    """Let kernels call a function that neither creates nor returns arrays.

    It is compiled without reference counting, which would otherwise cost more than the work of
    a small function that takes a `Yard`.

    Args:
        function: A function in the part of Python that `numba.njit` compiles.

    Returns:
        The function itself. Called from Python, it runs as plain Python.
    """
    register_subkernel(function, _OPTIONS | support.private_options(counts_references=False))
    return function


def inlined(function: _Function) -> _Function:
    """Do as `subkernel`, and have LLVM inline it even if its rare branches make it look large.

    Args:
        function: A function that could be a `subkernel`.

    Returns:
        The function itself.
    """
    options = _OPTIONS | support.private_options(counts_references=False)
    register_subkernel(function, options | {"forceinline": True})
    return function


def keeping_nan(function: _Function) -> _Function:
    """Do as `subkernel`, for a function whose values may be NaN."""
    options = _OPTIONS | support.private_options(counts_references=False)
    register_subkernel(function, options | {"fastmath": False})
    return function


def compile_for_c(function: Callable[..., Any], signature: str) -> Any:
    """Return a numba `cfunc` of this signature, which kernels can call by its address, uncached."""
    compile_now = numba.cfunc(signature)
    if not support.can_link():
        return compile_now(function)
    from yts_deap._numba.linking import compiling_together

    with compiling_together(), without_collecting():
        return compile_now(function)
