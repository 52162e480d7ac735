"""Find the kernels that some code calls, and with which types, without compiling any."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core.registry import CPUDispatcher

# A kernel, and the types of its arguments.
Call = tuple[Any, tuple[Any, ...]]


@contextmanager
def running_uncompiled() -> Iterator[list[Call]]:
    """Run every kernel of this process as plain Python, and list those that Python calls."""
    calls: list[Call] = []
    depth = 0

    def interpret(kernel: Any, *arguments: Any) -> Any:
        nonlocal depth
        if (
            not depth
            and (call := (kernel, tuple(map(kernel.typeof_pyval, arguments)))) not in calls
        ):
            calls.append(call)
        depth += 1
        try:
            return kernel.py_func(*arguments)
        finally:
            depth -= 1

    CPUDispatcher.__call__ = interpret
    try:
        yield calls
    finally:
        del CPUDispatcher.__call__
