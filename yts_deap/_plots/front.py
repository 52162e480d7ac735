"""The front of delay against travel."""

from __future__ import annotations

from collections.abc import Iterable

from matplotlib.axes import Axes

from yts_deap._individuals.base import Individual
from yts_deap._individuals.evaluation import evaluate_delay_travel
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Schedule
from yts_deap._plots.axes import (
    BLUE,
    GREY,
    GRID,
    VERMILION,
    logarithmic_from,
    ready_axis,
    thousands,
)
from yts_deap._search.front import Costs, delay_and_travel, undominated

_SPREAD_FOR_LOG = 30


def plot_front(
    plans: Iterable[Schedule | Individual], instance: Instance, ax: Axes | None = None
) -> Axes:
    """Draw travel against delay for schedules or individuals, such as a DEAP `ParetoFront`.

    Delay is weighted by request. A ring marks the best plan under the instance's own weights.
    """
    ax = ready_axis(ax)
    points: set[Costs] = {
        delay_and_travel(plan, instance)
        if isinstance(plan, Schedule)
        else evaluate_delay_travel(plan, instance)
        for plan in plans
    }
    if front := undominated(points):
        weights = instance.weights
        best = min(front, key=lambda point: weights.delay * point[0] + weights.travel * point[1])
        ax.plot(
            *zip(*front, strict=True), "o-", c=BLUE, drawstyle="steps-post", lw=1, label="front"
        )
        if beaten := sorted(points.difference(front)):
            ax.plot(*zip(*beaten, strict=True), ".", color=GREY, label="beaten on both counts")
        label = f"best at weights {weights.delay:g} and {weights.travel:g}"
        ax.plot(*best, "o", color=VERMILION, fillstyle="none", ms=13, mew=1.5, label=label)
        ax.legend(frameon=False, loc="upper right")
    is_weighted = any(request.weight != 1 for request in instance.requests)
    ax.set(xlabel=f"{'Weighted' if is_weighted else 'Total'} delay [s]", ylabel="Total travel [s]")
    ax.xaxis.set_major_formatter(thousands())
    ax.yaxis.set_major_formatter(thousands())
    delays = [delay for delay, _ in front if delay >= 1]
    if delays and delays[-1] > _SPREAD_FOR_LOG * delays[0]:
        logarithmic_from(ax.xaxis, delays[0], delays[-1])
    ax.grid(color=GRID)
    return ax
