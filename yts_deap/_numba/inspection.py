"""Find the Python code behind numba's objects. numba is imported only once there are any."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from types import FunctionType
from typing import Any, NamedTuple


class Overload(NamedTuple):
    """The arguments with which `numba.extending.overload` gave a function a compiled version."""

    implementation: Callable[..., Any]
    options: dict[str, Any]
    is_strict: bool


_overloads: dict[int, list[Overload]] = {}
_registrations_read = 0


def is_kernel(value: Any) -> bool:
    """Say whether a value is a function under `jit` or `numba.njit`."""
    is_numbas = any(str(kind.__module__).startswith("numba.") for kind in type(value).__mro__)
    return is_numbas and hasattr(value, "py_func")


def is_numba_type(value: Any) -> bool:
    """Say whether a value is one of numba's types, such as `numba.float64`."""
    return "numba" in sys.modules and isinstance(value, sys.modules["numba"].types.Type)


def jitclass_fields(kind: type) -> list[Any] | None:
    """Return the names and types of the fields of a class under `jitclass`, or else None."""
    if not type(kind).__module__.startswith("numba."):
        return None
    return list(getattr(getattr(kind, "class_type", None), "struct", {}).items())


def kernel_of(function: FunctionType) -> Any:
    """Return the kernel that stands under a function's name and has it as its body, or None."""
    kernel: Any = function.__globals__.get(function.__name__)
    return kernel if is_kernel(kernel) and kernel.py_func is function else None


def is_compiled(function: FunctionType) -> bool:
    """Say whether numba compiles a plain function: as a subkernel, or as the body of a kernel."""
    return bool(overloads_of(function)) or kernel_of(function) is not None


def overloads_of(function: FunctionType) -> list[Overload]:
    """Return a function's compiled versions, as `subkernel` and `numba.extending` declare them."""
    global _registrations_read
    if "numba" in sys.modules and _support().can_read_overloads():
        registry = sys.modules["numba.core.typing.templates"].builtin_registry
        news = registry.globals[_registrations_read:]
        _registrations_read += len(news)
        for value, kind in news:
            _overloads.setdefault(id(value), []).extend(
                Overload(template._overload_func, template._jit_options, template._strict)
                for template in getattr(kind, "templates", ())
                if hasattr(template, "_overload_func")
            )
    return _overloads.get(id(function), [])


class _Versions(dict[Any, Any]):
    """A subkernel's compiled versions, which numba would keep apart by all flags of the caller.

    Of the flags that a callee inherits, a subkernel sets all but `forceinline` itself.
    """

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(self._shortened(*key))

    def __setitem__(self, key: Any, version: Any) -> None:
        super().__setitem__(self._shortened(*key), version)

    @staticmethod
    def _shortened(context: Any, arguments: Any, keywords: Any, flags: Any) -> Any:
        return context, arguments, keywords, flags is not None and flags.forceinline


def register_subkernel(function: Callable[..., Any], options: dict[str, Any]) -> None:
    """Let kernels call a function, compiled with `options`, so that `overloads_of` finds it."""
    from numba.extending import register_jitable

    register_jitable(**options)(function)
    if _support().can_link() and _support().can_read_overloads():
        registry = sys.modules["numba.core.typing.templates"].builtin_registry
        registry.globals[-1][1].templates[0]._impl_cache = _Versions()
    if not _support().can_read_overloads():
        _overloads[id(function)] = [Overload(lambda *_, **__: function, options, False)]


def reduce_kernel(kernel: Any, digest: str) -> tuple[Any, ...]:
    """Return what `__reduce__` would for a kernel, whose code and callees have this digest.

    A process keeps each kernel that it unpickles under an id, which must change if a callee has.
    """
    if not _support().can_pickle():
        options = {"locals": kernel.locals, **kernel.targetoptions}
        return partial(sys.modules["numba"].jit, **options), (kernel.py_func,)
    state = kernel._reduce_states()
    state["uuid"] += digest
    return partial(type(kernel)._rebuild, **state), ()


def _support() -> Any:
    from yts_deap._numba import support

    return support
