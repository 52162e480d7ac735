"""Decide whether trials made by an earlier release still stand, which its hashes cannot tell."""

from __future__ import annotations

import math
import warnings
from collections.abc import Collection

import optuna

from yts_tuning._study.objective import Objective, score


def doubt_about_trials(
    study: optuna.Study, objective: Objective, own_code: Collection[str]
) -> str | None:
    """Say why the trials cannot be built on, or return None. One run of each is made again."""
    if objective.budget.time_limit is not None:
        if own_code:
            return f"timed runs cannot show whether {', '.join(own_code)} changed since"
        warnings.warn(
            f"the trials so far of study {study.study_name!r} were timed with an earlier release. "
            "They still steer the search, but the winner is confirmed and tested with this one",
            stacklevel=1,
        )
        return None

    trials = [trial for trial in study.trials if trial.intermediate_values]
    firsts = [objective.schedule(trial)[0] for trial in trials]
    baseline = objective.runner.run(objective.baseline_jobs)
    runs = objective.runner.run([job for _, job in firsts])
    for trial, (step, _), run in zip(trials, firsts, runs, strict=True):
        before, now = trial.intermediate_values.get(step, math.nan), score([run], [baseline[step]])
        if not math.isclose(before, now, abs_tol=1e-8):
            return f"a run of trial {trial.number} scored {before:.6g} then, and {now:.6g} now"
    return None
