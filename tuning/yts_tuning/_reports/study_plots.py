"""Figures of a study: history, importances, slices and a surface."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import optuna
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter
from optuna.distributions import CategoricalDistribution, IntDistribution
from optuna.trial import FrozenTrial, TrialState

from yts_deap._tuning_api.reports import COLOURS, new_figure, plain_label
from yts_tuning._analysis.statistics import Floats
from yts_tuning._reports.report import Plot
from yts_tuning._study.result import TuningData
from yts_tuning._study.space import Distribution
from yts_tuning._study.trials import quiet_optuna

_SCORE = "Score (%), lower is better"
_MARKS: dict[str, dict[str, Any]] = {
    "pruned": {"marker": "o", "color": COLOURS[7], "markerfacecolor": "none", "markersize": 5},
    "complete": {"marker": "o", "color": COLOURS[0], "markersize": 5},
    "first trial": {"marker": "s", "color": "black", "markersize": 7},
    "chosen": {"marker": "*", "color": COLOURS[1], "markersize": 15},
}
_PAPERS_PAIR = ("mutate.n", "improve.segment_length")
_LEAST_TRIALS_FOR_IMPORTANCE = 5
_TRIALS_TO_TRUST = 30
_TRIALS_PER_PARAMETER = 5
_SMOOTHING = 0.12


def study_plots(tuning: TuningData) -> dict[str, Plot]:
    """Return, by heading, the figures that the trials allow."""
    trials = [t for t in tuning.trials if t.value is not None]
    space = {
        name: distribution
        for name, distribution in tuning.space.distributions.items()
        if any(name in trial.params for trial in trials)
    }
    with quiet_optuna():
        importances = _importances(trials)
    ranked = sorted(space, key=lambda name: -importances.get(name, 0))
    chosen = tuning.finalists[0].trial.number
    plots = {"History": _history(trials, chosen)}
    if importances:
        plots["Importances"] = _importance_plot(importances, len(trials))
    if ranked:
        plots["Slices"] = _slices({name: space[name] for name in ranked}, trials, chosen)
    pair = _PAPERS_PAIR if space.keys() >= set(_PAPERS_PAIR) else tuple(ranked[:2])
    both = [trial for trial in trials if trial.params.keys() >= set(pair)]
    if len(pair) == 2 and both:
        plots["Surface"] = _surface({name: space[name] for name in pair}, both, chosen)
    return plots


def _importances(trials: list[FrozenTrial]) -> dict[str, float]:
    """Count pruned trials too. They are the poor ones, against which importance is measured."""
    if len(trials) < _LEAST_TRIALS_FOR_IMPORTANCE:
        return {}
    study = optuna.create_study()
    study.add_trials(
        optuna.trial.create_trial(params=t.params, distributions=t.distributions, value=t.value)
        for t in trials
    )
    with warnings.catch_warnings(action="ignore"):
        evaluator = optuna.importance.PedAnovaImportanceEvaluator(target_quantile=0.2)
        return optuna.importance.get_param_importances(study, evaluator=evaluator)


def _history(trials: list[FrozenTrial], chosen: int) -> Plot:
    figure = new_figure(9, 3.8)
    axes = figure.subplots()
    best = np.minimum.accumulate(
        np.where([t.state == TrialState.COMPLETE for t in trials], _scores(trials), np.inf)
    )
    numbers = [trial.number for trial in trials]
    axes.step(numbers, best, where="post", color=COLOURS[0], linewidth=1)
    marks = _mark_trials(axes, numbers, _scores(trials), trials, chosen)
    axes.set(xlabel="Trial", ylabel=_SCORE)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(handles=marks, loc="outside right upper", frameon=False)
    caption = (
        "Training scores against the starting recipe, and the best so far. A pruned trial shows "
        "an estimate from the runs that it got, and cannot be chosen."
    )
    return Plot("history", caption, figure)


def _importance_plot(importances: dict[str, float], trials: int) -> Plot:
    figure = new_figure(9, 1 + 0.32 * len(importances))
    axes = figure.subplots()
    rows = range(len(importances))
    axes.bar_label(axes.barh(rows, list(importances.values()), color=COLOURS[0]), fmt=" {:.2f}")
    axes.set_yticks(rows, [plain_label(name, 60) for name in importances])
    axes.invert_yaxis()
    axes.margins(x=0.08)
    axes.set_xlabel("Importance")
    caption = (
        "How much each parameter sets the best fifth of the trials apart (PED-ANOVA). This is a "
        "guide, and may underrate a conditional parameter; an ablation measures the effect."
    )
    if trials < (needed := max(_TRIALS_TO_TRUST, _TRIALS_PER_PARAMETER * len(importances))):
        warning = f"Warning: only {trials} trials, so these may be mostly chance"
        axes.set_title(warning, loc="left", fontsize="medium")
        caption = f"{warning}; make {needed} or more. {caption}"
    return Plot("importances", caption, figure)


def _slices(space: dict[str, Distribution], trials: list[FrozenTrial], chosen: int) -> Plot:
    columns = min(3, len(space))
    rows = math.ceil(len(space) / columns)
    figure = new_figure(10, 0.3 + 2.5 * rows)
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for axes, (name, distribution) in zip(panels, space.items(), strict=False):
        having = [trial for trial in trials if name in trial.params]
        _mark_trials(axes, _positions(having, name), _scores(having), having, chosen)
        _label_axis(axes, axes.xaxis, name, distribution)
        if isinstance(distribution, CategoricalDistribution):
            axes.set_xlim(-0.5, len(distribution.choices) - 0.5)
    for axes in panels[len(space) :]:
        axes.remove()
    figure.supylabel(_SCORE, fontsize="medium")
    return Plot("slices", "The score against each parameter, marked as in the history.", figure)


def _surface(pair: dict[str, Distribution], trials: list[FrozenTrial], chosen: int) -> Plot:
    figure = new_figure(8, 4.8)
    axes = figure.subplots()
    positions = [_positions(trials, name) for name in pair]
    (xs, across), (ys, up) = map(_nearness, pair.values(), positions)
    # Nadaraya and Watson's estimate: the mean of the trials, weighted by their nearness.
    weights = up[:, None, :] * across[None, :, :]
    support = weights.sum(axis=2)
    smooth = np.ma.masked_where(support < 0.1, weights @ _scores(trials) / (support + 1e-12))
    figure.colorbar(axes.contourf(xs, ys, smooth, 12, cmap="YlGnBu"), label=_SCORE)
    for mark in _mark_trials(axes, positions[0], positions[1], trials, chosen):
        mark.set(clip_on=False, markeredgecolor="black", markeredgewidth=0.6)
    axes.grid(visible=False)
    for axis, (name, distribution) in zip((axes.xaxis, axes.yaxis), pair.items(), strict=True):
        _label_axis(axes, axis, name, distribution)
    caption = (
        f"The score over {' × '.join(pair)}, smoothed between trials and blank far from any. The "
        "other parameters vary too, so read it as a map of where the search did well."
    )
    return Plot("surface", caption, figure)


def _nearness(distribution: Distribution, positions: Floats) -> tuple[Floats, Floats]:
    """Return points along a parameter's range, and how near each is to each trial."""
    if isinstance(distribution, CategoricalDistribution):
        low, high, log = 0.0, len(distribution.choices) - 1.0, False
    else:
        low, high, log = distribution.low, distribution.high, distribution.log
    points = (np.geomspace if log else np.linspace)(low, high, 50)
    here, there = (np.log(points), np.log(positions)) if log else (points, positions)
    distances = (here[:, None] - there) / (here[-1] - here[0])
    return points, np.exp(-((distances / _SMOOTHING) ** 2) / 2)


