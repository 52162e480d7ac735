"""The main parts of a report, as a notebook shows them, and its data as flat rows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from yts_deap._base.notebook import html_block, html_figure, html_table, html_text
from yts_tuning._analysis.ablation import AblationData
from yts_tuning._analysis.statistics import Contrast
from yts_tuning._reports.report import Plot
from yts_tuning._reports.tables import ReportTable
from yts_tuning._study.result import TuningData


def outcome_html(findings: Sequence[str], blocks: Iterable[ReportTable | Plot]) -> str:
    parts = list(map(html_text, findings))
    for block in blocks:
        if isinstance(block, Plot):
            parts.append(html_figure(block.figure, block.caption))
        else:
            parts.append(html_table(block.headers, block.rows, block.text_columns))
        parts.append(f"<small>{html_text(block.caption)}</small>")
    return html_block(*parts)


def contribution_rows(ablation: AblationData) -> Iterator[dict[str, Any]]:
    for kind in ("removed", "added", "path"):
        for each in getattr(ablation, kind):
            named = {"kind": kind, "component": each.component, "change": each.change}
            yield named | _flat(each.contrast) | {"applies": each.applies}


def trial_rows(tuning: TuningData) -> Iterator[dict[str, Any]]:
    fresh = {finalist.trial.number: finalist.score for finalist in tuning.finalists}
    for trial in tuning.trials:
        yield {
            "trial": trial.number,
            "state": trial.state.name.lower(),
            "score": trial.value,
            "fresh_score": fresh.get(trial.number),
            "runs": len(trial.intermediate_values),
            **trial.params,
        }


def _flat(contrast: Contrast) -> dict[str, Any]:
    fields = dict(vars(contrast))
    for name in ("gain", "a12"):
        fields |= zip((name, f"{name}_low", f"{name}_high"), fields.pop(name), strict=True)
    return fields
