"""Bring a study up to a number of trials, in the same way however often it is stopped."""

from __future__ import annotations

import copy
import random
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import optuna
from optuna.trial import FrozenTrial, TrialState

from yts_deap import InputError
from yts_tuning._runner.jobs import RunError
from yts_tuning._study.objective import RUNS_MADE, Objective
from yts_tuning._study.pruning import SignedRankPruner, estimated_score


def run_trials(
    stored: optuna.Study, objective: Objective, total: int, before_each: Callable[[int], None]
) -> None:
    """Run each trial in a copy of the study in memory, and store it only once it has ended.

    So a kill leaves no trial RUNNING. The next start draws the same trial again, and finds its
    finished runs in the run store.

    In the copy, a pruned trial counts as complete, with its estimated score. TPE would otherwise
    rank it behind every complete trial, however poor.
    """
    draft = optuna.create_study(pruner=SignedRankPruner())
    for trial in stored.trials:
        if trial.state == TrialState.PRUNED:
            trial.state = TrialState.COMPLETE
        draft.add_trial(trial)
    objective.runner.run(objective.baseline_jobs)
    for trial in draft.trials:
        if RUNS_MADE in trial.user_attrs:
            made = objective.schedule(trial)[: trial.user_attrs[RUNS_MADE]]
            objective.runner.recall(job for _, job in made)

    for number in range(len(draft.trials), total):
        before_each(number)
        # A sampler seeded once would repeat its draws after every resumption.
        seed = random.Random(f"sampler {objective.seeds[0]} {number}").randrange(2**32)
        draft.sampler = optuna.samplers.TPESampler(seed=seed)
        if number == 0:
            draft.enqueue_trial(objective.starting_point())
        finished = _run_trial(draft, objective)
        if len(stored.get_trials(deepcopy=False)) != number:
            raise InputError("is being changed by another process", f"study {stored.study_name!r}")
        stored.add_trial(finished)


def _run_trial(draft: optuna.Study, objective: Objective) -> FrozenTrial:
    trial, is_pruned = draft.ask(), False
    try:
        draft.tell(trial, objective(trial))
    except optuna.TrialPruned:
        is_pruned = True
        draft.tell(trial, estimated_score(draft.get_trials(deepcopy=False)[-1], draft.best_trial))
    except RunError as error:
        if trial.number == 0:
            raise
        cause = error.problems[0].cause
        warnings.warn(f"trial {trial.number} failed: {cause}", RuntimeWarning, stacklevel=1)
        trial.set_user_attr("failure", cause)
        draft.tell(trial, state=TrialState.FAIL)
    finished = copy.copy(draft.get_trials(deepcopy=False)[-1])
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
