"""Set our study against Optuna's stock `WilcoxonPruner` with TPE, for the same number of runs.

Each study's best trial is scored on unseen instances. Budgets are counted, so load does not matter.
"""

import argparse
import warnings
from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import optuna
from scipy import stats

import yts_deap as yts
from yts_tuning import Job, Objective
from yts_tuning._study.objective import score
from yts_tuning._study.trials import run_trials


class OutOfRunsError(Exception):
    pass


class CountingRunner:
    """Makes runs in this process, and keeps of each only what a study reads."""

    def __init__(self, most_runs):
        self.most_runs, self.made = most_runs, {}

    def capacity(self, is_timed):
        return 1

    def run(self, jobs):
        for job in jobs:
            if job.key not in self.made:
                if len(self.made) >= self.most_runs:
                    raise OutOfRunsError
                result = yts.solve(job.instance, job.recipe, seed=job.seed, **job.budget.to_dict())
                self.made[job.key] = SimpleNamespace(objective=result.objective)
        return [self.made[job.key] for job in jobs]


def stock_study(objective, seed):
    study = optuna.create_study(
        sampler=optuna.samplers.TPESampler(seed=seed),
        pruner=optuna.pruners.WilcoxonPruner(p_threshold=0.25),
    )
    study.enqueue_trial(objective.starting_point())
    with suppress(OutOfRunsError):
        study.optimize(objective, n_trials=objective.runner.most_runs)
    return study


def our_study(objective, seed):
    study = optuna.create_study()
    with suppress(OutOfRunsError):
        run_trials(study, objective, objective.runner.most_runs, lambda number: None)
    return study


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--recipe", default="hybrid")
    parser.add_argument("--studies", type=int, default=20, help="of each kind")
    parser.add_argument("--runs", type=int, default=300, help="for each study")
    parser.add_argument("--requests", type=int, default=30)
    parser.add_argument("--evaluations", type=int, default=2000)
    given = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.CRITICAL)
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)

    yards = [yts.generate_instance(given.requests, criterion=i % 5 + 1, seed=i) for i in range(36)]
    budget, judge = yts.Budget(evaluations=given.evaluations), CountingRunner(np.inf)

    def unseen_runs(recipe):
        return judge.run([Job(recipe, yard, i, budget) for i, yard in enumerate(yards[12:])])

    baseline, gains = unseen_runs(yts.load_recipe(given.recipe)), {}
    for name, make in (("Stock", stock_study), ("Ours", our_study)):
        gains[name], trials = [], []
        for seed in range(given.studies):
            runner = CountingRunner(given.runs)
            objective = Objective(runner, given.recipe, yards[:12], seed=seed, **budget.to_dict())
            study = make(objective, seed)
            gains[name].append(-score(unseen_runs(objective.recipe(study.best_trial)), baseline))
            trials.append(len(study.trials))
        error = stats.sem(gains[name])
        print(
            f"{name}: {np.mean(trials):.0f} trials, gain {np.mean(gains[name]):.2%} ± {error:.2%}"
        )
    print(f"Wilcoxon's test of the pairs: p = {stats.wilcoxon(*gains.values()).pvalue:.3f}")


if __name__ == "__main__":
    main()
