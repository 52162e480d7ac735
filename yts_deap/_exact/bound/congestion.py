"""Bound the delay of a fleet that cannot keep up, by putting a price on each second of truck time.

A request keeps a truck busy for its empty drive, handling and loaded drive, and these spans do not
overlap on one truck. So, for any prices, the delay of a schedule costs at least what the requests
pay if each picks its cheapest span alone, less the price of all the fleet's time. This is the
Lagrangian relaxation of time-indexed scheduling on parallel machines.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from yts_deap._exact.bound.demands import Demands
from yts_deap._kernels.layout import Floats

_MOST_REQUESTS_FITTED = 400
_FITTED_PERIODS = 96
# The fitted prices are piecewise linear, which takes far fewer steps than a price for each period.
_KNOTS = 33
_FIT_CALLS = 50
_CURVATURE = 0.02
# Widths of the soft minimum, as shares of a request's delay over one period.
_SMOOTHING = (2.0, 0.4, 0.05)
_CELLS_AT_ONCE = 50_000
_LEAST_GAIN = 1e-6
_SUFFICIENT_DECREASE = 1e-4


class TimePrices(NamedTuple):
    """A price for each period between `edges`. The first holds before them, and none after."""

    edges: Floats
    prices: Floats

    def until(self, times: Any) -> Floats:
        """Return the price of one truck's time from the first edge."""
        totals = np.concatenate([[0.0], np.cumsum(self.prices * np.diff(self.edges))])
        before = self.prices[0] * np.minimum(0, times - self.edges[0])
        return np.asarray(before + np.interp(times, self.edges, totals))

    def fleet_cost(self, available: Floats) -> float:
        """Return the price of a fleet's time, rounded up since large sums will cancel."""
        return float((self.until(self.edges[-1]) - self.until(available)).sum()) * (1 + 1e-9)

    def cheapest(self, demands: Demands, busy: Floats) -> Floats:
        """Return each request's least cost of delay and time; `busy` has one value or one each."""
        size = max(1, _CELLS_AT_ONCE // len(self.edges))
        parts = (slice(first, first + size) for first in range(0, len(demands.due), size))
        return np.concatenate(
            [self._cheapest(demands.of(p), busy[p] if len(busy) > 1 else busy) for p in parts]
        )

    def _cheapest(self, demands: Demands, busy: Floats) -> Floats:
        def cost(completion: Floats) -> Floats:
            price = self.until(completion) - self.until(completion - busy)
            return demands.delay_cost(completion) + price

        # The cost is piecewise linear in the completion, so its minimum is at a breakpoint where
        # its slope grows: where the work ends as the price rises, or begins as it falls.
        own, change = _delay_breakpoints(demands), np.diff(self.prices, append=0.0)
        least: Floats = cost(own).min(axis=0)
        for breakpoints in (
            self.edges[1:][change > 0, None],
            self.edges[1:][change < 0, None] + busy,
        ):
            costs = np.where(breakpoints >= own[0], cost(breakpoints), np.inf)
            least = np.minimum(least, costs.min(axis=0, initial=np.inf))
        return least

    def interpolation_error(self, step: float) -> float:
        """Bound how far `cheapest` dips below its chord between busy times `step` apart."""
        reach = min(len(self.edges), int(step / (self.edges[1] - self.edges[0])) + 2)
        windows = sliding_window_view(np.append(self.prices, 0.0), reach)
        return float(np.ptp(windows, axis=1).max() * step / 4)


def _delay_breakpoints(demands: Demands) -> Floats:
    """Return each request's first possible completion, and its last one at no further delay."""
    first = demands.earliest_completion
    return np.stack([first, np.where(demands.rate > 0, np.maximum(first, demands.due), first)])


def fit_prices(demands: Demands, busy: Floats, available: Floats, periods: int) -> TimePrices:
    """Find prices that are nearly the best if requests take `busy` seconds. Any are valid."""
    begin, end = _busy_span(demands, busy, available)
    knots = np.zeros(_KNOTS)
    if demands.rate.any() and busy.any():
        knots = _fit_knots(demands, busy, available, np.linspace(begin, end, _FITTED_PERIODS + 1))
    prices = _piecewise_linear(periods, is_idle_before=available.min() < begin) @ knots
    return TimePrices(np.linspace(begin, end, periods + 1), prices)


def _fit_knots(demands: Demands, busy: Floats, available: Floats, edges: Floats) -> Floats:
    """Maximise a smoothed bound, in which each request spreads itself over its cheap spans."""
    width = edges[1] - edges[0]
    cost_unit = demands.rate.mean() * width
    price_unit = cost_unit / max(busy.mean(), 1e-9 * width)
    sample = np.random.default_rng(0).permutation(len(busy))[:_MOST_REQUESTS_FITTED]
    line = _piecewise_linear(len(edges) - 1, is_idle_before=available.min() < edges[0])
    totals = np.pad(np.cumsum(line, axis=0), ((1, 0), (0, 0))) * width * price_unit / cost_unit
    unavailable = _Interpolation(edges, available).spread(np.ones(len(available))) @ totals
    supply = (len(available) * totals[-1] - unavailable) / len(busy)

    demands, busy = demands.of(sample), busy[sample]
    own = _delay_breakpoints(demands)
    completions = np.concatenate([own, edges[:, None] + busy])
    delay = np.where(completions >= own[0], demands.delay_cost(completions) / cost_unit, np.inf)
    ends, starts = _Interpolation(edges, completions), _Interpolation(edges, completions - busy)

    def loss(knots: Floats, smoothing: float) -> tuple[float, Floats]:
        paid = totals @ knots
        costs = delay + (ends(paid) - starts(paid)).reshape(delay.shape)
        least = costs.min(axis=0)
        odds = np.exp(np.maximum((least - costs) / smoothing, -30))
        total = odds.sum(axis=0)
        shares = (odds / total).ravel()
        demand = (ends.spread(shares) - starts.spread(shares)) @ totals / len(busy)
        value = (least - smoothing * np.log(total)).mean() - supply @ knots
        return -value, supply - demand

    knots = np.zeros(_KNOTS)
    for smoothing in _SMOOTHING:
        knots = _projected_bfgs(partial(loss, smoothing=smoothing), knots, _CURVATURE / smoothing)
    return np.asarray(price_unit * knots)


def _piecewise_linear(periods: int, *, is_idle_before: bool) -> Floats:
    """Return the matrix that takes prices at the knots to a price for each period."""
    middles = (np.arange(periods) + 0.5) / periods
    to_middles = _Interpolation(np.linspace(0, 1, _KNOTS), middles)
    line = np.column_stack([to_middles(knot) for knot in np.eye(_KNOTS)])
    if is_idle_before:
        line[0] = 0
    return line


def _busy_span(demands: Demands, busy: Floats, available: Floats) -> tuple[float, float]:
    """Return the time of the first work, and when the fleet would be done if it shared evenly."""
    begins = np.maximum(demands.earliest_completion - busy, available.min())
    order = np.argsort(-begins)
    end = (begins[order] + np.cumsum(busy[order]) / len(available)).max() + busy.max()
    end += np.median(np.maximum(0, available - begins.min()))
    return begins.min(), max(end, begins.min() + 1)


class _Interpolation:
    """Takes values at evenly spaced `edges` to some times, as `until` does."""

    def __init__(self, edges: Floats, times: Floats) -> None:
        self._size = len(edges)
        position = np.minimum((times.ravel() - edges[0]) / (edges[1] - edges[0]), self._size - 1)
        self._left = np.clip(position, 0, self._size - 2).astype(np.int64)
        self._share: Floats = position - self._left

    def __call__(self, values: Floats) -> Floats:
        return np.asarray(values.take(self._left) + self._share * np.diff(values).take(self._left))

    def spread(self, weights: Floats) -> Floats:
        """Take weights at the times back to the edges: the transpose of a call."""
        onward = np.bincount(self._left, weights * self._share, self._size)
        return np.asarray(
            np.bincount(self._left, weights, self._size) - onward + np.roll(onward, 1)
        )


def _projected_bfgs(
    loss: Callable[[Floats], tuple[float, Floats]], point: Floats, curvature: float
) -> Floats:
    """Minimise a smooth convex `loss`, which also gives its gradient, over non-negative points.

    SciPy's L-BFGS-B and SLSQP wake BLAS threads, and were twenty times slower on a busy machine.
    """
    hessian = curvature * np.eye(len(point))
    value, gradient = loss(point)
    length = 1.0
    for _ in range(_FIT_CALLS):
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
