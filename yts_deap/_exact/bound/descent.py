"""Minimise a smooth convex function of a few non-negative variables.

SciPy's L-BFGS-B and SLSQP wake BLAS threads, which made them twenty times slower on a busy machine.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from yts_deap._kernels.layout import Floats

_LEAST_GAIN = 1e-6
_SUFFICIENT_DECREASE = 1e-4


def descend(
    loss: Callable[[Floats], tuple[float, Floats]], point: Floats, curvature: float, calls: int
) -> Floats:
    """Run projected BFGS from a first guess at the curvature. `loss` also gives its gradient."""
    hessian = curvature * np.eye(len(point))
    value, gradient = loss(point)
    length = 1.0
    for _ in range(calls):
        free = (point > 0) | (gradient < 0)
        direction = np.zeros(len(point))
        direction[free] = -np.linalg.solve(hessian[np.ix_(free, free)], gradient[free])
        if -gradient @ direction < _LEAST_GAIN:
            break
        step = np.maximum(0, point + length * direction) - point
        new_value, new_gradient = loss(point + step)
        if new_value >= value + _SUFFICIENT_DECREASE * min(0.0, float(gradient @ step)):
            length /= 4
            continue
        change, expected = new_gradient - gradient, hessian @ step
        if change @ step > 1e-6 * (expected @ step):
            hessian += np.outer(change, change) / (change @ step)
            hessian -= np.outer(expected, expected) / (expected @ step)
        point, value, gradient, length = point + step, new_value, new_gradient, min(1, 4 * length)
    return point
