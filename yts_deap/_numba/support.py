"""Check that numba's private parts are as we expect. Where they are not, plain numba takes over."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from functools import cache
from pkgutil import resolve_name
from typing import Any

import numba

# Linking changes how numba builds code, which names alone cannot vouch for.
_LINKING_VERSION = (0, 68)

# By module or class in `numba.core`: the names that we use. "name/3" takes three parameters.
_OVERLOADS = {
    "typing.templates": "builtin_registry",
    "typing.templates:Registry": "globals",
    "typing.templates:make_overload_template": "_overload_func _jit_options _strict",
}
_PICKLING = {"registry:CPUDispatcher": "_reduce_states/1 _rebuild"}
_VIEWS = {"cpu:CPUContext": "make_array/2 populate_array get_abi_sizeof/2 get_data_type/2"}
_STORAGE = {
    "caching:NullCache": "load_overload/3 save_overload/3",
    "codegen:JITCodeLibrary": "_final_module",
    "codegen:JITCPUCodegen": "magic_tuple/1",
    "compiler:CompileResult": "_reduce/1 _rebuild library lifted",
    "compiler_lock": "global_compiler_lock",
    "cpu:CPUContext": "codegen/1 refresh/1",
    "registry:CPUDispatcher": "_cache compile/2 targetoptions",
    "runtime:rtsys": "initialize/1",
    "serialize": "dumps/1",
}
_LINKING = {
    "codegen:JITCodeLibrary": (
        "_codegen _ensure_finalized/1 _final_module _finalized _get_module_for_linking/1 "
        "_linking_libraries _reload_init add_ir_module/2 add_linking_library/2 codegen "
        "enable_object_caching/1 finalize/1 get_pointer_to_function/2 serialize_using_object_code/1"
    ),
    "codegen:JITCPUCodegen": "_library_class _pass_builder set_env/3",
    "compiler:CompileResult": "call_helper entry_point environment fndesc metadata target_context",
    "compiler_lock": "global_compiler_lock",
    "cpu:CPUContext": (
        "codegen/1 create_cpython_wrapper get_executable/4 insert_user_function "
        "push_code_library/2 refresh/1"
    ),
    "cpu:CPUTargetOptions": "no_cfunc_wrapper no_cpython_wrapper",
    "dispatcher:_FunctionCompiler": "compile/3",
    "registry": "cpu_target",
    "registry:CPUDispatcher": "_compiler _numba_type_ locals overloads targetoptions",
    "types": "Dispatcher",
    "typing.templates:make_overload_template": "_impl_cache",
}


@cache
def can_read_overloads() -> bool:
    """Say whether the functions given to `numba.extending.overload` can be looked up."""
    return _has(_OVERLOADS)


@cache
def can_pickle() -> bool:
    """Say whether a kernel can be pickled under an id of our choice."""
    return _has(_PICKLING)


@cache
def can_make_views() -> bool:
    """Say whether `views` works."""
    return _has(_VIEWS)


@cache
def can_store() -> bool:
    """Say whether `storage` works, and a kernel's key can cover its overloads."""
    return _has(_STORAGE) and can_read_overloads()


@cache
def can_link() -> bool:
    """Say whether `linking` works."""
    return numba.version_info.short == _LINKING_VERSION and _has(_LINKING)


def private_options(
    *, counts_references: bool = True, is_called_from_python: bool = True
) -> dict[str, bool]:
    """Return those of numba's undocumented options that save work, and that this numba knows.

    Args:
        counts_references: False for a function that neither creates nor returns arrays.
        is_called_from_python: False for one that only kernels call.
    """
    options = {"no_cfunc_wrapper": True}
    if not counts_references:
        options["_nrt"] = False
    if not is_called_from_python:
        options["no_cpython_wrapper"] = True
    return {name: value for name, value in options.items() if _is_option(name)}


@cache
def _is_option(name: str) -> bool:
    return _has({"cpu:CPUTargetOptions": name})


def _has(expected: Mapping[str, str]) -> bool:
    try:
        return all(
            _has_member(resolve_name(f"numba.core.{owner}"), *member.split("/"))
            for owner, members in expected.items()
            for member in members.split()
        )
    except (ImportError, AttributeError, TypeError, ValueError):
        return False


def _has_member(owner: Any, name: str, parameters: str = "") -> bool:
    if parameters:
        return len(inspect.signature(getattr(owner, name)).parameters) == int(parameters)
    if hasattr(owner, name):
        return True
    # An attribute of instances shows only in the code that sets it.
    makers = [owner, *(kind.__init__ for kind in getattr(owner, "__mro__", ()))]
    codes = (maker.__code__ for maker in makers if inspect.isfunction(maker))
    return any(name in (*code.co_names, *_flattened(code.co_consts)) for code in codes)


def _flattened(constants: tuple[Any, ...]) -> list[Any]:
    return [each for item in constants for each in (item if type(item) is tuple else [item])]
