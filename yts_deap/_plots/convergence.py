"""The best objective against the effort spent."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from yts_deap._base.errors import InputError, shorten
from yts_deap._files.trace import Log
from yts_deap._kernels.layout import Floats
from yts_deap._plots.axes import GRID, ready_axis, thousands
from yts_deap._plots.figures import plain_label
from yts_deap._plots.styles import Style, recipe_styles
from yts_deap._search.result import Result

Runs = Result | Log | Sequence[Result | Log]

_BAND = (0.1, 0.9)
_EFFORTS = {"gen": "Generation", "evals": "Evaluations", "seconds": "Seconds"}
_LOGARITHMIC_FROM = 10


def plot_convergence(
    runs: Runs | Mapping[str, Runs],
    ax: Axes | None = None,
    *,
    x: Literal["gen", "evals", "seconds"] = "gen",
) -> Axes:
    """Draw the best objective so far against the effort spent.

    Args:
        runs: A result, a logbook, a list of them, or several of those by name. A list, such as one
            run for each seed, is drawn as its mean, in a band that holds the middle 80%. A name
            always gets the same colour and line style. A logbook of DEAP's own algorithms needs a
            `min` statistic.
        ax: The axis to draw on; by default that of a new pyplot figure.
        x: The effort: generations, evaluations or seconds. An algorithm has no generations, so with
            one among the runs, evaluations stand in for them.

    Returns:
        The axis.

    Raises:
        InputError: If `x` is unknown, or a logbook lacks a column.
    """
    if x not in _EFFORTS:
        raise InputError(f"x must be one of {', '.join(_EFFORTS)}, not {shorten(x)}")
    ax = ready_axis(ax)
    named = runs if isinstance(runs, Mapping) else {"": runs}
    groups = {str(name): _as_group(each) for name, each in named.items()}
    logs = [getattr(run, "logbook", run) for group in groups.values() for run in group]
    if x == "gen" and any(len(log) > 1 and log[-1].get("gen") == 0 for log in logs):
        x = "evals"
    keys = {name: name or _recipe_name(group[0]) for name, group in groups.items()}
    styles = recipe_styles(keys.values())
    lines, objectives = [], []
    for name, group in groups.items():
        curves = [_curve(run.logbook if isinstance(run, Result) else run, x) for run in group]
        efforts = np.unique(np.concatenate([spent for spent, _ in curves]))
        best = np.array([_best_at(efforts, *curve) for curve in curves])
        line = draw_spread(ax, efforts, best, styles[keys[name]])
        line.set(marker="o", markevery=[-1], markersize=4)
        lines.append(line)
        objectives.append((best[:, 0].mean(), best[:, -1].mean()))
    if lines:
        labels = (
            f"{plain_label(str(name))}: {last:,.2f}".removeprefix(": ")
            for name, (_, last) in zip(named, objectives, strict=True)
        )
        # The space keeps a name that starts with an underscore from being dropped.
        ax.legend(lines, [f" {label}" for label in labels], frameon=False, loc="upper right")
        highest, lowest = max(first for first, _ in objectives), min(last for _, last in objectives)
        if lowest > 0 and highest > _LOGARITHMIC_FROM * lowest:
            ax.set_yscale("log")
            ax.yaxis.set_major_locator(
                LogLocator(subs=(1, 2, 5) if highest < 1e3 * lowest else (1,))
            )
            ax.yaxis.set_minor_formatter(NullFormatter())
    ax.locator_params(axis="x", integer=x != "seconds", min_n_ticks=1)
    ax.xaxis.set_major_formatter(thousands())
    ax.yaxis.set_major_formatter(thousands())
    ax.set(xlabel=_EFFORTS[x], ylabel="Best objective so far")
    ax.grid(color=GRID)
    return ax


def _best_at(moments: Floats, efforts: Sequence[float], best: Sequence[float]) -> Floats:
    """Return a run's best at each moment. Before its first record, that one stands."""
    return np.array(best)[np.maximum(0, np.searchsorted(efforts, moments, side="right") - 1)]


def draw_spread(ax: Axes, moments: Floats, runs: Floats, style: Style) -> Line2D:
    """Draw the mean of the rows, and if there are several, a band for the middle 80% of them."""
    if len(runs) > 1:
        low, high = np.quantile(runs, _BAND, axis=0)
        ax.fill_between(moments, low, high, step="post", color=style["color"], alpha=0.15, lw=0)
    return ax.plot(moments, runs.mean(axis=0), drawstyle="steps-post", **style)[0]


def _as_group(runs: Any) -> list[Any]:
    is_one = isinstance(runs, Result) or not runs or isinstance(runs[0], Mapping)
    return [runs] if is_one else list(runs)


def _recipe_name(run: Result | Log) -> str:
    return run.recipe.name if isinstance(run, Result) and run.recipe else ""


def _curve(log: Log, x: str) -> tuple[list[float], list[float]]:
    column = next((name for name in ("best", "min") if log and name in log[0]), None)
    if column is None or x not in log[0]:
        raise InputError(f"a logbook needs the column {x!r}, and 'best' or 'min'")
    values = (row[column] for row in log)
    objectives = (float(value[0] if hasattr(value, "__len__") else value) for value in values)
    return [row[x] for row in log], list(accumulate(objectives, min))
