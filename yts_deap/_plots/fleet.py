"""The terms of the objective against the number of trucks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from yts_deap._plots.axes import (
    AMBER,
    BLACK,
    BLUE,
    GREEN,
    GREY,
    GRID,
    PINK,
    VERMILION,
    legend_above,
    logarithmic_from,
    ready_axis,
    thousands,
)
from yts_deap._search.fleet import FleetStudy

_SPREAD_FOR_LOG = 100
_TERM_COLOURS = {"delay": VERMILION, "travel": BLUE, "makespan": AMBER, "rehandles": PINK}


def plot_fleet(
    study: FleetStudy,
    ax: Axes | None = None,
    *,
    max_delay: float | None = None,
    truck_cost: float | None = None,
) -> Axes:
    """Draw each size's delay and travel, and mark the sizes that a target and a cost pick.

    If any other term costs anything, it draws the objective and each weighted term instead.

    Args:
        study: The schedules of each fleet size.
        ax: The axis to draw on; by default that of a new pyplot figure.
        max_delay: A target for the total delay, in seconds. The smallest fleet within it is marked.
        truck_cost: What a truck costs, in the objective's units. The cheapest fleet is marked.

    Returns:
        The axis.
    """
    ax = ready_axis(ax)
    costs = (item for schedule in study.schedules.values() for item in schedule.costs.items())
    terms = list(dict.fromkeys(term for term, cost in costs if cost))
    if set(terms) <= {"delay", "travel"}:
        _draw_seconds(ax, study, max_delay)
    else:
        _draw_costs(ax, study, terms, max_delay, truck_cost)
    if truck_cost is not None:
        cheapest = study.cheapest(truck_cost)
        label = f"cheapest at {truck_cost:,.10g} a truck: {cheapest}"
        ax.axvline(cheapest, color=GREEN, linestyle="--", linewidth=1.2, label=label)
    ax.xaxis.set_major_locator(MaxNLocator(20, integer=True, min_n_ticks=1, steps=(1, 2, 5, 10)))
    ax.set_xlabel("Trucks")
    ax.grid(color=GRID)
    legend_above(ax, ax.get_legend_handles_labels()[0], columns=3)
    return ax


def _draw_seconds(ax: Axes, study: FleetStudy, max_delay: float | None) -> None:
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
        ax.axhline(max_delay, c=BLACK, ls=":", lw=1, label=_verdict(study, max_delay))
        if (smallest := study.smallest_within(max_delay)) is not None:
            ring = (smallest, {**study.schedules, **study.punctual}[smallest].total_delay)
            ax.plot(*ring, "o", color=BLACK, fillstyle="none", markersize=13, clip_on=False)
    least, most = min(max(travels) / 10, max_delay or math.inf), max(*delays, *travels)
    _scale(ax, "Seconds", least, most)


def _draw_costs(
    ax: Axes,
    study: FleetStudy,
    terms: Sequence[str],
    max_delay: float | None,
    truck_cost: float | None,
) -> None:
    sizes, schedules = list(study.schedules), list(study.schedules.values())
    objectives = [schedule.objective for schedule in schedules]
    if truck_cost is not None:
        totals = list(study.costs(truck_cost).values())
        ax.plot(sizes, totals, "D-", color=GREEN, markersize=5, label="objective and trucks")
    ax.plot(sizes, objectives, "o-", color=BLACK, label="objective")
    others = cycle((GREY, "#56B4E9", "#7B4F2A"))
    for term, marker in zip(terms, cycle("s^vPX")):
        colour = _TERM_COLOURS.get(term) or next(others)
        label = f"{schedules[0].weights[term]:g} × {term}"
        costs = [schedule.costs[term] for schedule in schedules]
        ax.plot(sizes, costs, marker=marker, c=colour, lw=1, ms=5, label=label, clip_on=False)
    if max_delay is not None:
        smallest = study.smallest_within(max_delay)
        at = math.nan if smallest is None else smallest
        ax.axvline(at, c=BLACK, ls=":", lw=1, label=_verdict(study, max_delay))
    _scale(ax, "Cost, in the objective's units", min(objectives) / 10, max(objectives))


def _verdict(study: FleetStudy, max_delay: float) -> str:
    smallest = study.smallest_within(max_delay)
    verdict = "not met" if smallest is None else f"met from {smallest}"
    return f"delay target {max_delay:,.10g} s: {verdict}"


def _scale(ax: Axes, label: str, least: float, most: float) -> None:
    ax.yaxis.set_major_formatter(thousands())
    ax.set_ylabel(label)
    if most > _SPREAD_FOR_LOG * least > 0:
        # Too few trucks give a delay that would flatten everything else.
        logarithmic_from(ax.yaxis, least, most)
    # A user's term may be negative.
    if ax.dataLim.y0 >= 0:
        ax.set_ylim(bottom=0)
