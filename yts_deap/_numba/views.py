"""A view of an array that does not count references."""

from __future__ import annotations

from typing import Any

import numba
from numba.extending import intrinsic


@intrinsic  # type: ignore[untyped-decorator]
def uncounted_view(_: Any, packed: Any, first: Any, end: Any, dtype: Any) -> Any:
    """In a kernel, return `packed[first:end].view(dtype)`, valid only while `packed` is."""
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
