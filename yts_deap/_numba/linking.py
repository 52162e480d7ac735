"""Optimise a kernel and make its machine code once, together with all that it calls.

Left alone, numba does both for each callee, and again for its copy inside each caller. Compiling
together is quicker, and so is the code, since LLVM may then change how the callees are called.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from types import SimpleNamespace
from typing import Any

from llvmlite.binding import Linkage, create_new_module_pass_manager
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target

# Code that names these needs an address of its own: it talks to Python, or recurses by pointer.
_NEEDS_ADDRESS = ("Py", "numba_gil", ".numba.unresolved$")


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """Gives Python an entry to a function, while other kernels call the function itself."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._compiler.compile = self._compile_entry

    @cached_property
    def _callee(self) -> Any:
        options = self.targetoptions | {"no_cpython_wrapper": True}
        return CPUDispatcher(self.py_func, self.locals, options)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._callee)

    def recompile(self) -> None:
        """Compile again with the globals as they are now, as numba's own kernels do."""
        self.__dict__.pop("_callee", None)
        super().recompile()

    def _compile_entry(self, arguments: Any, return_type: Any) -> Any:
        with compiling_together():
            self._callee.compile(return_type(*arguments) if return_type else tuple(arguments))
        return _make_callable(self._callee.overloads[tuple(arguments)])


@contextmanager
def compiling_together() -> Iterator[None]:
    """Make machine code only for those functions, compiled meanwhile, that need an address."""
    with global_compiler_lock:
        cpu_target.target_context.refresh()
        codegen = cpu_target.target_context.codegen()
        usual, codegen._library_class = codegen._library_class, _Callee
        try:
            yield
        finally:
            codegen._library_class = usual


def _make_callable(callee: Any) -> Any:
    """Return a compiled callee as a result that Python can call and the cache can store."""
    context, description = callee.target_context, callee.fndesc
    library = _Program(context.codegen(), callee.library.name)
    library.enable_object_caching()
    library.add_linking_library(callee.library)
    with context.push_code_library(library):
        context.create_cpython_wrapper(library, description, callee.environment, callee.call_helper)
    entry_point = context.get_executable(library, description, callee.environment)
    context.insert_user_function(entry_point, description, [library])
    return callee._replace(library=library, entry_point=entry_point, metadata=None)


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def _link_callees(self, module: Any) -> None:
        waiting, seen = list(self._linking_libraries), set()
        for library in waiting:
            if library not in seen:
                seen.add(library)
                if getattr(library, "is_deferred", False):
                    waiting += library._linking_libraries
                    module.link_in(library._final_module, preserve=True)
                else:
                    module.link_in(library._get_module_for_linking(), preserve=True)


class _Callee(_Library):
    """A function that stays as LLVM's intermediate code until something needs more of it."""

    is_deferred = needs_address = False
    _entry_from_c: Any = None

    def add_ir_module(self, module: Any) -> None:
        # numba gives one to each of its own helpers, though hardly any is ever called.
        if module.name == "cfunc_wrapper" and not self.needs_address:
            self._entry_from_c = module
            return
        self.needs_address |= any(name.startswith(_NEEDS_ADDRESS) for name in module.globals)
        super().add_ir_module(module)

    def finalize(self) -> None:
        self.needs_address |= any(
            getattr(library, "needs_address", False) for library in self._linking_libraries
        )
        if self.needs_address:
            if self._entry_from_c is not None:
                self.add_ir_module(self._entry_from_c)
            super().finalize()
            return
        self.is_deferred = self._finalized = True
        for library in self._linking_libraries:
            self._reload_init.update(getattr(library, "_reload_init", ()))
        # Others that define the same function may then be linked beside it.
        for function in filter(_is_exported, self._final_module.functions):
            function.linkage = Linkage.weak_odr
        # Were its unused environment kept, loading a caller would import its module.
        for variable in self._final_module.global_variables:
            if variable.name.startswith("_ZN08NumbaEnv"):
                variable.linkage = Linkage.linkonce_odr

    @property
    def codegen(self) -> Any:
        # Without machine code there is no place for the environment, which is not used either.
        return SimpleNamespace(set_env=lambda *_: None) if self.is_deferred else self._codegen

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        # numba asks every function for its entry from Python, which a deferred one lacks.
        if "cpython" not in name[:12]:
            self._complete()
        return 0 if self.is_deferred else int(super().get_pointer_to_function(name))

    def serialize_using_object_code(self) -> Any:
        self._complete()
        return super().serialize_using_object_code()

    def _get_module_for_linking(self) -> Any:
        """Return it with its callees, for a caller that numba compiles in its own way."""
        self._ensure_finalized()
        if not self.is_deferred:
            return super()._get_module_for_linking()
        module = self._final_module.clone()
        self._link_callees(module)
        for function in module.functions:
            if function.linkage == Linkage.weak_odr:
                function.linkage = Linkage.linkonce_odr
        return module

    def _complete(self) -> None:
        if self.is_deferred:
            self.is_deferred = self._finalized = False
            self.needs_address = True
            self.finalize()


class _Program(_Library):
    """A kernel's entry from Python, with a private copy of all that it calls."""

    def finalize(self) -> None:
        module = self._final_module
        entries = {function.name for function in module.functions if _is_exported(function)}
        self._link_callees(module)
        self._linking_libraries.clear()
        # LLVM may drop a private function's unused arguments, of which a `Yard` brings dozens.
        for function in module.functions:
            if not function.is_declaration and function.name not in entries:
                if function.name.startswith("_Z"):
                    function.linkage = Linkage.internal
                elif function.linkage == Linkage.weak_odr:
                    function.linkage = Linkage.linkonce_odr
        # Dropped now, and not half-way through the usual passes, they cost those no time.
        passes = create_new_module_pass_manager()
        passes.add_global_dead_code_eliminate_pass()
        passes.add_dead_arg_elimination_pass()
        passes.add_aggressive_dce_pass()
        passes.run(module, self._codegen._pass_builder())
        super().finalize()


def _is_exported(function: Any) -> bool:
    return not function.is_declaration and function.linkage == Linkage.external
