"""Pickle a user's code for a process that cannot import it."""

from __future__ import annotations

import io
import sys
from collections.abc import Collection
from functools import cached_property, lru_cache, reduce
from pkgutil import resolve_name
from types import FunctionType
from typing import Any

import cloudpickle

from yts_deap._base.code import ITERATOR_REDUCERS, CodeWalk
from yts_deap._numba.inspection import is_kernel, overloads_of, reduce_kernel

_CachedFunction = type(lru_cache(len))


def dumps(value: Any, modules: Collection[str] = ()) -> bytes:
    """Pickle as cloudpickle does, with whatever the value needs from `modules` inside."""
    added = {*modules} - cloudpickle.list_registry_pickle_by_value()
    for name in added:
        cloudpickle.register_pickle_by_value(sys.modules[name])
    try:
        buffer = io.BytesIO()
        _Pickler(buffer).dump(value)
        return buffer.getvalue()
    finally:
        for name in added:
            cloudpickle.unregister_pickle_by_value(sys.modules[name])


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Also carries what decorators have done to a function, which cloudpickle leaves behind."""

    def reducer_override(self, value: Any) -> Any:
        if type(value) in ITERATOR_REDUCERS:
            return ITERATOR_REDUCERS[type(value)](value)
        if isinstance(value, cached_property):
            return cached_property, (value.func,), {"attrname": value.attrname}
        if isinstance(value, _CachedFunction) and not _is_importable(value):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if is_kernel(value):
            if _is_importable(value):
                return resolve_name, (f"{value.__module__}:{value.__qualname__}",)
            return reduce_kernel(value, CodeWalk(value).digest)
        reduced = super().reducer_override(value)
        is_by_value = isinstance(value, FunctionType) and reduced is not NotImplemented
        if is_by_value and (overloads := overloads_of(value)):
            make, arguments, state, *_, restore = reduced
            return make, arguments, (restore, state, overloads), None, None, _restore_subkernel
        return reduced


def _cached(function: Any, options: dict[str, Any]) -> Any:
    return lru_cache(**options)(function)


def _restore_subkernel(function: FunctionType, saved: tuple[Any, Any, list[Any]]) -> None:
    from numba.extending import overload

    restore, state, overloads = saved
    restore(function, state)
    for implementation, options, is_strict in overloads:
        overload(function, jit_options=options, strict=is_strict)(implementation)


def _is_importable(function: Any) -> bool:
    module = function.__module__ or "__main__"
    by_value = ("__main__", *cloudpickle.list_registry_pickle_by_value())
    if any(f"{module}.".startswith(f"{name}.") for name in by_value):
        return False
    path = function.__qualname__.split(".")
    found = reduce(lambda owner, name: getattr(owner, name, None), path, sys.modules.get(module))
    return found is function
