"""The value of any term on a timetable, by its plain Python function."""

from __future__ import annotations

import numpy as np

from yts_deap._base.errors import InputError, shorten
from yts_deap._engine.timetable import Timetable
from yts_deap._model.instance import Instance
from yts_deap._model.terms import Term, get_term
from yts_deap._terms.built_in import BUILT_IN


def term_value(name: str, timetable: Timetable, instance: Instance) -> float:
    if name in BUILT_IN:
        return BUILT_IN[name](timetable, instance)
    return own_value(get_term(name), timetable, instance)


def own_value(term: Term, timetable: Timetable, instance: Instance) -> float:
    """Call a user's term, and name it in any error."""
    try:
        value = getattr(term.function, "py_func", term.function)(timetable, instance)
    except Exception as error:
        cause = f"raised {type(error).__name__}: {error}"
        raise InputError(f"the term {term.name!r} {cause}") from error
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if not isinstance(value, int | float | np.integer | np.floating | np.bool_):
        raise InputError(f"the term {term.name!r} must return one number, not {shorten(value)}")
    if not -1e300 < value < 1e300:
        raise InputError(f"the term {term.name!r} must return a finite number, not {value}")
    return float(value)