def _mark_trials(
    axes: Axes, xs: Sequence[int] | Floats, ys: Floats, trials: list[FrozenTrial], chosen: int
) -> list[Line2D]:
    members = {
        "pruned": [trial.state == TrialState.PRUNED for trial in trials],
        "complete": [trial.state == TrialState.COMPLETE for trial in trials],
        "first trial": [trial.number == 0 for trial in trials],
        "chosen": [trial.number == chosen for trial in trials],
    }
    axes.grid(alpha=0.3)
    return [
        axes.plot(np.array(xs)[mask], ys[mask], linestyle="", label=kind, **_MARKS[kind])[0]
        for kind, mask in members.items()
    ]


def _label_axis(axes: Axes, axis: Axis, name: str, distribution: Distribution) -> None:
    axis.set_label_text(plain_label(name))
    if isinstance(distribution, CategoricalDistribution):
        labels = [plain_label(str(choice), 24) for choice in distribution.choices]
        axis.set_ticks(range(len(labels)), labels, rotation=15)
    elif distribution.log:
        (axes.set_xscale if axis is axes.xaxis else axes.set_yscale)("log")
        is_wide = distribution.high > 100 * distribution.low
        axis.set_major_locator(LogLocator(subs=(1,) if is_wide else (1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())
    elif isinstance(distribution, IntDistribution):
        axis.set_major_locator(MaxNLocator(6, integer=True))


def _positions(trials: list[FrozenTrial], name: str) -> Floats:
    return np.array([t.distributions[name].to_internal_repr(t.params[name]) for t in trials])


def _scores(trials: list[FrozenTrial]) -> Floats:
    return np.array([100 * (trial.value or 0.0) for trial in trials])
