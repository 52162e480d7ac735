"""How a kernel calls users' terms: by address, so that it need not be compiled again for each.

Each term is a C function of one argument, the address of its `CALL` record. It returns `FAILED`
for an error, which Python then finds again and words.
"""

from __future__ import annotations

import ctypes
import math
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic, overload

from yts_deap._kernels.compiler import subkernel
from yts_deap._kernels.layout import Records, record

FAILED = math.inf
C_TERM = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64)
# After the weight come addresses and lengths: of the timetable's rows, and of the instance's parts.
CALL = record(
    function=int,
    address=int,
    weight=float,
    rows=int,
    requests=int,
    request_count=int,
    slots=int,
    slot_count=int,
    trucks=int,
    truck_count=int,
)


def call_term(function: int, address: int) -> float:
    return float(C_TERM(int(function))(int(address)))


@overload(call_term)
def _compile_call_term(function, address):  # type: ignore[no-untyped-def]
    return lambda function, address: _call(function, address)


@intrinsic  # type: ignore[untyped-decorator]
def _call(_: Any, function: Any, address: Any) -> Any:
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.IntType(64)])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [arguments[1]])

    return numba.float64(function, address), call


@subkernel
def own_cost(calls: Records) -> float:
    """Call users' terms on the timetable that `OwnTerms.rows` holds.

    Args:
        calls: `OwnTerms.calls`.

    Returns:
        Their weighted sum, or infinity if one fails; `OwnTerms.explain_failure` then says why.
    """
    cost = 0.0
    for index in range(len(calls)):
        call = calls[index]
        cost += call["weight"] * call_term(call["function"], call["address"])
    return cost
