"""Figures of a comparison: convergence, gaps, ranks and gains."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator

from yts_deap._tuning_api.reports import (
    COLOURS,
    Style,
    draw_spread,
    new_figure,
    plain_label,
    recipe_styles,
    thousands,
)
from yts_deap._tuning_api.runs import ALGORITHM
from yts_tuning._analysis.anytime import effort_limit, scores_at
from yts_tuning._analysis.comparison import ComparisonData
from yts_tuning._analysis.statistics import Contrast, Floats, gap
from yts_tuning._reports.report import Plot

MOST_BANDS = 4
_LABEL_WIDTH = 64
# Percentages beyond this would squash the small gaps, which matter most, on a linear scale.
_WIDE_GAP = 100


def convergence_plot(comparison: ComparisonData) -> Plot:
    """Draw the recipes together, or if their bands would merge, each in a panel of its own."""
    runs, unit = comparison.runs, comparison.effort_unit
    is_stepped = not any(run.front or ALGORITHM in run.settings for run in runs)
    if is_stepped and effort_limit(runs[0].budget) is None:
        unit = "generations"
    end = max(getattr(comparison._trace(run)[-1], unit) for run in runs)
    moments = np.linspace(0, 1, 200) ** 2 * (end or 1)
    moments = moments if unit == "seconds" else np.unique(moments.round())
    names = list(comparison.mean_ranks)
    gaps = {name: _gaps_over_time(comparison, name, unit, moments) for name in names}
    caption = (
        "Convergence, averaged over instances and seeds, from when all runs have a plan. A band "
        "holds the middle 80% of the "
        + ("seeds, each averaged over instances." if comparison.repeats > 1 else "instances.")
    )
    if len(names) <= MOST_BANDS:
        figure = new_figure(10, 4.5)
        panels = [figure.subplots()] * len(names)
    else:
        rows = math.ceil(len(names) / 3)
        figure = new_figure(11, 0.5 + 2.3 * rows)
        panels = list(figure.subplots(rows, 3, sharex=True, sharey=True).ravel())
        for index in range(len(names), len(panels)):
            panels[index].remove()
            panels[index - 3].tick_params(labelbottom=True)
        for axes, name in zip(panels, names, strict=False):
            axes.set_title(textwrap.fill(plain_label(name, 80), 44), fontsize="small")
            axes.step(moments, gaps[names[0]].mean(axis=0), where="post", color="black", lw=0.6)
        caption += f" The thin line in each panel is {names[0]}, the best ranked."
    for axes, name in zip(panels, names, strict=False):
        draw_spread(axes, moments, gaps[name], style_of(comparison, name))
        axes.grid(alpha=0.3)
    axes = panels[0]
    _scale_gaps(axes, "y", np.array([each.mean(axis=0) for each in gaps.values()]))
    axes.locator_params(axis="x", integer=unit != "seconds", nbins=5)
    axes.xaxis.set_major_formatter(thousands())
    label = f"Mean gap in the {comparison.measure} so far (%)"
    if len(names) <= MOST_BANDS:
        axes.set(xlabel=unit.capitalize(), ylabel=label)
        add_legend(figure, axes.lines, names)
    else:
        figure.supxlabel(unit.capitalize(), fontsize="medium")
        figure.supylabel(label, fontsize="medium")
    return Plot("convergence", caption, figure)


def _gaps_over_time(comparison: ComparisonData, recipe: str, unit: str, moments: Floats) -> Floats:
    by_instance = [
        gap(
            [scores_at(comparison._trace(r), unit, moments) for r in runs],
            comparison._baseline(runs[0]),
        )
        for runs in comparison._rows[recipe]
    ]
    # Instances differ so much more than seeds do that their bands would cover each other.
    return np.asarray(100 * np.array(by_instance).mean(axis=0 if comparison.repeats > 1 else 1))


def add_legend(
    figure: Figure, lines: Sequence[Line2D], names: Sequence[str], below: bool = False
) -> None:
    place: Any = (
        {"loc": "outside lower center", "ncols": 2} if below else {"loc": "outside right upper"}
    )
    figure.legend(lines, _labels(names), frameon=False, handlelength=3.5, **place)


def gap_plot(comparison: ComparisonData) -> Plot:
    names = list(comparison.mean_ranks)
    gaps = np.array([100 * comparison.gaps(name) for name in names])
    figure = new_figure(9, 1.2 + 0.4 * len(names))
    axes = figure.subplots()
    axes.boxplot(
        list(gaps),
        positions=range(len(names)),
        orientation="horizontal",
        widths=0.6,
        showfliers=False,
        medianprops={"color": "black"},
    )
    offsets = np.linspace(-0.2, 0.2, gaps.shape[1] + 2)[1:-1]
    for row, name in enumerate(names):
        axes.scatter(
            gaps[row], row + offsets, s=16, color=style_of(comparison, name)["color"], zorder=3
        )
    _scale_gaps(axes, "x", gaps)
    _label_rows(axes, names)
    axes.set_xlabel(f"Gap in the {comparison.measure} (%)")
    return Plot("gaps", "Gaps. A dot is the mean over seeds on one instance.", figure)


def rank_plot(comparison: ComparisonData, against_one: Sequence[Contrast] = ()) -> Plot:
    """Join what no test tells apart, or if each was tested `against_one` recipe, mark what was."""
    names, ranks = list(comparison.mean_ranks), list(comparison.mean_ranks.values())
    groups = [] if against_one else _undecided_groups(names, comparison.contrasts)
    figure = new_figure(9, 1.1 + 0.32 * len(names) + 0.13 * len(groups))
    axes = figure.subplots()
    top = -0.5 - 0.4 * len(groups)
    for row, (name, rank) in enumerate(zip(names, ranks, strict=True)):
        axes.plot([0.8, rank, rank], [row, row, top], **style_of(comparison, name))
    for level, (first, last) in enumerate(groups, start=1):
        span = [ranks[first] - 0.02, ranks[last] + 0.02]
        axes.plot(span, [top + 0.4 * level] * 2, color="black", linewidth=4)
    labels = [f"{label}  {rank:.2f}" for label, rank in zip(_labels(names), ranks, strict=True)]
    axes.set_yticks(range(len(names)), labels)
    axes.set(xlim=(0.8, len(names) + 0.2), ylim=(len(names) - 0.6, top))
    axes.set_xticks(range(1, len(names) + 1))
    axes.set_xlabel("Mean rank (1 is best)")
    axes.xaxis.set(ticks_position="top", label_position="top")
    axes.spines[["left", "right", "bottom"]].set_visible(False)
    caption = "Mean ranks. A black bar joins recipes that the corrected tests cannot tell apart."
    if against_one:
        for each in against_one:
            row, fill = names.index(each.second), "black" if each.winner else "white"
            axes.plot(ranks[row], row, "o", color="black", markerfacecolor=fill, markersize=7)
        control = against_one[0].first
        axes.plot(ranks[names.index(control)], names.index(control), "k*", markersize=13)
        caption = (
            f"Mean ranks. A full dot differs significantly from {control}, the star, and a hollow "
            "one does not, by the corrected tests against it."
        )
    return Plot("ranks", caption, figure)


def _undecided_groups(names: list[str], contrasts: list[Contrast]) -> list[tuple[int, int]]:
    """Return the longest stretches of the ranking within which no pair differs."""
    differing = {(each.first, each.second) for each in contrasts if each.winner}
    groups: list[tuple[int, int]] = []
    for first in range(len(names)):
        last = max(
            end
            for end in range(first, len(names))
            if differing.isdisjoint(combinations(names[first : end + 1], 2))
        )
        if last > max(first, groups[-1][1] if groups else 0):
            groups.append((first, last))
    return groups


def gain_plot(
    name: str, caption: str, labels: Sequence[str], contrasts: Sequence[Contrast]
) -> Plot:
    figure = new_figure(9, 1.2 + 0.36 * len(labels))
    axes = figure.subplots()
    for row, contrast in enumerate(contrasts):
        mean, low, high = (100 * value for value in contrast.gain)
        colours = {contrast.first: COLOURS[0], contrast.second: COLOURS[1]}
        axes.barh(row, mean, 0.65, color=colours.get(contrast.winner or "", "#c4c9d0"))
        axes.plot([low, high], [row, row], color="black", marker="|")
    axes.axvline(0, color="black", linewidth=0.8)
    axes.use_sticky_edges = False
    _label_rows(axes, labels)
    axes.set_xlabel("Gain (%), with its 95% interval")
    return Plot(name, f"{caption} Blue helps, orange hurts, and grey is not significant.", figure)


def _scale_gaps(axes: Axes, which: str, gaps: Floats) -> None:
    gaps = gaps[np.isfinite(gaps)]
    if gaps.max() > _WIDE_GAP and gaps.min() >= 0 and gaps.max() > 10 * gaps.min():
        axis = axes.xaxis if which == "x" else axes.yaxis
        (axes.set_xscale if which == "x" else axes.set_yscale)("symlog", linthresh=1, linscale=0.3)
        steps = [step * 10**power for power in range(9) for step in (1, 3)]
        axis.set_major_locator(FixedLocator([0, *steps]))
        axis.set_major_formatter("{x:,.0f}")


def _label_rows(axes: Axes, names: Sequence[str]) -> None:
    axes.set_yticks(range(len(names)), _labels(names))
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.set_axisbelow(True)
    axes.grid(axis="x", alpha=0.3)


def _labels(names: Sequence[str]) -> list[str]:
    return [plain_label(name, _LABEL_WIDTH) for name in names]


def style_of(comparison: ComparisonData, recipe: str) -> Style:
    return recipe_styles(comparison.recipes)[recipe]
