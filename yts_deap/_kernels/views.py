"""Cheap access to arrays inside kernels."""

from __future__ import annotations

import operator
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic, lower_builtin, overload, type_callable
from numpy.typing import NDArray

from yts_deap._numba import support
from yts_deap._numba.views import uncounted_view


def section(packed: NDArray[np.uint8], first: int, end: int, dtype: Any) -> Any:
    """Return the bytes `packed[first:end]` as an array of `dtype`."""
    return packed[first:end].view(dtype)


@overload(section)
def _compile_section(packed, first, end, dtype):  # type: ignore[no-untyped-def]
    if not support.can_make_views():
        return lambda packed, first, end, dtype: packed[first:end].view(dtype)
    # `view` would count references, which takes longer than a small operator does. So the result
    # is valid only while `packed` is, which in a kernel that was given `packed` is always.
    return lambda packed, first, end, dtype: uncounted_view(packed, first, end, dtype)


@intrinsic  # type: ignore[untyped-decorator]
def pointer(_: Any, address: Any) -> Any:
    """In a kernel, turn a whole number into a pointer, as `numba.carray` takes."""

    def cast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

    return numba.types.voidptr(address), cast


def at(array: Any, index: int) -> Any:
    """Return `array[index]`, sparing hot loops numba's test for a negative index.

    Args:
        array: An array of one dimension.
        index: A position from 0. It is not checked, and does not count from the end.

    Returns:
        The item, or for an array of records a view of it.
    """
    return array[np.uint64(index)]


# As a subkernel it would be compiled for each kind of array, and called at hundreds of places.
# No key in the cache covers these two, so a change to them needs a new `_FORMAT` there.
@type_callable(at)  # type: ignore[untyped-decorator]
def _type_at(context: Any) -> Any:
    def item_type(array: Any, index: Any) -> Any:
        found = context.resolve_function_type(operator.getitem, (array, numba.uint64), {})
        return found and found.return_type

    return item_type


@lower_builtin(at, numba.types.Any, numba.types.Any)  # type: ignore[untyped-decorator]
def _compile_at(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    index = context.cast(builder, arguments[1], signature.args[1], numba.uint64)
    getitem = signature.return_type(signature.args[0], numba.uint64)
    return context.get_function(operator.getitem, getitem)(builder, (arguments[0], index))
