"""A comparison in words and tables. Other reports build on these pieces."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import tomli_w

from yts_tuning._analysis.comparison import ComparisonData
from yts_tuning._analysis.statistics import Contrast, gain, is_friedman_exact
from yts_tuning._reports.anytime import anytime_blocks, traces_file
from yts_tuning._reports.comparison_plots import convergence_plot, gap_plot, rank_plot
from yts_tuning._reports.fairness import conditions
from yts_tuning._reports.fronts import attainment_plot, indicator_table, scale_table
from yts_tuning._reports.report import Block, CodeBlock, Plot, Report, outcome_html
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
TEST_METHOD = (
    "The unit of every test is the instance: runs are first averaged over seeds. Tests are "
    "two-sided, leave out ties, and carry Holm's correction within their table. Intervals are "
    "Student's over instances, and are not corrected. Each end of an interval of A12 allows "
    "for one more instance at that extreme."
)
_MEASURES = {"area": "area under the curve", "igd_plus": "IGD+"}
_FEW_INSTANCES = 15
_DIGITS_OF_EFFORTS = {"seconds": 2, "generations": 0, "evaluations": 0}


def comparison_report(comparison: ComparisonData) -> Report:
    return Report(
        f"Comparison of {', '.join(comparison.recipes)}",
        comparison_findings(comparison),
        {
            "Overall": [summary_table(comparison), pairs_table(comparison.contrasts)],
            **term_section(comparison),
            **anytime_sections(comparison),
            "Gaps": [gap_plot(comparison)],
            "Ranks": [rank_plot(comparison)],
            "Each instance": [instance_table(comparison)],
            "Method": method(comparison),
        },
    )


def comparison_html(comparison: ComparisonData) -> str:
    tables = [summary_table(comparison), pairs_table(comparison.contrasts)]
    terms = next(iter(term_section(comparison).values()), [])
    plots = [convergence_plot(comparison), gap_plot(comparison)]
    return outcome_html(comparison_findings(comparison), [*tables, *terms[:2], *plots])


def comparison_findings(comparison: ComparisonData) -> list[str]:
    leader = next(iter(comparison.mean_ranks))
    findings = [verdict(each) for each in comparison.contrasts if each.first == leader]
    findings += [
        f"{each.first} and {each.second} made the same runs: what sets them apart does not "
        "apply here."
        for each in comparison.contrasts
        if not each.winner and comparison._made_same_runs(each.first, each.second)
    ]
    if comparison.friedman:
        (statistic, p), count = comparison.friedman, len(comparison.recipes)
        caveat = "exact"
        if not is_friedman_exact(count, comparison.sample_size):
            caveat = "approximate"
            if comparison.sample_size < _FEW_INSTANCES:
                caveat += ", and only rough on so few instances"
        findings.append(
            f"Friedman's test of all {count} rankings gives a chi-square of {number(statistic)}, "
            f"{p_clause(p)} ({caveat})."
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
    measure = _MEASURES.get(contrast.measure, contrast.measure)
    amount = f"{percent(abs(mean))} {'higher' if measure == 'hypervolume' else 'lower'}"
    subject = f"the {measure} of {lower} is {amount} on average{interval}"
    total = contrast.wins + contrast.ties + contrast.losses
    return (
        f"{opening}{where}: {subject}, and {first} wins on {contrast.wins} of "
        f"{counted(total, 'instance')} ({p_clause(contrast.p_holm)})."
    )


def summary_table(comparison: ComparisonData) -> ReportTable:
    # Simulated shifts search for nothing, so they have no effort to show.
    rows, efforts = [], {} if comparison.runs[0].shifts else _DIGITS_OF_EFFORTS
    for name, rank in comparison.mean_ranks.items():
        gaps = 100 * comparison.gaps(name)
        figures = [number(figure, 2) for figure in (rank, gaps.mean(), gaps.max())]
        spent = [number(comparison._column(name, e).mean(), efforts[e]) for e in efforts]
        rows.append([name, *figures, *spent])
    headers = ("Recipe", "Mean rank", "Mean gap %", "Worst gap %", *map(str.capitalize, efforts))
    effort = ", with its mean effort a run" if efforts else ""
    caption = f"Each recipe over all instances{effort}. {_gap_key(comparison)}"
    return ReportTable("summary", caption, headers, rows)


def term_section(
    comparison: ComparisonData, pairs: Sequence[Contrast] = (), scaled_by: str = "all runs"
) -> dict[str, list[ReportTable | Plot]]:
    """Show the fronts, or else the terms. Runs of the first release stored neither."""
    if comparison.terms:
        tests = (_pairs_by(comparison, by, pairs) for by in ("igd_plus", "epsilon"))
        scales = scale_table("scales", scaled_by, comparison.terms, comparison.scales)
        return {
            "Fronts": [indicator_table(comparison), attainment_plot(comparison), *tests, scales]
        }
    runs = comparison.runs
    paid = (n for run in runs for n, weight in run.weights.items() if weight * run.terms[n])
    terms = list(dict.fromkeys(paid))
    if not all(run.terms for run in runs) or not terms:
        return {}
    rows = []
    for name in comparison.mean_ranks:
        own = [run for run in runs if run.recipe == name]
        values = np.array([[run.terms.get(term, 0.0) for term in terms] for run in own])
        costs = values * [[run.weights.get(term, 0.0) for term in terms] for run in own]
        sizes = np.abs(costs).sum(axis=1, keepdims=True)
        shares = (costs / np.where(sizes > 0, sizes, 1)).mean(axis=0)
        means = zip(values.mean(axis=0), shares, strict=True)
        rows.append([name, *(f"{number(value)} ({percent(share)})" for value, share in means)])
    caption = (
        "Each term's unweighted value, and in brackets its share of the objective once weighted. "
        "Both are means over runs. A term below 0 has a negative share of the sum of all sizes."
    )
    return {"Terms": [ReportTable("terms", caption, ("Recipe", *terms), rows)]}


def contrast_key(contrast: Contrast) -> str:
    return (
        f"Gain is the difference in the mean {_MEASURES.get(contrast.measure, contrast.measure)} "
        "as a share of the larger, and A12 the chance of winning a pair of runs; both are averaged "
        "over instances. W/T/L counts the instances won, tied and lost. p is from Wilcoxon's "
        "signed-rank test; bold is significant at 5%."
    )


def _pairs_by(comparison: ComparisonData, by: str, like: Sequence[Contrast] = ()) -> ReportTable:
    pairs = [(each.first, each.second) for each in like or comparison.contrasts]
    return pairs_table(comparison.test(pairs, by), f"pairs-{by}")


def anytime_sections(
    comparison: ComparisonData, pairs: Sequence[Contrast] = ()
) -> dict[str, list[Block]]:
    return {
        "Convergence": [convergence_plot(comparison), traces_file(comparison)],
        "Time to target": [*anytime_blocks(comparison), _pairs_by(comparison, "area", pairs)],
    }


def pairs_table(contrasts: Sequence[Contrast], name: str = "pairs") -> ReportTable:
    rows = [[each.first, each.second, *contrast_cells(each)] for each in contrasts]
    measure = _MEASURES.get(contrasts[0].measure, contrasts[0].measure)
    by = "" if measure == "objective" else f", by {measure}"
    caption = f"The first recipe against the second{by}. {contrast_key(contrasts[0])}"
    return ReportTable(
        name, caption, ("Recipe", "Against", *CONTRAST_HEADERS), rows, text_columns=2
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
    scores, sign, digits = comparison._scores(), comparison._sign, 4 if comparison.terms else 2
    # Simulated shifts come as one run, which has their mean.
    rows, of_shifts = [], bool(comparison.runs[0].shifts)
    for row, instance in enumerate(comparison.instances):
        least = min(each[row].mean() for each in scores.values())
        for name in comparison.recipes:
            runs = scores[name][row]
            spread = runs.std(ddof=1) if len(runs) > 1 else math.nan
            mean = (str if gain(least, runs.mean()) else Best)(number(sign * runs.mean(), digits))
            over_seeds = number(sign * runs.min(), digits), mean, number(spread, digits)
            figures = [mean] if of_shifts else over_seeds
            rows.append([instance, name, *figures, number(100 * gaps[name][row], 2)])
    caption = f"The {comparison.measure} over {'shifts' if of_shifts else 'seeds'}; bold marks the "
    caption += f"best mean. {_gap_key(comparison)}"
    columns = ("Mean",) if of_shifts else ("Best", "Mean", "Std. dev.")
    headers = ("Instance", "Recipe", *columns, "Gap %")
    return ReportTable("instances", caption, headers, rows, text_columns=2)


def _gap_key(comparison: ComparisonData) -> str:
    key = (
        f"Gaps are {'in hypervolume, ' * bool(comparison.terms)}from the best run on each instance."
    )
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
        TEST_METHOD,
        f"Versions: {', '.join(versions)}.",
        *(
            CodeBlock(f"The recipe {name}", tomli_w.dumps({**fields, "name": name}))
            for name, fields in settings.items()
        ),
    ]
