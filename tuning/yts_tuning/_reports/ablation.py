"""An ablation in words, tables and figures."""

from __future__ import annotations

from collections.abc import Sequence

from yts_deap._tuning_api.reports import COLOURS, new_figure, plain_label
from yts_tuning._analysis.ablation import AblationData, Contribution
from yts_tuning._analysis.comparison import ComparisonData
from yts_tuning._reports import comparison as shared
from yts_tuning._reports.comparison_plots import gain_plot, gap_plot, rank_plot
from yts_tuning._reports.fairness import conditions
from yts_tuning._reports.report import Block, Plot, Report, outcome_html
from yts_tuning._reports.tables import ReportTable, p_clause, percent

_REMOVED = "What each component gains over its replacement, with all others in place."
_IDLE = "does not apply here"


def ablation_report(ablation: AblationData) -> Report:
    names = [ablation.recipe.name, *(each.recipe.name for each in ablation.removed)]
    compared = ablation.comparison.only(names + ([ablation.source.name] if ablation.source else []))
    removed, *others = contribution_tables(ablation)
    tests = [each.contrast for each in ablation.removed]
    sections: dict[str, Sequence[Block]] = {
        "What each component contributes": [_bars("removed", _REMOVED, ablation.removed), removed]
    }
    if ablation.source:
        added, path = others
        caption = f"What each change gains when it is the only one made to {ablation.source.name}."
        sections["Each change alone"] = [_bars("added", caption, ablation.added), added]
        sections["The greedy path"] = [_path_plot(ablation.comparison, ablation.path), path]
    sections |= {
        **shared.term_section(compared, tests, "the recipe, its variants and any source"),
        **shared.anytime_sections(compared, tests),
        "Gaps": [gap_plot(compared), shared.summary_table(compared)],
        "Ranks": [rank_plot(compared, tests)],
        "Each instance": [shared.instance_table(compared)],
        "Method": shared.method(ablation.comparison),
    }
    return Report(f"Ablation of {ablation.recipe.name}", ablation_findings(ablation), sections)


def ablation_html(ablation: AblationData) -> str:
    bars = _bars("removed", _REMOVED, ablation.removed)
    return outcome_html(ablation_findings(ablation), [bars, *contribution_tables(ablation)])


def ablation_findings(ablation: AblationData) -> list[str]:
    name, removed = ablation.recipe.name, ablation.removed
    helpful = [each for each in removed if each.contrast.winner == name]
    harmful = [each for each in reversed(removed) if each.contrast.winner not in (name, None)]
    unclear = [each.component for each in removed if each.applies and not each.contrast.winner]
    findings = []
    if helpful:
        findings.append(f"{name} owes its results to {_listed(helpful)}.")
    if harmful:
        findings.append(f"{name} does better without {_listed(harmful)}.")
    if unclear:
        findings.append(f"No significant effect was found for {', '.join(dict.fromkeys(unclear))}.")
    findings += [
        f"{_label(each)} {_IDLE}: the variant made the same runs as {name}."
        for each in removed
        if not each.applies
    ]
    if ablation.source:
        (overall,) = ablation.comparison.test([(name, ablation.source.name)])
        first = ablation.added[0]
        findings += [
            shared.verdict(overall),
            f"The best single change to {ablation.source.name} is {_label(first)}, with a gain of "
            f"{percent(first.contrast.gain.mean)} ({p_clause(first.contrast.p_holm)}).",
        ]
    return [*findings, *conditions(ablation.comparison, len(removed))]


def contribution_tables(ablation: AblationData) -> list[ReportTable]:
    caption = f"{ablation.recipe.name} against each variant; a positive gain means that the "
    tables = [_table("removed", caption + "component helps.", ablation.removed)]
    if ablation.source:
        alone = f"Each change alone against {ablation.source.name}."
        path = (
            "Each step against the one before. A step is picked on the runs that test it, so its "
            "gain is optimistic; its p is corrected for the changes that it was picked from."
        )
        tables += [_table("added", alone, ablation.added), _table("path", path, ablation.path)]
    return tables


def _table(name: str, caption: str, contributions: list[Contribution]) -> ReportTable:
    same_runs = [_IDLE, *[""] * (len(shared.CONTRAST_HEADERS) - 1)]
    rows = [
        [c.component, c.change, *(shared.contrast_cells(c.contrast) if c.applies else same_runs)]
        for c in contributions
    ]
    headers = ("Component", "Change", *shared.CONTRAST_HEADERS)
    caption += f" {shared.contrast_key(contributions[0].contrast)}"
    return ReportTable(name, caption, headers, rows, text_columns=2)


def _listed(contributions: list[Contribution]) -> str:
    return ", ".join(
        f"{each.component} ({each.change.partition(' →')[0]}, "
        f"{percent(abs(each.contrast.gain.mean))})"
        for each in contributions
    )


def _label(contribution: Contribution) -> str:
    return f"{contribution.component}: {contribution.change}"


def _bars(name: str, caption: str, contributions: list[Contribution]) -> Plot:
    contrasts = [each.contrast for each in contributions]
    labels = [_label(c) if c.applies else f"{c.component}: {_IDLE}" for c in contributions]
    return gain_plot(name, caption, labels, contrasts)


def _path_plot(comparison: ComparisonData, path: list[Contribution]) -> Plot:
    names = [path[0].contrast.second, *(step.recipe.name for step in path)]
    labels = [names[0], *(f"+ {_label(step)}" for step in path)]
    figure = new_figure(9, 1.2 + 0.36 * len(names))
    axes = figure.subplots()
    gaps = [100 * comparison.gaps(name).mean() for name in names]
    axes.plot(gaps, range(len(names)), "o-", color=COLOURS[0])
    axes.set_yticks(range(len(names)), [plain_label(label, 60) for label in labels])
    axes.invert_yaxis()
    axes.set_xlabel("Mean gap (%)")
    axes.grid(alpha=0.3)
    return Plot(
        "path", "The changes made in turn, with the most helpful one left each time.", figure
    )
