"""A comparison in words and tables. Other reports build on these pieces."""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import fmean

import tomli_w

from yts_tuning._analysis.comparison import ComparisonData
from yts_tuning._analysis.statistics import Contrast, instances_needed
from yts_tuning._reports.comparison_plots import convergence_plot, gap_plot, rank_plot
from yts_tuning._reports.report import Block, Listing, Report
from yts_tuning._reports.tables import (
    Best,
    ReportTable,
    counted,
    number,
    p_clause,
    p_value,
    percent,
    with_interval,
)

CONTRAST_HEADERS = ("Gain % [95% CI]", "A12 [95% CI]", "W/T/L", "p", "p (Holm)")
CONTRAST_KEY = (
    "Gain is the difference of mean objectives as a share of the larger, and A12 the chance of "
    "winning a pair of runs; both are averaged over instances. W/T/L counts the instances won, "
    "tied and lost. p is from Wilcoxon's signed-rank test; bold is significant at 5%."
)


def comparison_report(comparison: ComparisonData) -> Report:
    return Report(
        f"Comparison of {', '.join(comparison.recipes)}",
        comparison_findings(comparison),
        {
            "Overall": [summary_table(comparison), pairs_table(comparison.contrasts)],
            "Convergence": [convergence_plot(comparison)],
            "Gaps": [gap_plot(comparison)],
            "Ranks": [rank_plot(comparison)],
            "Each instance": [instance_table(comparison)],
            "Method": method(comparison),
        },
    )


def comparison_findings(comparison: ComparisonData) -> list[str]:
    leader = next(iter(comparison.mean_ranks))
    findings = [verdict(each) for each in comparison.contrasts if each.first == leader]
    if comparison.friedman:
        statistic, p = comparison.friedman
        findings.append(
            f"Friedman's test of all {len(comparison.recipes)} rankings gives a chi-square of "
            f"{number(statistic)}, {p_clause(p)}."
        )
    return [*findings, *conditions(comparison, len(comparison.contrasts))]


def verdict(contrast: Contrast, where: str = "") -> str:
    first, second = contrast.first, contrast.second
    if not contrast.wins and not contrast.losses:
        return f"No difference between {first} and {second}{where}: they tie on every instance."
    opening = f"No significant difference between {first} and {second}"
    if contrast.winner:
        opening = f"{first} is {'better' if contrast.winner == first else 'worse'} than {second}"
    mean, low, high = contrast.gain
    lower, low, high = (first, low, high) if mean >= 0 else (second, -high, -low)
    interval = "" if math.isnan(low) else f" (95% interval {percent(low)} to {percent(high)})"
    subject = f"the objective of {lower} is {percent(abs(mean))} lower on average{interval}"
    total = contrast.wins + contrast.ties + contrast.losses
    return (
        f"{opening}{where}: {subject}, and {first} wins on {contrast.wins} of "
        f"{counted(total, 'instance')} ({p_clause(contrast.p_holm)})."
    )


def conditions(comparison: ComparisonData, tests: int) -> list[str]:
    """Say what was held equal, and whether the instances can carry a conclusion."""
    budget, sample = comparison.runs[0].budget, comparison.sample_size
    limits = " or ".join(budget.to_dict()).replace("time_limit", "time")
    lines = [
        f"All had equal {limits} ({budget} a run) and the same "
        f"{counted(comparison.repeats, 'seed')} on each of {counted(sample, 'instance')}."
    ]
    if copies := len(comparison.instances) - sample:
        lines.append(f"The tests leave out {counted(copies, 'duplicate instance')}.")
    if sample < (needed := instances_needed(tests)):
        lines.append(
            f"There are too few instances to conclude anything: with {counted(tests, 'test')}, "
            f"even a win on every instance needs {needed} of them to be significant."
        )
    return lines


