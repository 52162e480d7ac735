"""How fast each recipe gets there: areas, times to targets, and the traces themselves."""

from __future__ import annotations

import math

import numpy as np

from yts_deap._tuning_api.reports import new_figure
from yts_tuning._analysis.anytime import TARGET_GAPS
from yts_tuning._analysis.comparison import ComparisonData
from yts_tuning._reports.comparison_plots import add_legend, style_of
from yts_tuning._reports.report import Block, DataFile, Plot
from yts_tuning._reports.tables import ReportTable, number

_GAPS = ", ".join(f"{each:.0%}" for each in TARGET_GAPS)


def anytime_blocks(comparison: ComparisonData) -> list[Block]:
    return [_target_table(comparison), _distribution_plot(comparison), _targets_file(comparison)]


def _target_table(comparison: ComparisonData) -> ReportTable:
    unit, rows = comparison.effort_unit, []
    for name in comparison.mean_ranks:
        cells, spent = [], comparison._column(name, unit)
        for within in TARGET_GAPS:
            efforts = comparison.time_to_target(name, within)
            hits = np.isfinite(efforts)
            expected = np.where(hits, efforts, spent).sum() / max(1, hits.sum())
            text = (
                f"{expected:.3g}" if expected < 100 and unit == "seconds" else number(expected, 0)
            )
            cells.append(f"{text if hits.any() else 'never'} ({hits.sum()}/{hits.size})")
        rows.append([name, number(100 * comparison.areas[name].mean(), 2), *cells])
    caption = (
        f"Time to target, in {unit}. A target is a gap in the {comparison.measure}. A cell has the "
        "expected running time, which is the effort of all runs until they hit it or ended, over "
        "the number of hits; and in brackets how many runs hit it. Area is the area under the "
        "curve: the excess over the baseline as a share of the larger, averaged over the budget, "
        "and 100% until there is a plan."
    )
    headers = ("Recipe", "Area %", *(f"Gap {each:.0%}" for each in TARGET_GAPS))
    return ReportTable("targets", caption, headers, rows)


def _distribution_plot(comparison: ComparisonData) -> Plot:
    unit, names = comparison.effort_unit, list(comparison.mean_ranks)
    figure = new_figure(10, max(4.5, 0.24 * len(names)))
    axes = figure.subplots()
    efforts = {
        name: np.sort([comparison.time_to_target(name, each) for each in TARGET_GAPS], axis=None)
        for name in names
    }
    ends = {name: float(comparison._column(name, unit).max()) for name in names}
    first = min(*ends.values(), *(each[0] for each in efforts.values()))
    start = max(0.8 * first, 1e-5 if unit == "seconds" else 0.8)
    for name in names:
        hits = efforts[name][np.isfinite(efforts[name])]
        shares = 100 * np.append(np.arange(len(hits) + 1), len(hits)) / len(efforts[name])
        moments = np.maximum([start, *hits, ends[name]], start)
        axes.step(moments, shares, where="post", **style_of(comparison, name))
    axes.set(xscale="log", ylim=(-2, 102), xlabel=unit.capitalize(), ylabel="Targets hit (%)")
    axes.grid(alpha=0.3)
    add_legend(figure, axes.lines, names)
    caption = (
        "The empirical distribution of the time to target: the share of all pairs of a run and a "
        f"target that are hit by then. The targets are gaps of {_GAPS}."
    )
    return Plot("targets", caption, figure)


def _targets_file(comparison: ComparisonData) -> DataFile:
    rows: list[list[object]] = [["recipe", "instance", "seed", "gap", "seconds", "evaluations"]]
    for name in comparison.recipes:
        runs = [run for row in comparison._rows[name] for run in row]
        for within in TARGET_GAPS:
            seconds, counts = (
                comparison.time_to_target(name, within, unit).ravel().tolist()
                for unit in ("seconds", "evaluations")
            )
            for run, time, count in zip(runs, seconds, counts, strict=True):
                hit = (time, int(count)) if math.isfinite(time) else (None, None)
                rows.append([name, run.instance, run.seed, within, *hit])
    return DataFile("targets.csv", rows)


def traces_file(comparison: ComparisonData) -> DataFile:
    """List each improvement and each run's end, under the column names of IOHprofiler's tools."""
    ids = "data_id", "algorithm_name", "function_id", "function_name", "dimension", "run_id"
    rows: list[list[object]] = [[*ids, "evaluations", "seconds", "raw_y"]]
    sign = -1 if comparison.terms else 1
    for data_id, run in enumerate(comparison.runs, 1):
        function_id = comparison.instances.index(run.instance) + 1
        trace = comparison._trace(run)
        # The tools want one value for each count of evaluations.
        points = {
            point.evaluations: point
            for index, point in enumerate(trace)
            if index in (0, len(trace) - 1) or point.objective != trace[index - 1].objective
        }
        names = data_id, run.recipe, function_id, run.instance, 1, run.seed
        rows += [[*names, p.evaluations, p.seconds, sign * p.objective] for p in points.values()]
    return DataFile("traces.csv", rows)
