"""The two decorators that compile everything."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import is_jitted, register_jitable

from yts_deap._base.code import CodeWalk
from yts_deap._kernels.cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])

# No check for division by zero, and none for NaN in `max`. Neither changes how sums round.
_OPTIONS = {"error_model": "numpy", "fastmath": {"nnan", "nsz"}}
_OPTIONS_DIGEST = CodeWalk(_OPTIONS).digest


def jit(function: _Function) -> _Function:
    """Compile a function with numba, and cache it wherever a folder is writable.

    numba's own cache misses a change to a callee or a constant in another file. This one is keyed
    by all the code and data that the function reaches.
    """
    kernel = numba.njit(no_cfunc_wrapper=True, **_OPTIONS)(function)
    if is_jitted(kernel):
        KernelCache(kernel, _OPTIONS_DIGEST)
    return cast(_Function, kernel)


def subkernel(function: _Function) -> _Function:
    """Let kernels call a function that neither creates nor returns arrays.

    It is compiled without reference counting, which would otherwise cost more than the work of
    a small function that takes a `Yard`. Called from Python, it runs as plain Python.
    """
    return cast(_Function, register_jitable(_nrt=False, **_OPTIONS)(function))


class _CompilingNotice(event.Listener):  # type: ignore[misc]
    """Explains the first pause. The event fires only when the cache has no answer."""

    given = False

    def on_start(self, started: Any) -> None:
        cache = getattr(started.data["dispatcher"], "_cache", None)
        if not self.given and isinstance(cache, KernelCache) and cache.cache_path:
            self.given = True
            logging.getLogger("yts_deap").warning("Compiling kernels. Later runs skip this wait.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompilingNotice())
