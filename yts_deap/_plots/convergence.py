"""The best objective against the effort spent."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import accumulate, cycle
from typing import Literal

from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from yts_deap._base.errors import InputError, shorten
from yts_deap._files.trace import Log
from yts_deap._plots.axes import GRID, ready_axis, thousands
from yts_deap._plots.figures import COLOURS, plain_label
from yts_deap._search.result import Result

_EFFORTS = {"gen": "Generation", "evals": "Evaluations", "seconds": "Seconds"}
_LOGARITHMIC_FROM = 10


def plot_convergence(
    runs: Result | Log | Mapping[str, Result | Log],
    ax: Axes | None = None,
    *,
    x: Literal["gen", "evals", "seconds"] = "gen",
) -> Axes:
    """Draw the best objective so far of a result, a logbook, or several of them by name.

    A logbook of DEAP's own algorithms needs a `min` statistic.
    """
    if x not in _EFFORTS:
        raise InputError(f"x must be one of {', '.join(_EFFORTS)}, not {shorten(x)}")
    ax = ready_axis(ax)
    named = runs if isinstance(runs, Mapping) else {"": runs}
    lines, objectives = [], []
    for run, colour in zip(named.values(), cycle(COLOURS)):
        efforts, best = _curve(run.logbook if isinstance(run, Result) else run, x)
        lines += ax.plot(
            efforts, best, "o-", c=colour, drawstyle="steps-post", markevery=[-1], ms=4
        )
        objectives.append((best[0], best[-1]))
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
    ax.locator_params(axis="x", integer=x != "seconds")
    ax.xaxis.set_major_formatter(thousands())
    ax.yaxis.set_major_formatter(thousands())
    ax.set(xlabel=_EFFORTS[x], ylabel="Best objective so far")
    ax.grid(color=GRID)
    return ax


def _curve(log: Log, x: str) -> tuple[list[float], list[float]]:
    column = next((name for name in ("best", "min") if log and name in log[0]), None)
    if column is None or x not in log[0]:
        raise InputError(f"a logbook needs the column {x!r}, and 'best' or 'min'")
    values = (row[column] for row in log)
    objectives = (float(value[0] if hasattr(value, "__len__") else value) for value in values)
    return [row[x] for row in log], list(accumulate(objectives, min))
