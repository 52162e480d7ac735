"""Bring a study up to a number of trials, in the same way however often it is stopped."""

from __future__ import annotations

import copy
import random
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
import optuna
from optuna.trial import FrozenTrial, TrialState

from yts_deap import InputError
from yts_tuning._analysis.statistics import Floats, signed_rank_p
from yts_tuning._runner.jobs import RunError
from yts_tuning._study.objective import RUNS_MADE, Objective

# Two losses in two runs reach this. At Optuna's 0.1, a trial is seldom stopped within a dozen runs
# once the sampler has found a good region.
PRUNING_P = 0.25


class SignedRankPruner(optuna.pruners.BasePruner):
    """As `WilcoxonPruner`, which cannot stop at p = 0.25 itself and takes seconds over ties."""

    def prune(self, study: optuna.Study, trial: FrozenTrial) -> bool:
        if not study.get_trials(deepcopy=False, states=[TrialState.COMPLETE]):
            return False
        excess = _excess(trial, study.best_trial)
        return bool(excess.sum() > 0 and signed_rank_p(excess) <= PRUNING_P)


def estimated_score(trial: FrozenTrial, best: FrozenTrial) -> float:
    """Go by the runs that both had: a plain mean would depend on which instances came first."""
    return (best.value or 0.0) + float(_excess(trial, best).mean())


def _excess(trial: FrozenTrial, best: FrozenTrial) -> Floats:
    pairs = trial.intermediate_values.items()
    return np.array([score - best.intermediate_values[step] for step, score in pairs])


def run_trials(
    stored: optuna.Study, objective: Objective, total: int, before_each: Callable[[int], None]
) -> None:
    """Run each trial in a copy of the study in memory, and store it only once it has ended.

    So a kill leaves no trial RUNNING. The next start draws the same trial again, and finds its
    finished runs in the run store.

    In the copy, a pruned trial counts as complete, with its estimated score. TPE would otherwise
    rank it behind every complete trial, however poor.
    """
    working = optuna.create_study(pruner=SignedRankPruner())
    for trial in stored.trials:
        if trial.state == TrialState.PRUNED:
            trial.state = TrialState.COMPLETE
        working.add_trial(trial)
    objective.runner.run(objective.baseline_jobs)
    for trial in working.trials:
        if RUNS_MADE in trial.user_attrs:
            made = objective.schedule(trial)[: trial.user_attrs[RUNS_MADE]]
            objective.runner.recall(job for _, job in made)

    for number in range(len(working.trials), total):
        before_each(number)
        # A sampler seeded once would repeat its draws after every resumption.
        seed = random.Random(f"sampler {objective.seeds[0]} {number}").randrange(2**32)
        working.sampler = optuna.samplers.TPESampler(seed=seed)
        if number == 0:
            working.enqueue_trial(objective.starting_point())
        finished = _run_trial(working, objective)
        if len(stored.get_trials(deepcopy=False)) != number:
            raise InputError("is being changed by another process", f"study {stored.study_name!r}")
        stored.add_trial(finished)


def _run_trial(working: optuna.Study, objective: Objective) -> FrozenTrial:
    trial, is_pruned = working.ask(), False
    try:
        working.tell(trial, objective(trial))
    except optuna.TrialPruned:
        is_pruned = True
        working.tell(
            trial, estimated_score(working.get_trials(deepcopy=False)[-1], working.best_trial)
        )
    except RunError as error:
        if trial.number == 0:
            raise
        cause = error.problems[0].cause
        warnings.warn(f"trial {trial.number} failed: {cause}", RuntimeWarning, stacklevel=1)
        trial.set_user_attr("failure", cause)
        working.tell(trial, state=TrialState.FAIL)
    finished = copy.copy(working.get_trials(deepcopy=False)[-1])
    if is_pruned:
        finished.state = TrialState.PRUNED
    return finished


@contextmanager
def quiet_optuna() -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(verbosity)
