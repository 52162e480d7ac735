"""Compile a user's term, if numba can."""

from __future__ import annotations

import re
import warnings
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from yts_deap._engine.timetable import Timetable, unpack_timetable
from yts_deap._kernels.compiler import compile_for_c
from yts_deap._kernels.views import pointer
from yts_deap._model.instance import Instance
from yts_deap._model.terms import Term
from yts_deap._numba.support import private_options
from yts_deap._terms.calling import CALL, FAILED

_ROWS = len(Timetable._fields)
# Code that unpacks all those arrays from Python or C would take longer to compile than the term.
NO_ENTRIES = private_options(is_called_from_python=False)


class NumericFields(NamedTuple):
    """What a compiled term gets as its `instance`: the fields that are numbers in every part.

    So code either means the same as it does on the `Instance`, or does not compile.
    """

    requests: NDArray[Any]
    slots: NDArray[Any]
    trucks: NDArray[Any]


def numeric_fields(instance: Instance) -> NumericFields:
    def table(parts: tuple[Any, ...]) -> NDArray[Any]:
        names = type(parts[0]).model_fields if parts else ()
        columns = {name: [getattr(part, name) for part in parts] for name in names}
        kinds = {name: set(map(type, values)) for name, values in columns.items()}
        fields = [(name, kind.pop()) for name, kind in kinds.items() if kind in ({int}, {float})]
        records = np.zeros(len(parts), dtype=fields or [("_", float)])
        for name, _ in fields:
            records[name] = columns[name]
        return records

    return NumericFields(table(instance.requests), table(instance.slots), table(instance.trucks))


def compile_term(term: Term, fields: NumericFields) -> Any:
    """Return a numba `cfunc` for `call_at`, or the reason why there is none, as text."""
    if numba.config.DISABLE_JIT:
        return "NUMBA_DISABLE_JIT is set"
    request, slot, truck = (table.dtype for table in fields)

    def guarded(timetable: Timetable, instance: NumericFields) -> float:
        try:
            value = float(inner(timetable, instance))
        except Exception:
            value = FAILED
        return value if -1e300 < value < 1e300 else FAILED

    def entry(address: int) -> float:
        call = numba.carray(pointer(address), 1, CALL)[0]
        rows = numba.carray(pointer(call["rows"]), (_ROWS, call["request_count"]), np.float64)
        instance = NumericFields(
            numba.carray(pointer(call["requests"]), call["request_count"], request),
            numba.carray(pointer(call["slots"]), call["slot_count"], slot),
            numba.carray(pointer(call["trucks"]), call["truck_count"], truck),
        )
        return float(safe(unpack_timetable(rows), instance))

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            plain = getattr(term.function, "py_func", term.function)
            inner = numba.njit(plain, boundscheck=True, **NO_ENTRIES)
            safe = numba.njit(guarded, **NO_ENTRIES)
            return compile_for_c(entry, "float64(int64)")
    except Exception as error:
        return why_not_compiled(error)


def why_not_compiled(error: Exception) -> str:
    """Pick from numba's long report the line that says what it could not compile."""
    lines = [line.strip() for line in re.sub(r"\x1b\[[\d;]*m", "", str(error)).splitlines()]
    telling = (line for line in lines if line and not line.startswith("Failed in"))
    return re.split(" of type | found for signature", next(telling, repr(error)))[0][:200]
