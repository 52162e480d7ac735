"""Delay and travel against the number of trucks."""

from __future__ import annotations

import math

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from yts_deap._plots.axes import (
    BLACK,
    BLUE,
    GREEN,
    GRID,
    VERMILION,
    legend_above,
    logarithmic_from,
    ready_axis,
    thousands,
)
from yts_deap._search.fleet import FleetStudy

_SPREAD_FOR_LOG = 100


def plot_fleet(
    study: FleetStudy,
    ax: Axes | None = None,
    *,
    max_delay: float | None = None,
    truck_cost: float | None = None,
) -> Axes:
    """Draw delay and travel for each size, and mark the sizes that a target and a cost pick."""
    ax = ready_axis(ax)
    sizes = list(study.schedules)
    delays = [schedule.total_delay for schedule in study.schedules.values()]
    travels = [schedule.total_travel for schedule in study.schedules.values()]
    ax.plot(sizes, delays, "o-", color=VERMILION, label="total delay", clip_on=False)
    ax.plot(sizes, travels, "s-", color=BLUE, label="total travel")
    if study.punctual:
        punctual = [schedule.total_delay for schedule in study.punctual.values()]
        label = "delay if travel is free"
        ax.plot(list(study.punctual), punctual, "x", color=VERMILION, label=label, clip_on=False)
    if max_delay is not None:
        smallest = study.smallest_within(max_delay)
        verdict = "not met" if smallest is None else f"met from {smallest}"
        ax.axhline(
            max_delay, c=BLACK, ls=":", lw=1, label=f"delay target {max_delay:,.10g} s: {verdict}"
        )
        if smallest is not None:
            ring = (smallest, {**study.schedules, **study.punctual}[smallest].total_delay)
            ax.plot(*ring, "o", color=BLACK, fillstyle="none", markersize=13, clip_on=False)
    if truck_cost is not None:
        cheapest = study.cheapest(truck_cost)
        label = f"cheapest at {truck_cost:,.10g} a truck: {cheapest}"
        ax.axvline(cheapest, color=GREEN, linestyle="--", linewidth=1.2, label=label)
    ax.xaxis.set_major_locator(MaxNLocator(20, integer=True, min_n_ticks=1, steps=(1, 2, 5, 10)))
    ax.yaxis.set_major_formatter(thousands())
    ax.set(xlabel="Trucks", ylabel="Seconds")
    least, most = min(max(travels) / 10, max_delay or math.inf), max(*delays, *travels)
    if most > _SPREAD_FOR_LOG * least > 0:
        # Too few trucks give a delay that would flatten everything else.
        logarithmic_from(ax.yaxis, least, most)
    ax.set_ylim(bottom=0)
    ax.grid(color=GRID)
    legend_above(ax, ax.get_legend_handles_labels()[0], columns=3)
    return ax
