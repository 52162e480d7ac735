"""Cheap access to arrays inside kernels."""

from __future__ import annotations

from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

from yts_deap._kernels.compiler import subkernel


def section(packed: NDArray[np.uint8], first: int, end: int, dtype: Any) -> Any:
    """Return some bytes of an array as an array of another type."""
    return packed[first:end].view(dtype)


@overload(section)
def _compile_section(packed, first, end, dtype):  # type: ignore[no-untyped-def]
    # `view` would count references, which takes longer than a small operator does. So the result
    # is valid only while `packed` is, which in a kernel that was given `packed` is always.
    return lambda packed, first, end, dtype: _section(packed, first, end, dtype)


@intrinsic  # type: ignore[untyped-decorator]
def _section(_: Any, packed: Any, first: Any, end: Any, dtype: Any) -> Any:
    kind = numba.types.Array(dtype.dtype, 1, "C")

    def view(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = context.make_array(packed)(context, builder, arguments[0])
        part = context.make_array(kind)(context, builder)
        size = context.get_abi_sizeof(context.get_data_type(kind.dtype))
        itemsize = context.get_constant(numba.intp, size)
        data = builder.bitcast(builder.gep(whole.data, [arguments[1]]), part.data.type)
        length = builder.udiv(builder.sub(arguments[2], arguments[1]), itemsize)
        context.populate_array(
            part, data=data, shape=[length], strides=[itemsize], itemsize=itemsize, meminfo=None
        )
        return part._getvalue()

    return kind(packed, numba.intp, numba.intp, dtype), view


@intrinsic  # type: ignore[untyped-decorator]
def pointer(_: Any, address: Any) -> Any:
    def cast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

    return numba.types.voidptr(address), cast


@subkernel
def at(array: Any, index: int) -> Any:
    """Return `array[index]`, sparing hot loops numba's test for a negative index."""
    return array[np.uint64(index)]
