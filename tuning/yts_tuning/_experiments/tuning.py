"""`tune`: search on training instances, confirm on fresh seeds, and judge on unseen instances."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Any

import optuna
from optuna.trial import FrozenTrial, TrialState

from yts_deap import InputError, Instance, Integer, Recipe, load_recipe
from yts_deap._tuning_api.files import PathLike
from yts_deap._tuning_api.runs import RecipeLike
from yts_tuning._experiments.outcomes import Comparison, Tuning
from yts_tuning._reports.tuning import tuning_report
from yts_tuning._runner.design import (
    BASELINE_FOR_FRONTS,
    GENERATED_INSTANCES,
    InstancesLike,
    choose_objectives,
    gather_instances,
    is_generated,
    named_apart,
    paper_instances,
    refuse_overlap,
)
from yts_tuning._runner.jobs import grid
from yts_tuning._runner.progress import format_duration
from yts_tuning._runner.runner import Runner
from yts_tuning._study.methods import Method
from yts_tuning._study.objective import Objective
from yts_tuning._study.result import Finalist
from yts_tuning._study.storage import open_storage, open_study, start_to_resume
from yts_tuning._study.trials import quiet_optuna, run_trials

_BASELINE = "simple"
_FINALISTS = 4
_CONFIRMING_ROUNDS = 2
_LEAST_TEST_REPEATS = 3


def tune(
    recipe: RecipeLike,
    train: InstancesLike | None = None,
    test: InstancesLike | None = None,
    *,
    trials: int = 60,
    space: Mapping[str, Any] | None = None,
    output: PathLike | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    seed: int = 1,
    repeats: int | None = None,
    tune_simple: bool = False,
    storage: str | None = None,
    study_name: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    weights: Mapping[str, float] | None = None,
    objectives: Sequence[str] | None = None,
    anytime: bool = False,
    sampler: optuna.samplers.BaseSampler | str | None = None,
    pruner: optuna.pruners.BasePruner | str | None = None,
) -> Tuning:
    """Tune a recipe with Optuna on some instances, and measure its gain on others.

    Args:
        recipe: The starting recipe, its name, its file or an algorithm.
        train: The instances, files or folders to tune on.
        test: Those to judge the winner on. Without either, both sets are generated.
        trials: The total, so the same call resumes and a larger number extends.
        space: Overrides of the declared ranges, by dotted key. A value fixes a parameter, None
            keeps the recipe's value, a `(low, high)` tuple sets its range, and a list gives its
            values, or a step's operators.
        output: A folder for the runs, the study, `best.toml` and the report.
        generations: The most generations of a run.
        evaluations: The most evaluations of a run.
        time_limit: The most seconds of a run; 0.5 if no limit is given.
        seed: Fixes the seeds of all runs.
        repeats: The seeds for each instance; by default enough for twelve runs a trial.
        tune_simple: Whether to tune the simple GA with as many trials, as a further baseline,
            which is written to `baseline.toml`.
        storage: An Optuna URL; by default that of `study.db` in `output`.
        study_name: The study's name in the storage; by default the recipe's.
        workers: The number of local processes, by default one a core. With a scheduler, it caps the
            runs made at once.
        scheduler: The address of a Dask scheduler on which to make the runs.
        progress: Whether to show progress on standard error.
        weights: Weights that override those of every instance.
        objectives: Two or more terms. A run's result is then its front, judged by hypervolume.
            The baseline is then "nsga2_paper" in place of the simple GA.
        anytime: Whether to optimise, confirm and test the area under the curve in place of the
            final result.
        sampler: Any of Optuna's, or its name with any settings, as in "qmc" or
            "tpe,n_startup_trials=20". The default is TPE.
        pruner: The same for the pruner, as in "hyperband" or "none". The default is a signed-rank
            test against the best trial.

    Returns:
        The best recipe, its test and the trials. Printing it gives the findings.

    Raises:
        InputError: An argument is invalid, the two sets overlap, or the stored study was set up in
            another way.
        RunError: A run outside the trials, or of the first trial, failed at every attempt.
    """
    trials = Integer(1, 100_000).check("trials", trials)
    baseline = _BASELINE if objectives is None else BASELINE_FOR_FRONTS
    start, simple = named_apart([load_recipe(recipe), load_recipe(baseline)])
    with quiet_optuna():
        method = Method(sampler, pruner)
    training, unseen = _split(train, test, weights)
    choose_objectives(objectives, unseen)
    runner = Runner(output, workers=workers, scheduler=scheduler, progress=progress)
    objective_for = partial(
        Objective,
        runner,
        instances=training,
        generations=generations,
        evaluations=evaluations,
        time_limit=time_limit,
        seed=seed,
        repeats=repeats,
        objectives=objectives,
        anytime=anytime,
        running_mean=method.wants_running_mean,
    )
    name = study_name or start.name
    searches = {name: objective_for(start, space=space)}
    baselines = [start] if start.fingerprint == simple.fingerprint else [start, simple]
    if tune_simple and simple in baselines[1:]:
        searches[f"{name}, baseline {baseline}"] = objective_for(simple)

    with runner, quiet_optuna(), open_storage(storage, runner.output) as opened:
        if (as_begun := start_to_resume(opened, name, start)) != start:
            baselines[0], searches[name] = as_begun, objective_for(as_begun, space=space)
        studies = [
            (open_study(opened, title, objective, unseen, method.chosen, baselines), objective)
            for title, objective in searches.items()
        ]
        tuning = _Stages(studies, trials, baselines, unseen, method).run()
        if runner.output:
            tuning.best.write(runner.output / "best.toml")
            if tuning.baseline:
                tuning.baseline.write(runner.output / "baseline.toml")
            tuning_report(tuning).write(runner.output)
    return tuning


def _split(
    train: InstancesLike | None, test: InstancesLike | None, weights: Mapping[str, float] | None
) -> tuple[list[Instance], list[Instance]]:
    if is_generated(train) != is_generated(test):
        raise InputError("give both training and test instances, or neither to generate them")
    training = gather_instances(train, weights=weights)
    unseen = gather_instances(
        test, partial(paper_instances, 1 + GENERATED_INSTANCES), weights=weights
    )
    refuse_overlap(training, unseen)
    return training, unseen


class _Stages:
    """The user's study, then any study of a baseline, and the test. No two stages share a seed."""

    def __init__(
        self,
        studies: Sequence[tuple[optuna.Study, Objective]],
        trials: int,
        baselines: list[Recipe],
        unseen: list[Instance],
        method: Method,
    ) -> None:
        self._studies, self._trials, self._method = studies, trials, method
        self._baselines, self._unseen = baselines, unseen
        self._main = studies[0][1]
        self._runner, seeds = self._main.runner, self._main.seeds
        self._fresh_seeds = range(seeds.stop, seeds.stop + _CONFIRMING_ROUNDS * len(seeds))
        first = self._fresh_seeds.stop
        self._test_seeds = range(first, first + max(_LEAST_TEST_REPEATS, len(seeds)))

    def run(self) -> Tuning:
        self._announce()
        outcomes = [self._search(index) for index in range(len(self._studies))]
        (best, finalists), *others = outcomes
        competitors = named_apart([best, *self._baselines, *(recipe for recipe, _ in others)])
        main, scales = self._main, self._runner._scales
        jobs = grid(competitors, self._unseen, self._test_seeds, main.budget, "test", main.terms)
        pairs = [(best.name, other.name) for other in competitors[1:]]
        self._runner.meter.forecast(0, "Testing")
        test = Comparison(self._runner.run(jobs))
        return Tuning(
            best,
            test.test(pairs, "area" if main.anytime else None),
            test,
            finalists,
            self._studies[0][0].trials,
            main.space,
            len(main.instances),
            len(main.baseline_jobs),
            competitors[-1] if others else None,
            {each.name: scales[each.fingerprint, main.terms] for each in main.instances if scales},
            self._method.chosen,
        )

    def _search(self, index: int) -> tuple[Recipe, list[Finalist]]:
        study, objective = self._studies[index]
        meter, name = self._runner.meter, objective.space.recipe.name

        def show(number: int) -> None:
            status = f"{name}, trial {number + 1} of {self._trials}"
            meter.forecast(self._runs_left(index, _share_made(study, objective)), status)

        run_trials(study, objective, self._trials, show, self._method)
        meter.forecast(self._runs_left(index), f"{name}, confirming the best trials")
        finalists = self._confirm(study, objective)
        winner = finalists[0].trial
        description = f"{name}, as in trial {winner.number} of a study at {objective.budget} a run."
        best = objective.recipe(winner)
        named = replace(best, name=f"{name}-tuned", description=description)
        return replace(named, budget=objective.budget), finalists

    def _confirm(self, study: optuna.Study, objective: Objective) -> list[Finalist]:
        """Run the best trials again: the best of many scores is partly chance."""
        complete = study.get_trials(states=[TrialState.COMPLETE])
        # The first trial always competes, and wins ties: tuning need not change anything.
        distinct: dict[str, FrozenTrial] = {}
        for trial in [complete[0], *sorted(complete, key=lambda trial: trial.value or 0.0)]:
            distinct.setdefault(objective.recipe(trial).fingerprint, trial)
        chosen = list(distinct.values())[: 1 + _FINALISTS]
        recipes = [objective.space.recipe, *map(objective.recipe, chosen)]
        design = objective.instances, self._fresh_seeds, objective.budget
        runs = self._runner.run(grid(recipes, *design, "confirm", objective.terms))
        baseline, *competitors = (runs[offset :: len(recipes)] for offset in range(len(recipes)))
        scores = (objective._score(each, baseline) for each in competitors)
        return sorted(map(Finalist, chosen, scores), key=lambda finalist: finalist.score)

    def _runs_left(self, first_study: int = 0, share_made: float = 1.0) -> float:
        per_trial, studies = len(self._main.baseline_jobs), self._studies[first_study:]
        trials = sum(max(0, self._trials - len(s.get_trials(deepcopy=False))) for s, _ in studies)
        confirming = len(studies) * (_FINALISTS + 1) * _CONFIRMING_ROUNDS
        competitors = len(self._studies) + len(self._baselines)
        testing = competitors * len(self._unseen) * len(self._test_seeds)
        return (share_made * trials + confirming) * per_trial + testing

    def _announce(self) -> None:
        runner, seconds = self._runner, self._main.budget.time_limit
        runner.meter.forecast(self._runs_left())
        is_timed = seconds is not None
        capacity = runner.capacity(is_timed)
        if len(self._main.budget.to_dict()) > 1 or seconds is None:
            runner.meter.say("Timing the starting recipe.")
            seconds = fmean(run.seconds for run in runner.run(self._main.baseline_jobs))
        runs, done = self._runs_left(), len(self._studies[0][0].trials)
        runner.meter.say(
            f"{done} of {self._trials} trials are done. Up to {runs:,.0f} runs remain, {capacity} "
            f"at a time: about {format_duration(runs * seconds / capacity)} if none is pruned"
            f"{'' if is_timed else ' and each takes as long as the starting recipe'}."
        )


def _share_made(study: optuna.Study, objective: Objective) -> float:
    """Return the share of a full trial's runs that trials have needed so far."""
    counts = [len(trial.intermediate_values) for trial in study.get_trials(deepcopy=False)]
    return fmean(counts) / len(objective.baseline_jobs) if counts else 1.0
