"""A lower bound on the objective that is quick at any size."""

from __future__ import annotations

import numpy as np

from yts_deap._engine.layout import terminal_views
from yts_deap._exact.bound.assignment import MAX_ROWS, Assignment, fewest_rows
from yts_deap._exact.bound.congestion import fit_prices
from yts_deap._exact.bound.coupled import Workload
from yts_deap._exact.bound.demands import Demands, least_demands, least_empty
from yts_deap._exact.bound.transport import pooled_travel
from yts_deap._exact.scope import check_known
from yts_deap._kernels.layout import NONE, Yard, yard_views
from yts_deap._model.instance import Instance

# With fewer requests, an assignment knows their times, and needs no import of a linear solver.
_FEWEST_POOLED_IN_TIME = 400
# Little of the delay's weight is enough to rule out links that go far against time.
_SHARE_ON_LINKS = 0.1
_PERIODS = 256
_PRICING_ROUNDS = 3
_MOST_ROWS_REPRICED = 150
_LEAST_GAIN = 0.005
_MOST_PRICED_PERIODS = 3_000_000
_ROUNDING = 1e-9


def lower_bound(instance: Instance) -> float:
    """Bound the objective from below, in a second or two at any size.

    Args:
        instance: The problem.

    Returns:
        A value that no schedule's objective is below.

    Raises:
        InputError: If the instance has a term or a field that the bound does not model, such as
            a user's term.
    """
    check_known(instance, "the lower bound")
    if not instance.requests:
        return 0.0
    yard = yard_views(instance.packed)
    if instance.is_coupled:
        bound = _with_cranes(instance)
    else:
        bound = _travel_and_delay(yard, least_demands(yard))
    return max(0.0, bound * (1 - _ROUNDING))


def least_travel(yard: Yard) -> float:
    """Return a driving time that no schedule is below."""
    demands = least_demands(yard)
    if fewest_rows(yard) <= MAX_ROWS:
        assignment = Assignment(yard, demands)
        travel = assignment.least_travel()
        return travel if assignment.has_spaces else max(travel, pooled_travel(yard))
    startless = np.count_nonzero(yard.trucks["start"] == NONE)
    nearest = demands.loaded.sum() + np.sort(least_empty(yard))[::-1][startless:].sum()
    return max(float(nearest), pooled_travel(yard))


def _with_cranes(instance: Instance) -> float:
    """Bound each term apart, except that travel and delay are also bounded together."""
    yard, terminal = yard_views(instance.packed), terminal_views(instance.packed)
    work, travel = Workload(instance), least_travel(yard)
    bound = yard.travel_weight * travel
    if work.demands.rate.any():
        queueing = work.delay_cost()
        bound = max(bound + queueing, _travel_and_delay(work.yard, work.demands, travel))
        if yard.travel_weight and len(yard.requests) >= _FEWEST_POOLED_IN_TIME:
            # Each bounds its own share of the delay, so the two add up.
            rate = _SHARE_ON_LINKS * work.demands.rate / yard.travel_weight
            linked = yard.travel_weight * pooled_travel(yard, work.demands._replace(rate=rate))
            bound = max(bound, linked + (1 - _SHARE_ON_LINKS) * queueing)
    has_shifts = terminal.overtime_weight and np.isfinite(terminal.until).all()
    if terminal.makespan_weight or has_shifts:
        outward = travel
        if (yard.trucks["end"] != NONE).any():
            trucks = yard.trucks.copy()
            trucks["end"] = NONE
            outward = least_travel(yard._replace(trucks=trucks))
        last = work.last_completion(outward - work.demands.loaded.sum())
        bound += terminal.makespan_weight * max(0.0, last)
        bound += terminal.overtime_weight * work.overtime(last, travel)
    return bound + terminal.rehandle_weight * work.rehandles() + terminal.dig_weight * work.digs()


def _travel_and_delay(yard: Yard, demands: Demands, travel: float | None = None) -> float:
    if fewest_rows(yard) <= MAX_ROWS:
        return _by_assignment(yard, demands)
    travel = least_travel(yard) if travel is None else travel
    return yard.travel_weight * travel + _delay_by_nearest_places(yard, demands)


def _by_assignment(yard: Yard, demands: Demands) -> float:
    assignment = Assignment(yard, demands)
    bound, empty, duration = assignment.with_direct_delays()
    for _ in range(_PRICING_ROUNDS if fewest_rows(yard) <= _MOST_ROWS_REPRICED else 1):
        prices = fit_prices(demands, empty + duration, yard.trucks["available"], _PERIODS)
        # What congestion costs at these drives is the most that the prices can add to the travel.
        paid = prices.cheapest(demands, empty + duration).sum()
        congestion = paid - prices.fleet_cost(yard.trucks["available"])
        if not prices.prices.any() or congestion <= _LEAST_GAIN * bound:
            break
        priced, new_empty, new_duration = assignment.with_time_prices(prices, empty, duration)
        bound = max(bound, priced)
        # The assignment dodges the prices that it is given; averaging damps the back and forth.
        empty, duration = (empty + new_empty) / 2, (duration + new_duration) / 2
    return bound


def _delay_by_nearest_places(yard: Yard, demands: Demands) -> float:
    empty = least_empty(yard)
    periods = min(_PERIODS, _MOST_PRICED_PERIODS // len(empty))
    prices = fit_prices(demands, empty + demands.duration, yard.trucks["available"], periods)
    startless = np.count_nonzero(yard.trucks["start"] == NONE)
    with_empty, without = (
        prices.cheapest(demands, demands.duration + drive) for drive in (empty, 0)
    )
    # A truck without a start saves the empty drive to one request.
    paid = with_empty.sum() - np.sort(with_empty - without)[::-1][:startless].sum()
    unavoidable = demands.delay_cost(demands.earliest_completion).sum()
    return float(max(unavoidable, paid - prices.fleet_cost(yard.trucks["available"])))
