"""Figures of a comparison: convergence, gaps, ranks and gains."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator

from yts_deap._tuning_api.reports import (
    COLOURS,
    Style,
    best_at,
    draw_spread,
    new_figure,
    plain_label,
    recipe_styles,
    thousands,
)
from yts_tuning._analysis.comparison import ComparisonData
from yts_tuning._analysis.statistics import Contrast, Floats, gap
from yts_tuning._reports.report import Plot
from yts_tuning._runner.jobs import RunRecord

_LABEL_WIDTH = 64
# Percentages beyond this would squash the small gaps, which matter most, on a linear scale.
_WIDE_GAP = 100


def convergence_plot(comparison: ComparisonData) -> Plot:
    budget = comparison.runs[0].budget
    unit = "generations" if budget.evaluations is None else "evaluations"
    unit = unit if budget.time_limit is None else "seconds"
    end = max(getattr(run.trace[-1], unit) for run in comparison.runs)
    moments = np.linspace(0, 1, 200) ** 2 * (end or 1)
    moments = moments if unit == "seconds" else np.unique(moments.round())
    figure = new_figure(10, max(4.5, 0.24 * len(comparison.recipes)))
    axes = figure.subplots()
    names, curves = list(comparison.mean_ranks), []
    has_seeds = comparison.repeats > 1
    for name in names:
        traces = zip(comparison._rows[name], comparison.instances, strict=True)
        by_instance = [
            gap([_best_at(run, unit, moments) for run in runs], comparison.baselines[instance])
            for runs, instance in traces
        ]
        # Instances differ so much more than seeds do that their bands would cover each other.
        gaps = 100 * np.array(by_instance).mean(axis=0 if has_seeds else 1)
        curves.append(gaps.mean(axis=0))
        draw_spread(axes, moments, gaps, _style(comparison, name))
    _scale_gaps(axes, "y", np.array(curves))
    axes.set(xlabel=unit.capitalize(), ylabel="Mean gap of the best so far (%)")
    axes.locator_params(axis="x", integer=unit != "seconds")
    axes.xaxis.set_major_formatter(thousands())
    axes.grid(alpha=0.3)
    labels = _labels(names)
    figure.legend(axes.lines, labels, loc="outside right upper", frameon=False, handlelength=3.5)
    caption = (
        "Convergence, averaged over instances and seeds. A band holds the middle 80% of the "
        + ("seeds, each averaged over instances." if has_seeds else "instances.")
    )
    return Plot("convergence", caption, figure)


def _best_at(run: RunRecord, unit: str, moments: Floats) -> Floats:
    efforts = [getattr(point, unit) for point in run.trace]
    return best_at(moments, efforts, [point.objective for point in run.trace])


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
            gaps[row], row + offsets, s=16, color=_style(comparison, name)["color"], zorder=3
        )
    _scale_gaps(axes, "x", gaps)
    _label_rows(axes, names)
    axes.set_xlabel("Gap (%)")
    return Plot("gaps", "Gaps. A dot is the mean over seeds on one instance.", figure)


def rank_plot(comparison: ComparisonData) -> Plot:
    names, ranks = list(comparison.mean_ranks), list(comparison.mean_ranks.values())
    groups = _undecided_groups(names, comparison.contrasts)
    figure = new_figure(9, 1.1 + 0.32 * len(names) + 0.13 * len(groups))
    axes = figure.subplots()
    top = -0.5 - 0.4 * len(groups)
    for row, (name, rank) in enumerate(zip(names, ranks, strict=True)):
        axes.plot([0.8, rank, rank], [row, row, top], **_style(comparison, name))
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


def _style(comparison: ComparisonData, recipe: str) -> Style:
    return recipe_styles(comparison.recipes)[recipe]
