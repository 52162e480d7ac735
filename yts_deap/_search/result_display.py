"""The course of a search in a notebook."""

from __future__ import annotations

from functools import partial
from typing import Any

from yts_deap._base.notebook import html_block, html_sketch, html_table
from yts_deap._files.trace import thinned_trace
from yts_deap._model.schedule import schedule_html


def result_html(result: Any) -> str:
    facts = {
        "Recipe": result.recipe.name if result.recipe else "a toolbox",
        "Stop": result.stop_reason.replace("_", " "),
        "Objective": f"{result.objective:,.4f}",
        "Generations": f"{result.generations:,}",
        "Evaluations": f"{result.evaluations:,}",
        "Seconds": f"{result.seconds:.2f}",
        "Seed": str(result.seed),
    }
    # An algorithm has no generations.
    unit = ("gen", "Generation") if result.generations else ("evals", "Evaluation")
    draw = partial(_draw, thinned_trace(result.logbook), *unit)
    caption = f"The best objective by {unit[1].lower()}"
    return html_block(
        html_table(list(facts), [list(facts.values())], text_columns=2),
        html_sketch(draw, 2.6, caption) if len(result.logbook) > 1 else "",
        schedule_html(result.schedule),
    )


def _draw(trace: Any, column: str, label: str, axes: Any) -> None:
    efforts, best = ([row[name] for row in trace] for name in (column, "best"))
    axes.step(efforts, best, where="post", color="black")
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel=label, ylabel="Best objective so far")
