"""The course of a search in a notebook."""

from __future__ import annotations

from functools import partial
from typing import Any

from yts_deap._base.notebook import html_block, html_sketch, html_table
from yts_deap._files.trace import thinned_trace
from yts_deap._model.schedule_display import schedule_html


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
    draw = partial(_draw, thinned_trace(result.logbook))
    return html_block(
        html_table(list(facts), [list(facts.values())], text_columns=2),
        html_sketch(draw, 2.6, "The best objective by generation") if result.generations else "",
        schedule_html(result.schedule),
    )


def _draw(trace: Any, axes: Any) -> None:
    generations, best = ([row[column] for row in trace] for column in ("gen", "best"))
    axes.step(generations, best, where="post", color="black")
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="Generation", ylabel="Best objective so far")
