"""Bring a study up to a number of trials, in the same way however often it is stopped."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import optuna
from optuna.trial import FrozenTrial, TrialState

from yts_deap import InputError
from yts_tuning._runner.jobs import RunError
from yts_tuning._study.methods import Method, excess_over
from yts_tuning._study.objective import RUNS_MADE, Objective

_IS_EXHAUSTED = "exhausted"


def estimated_score(trial: FrozenTrial, best: FrozenTrial, is_running_mean: bool) -> float:
    """Go by the runs that both had: a plain mean would depend on which instances came first."""
    excess = excess_over(trial, best)
    return (best.value or 0.0) + max(0.0, float(excess[-1] if is_running_mean else excess.mean()))


def run_trials(
    stored: optuna.Study,
    objective: Objective,
    total: int,
    before_each: Callable[[int], None],
    method: Method | None = None,
) -> None:
    """Run each trial in a copy of the study in memory, and store it only once it has ended.

    So a kill leaves no trial RUNNING. The next start draws the same trial again, and finds its
    finished runs in the run store.

    In the copy, a trial that was pruned on scores by instance counts as complete, with its
    estimated score. TPE would otherwise rank it behind every complete trial, however poor.
    """
    method = method or Method()
    working = optuna.create_study(study_name=stored.study_name)
    _copy_sampler_state(stored, working)
    for trial in stored.trials:
        if trial.state == TrialState.PRUNED and not objective.running_mean:
            trial.state = TrialState.COMPLETE
        working.add_trial(trial)
    objective._baseline_runs()
    for trial in working.trials:
        if RUNS_MADE in trial.user_attrs:
            made = objective.schedule(trial)[: trial.user_attrs[RUNS_MADE]]
            objective.runner.recall(job for _, job in made)
    if working.trials:
        method.note_resumption()
    # A sampler that has tried all of a finite space calls this, which works only in `optimize`.
    vars(working)["stop"] = partial(stored.set_user_attr, _IS_EXHAUSTED, True)

    for number in range(len(working.trials), total):
        if stored.user_attrs.get(_IS_EXHAUSTED):
            break
        before_each(number)
        working.sampler = method.sampler(objective.seeds[0], number)
        # The first trial is always a finalist.
        working.pruner = method.pruner if number else optuna.pruners.NopPruner()
        if number == 0:
            working.enqueue_trial(objective.starting_point())
        finished = _run_trial(working, objective, stored)
        if len(stored.get_trials(deepcopy=False)) != number:
            raise InputError("is being changed by another process", f"study {stored.study_name!r}")
        stored.add_trial(finished)
        _copy_sampler_state(working, stored)


def _copy_sampler_state(source: optuna.Study, target: optuna.Study) -> None:
    """Carry over what a sampler keeps in the study, such as its place in a Sobol sequence."""
    for key, value in source._storage.get_study_system_attrs(source._study_id).items():
        target._storage.set_study_system_attr(target._study_id, key, value)


@contextmanager
def _sampling(working: optuna.Study) -> Iterator[None]:
    """Word the error of a sampler that does not suit the space, or lacks a library."""
    try:
        yield
    except InputError:
        raise
    except (ValueError, ImportError) as error:
        name = type(working.sampler).__name__
        raise InputError(f"{name} cannot draw a trial: {error}", "sampler") from None


def _run_trial(working: optuna.Study, objective: Objective, stored: optuna.Study) -> FrozenTrial:
    with _sampling(working):
        trial, estimate = working.ask(), None
        objective.recipe(trial)
    try:
        value = objective(trial)
        with _sampling(working):
            working.tell(trial, value)
    except optuna.TrialPruned:
        so_far = working.get_trials(deepcopy=False)[-1]
        estimate = estimated_score(so_far, stored.best_trial, objective.running_mean)
        if objective.running_mean:
            working.tell(trial, state=TrialState.PRUNED)
        else:
            working.tell(trial, estimate)
    except RunError as error:
        if trial.number == 0:
            raise
        cause = error.problems[0].cause
        warnings.warn(f"trial {trial.number} failed: {cause}", RuntimeWarning, stacklevel=1)
        trial.set_user_attr("failure", cause)
        working.tell(trial, state=TrialState.FAIL)
    finished = copy.copy(working.get_trials(deepcopy=False)[-1])
    if estimate is not None:
        finished.state, finished.value = TrialState.PRUNED, estimate
    return finished


@contextmanager
def quiet_optuna() -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(
            action="ignore", category=optuna.exceptions.ExperimentalWarning
        ):
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)
