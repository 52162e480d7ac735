"""The users' terms of one instance, ready to be called from Python and from kernels."""

from __future__ import annotations

import ctypes
import logging
import math
from contextlib import suppress
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from yts_deap._engine.timetable import new_rows, timetable_views
from yts_deap._kernels.calls import C_FUNCTION
from yts_deap._model.instance import Instance
from yts_deap._model.terms import Term
from yts_deap._terms.calling import CALL, FAILED, own_cost
from yts_deap._terms.compiling import compile_term, numeric_fields
from yts_deap._terms.values import own_value

_CALLS_BETWEEN_AUDITS = 200
# By term: what numba made of it for each layout of an instance, and the globals that it froze.
_compiled: WeakKeyDictionary[Term, dict[Any, tuple[Any, list[Any]]]] = WeakKeyDictionary()
_log = logging.getLogger("yts_deap")


class OwnTerms:
    """The users' terms of an instance. The kernel `own_cost(calls)` scores what `rows` then hold.

    Args:
        instance: The instance, whose weights say which terms count.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance, self._terms = instance, instance.own_terms
        self._frozen = [_globals_of(term) for term in self._terms]
        self.rows = new_rows(len(instance.requests))
        shown = self.rows.view()
        shown.flags.writeable = False
        self._timetable = timetable_views(shown)
        self._failure: BaseException | None = None
        self._until_audit = 0

        self.calls = calls = np.zeros(len(self._terms), dtype=CALL)
        self._functions: list[Any] = [None] * len(calls)
        if not self._terms:
            return
        self._numeric = numeric_fields(instance)
        self._layout = tuple(table.dtype for table in self._numeric)
        weights = instance.weights.to_dict()
        calls["weight"] = [1.0 if term.is_internal else weights[term.name] for term in self._terms]
        calls["address"] = calls.ctypes.data + CALL.itemsize * np.arange(len(calls))
        calls["rows"] = self.rows.ctypes.data
        for name, table in self._numeric._asdict().items():
            calls[name], calls[f"{name[:-1]}_count"] = table.ctypes.data, len(table)

    @staticmethod
    def of(instance: Instance) -> OwnTerms:
        """Get the terms of an instance, made anew only if a term or a global in it has changed.

        Args:
            instance: The instance, which keeps them.

        Returns:
            Its terms, with their `calls` and `rows`.
        """
        known: OwnTerms | None = vars(instance).get("_own_terms")
        if known is None or not known._is_current():
            known = vars(instance)["_own_terms"] = OwnTerms(instance)
        return known

    @property
    def has_plain(self) -> bool:
        """Whether any term runs as plain Python, and so takes far longer."""
        return any(isinstance(function, C_FUNCTION) for function in self._functions)

    def cost(self, *, audit: bool = False) -> float:
        """Score the timetable in `rows`.

        Args:
            audit: Whether to hold compiled terms to their plain functions, as is done at first and
                now and then in any case.

        Returns:
            The weighted sum of the terms.

        Raises:
            InputError: If a term raises an error, or returns no finite number.
        """
        self._until_audit -= 1
        if audit or self._until_audit < 0:
            self._until_audit, self._failure = _CALLS_BETWEEN_AUDITS, None
            self._audit()
        cost = own_cost(self.calls)
        if cost == FAILED:
            self.explain_failure()
            cost = own_cost(self.calls)
        return float(cost)

    def audit_next(self) -> None:
        """Have the next `cost` audit, since an array may have changed in place after the last."""
        self._until_audit = 0

    def explain_failure(self) -> None:
        """Raise the error for which a term has just returned `FAILED` on `rows`."""
        failure, self._failure = self._failure, None
        if failure:
            raise failure
        self._audit()

    def _is_current(self) -> bool:
        return self._terms == self._instance.own_terms and all(
            _are_same(_globals_of(term), frozen)
            for term, frozen in zip(self._terms, self._frozen, strict=True)
        )

    def _audit(self) -> None:
        for index, term in enumerate(self._terms):
            expected = own_value(term, self._timetable, self._instance)
            if self._agrees(index, expected):
                continue
            # An array that numba froze may have been changed in place, so it gets a second try.
            for is_fresh in (False, True):
                self._bind(index, is_fresh)
                if self._agrees(index, expected):
                    break
            else:
                self._use(index, "compiled, it gives another result", must_log=True)

    def _agrees(self, index: int, expected: float) -> bool:
        function = self._functions[index]
        if function is None or isinstance(function, C_FUNCTION):
            return function is not None
        value = function.ctypes(int(self.calls["address"][index]))
        return math.isclose(value, expected, rel_tol=1e-9, abs_tol=1e-9)

    def _bind(self, index: int, is_fresh: bool) -> None:
        term = self._terms[index]
        if term.is_internal:
            return self._use(index, "", must_log=False)
        layouts = _compiled.setdefault(term, {})
        made, frozen = layouts.get(self._layout, (None, []))
        must_log = made is None and not layouts
        if is_fresh or made is None or not _are_same(frozen, self._frozen[index]):
            made = compile_term(term, self._numeric)
            must_log |= any(
                isinstance(old, str) != isinstance(made, str) for old, _ in layouts.values()
            )
            layouts[self._layout] = made, self._frozen[index]
        self._use(index, made, must_log)

    def _use(self, index: int, made: Any, must_log: bool) -> None:
        term = self._terms[index]
        if isinstance(made, str):
            message = f"runs as plain Python, which is slower. numba: {made}"
            self._functions[index] = function = C_FUNCTION(partial(self._call_plain, term))
            self.calls["function"][index] = ctypes.cast(function, ctypes.c_void_p).value
        else:
            message = "is compiled, and runs inside the kernels."
            self._functions[index], self.calls["function"][index] = made, made.address
        if must_log:
            _log.warning("The term %r %s", term.name, message)

    def _call_plain(self, term: Term, _: int) -> float:
        try:
            return own_value(term, self._timetable, self._instance)
        except BaseException as error:
            # No exception can pass through a kernel.
            self._failure = error
            return FAILED


def _globals_of(term: Term) -> list[Any]:
    """Return the values that a term reads from outside itself, which numba takes for constants."""
    function = getattr(term.function, "py_func", term.function)
    code = getattr(function, "__code__", None)
    if code is None:
        return []
    values = [function.__globals__.get(name) for name in code.co_names]
    with suppress(ValueError):
        values += [cell.cell_contents for cell in function.__closure__ or ()]
    return values


def _are_same(values: list[Any], others: list[Any]) -> bool:
    return len(values) == len(others) and all(a is b for a, b in zip(values, others, strict=True))
