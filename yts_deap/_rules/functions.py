"""A rule that is a Python function: interpreted, compiled by numba, or else called as it is."""

from __future__ import annotations

import ctypes
import logging
import math
import numbers
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np
from numba.extending import overload

from yts_deap._base.code import CodeWalk
from yts_deap._base.errors import InputError, shorten
from yts_deap._engine.ranking import RULE, STEP, Ranker
from yts_deap._kernels.calls import C_FUNCTION
from yts_deap._kernels.compiler import compile_for_c
from yts_deap._kernels.views import pointer
from yts_deap._rules.programs import KINDS, Program
from yts_deap._rules.translating import translate
from yts_deap._running.run import seeded
from yts_deap._terms.compiling import NO_ENTRIES, why_not_compiled

_NO_STEPS = np.empty(0, STEP), np.empty(0, dtype=np.int64), np.empty(0)
_OPTIONS_CHECKED = 4
# By a rule's code and the types of its settings: what numba made of it, or why nothing.
_compiled: dict[Any, Any] = {}
_log = logging.getLogger("yts_deap")


@dataclass(frozen=True)
class Rule:
    """A function of an option, and how many requests of each work list it is shown."""

    name: str
    kind: str
    function: Callable[..., Any]
    depth: int | None


class BoundRule:
    """A rule with its settings, in the quickest form that gives what its function does."""

    def __init__(self, rule: Rule, settings: Mapping[str, Any]) -> None:
        self.rule, self._settings = rule, settings
        self._function = getattr(rule.function, "py_func", rule.function)
        self._failure: BaseException | None = None
        self._program = translate(self._function, rule.kind, settings)
        self._compiled: Any = None
        if self._program is None:
            self._compile()

    def ranker(self, width: int) -> Ranker:
        """Return its work space for one shift, after which `validate` must be called."""
        if self._program:
            return self._program.ranker(width)
        ranker = Program(self.rule.kind, *_NO_STEPS, (0, 1, 2), True, False).ranker(width)
        rule = ranker.rule
        rule["address"], rule["options"] = rule.ctypes.data, ranker.fields.ctypes.data
        rule["rows"], rule["width"] = ranker.rows.ctypes.data, width
        if self._compiled:
            rule["function"], rule["parameters"] = self._compiled.address, self._numbers.ctypes.data
        else:
            self._callback = C_FUNCTION(lambda _: self._rank_in_python(ranker))
            rule["function"] = ctypes.cast(self._callback, ctypes.c_void_p).value
        return ranker

    def validate(self, ranker: Ranker) -> bool:
        """Say whether a shift was ranked correctly. If not, the plain function is to drive it.

        That then raises any error, since a NaN in a program or an exception in a kernel names none.
        """
        failure, self._failure = self._failure, None
        if failure:
            raise failure
        if ranker.rule[0]["has_failed"]:
            self._program = self._compiled = None
            return False
        if self._compiled and not self._agrees(ranker):
            self._compiled = _compiled[self._code] = None
            self._log_plain("compiled, it gives another result")
            return False
        return True

    def _key(self, fields: Sequence[float]) -> tuple[float, ...]:
        kind, name = KINDS[self.rule.kind], self.rule.name
        option = kind.option._make(fields)
        try:
            value = self._function(option, **self._settings)
        except Exception as error:
            cause = f"the rule {name!r} raised {type(error).__name__}: {error}"
            if isinstance(error, AttributeError) and error.obj is option:
                cause += f"; a {self.rule.kind}'s option has {', '.join(option._fields)}"
            raise InputError(cause) from error
        parts = value if isinstance(value, tuple) and 1 <= len(value) <= 3 else (value,)
        if not all(map(_is_number, parts)):
            cause = f"must return a number, or a tuple of up to three, not {shorten(value)}"
            raise InputError(f"the rule {name!r} {cause}")
        return (*map(float, parts), *(getattr(option, each) for each in kind.tie_breakers))[:3]

    def _rank_in_python(self, ranker: Ranker) -> float:
        count = ranker.rule[0]["count"]
        try:
            ranker.rows.T[:count] = list(map(self._key, ranker.fields[:count].tolist()))
        except BaseException as error:
            # No exception can pass through a kernel.
            self._failure, ranker.rows[:] = error, math.nan
        return 0.0

    def _agrees(self, ranker: Ranker) -> bool:
        """Check the compiled rule against its function on some options of the last decision."""
        count = min(ranker.rule[0]["count"], _OPTIONS_CHECKED)
        # A rule that draws random numbers fails this, and must not use up the search's own.
        with seeded(0):
            keys = list(map(self._key, ranker.fields[:count].tolist()))
        return not keys or np.allclose(keys, ranker.rows.T[:count], rtol=1e-9, atol=1e-9)

    def _compile(self) -> None:
        texts = {name: value for name, value in self._settings.items() if isinstance(value, str)}
        given = {name: value for name, value in self._settings.items() if name not in texts}
        layout = np.dtype([("_", float), *((name, type(value)) for name, value in given.items())])
        self._numbers = np.array([(0, *given.values())], dtype=layout)
        # numba takes globals for constants, so the hash covers their values.
        self._code = CodeWalk(self._function).digest, self.rule.kind, layout, *texts.items()
        if self._code not in _compiled:
            made = _compile(self._function, self.rule.kind, layout, texts)
            if isinstance(made, str):
                self._log_plain(made)
            _compiled[self._code] = None if isinstance(made, str) else made
        self._compiled = _compiled[self._code]

    def _log_plain(self, reason: str) -> None:
        message = "The rule %r runs as plain Python, which is slower. numba: %s"
        _log.warning(message, self.rule.name, reason)


