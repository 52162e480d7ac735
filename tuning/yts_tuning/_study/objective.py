"""The Optuna objective: how a trial's recipe does against the starting one."""

from __future__ import annotations

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

import optuna
from optuna.trial import BaseTrial

from yts_deap import InputError, Recipe, load_recipe
from yts_deap._tuning_api.runs import RecipeLike
from yts_tuning._analysis.anytime import area, effort_limit, effort_unit, score_trace
from yts_tuning._analysis.statistics import gain
from yts_tuning._runner.design import (
    InstancesLike,
    choose_budget,
    choose_objectives,
    choose_seeds,
    gather_instances,
)
from yts_tuning._runner.indicators import scale_key, scales_of
from yts_tuning._runner.jobs import Job, RunRecord, grid
from yts_tuning._runner.runner import Runner
from yts_tuning._study.space import SearchSpace

RUNS_MADE = "runs"
_USUAL_RUNS_PER_TRIAL = 12
# The pruner is asked after this many runs at a time. That the number does not follow the number
# of workers is what keeps a study the same on any machine.
_RUNS_BETWEEN_CHECKS = 2
# A scale is fixed before the trials are seen, so it spans at least this share of each term.
_LEAST_RANGE = 0.1


class Objective:
    """A plain objective for `study.optimize`, to be minimised.

    A trial's score is the mean over its runs of (objective − baseline) / the larger of the two,
    where the baseline is the starting recipe's run with the same instance, seed and budget. So −0.2
    is 20% better, and no instance counts for more than another. Each run is reported under a stable
    step, as `WilcoxonPruner` needs. In a study of several directions, nothing is reported or
    pruned.

    Args:
        runner: Makes the runs, and must be open while trials run.
        recipe: The starting recipe, its name, its file or an algorithm.
        instances: Instances, files or folders; by default twelve of 100 containers are generated.
        space: Overrides of the declared ranges, by dotted key. A value fixes a parameter, None
            keeps the recipe's value, a `(low, high)` tuple sets its range, and a list gives its
            values, or a step's operators.
        generations: The most generations of a run.
        evaluations: The most evaluations of a run.
        time_limit: The most seconds of a run; 0.5 if no limit is given.
        seed: Fixes the seeds of all runs.
        repeats: The seeds for each instance; by default enough for twelve runs a trial.
        objectives: Two or more terms. The score then goes by hypervolume, on a scale that the
            starting recipe's runs fix for as long as the runner lasts.
        anytime: Whether the score is the area under a run's curve, less that of the baseline. This
            needs a limit of time or evaluations.
        running_mean: Whether to make the runs in one order, and report the mean so far, as
            `MedianPruner` and `HyperbandPruner` need.

    Raises:
        InputError: An argument is invalid, or the space leaves nothing to tune.
    """

    def __init__(
        self,
        runner: Runner,
        recipe: RecipeLike,
        instances: InstancesLike | None = None,
        *,
        space: Mapping[str, Any] | None = None,
        generations: int | None = None,
        evaluations: int | None = None,
        time_limit: float | None = None,
        seed: int = 1,
        repeats: int | None = None,
        objectives: Sequence[str] | None = None,
        anytime: bool = False,
        running_mean: bool = False,
    ) -> None:
        self.runner = runner
        self.space = SearchSpace(load_recipe(recipe), space)
        self.instances = gather_instances(instances)
        self.budget = choose_budget(generations, evaluations, time_limit)
        if repeats is None:
            repeats = math.ceil(_USUAL_RUNS_PER_TRIAL / len(self.instances))
        self.seeds = choose_seeds(seed, repeats)
        self.terms = choose_objectives(objectives, self.instances)
        self.anytime, self.running_mean = anytime, running_mean
        if anytime and not effort_limit(self.budget):
            raise InputError("the area under the curve needs a limit of time or of evaluations")
        self.baseline_jobs = self._jobs(self.space.recipe)

    def starting_point(self) -> dict[str, Any]:
        """Find the starting recipe in the search space.

        Returns:
            Its parameters, or the nearest that lie in the space, for `study.enqueue_trial`.
        """
        return self.space.starting_point()

    def recipe(self, trial: BaseTrial) -> Recipe:
        """Build the recipe of a trial.

        Args:
            trial: A running or finished trial, such as `study.best_trial`.

        Returns:
            The recipe, named after the trial's number.
        """
        return replace(self.space.suggest(trial), name=f"{self.space.recipe.name} #{trial.number}")

    def __call__(self, trial: BaseTrial) -> float:
        baseline = self._baseline_runs()
        steps, jobs = zip(*self.schedule(trial), strict=True)
        capacity = self.runner.capacity(self.budget.time_limit is not None)
        batch = math.ceil(capacity / _RUNS_BETWEEN_CHECKS) * _RUNS_BETWEEN_CHECKS
        runs: list[RunRecord] = []
        scores = []
        # Optuna takes no intermediate values in a study of several directions.
        may_prune = not isinstance(trial, optuna.Trial) or len(trial.study.directions) == 1
        for done, step in enumerate(steps):
            if may_prune and done and done % _RUNS_BETWEEN_CHECKS == 0 and trial.should_prune():
                raise optuna.TrialPruned
            if done == len(runs):
                runs += self.runner.run(jobs[done : done + batch])
                trial.set_user_attr(RUNS_MADE, len(runs))
            scores.append(self._score([runs[done]], [baseline[step]]))
            if may_prune:
                trial.report(fmean(scores) if self.running_mean else scores[-1], step)
        return fmean(scores)

    def schedule(self, trial: BaseTrial) -> list[tuple[int, Job]]:
        """List a trial's runs, shuffled so that no instance always decides pruning.

        Args:
            trial: A running or finished trial.

        Returns:
            The step and the job of each run, in the order in which they are made.
        """
        steps = list(enumerate(self._jobs(self.recipe(trial))))
        if not self.running_mean:
            random.Random(f"{self.seeds[0]} {trial.number}").shuffle(steps)
        return steps

    def _jobs(self, recipe: Recipe) -> list[Job]:
        return grid([recipe], self.instances, self.seeds, self.budget, "train", self.terms)

    def _baseline_runs(self, *others: Recipe) -> list[RunRecord]:
        """Return the starting recipe's runs. With some `others`, they fix scales that are open."""
        runs = self.runner.run(self.baseline_jobs)
        if self.terms and any(scale_key(run) not in self.runner._scales for run in runs):
            spanned = runs + self.runner.run(job for each in others for job in self._jobs(each))
            self.runner._scales = scales_of(spanned, _LEAST_RANGE) | self.runner._scales
        return runs

    def _score(self, runs: Sequence[RunRecord], baseline: Sequence[RunRecord]) -> float:
        if not (self.terms or self.anytime):
            return score(runs, baseline)
        unit, limit, scores = effort_unit(self.budget), effort_limit(self.budget) or 0, []
        for pair in zip(runs, baseline, strict=True):
            scale = self.runner._scales.get(scale_key(pair[0]))
            ours, theirs = (score_trace(run, scale) for run in pair)
            end = theirs[-1].objective
            if self.anytime:
                scores.append(area(ours, unit, limit, end) - area(theirs, unit, limit, end))
            else:
                scores.append(float(gain(end, ours[-1].objective)))
        return fmean(scores)


def score(runs: Sequence[RunRecord], baseline: Sequence[RunRecord]) -> float:
    return float(gain([r.objective for r in baseline], [r.objective for r in runs]).mean())
