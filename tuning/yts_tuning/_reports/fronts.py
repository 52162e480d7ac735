"""What a report says of fronts: their indicators, their scales and their attainment."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import combinations, islice, product
from statistics import fmean

import numpy as np
from matplotlib.axes import Axes

from yts_deap._tuning_api.reports import Style, new_figure, plain_label, term_header, thousands
from yts_tuning._analysis.comparison import ComparisonData
from yts_tuning._analysis.statistics import Floats, gap
from yts_tuning._reports.comparison_plots import MOST_BANDS, add_legend, style_of
from yts_tuning._reports.report import Plot
from yts_tuning._reports.tables import ReportTable, number
from yts_tuning._runner.indicators import INDICATORS, REFERENCE_POINT, Scale

_MOST_PANELS = 12


def indicator_table(comparison: ComparisonData) -> ReportTable:
    best = np.min(list(comparison.objectives.values()), axis=(0, 2))[:, None]
    rows = [
        [
            name,
            *(number(comparison.indicators[each][name].mean(), 4) for each in INDICATORS),
            number(fmean(len(front) for row in _fronts(comparison, name) for front in row)),
            number(100 * gap(comparison.objectives[name], best).mean(), 2),
        ]
        for name in comparison.mean_ranks
    ]
    caption = (
        "The fronts, as means over runs. A higher hypervolume is better. IGD+ and the additive "
        "epsilon are distances from the non-dominated points of all runs, so lower is better. The "
        "last column is the gap of a run's best plan under the instance's own weights, from the "
        "best of any run."
    )
    headers = ("Recipe", "Hypervolume", "IGD+", "Epsilon", "Plans", "Own-weights gap %")
    return ReportTable("indicators", caption, headers, rows)


def scale_table(
    name: str, origin: str, terms: Sequence[str], scales: Mapping[str, Scale]
) -> ReportTable:
    rows = [
        [instance, term, *map(_exactly, (low, high, low + REFERENCE_POINT * (high - low)))]
        for instance, scale in scales.items()
        for term, low, high in zip(terms, *scale, strict=True)
    ]
    caption = f"The scales of the terms, which span the fronts of {origin}."
    headers = ("Instance", "Term", "Becomes 0", "Becomes 1", "Reference point")
    return ReportTable(name, caption, headers, rows, text_columns=2)


def _exactly(value: float) -> str:
    return number(value, max(0, 6 - math.floor(math.log10(abs(value)))) if value else 0)


def attainment_plot(comparison: ComparisonData) -> Plot:
    names, terms = list(comparison.mean_ranks), comparison.terms
    pairs = list(combinations(range(len(terms)), 2))
    shown = list(islice(product(range(len(comparison.instances)), pairs), _MOST_PANELS))
    columns = min(3, len(shown))
    rows = math.ceil(len(shown) / columns)
    figure = new_figure(11 if columns > 1 else 7, 0.6 + 0.1 * len(names) + max(4, 2.8 * rows))
    panels = figure.subplots(rows, columns, squeeze=False).ravel()
    has_bands = comparison.repeats > 1 and len(names) <= MOST_BANDS
    for axes, (row, pair) in zip(panels, shown, strict=False):
        fronts = {n: [front[:, pair] for front in _fronts(comparison, n)[row]] for n in names}
        points = np.vstack([front for each in fronts.values() for front in each])
        low, high = points.min(axis=0), points.max(axis=0)
        margin = 0.06 * np.where(high > low, high - low, 1)
        for name in names:
            _draw_surfaces(axes, fronts[name], high + margin, style_of(comparison, name), has_bands)
        xlim, ylim = zip(low - margin, high + margin, strict=True)
        xlabel, ylabel = (plain_label(term_header(terms[index])) for index in pair)
        axes.set(xlim=xlim, ylim=ylim, xlabel=xlabel, ylabel=ylabel)
        axes.set_title(plain_label(comparison.instances[row], 40), fontsize="medium")
        axes.locator_params(nbins=4)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(thousands())
        axes.grid(alpha=0.3)
    for axes in panels[len(shown) :]:
        axes.remove()
    add_legend(figure, panels[0].lines, names, below=True)
    caption = "Attainment: half of a recipe's runs or more reach each point of its line."
    if has_bands:
        caption += " Its band spans from what any run reaches to what all do."
    if len(shown) < len(pairs) * len(comparison.instances):
        caption += " These are the first instances; fronts.csv has all."
    return Plot("attainment", caption, figure)


def _draw_surfaces(
    axes: Axes, fronts: list[Floats], corner: Floats, style: Style, has_band: bool
) -> None:
    xs, ys = attainment_surfaces(fronts, corner)
    axes.step(xs, ys[(len(ys) - 1) // 2], where="post", **style)
    if has_band:
        axes.fill_between(xs, ys[0], ys[-1], step="post", color=style["color"], alpha=0.18, lw=0)


def attainment_surfaces(fronts: list[Floats], corner: Floats) -> tuple[Floats, Floats]:
    """Return values of x, and in row k the least y that k + 1 runs reach within each.

    Where they reach none, y is far beyond the `corner` of the picture.
    """
    xs = np.unique(np.concatenate([front[:, 0] for front in fronts]))
    xs = np.concatenate([[np.nextafter(xs[0], -np.inf)], xs, corner[:1]])
    beyond = corner[1] + abs(corner[1]) + 1
    reached = [np.where(f[:, :1] <= xs, f[:, 1:], beyond).min(axis=0) for f in fronts]
    return xs, np.sort(reached, axis=0)


def _fronts(comparison: ComparisonData, recipe: str) -> list[list[Floats]]:
    rows = comparison._rows[recipe]
    return [[np.array(run.front.points) for run in row if run.front] for row in rows]
