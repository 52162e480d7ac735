"""A mixed-integer program, assembled from whole blocks of columns and rows."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from yts_deap._kernels.layout import NONE, Floats, Ints

# Rows within a block, columns and coefficients. They are broadcast against each other.
Entries = tuple[Any, Any, Any]
# HiGHS drops a coefficient up to this size.
_NEGLIGIBLE = 1e-9
_ROUNDING = 1e-12


class Program:
    """Minimise a cost over columns from 0 to an upper bound."""

    def __init__(self) -> None:
        self.column_count = self.row_count = 0
        self._columns: list[tuple[Floats, Floats, Ints]] = []
        self._labels: list[tuple[str, tuple[Ints, ...]]] = []
        self._rows: list[tuple[Floats, Floats]] = []
        self._row_names: list[tuple[str, int]] = []
        self._entries: list[Any] = []

    def add_columns(
        self, name: str, *labels: Ints, cost: Any = 0.0, upper: Any = 1.0, integer: bool = False
    ) -> Ints:
        """Add a column for each element of `labels`, and return their indices."""
        ones = np.ones(len(labels[0]), dtype=np.int64)
        self._columns.append((cost * ones, upper * ones, integer * ones))
        self._labels.append((name, labels))
        self.column_count += len(ones)
        return np.arange(self.column_count - len(ones), self.column_count)

    def add_rows(
        self, name: str, count: int, *terms: Entries, lower: Any = -np.inf, upper: Any = np.inf
    ) -> None:
        """Add `count` rows. An entry whose row is `NONE` is left out."""
        for term in terms:
            rows, columns, values = (part.ravel() for part in np.broadcast_arrays(*term))
            keep = (rows != NONE) & (values != 0)
            self._entries.append((rows[keep] + self.row_count, columns[keep], values[keep]))
        self._rows.append((np.full(count, lower, float), np.full(count, upper, float)))
        self._row_names.append((name, count))
        self.row_count += count

    def exclude(self, values: Floats) -> None:
        """Cut off the solutions whose binary columns have these values, and no others."""
        binaries = np.flatnonzero(np.concatenate([integer for *_, integer in self._columns]))
        is_set = values[binaries] > 0.5
        self.add_rows("excluded", 1, (0, binaries, np.where(is_set, 1, -1)), upper=is_set.sum() - 1)

    def arrays(self, *, named: bool = False) -> dict[str, Any]:
        """Return the program as plain arrays, with the matrix by columns.

        Rows that say nothing are left out, since some solvers refuse to read an empty one.
        """
        from scipy.sparse import csc_array

        cost, upper, integer = map(np.concatenate, zip(*self._columns, strict=True))
        row_lower, row_upper = map(np.concatenate, zip(*self._rows, strict=True))
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = csc_array((values, (rows, columns)), shape=(self.row_count, self.column_count))
        matrix.data[np.abs(matrix.data) <= _NEGLIGIBLE] = 0
        matrix.eliminate_zeros()
        is_broken = (row_lower > _NEGLIGIBLE) | (row_upper < -_NEGLIGIBLE)
        kept = np.union1d(matrix.indices, np.flatnonzero(is_broken))
        matrix, row_lower, row_upper = matrix[kept], row_lower[kept], row_upper[kept]
        row_names = np.array(self._row_labels())[kept].tolist() if named else []
        return {
            "names": (self._column_names() if named else [], row_names),
            "cost": cost,
            "upper": upper,
            "integer": integer,
            "row_lower": row_lower,
            "row_upper": row_upper,
            "starts": matrix.indptr,
            "rows": matrix.indices,
            "values": matrix.data,
        }

    def dual_bound(self, seconds: float) -> float:
        """Bound the cost with fractions allowed, where each row is an equation or an upper limit.

        The solver only proposes prices, so its tolerances cannot make the bound false.
        """
        from scipy.optimize import linprog
        from scipy.sparse import csc_array

        arrays = self.arrays()
        cost, limits = arrays["cost"], arrays["row_upper"]
        entries = arrays["values"], arrays["rows"], arrays["starts"]
        matrix = csc_array(entries, shape=(len(limits), len(cost))).tocsr()
        is_equal = arrays["row_lower"] == limits
        rows = (part[which] for which in (~is_equal, is_equal) for part in (matrix, limits))
        solved = linprog(cost, *rows, options={"time_limit": seconds})
        if not solved.success:
            return -np.inf
        prices = np.empty(len(limits))
        prices[is_equal] = solved.eqlin.marginals
        prices[~is_equal] = np.minimum(0, solved.ineqlin.marginals)
        parts = np.append(prices * limits, np.minimum(0, cost - prices @ matrix) * arrays["upper"])
        return float(parts.sum() - _ROUNDING * np.abs(parts).sum())

    def _column_names(self) -> list[str]:
        """Return names such as `follow_3_5`, with labels counted from 1."""
        return [
            "_".join([name, *map(str, label)])
            for name, labels in self._labels
            for label in (np.column_stack(labels) + 1).tolist()
        ]

    def _row_labels(self) -> list[str]:
        labels, used = [], Counter[str]()
        for name, count in self._row_names:
            labels += [f"{name}_{used[name] + row + 1}" for row in range(count)]
            used[name] += count
        return labels
