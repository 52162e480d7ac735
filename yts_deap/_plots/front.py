"""The front of one term against another."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from yts_deap._individuals.base import Individual
from yts_deap._individuals.evaluation import DELAY_AND_TRAVEL, evaluate
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Schedule
from yts_deap._model.term_names import term_header
from yts_deap._plots.axes import (
    BLUE,
    GREY,
    GRID,
    VERMILION,
    logarithmic_from,
    ready_axis,
    thousands,
)
from yts_deap._search.front import rescored
from yts_deap._search.sweep import non_dominated, term_pair, term_values

_SPREAD_FOR_LOG = 30


def plot_front(
    plans: Iterable[Schedule | Individual],
    instance: Instance,
    ax: Axes | None = None,
    *,
    terms: Sequence[str] | None = None,
) -> Axes:
    """Draw the values of two terms for several plans, and join those that none beats on both.

    Delay is weighted by request. A ring marks the best plan under the instance's own weights.

    Args:
        plans: Schedules or individuals, such as a DEAP `ParetoFront`.
        instance: The instance that they are plans of.
        ax: The axis to draw on; by default that of a new pyplot figure.
        terms: The terms for x and y, with the default of `solve_front`.

    Returns:
        The axis.

    Raises:
        InputError: Unless `terms` are two different terms that exist.
    """
    pair, plans = term_pair(terms, instance), list(plans)
    points = term_values(plans, instance, pair)
    ax = ready_axis(ax)
    if front := non_dominated(points):
        ax.plot(
            *zip(*front, strict=True), "o-", c=BLUE, drawstyle="steps-post", lw=1, label="front"
        )
        if beaten := sorted(set(points).difference(front)):
            ax.plot(*zip(*beaten, strict=True), ".", color=GREY, label="beaten on both counts")
        _, best = min(zip((_objective(plan, instance) for plan in plans), points, strict=True))
        label = "best at the instance's weights"
        if pair == DELAY_AND_TRAVEL and not instance.is_coupled:
            label = f"best at weights {instance.weights.delay:g} and {instance.weights.travel:g}"
        ax.plot(*best, "o", color=VERMILION, fillstyle="none", ms=13, mew=1.5, label=label)
        ax.legend(frameon=False, loc="upper right")
    for index, axis in enumerate((ax.xaxis, ax.yaxis)):
        axis.set_label_text(_axis_label(pair[index], instance))
        axis.set_major_formatter(thousands())
        if pair[index] == "rehandles":
            axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        values = [point[index] for point in front if point[index] >= 1]
        if pair[index] == "delay" and values and max(values) > _SPREAD_FOR_LOG * min(values):
            logarithmic_from(axis, min(values), max(values))
    ax.grid(color=GRID)
    return ax


def _objective(plan: Schedule | Individual, instance: Instance) -> float:
    if isinstance(plan, Schedule):
        return rescored(plan, instance).objective
    return evaluate(plan, instance)[0]


def _axis_label(term: str, instance: Instance) -> str:
    header = term_header(term)
    if term == "delay" and any(request.weight != 1 for request in instance.requests):
        return f"Weighted {header}"
    return f"Total {header}" if term in DELAY_AND_TRAVEL else header[0].upper() + header[1:]
