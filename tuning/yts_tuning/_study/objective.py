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

from yts_deap import Recipe, load_recipe
from yts_deap._tuning_api.runs import RecipeLike
from yts_tuning._analysis.statistics import gain
from yts_tuning._runner.design import InstancesLike, choose_budget, choose_seeds, gather_instances
from yts_tuning._runner.jobs import Job, RunRecord, grid
from yts_tuning._runner.runner import Runner
from yts_tuning._study.space import SearchSpace

RUNS_MADE = "runs"
_USUAL_RUNS_PER_TRIAL = 12
# The pruner is asked after this many runs at a time. That the number does not follow the number
# of workers is what keeps a study the same on any machine.
_RUNS_BETWEEN_CHECKS = 2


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
    ) -> None:
        self.runner = runner
        self.space = SearchSpace(load_recipe(recipe), space)
        self.instances = gather_instances(instances)
        self.budget = choose_budget(generations, evaluations, time_limit)
        if repeats is None:
            repeats = math.ceil(_USUAL_RUNS_PER_TRIAL / len(self.instances))
        self.seeds = choose_seeds(seed, repeats)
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
        baseline = self.runner.run(self.baseline_jobs)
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
            scores.append(score([runs[done]], [baseline[step]]))
            if may_prune:
                trial.report(scores[-1], step)
        return fmean(scores)

    def schedule(self, trial: BaseTrial) -> list[tuple[int, Job]]:
        """List a trial's runs, shuffled so that no instance always decides pruning.

        Args:
            trial: A running or finished trial.

        Returns:
            The step and the job of each run, in the order in which they are made.
        """
        steps = list(enumerate(self._jobs(self.recipe(trial))))
        random.Random(f"{self.seeds[0]} {trial.number}").shuffle(steps)
        return steps

    def _jobs(self, recipe: Recipe) -> list[Job]:
        return grid([recipe], self.instances, self.seeds, self.budget, "train")


def score(runs: Sequence[RunRecord], baseline: Sequence[RunRecord]) -> float:
    return float(gain([r.objective for r in baseline], [r.objective for r in runs]).mean())
