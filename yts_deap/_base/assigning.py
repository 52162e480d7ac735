"""SciPy's solver for assignments, without the third of a second that `scipy.optimize` takes."""

from __future__ import annotations

import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray


def cheapest_assignment(costs: NDArray[np.float64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the rows and their columns, as `scipy.optimize.linear_sum_assignment` does."""
    rows, columns = _solver()(costs)
    return rows, columns


@cache
def _solver() -> Any:
    # It stands alone in a compiled file. Should SciPy move that, the usual import still works.
    if "scipy.optimize" not in sys.modules:
        with suppress(ImportError, AttributeError, TypeError):
            scipy: Any = find_spec("scipy")
            folder = Path(scipy.origin).with_name("optimize")
            spec: Any = PathFinder.find_spec("scipy.optimize._lsap", [str(folder)])
            module = module_from_spec(spec)
            spec.loader.exec_module(module)
            return module.linear_sum_assignment
    return import_module("scipy.optimize").linear_sum_assignment
