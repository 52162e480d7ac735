import optuna
import pytest

import yts_deap as yts
from yts_tuning import Objective, Runner, tune

QUICK = {"generations": 5, "repeats": 1, "workers": 1, "space": {"improve.segment_length": (2, 5)}}


@pytest.fixture(scope="module")
def study(yards, tmp_path_factory):
    output = tmp_path_factory.mktemp("study")
    return tune("hybrid", yards[:8], yards[8:], trials=20, output=output, **QUICK), output


def test_the_plain_objective_serves_a_users_own_study(yards):
    with Runner(workers=1) as runner:
        objective = Objective(runner, "memetic", yards[:2], generations=2, repeats=1)
        own = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=1))
        own.enqueue_trial(objective.starting_point())
        own.optimize(objective, n_trials=2)
    first, second = own.trials
    shares = []
    for job in objective.baseline_jobs:
        ours, base = (
            yts.solve(job.instance, recipe, seed=job.seed, generations=2).objective
            for recipe in (objective.recipe(second), "memetic")
        )
        shares.append((ours - base) / max(ours, base))
    assert first.value == 0
    assert second.value == pytest.approx(sum(shares) / 2, abs=1e-8)


def test_the_objective_is_one_of_several_directions(yards):
    with Runner(workers=1, progress=False) as runner:
        objective = Objective(runner, "simple", yards[:3], generations=1, repeats=1)
        study = optuna.create_study(directions=["minimize", "minimize"])
        study.optimize(lambda trial: (objective(trial), trial.params["population"]), n_trials=2)
    assert [(t.state.name, t.user_attrs["runs"]) for t in study.trials] == [("COMPLETE", 3)] * 2


def test_threads_share_a_runner(yards, tmp_path):
    with Runner(tmp_path, workers=1, progress=False) as runner:
        objective = Objective(runner, "simple", yards[:2], generations=2, repeats=1)
        study = optuna.create_study(pruner=optuna.pruners.NopPruner())
        study.optimize(objective, n_trials=4, n_jobs=2)
        assert runner.meter.made == 2 + 4 * 2
        for trial in study.trials:
            alone = optuna.trial.FixedTrial(trial.params, trial.number)
            assert objective(alone) == trial.value
