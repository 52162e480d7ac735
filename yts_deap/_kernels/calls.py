"""Call users' code by its address, so that a kernel is not compiled again for each function."""

from __future__ import annotations

import ctypes
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic, overload

# Its one argument is the address of a record that holds the others.
C_FUNCTION = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64)


def call_at(function: int, address: int) -> float:
    return float(C_FUNCTION(int(function))(int(address)))


@overload(call_at)
def _compile_call_at(function, address):  # type: ignore[no-untyped-def]
    return lambda function, address: _call(function, address)


@intrinsic  # type: ignore[untyped-decorator]
def _call(_: Any, function: Any, address: Any) -> Any:
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.IntType(64)])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [arguments[1]])

    return numba.float64(function, address), call
