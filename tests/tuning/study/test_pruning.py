from types import SimpleNamespace

import optuna
import pytest

from yts_tuning import Objective
from yts_tuning._study.methods import SignedRankPruner
from yts_tuning._study.trials import run_trials


@pytest.mark.parametrize(
    ("scores", "is_pruned"), [((1, 2), True), ((1, 1), True), ((1, -0.1), False), ((0, 0), False)]
)
def test_two_runs_can_stop_a_trial(scores, is_pruned):
    study = optuna.create_study(pruner=SignedRankPruner())
    study.add_trial(optuna.trial.create_trial(value=0, intermediate_values={0: 0, 1: 0, 2: 0}))
    trial = study.ask()
    for step, score in enumerate(scores):
        trial.report(score, step)
    assert trial.should_prune() == is_pruned


def test_the_sampler_sees_what_a_pruned_trial_would_have_scored(yards, monkeypatch):
    def run(jobs):
        return [SimpleNamespace(objective=abs(job.recipe.mutation_rate - 0.7) + 1) for job in jobs]

    seen, before_trial = [], optuna.samplers.TPESampler.before_trial

    def spy(sampler, study, trial):
        seen[:] = [(each.state.name, each.value) for each in study.trials[:-1]]
        before_trial(sampler, study, trial)

    monkeypatch.setattr(optuna.samplers.TPESampler, "before_trial", spy)
    runner = SimpleNamespace(run=run, capacity=lambda _: 1, recall=list)
    objective, study = Objective(runner, "simple", yards[:4]), optuna.create_study()
    for total in (6, 12):
        run_trials(study, objective, total, lambda _: None)
    assert seen == [("COMPLETE", trial.value) for trial in study.trials[:-1]]
    pruned = [trial for trial in study.trials if trial.state.name == "PRUNED"]
    assert {len(trial.intermediate_values) for trial in pruned} == {2}
    assert all(t.value == pytest.approx(max(t.intermediate_values.values())) for t in pruned)