def _is_number(value: Any) -> bool:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    try:
        return isinstance(value, numbers.Real | np.bool_) and not math.isnan(value)
    except OverflowError:
        return False


def _as_key(value: Any, first: float, second: float) -> tuple[float, float, float]:
    """In a kernel, complete what a rule returns with two tie-breakers."""
    raise NotImplementedError


@overload(_as_key)
def _compile_as_key(value, first, second):  # type: ignore[no-untyped-def]
    real = numba.types.Integer | numba.types.Float | numba.types.Boolean
    if isinstance(value, real):
        return lambda value, first, second: (1.0 * value, first, second)
    if isinstance(value, numba.types.BaseTuple) and all(isinstance(each, real) for each in value):
        return {
            2: lambda value, first, second: (1.0 * value[0], 1.0 * value[1], first),
            3: lambda value, first, second: (1.0 * value[0], 1.0 * value[1], 1.0 * value[2]),
        }.get(len(value))
    return None


def _compile(function: Any, kind: str, layout: np.dtype[Any], texts: Mapping[str, str]) -> Any:
    """Return a numba `cfunc` that ranks the options of a `RULE` record, or why there is none."""
    if numba.config.DISABLE_JIT:
        return "NUMBA_DISABLE_JIT is set"
    record, (first, second) = KINDS[kind].record, KINDS[kind].tie_breakers

    def guarded(option: Any, given: Any) -> tuple[float, float, float]:
        try:
            key = _as_key(call(option, given), option[first], option[second])
        except Exception:
            key = math.nan, math.nan, math.nan
        # Where Python raises, as for log(0), numba may give an infinity.
        is_pass = key == (math.inf, math.inf, math.inf)
        return key if math.isfinite(key[0]) or is_pass else (math.nan, math.nan, math.nan)

    def entry(address: int) -> float:
        rule = numba.carray(pointer(address), 1, RULE)[0]
        options = numba.carray(pointer(rule["options"]), rule["count"], record)
        keys = numba.carray(pointer(rule["rows"]), (3, rule["width"]), np.float64)
        given = numba.carray(pointer(rule["parameters"]), 1, layout)[0]
        for rank in range(len(options)):
            keys[0, rank], keys[1, rank], keys[2, rank] = safe(options[rank], given)
        return 0.0

    # numba has no `**`. Numbers are passed as it runs, so that tuning them compiles nothing.
    settings = [f"{name}=given[{name!r}]" for name in (layout.names or ())[1:]]
    settings += [f"{name}={text!r}" for name, text in texts.items()]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            scope = {"inner": numba.njit(function, boundscheck=True, **NO_ENTRIES)}
            source = f"lambda option, given: inner(option, {', '.join(settings)})"
            call = numba.njit(eval(source, scope), **NO_ENTRIES)
            safe = numba.njit(guarded, **NO_ENTRIES)
            return compile_for_c(entry, "float64(int64)")
    except Exception as error:
        return why_not_compiled(error)
