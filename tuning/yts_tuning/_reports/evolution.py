"""The findings, tables and figures of an evolution."""

from __future__ import annotations

from html import escape
from itertools import groupby

import numpy as np

from yts_deap._tuning_api.reports import COLOURS, html_block, new_figure, thousands
from yts_tuning._evolution.result import EvolutionData
from yts_tuning._reports.comparison import (
    TEST_METHOD,
    instance_table,
    pairs_table,
    summary_table,
    term_section,
    verdict,
)
from yts_tuning._reports.comparison_plots import gap_plot, rank_plot
from yts_tuning._reports.fairness import too_few_instances
from yts_tuning._reports.report import CodeBlock, DataFile, Plot, Report, outcome_html
from yts_tuning._reports.tables import ReportTable, counted, number


def evolution_findings(data: EvolutionData) -> list[str]:
    last, sample = data.generations[-1], data.test.sample_size
    notice = "" if data.notice is None else f" and {data.notice:g} s of notice"
    return [
        f"{data.name} has {len(data.best)} nodes, after {len(data.generations):,} generations and "
        f"{counted(last.shifts, 'shift')} on {counted(data.training_instances, 'instance')}. "
        f"It was tested on {counted(sample, 'unseen instance')}, each in "
        f"{counted(data.shifts_per_test, 'shift')} with noise {data.noise:g}{notice}.",
        *(verdict(each) for each in data.contrasts),
        *too_few_instances(sample, len(data.contrasts)),
    ]


def evolution_tables(data: EvolutionData) -> list[ReportTable]:
    return [summary_table(data.test), pairs_table(data.contrasts)]


def _training_plot(data: EvolutionData) -> Plot:
    figure = new_figure(9, 4)
    axes, colours = figure.subplots(), dict[str, str]()
    for stage, run in groupby(data.generations, lambda generation: generation.stage):
        label, some = None if stage in colours else stage, list(run)
        colour = colours.setdefault(stage, COLOURS[len(colours)])
        medians = [np.median(each.scores) for each in some]
        axes.plot([each.shifts for each in some], medians, ".", color=colour, label=label)
    axes.set(xlabel="Shifts driven", ylabel="Objective over that of fewest_on_the_way")
    axes.xaxis.set_major_formatter(thousands())
    axes.legend(title="Stage")
    axes.grid(alpha=0.3)
    caption = "The median rule of each generation on the training instances, on draws of its own."
    return Plot("training", caption, figure)


def generation_rows(data: EvolutionData) -> list[dict[str, object]]:
    return [
        {"generation": number, "stage": each.stage, "shifts": each.shifts, "seconds": each.seconds}
        | {"best": min(each.scores), "median": float(np.median(each.scores))}
        for number, each in enumerate(data.generations, 1)
    ]


def evolution_report(data: EvolutionData) -> Report:
    finalists = ReportTable(
        "finalists",
        "The finalists on fresh draws of the training instances, the winner first. Of two that "
        "score much the same, the smaller wins.",
        ("Finalist", "Nodes", "Score"),
        [[str(n), str(len(tree)), number(s, 4)] for n, (tree, s) in enumerate(data.finalists, 1)],
    )
    rows = generation_rows(data)
    generations = DataFile(
        "generations.csv", [list(rows[0]), *(list(row.values()) for row in rows)]
    )
    method = (
        f"The evolution had {data.budget}. The test instances played no part in it, and on each "
        "of them every rule met the same draws. runs.csv has each rule's mean on each."
    )
    return Report(
        f"Evolution of the policy {data.name}",
        evolution_findings(data),
        {
            "The rule": [CodeBlock("rule.py", data.source, is_open=True)],
            "On unseen instances": [*evolution_tables(data), gap_plot(data.test)],
            **term_section(data.test),
            "Ranks": [rank_plot(data.test, data.contrasts)],
            "Training": [_training_plot(data), finalists, generations],
            "Each instance": [instance_table(data.test)],
            "Method": [method, TEST_METHOD],
        },
    )


def evolution_html(data: EvolutionData) -> str:
    source = html_block(f"<pre>{escape(data.source)}</pre>")
    blocks: list[ReportTable | Plot] = [*evolution_tables(data), _training_plot(data)]
    return outcome_html(evolution_findings(data), blocks) + source