def summary_table(comparison: ComparisonData) -> ReportTable:
    rows = []
    for name, rank in comparison.mean_ranks.items():
        runs, gaps = [run for run in comparison.runs if run.recipe == name], comparison.gaps(name)
        rows.append(
            [
                name,
                number(rank, 2),
                number(100 * gaps.mean(), 2),
                number(100 * gaps.max(), 2),
                number(fmean(run.seconds for run in runs), 2),
                number(fmean(run.generations for run in runs), 0),
                number(fmean(run.evaluations for run in runs), 0),
            ]
        )
    headers = ("Recipe", "Mean rank", "Mean gap %", "Worst gap %", "Seconds", "Generations")
    caption = f"Each recipe over all instances, with its mean effort a run. {_gap_key(comparison)}"
    return ReportTable("summary", caption, (*headers, "Evaluations"), rows)


def pairs_table(contrasts: Sequence[Contrast]) -> ReportTable:
    rows = [[each.first, each.second, *contrast_cells(each)] for each in contrasts]
    caption = f"The first recipe against the second. {CONTRAST_KEY}"
    return ReportTable(
        "pairs", caption, ("Recipe", "Against", *CONTRAST_HEADERS), rows, text_columns=2
    )


def contrast_cells(contrast: Contrast) -> list[str]:
    return [
        with_interval(contrast.gain),
        with_interval(contrast.a12, scale=1, digits=2),
        f"{contrast.wins}/{contrast.ties}/{contrast.losses}",
        p_value(contrast.p),
        (Best if contrast.winner else str)(p_value(contrast.p_holm)),
    ]


def instance_table(comparison: ComparisonData) -> ReportTable:
    gaps = {name: comparison.gaps(name) for name in comparison.recipes}
    rows = []
    for row, instance in enumerate(comparison.instances):
        least = min(each[row] for each in gaps.values())
        for name in comparison.recipes:
            runs = comparison.objectives[name][row]
            spread = runs.std(ddof=1) if len(runs) > 1 else math.nan
            mean = (Best if gaps[name][row] == least else str)(number(runs.mean(), 2))
            figures = number(runs.min(), 2), mean, number(spread, 2)
            rows.append([instance, name, *figures, number(100 * gaps[name][row], 2)])
    caption = f"The objective over seeds; bold marks the best mean. {_gap_key(comparison)}"
    headers = ("Instance", "Recipe", "Best", "Mean", "Std. dev.", "Gap %")
    return ReportTable("instances", caption, headers, rows, text_columns=2)


def _gap_key(comparison: ComparisonData) -> str:
    key = "Gaps are from the best run on each instance."
    if comparison.reference:
        lacking = len(set(comparison.instances) - comparison.reference.keys())
        rest = f", or from the best run on the {lacking} that have none" if lacking else ""
        key = f"Gaps are from each instance's reference value{rest}."
    return key + ("" if all(comparison.baselines.values()) else " Any excess over 0 is 100%.")


def method(comparison: ComparisonData) -> list[Block]:
    first = comparison.runs[0]
    repeatability = (
        "The budget is counted, so the same seeds and versions give the same objectives. It "
        "ignores what an operator costs in time; see the seconds that each recipe took."
        if first.budget.time_limit is None
        else "Compilation is off the clock, and no more runs were made at once than there are "
        "cores. Timed results depend on the machine and its load."
    )
    versions = sorted(
        {f"{name} {v}" for run in comparison.runs for name, v in run.versions.items()}
    )
    settings = {run.recipe: run.settings for run in comparison.runs}
    return [
        f"Each run had {first.budget}; runs.csv lists the seeds. {repeatability}",
        "The unit of every test is the instance: runs are first averaged over seeds. Tests are "
        "two-sided, leave out ties, and carry Holm's correction within their table. Intervals are "
        "Student's over instances, and are not corrected.",
        f"Versions: {', '.join(versions)}.",
        *(
            Listing(f"The recipe {name}", tomli_w.dumps({**fields, "name": name}))
            for name, fields in settings.items()
        ),
    ]
