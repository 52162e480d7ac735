from types import SimpleNamespace

import optuna
import pytest

import yts_deap as yts
from yts_tuning import Objective, tune
from yts_tuning._study.methods import Method
from yts_tuning._study.trials import quiet_optuna, run_trials


def studied(yards, totals, sampler=None, pruner=None, space=None):
    def run(jobs):
        return [SimpleNamespace(objective=abs(job.recipe.mutation_rate - 0.7) + 1) for job in jobs]

    runner, study = (
        SimpleNamespace(run=run, capacity=lambda _: 1, recall=list),
        optuna.create_study(study_name="s"),
    )
    with quiet_optuna():
        for total in totals:
            method = Method(sampler, pruner)
            objective = Objective(
                runner, "simple", yards[:4], space=space, running_mean=method.wants_running_mean
            )
            run_trials(study, objective, total, lambda _: None, method)
    return study.trials


@pytest.mark.parametrize("sampler", ["random", "qmc", "nsgaii,population_size=3"])
def test_a_named_sampler_draws_the_same_however_often_it_is_stopped(yards, sampler):
    whole, stopped = ([t.params for t in studied(yards, n, sampler)] for n in ([8], [3, 5, 8]))
    assert whole == stopped
    assert len({str(each) for each in whole}) > 4


def test_a_scrambled_sobol_sequence_covers_each_eighth_of_a_range_once(yards):
    trials = studied(yards, [4, 9], "qmc,scramble=true", "none", {"mutation_rate": (0.0, 1.0)})
    assert sorted(int(8 * trial.params["mutation_rate"]) for trial in trials[1:]) == [*range(8)]


def test_a_seeded_object_does_not_repeat_its_draws_after_a_resumption(yards):
    trials = studied(yards, [3, 5], optuna.samplers.RandomSampler(seed=1))
    assert len({trial.params["mutation_rate"] for trial in trials}) == 5


@pytest.mark.parametrize(
    "pruner",
    ["median,n_startup_trials=2", "hyperband,max_resource=12", "wilcoxon", "threshold,upper=-1"],
)
def test_any_pruner_stops_some_trials_but_never_the_first(yards, pruner):
    trials = studied(yards, [6, 12], "random", pruner)
    pruned = [trial for trial in trials if trial.state.name == "PRUNED"]
    assert pruned
    assert trials[0].state.name == "COMPLETE"
    assert all(len(trial.intermediate_values) < 12 for trial in pruned)
    assert min(trials, key=lambda trial: trial.value).state.name == "COMPLETE"


def test_a_finite_space_ends_the_study_which_is_still_confirmed_and_tested(yards):
    space = {"population": [4, 10], "mutation_rate": [0.5, 0.9], "crossover_rate": None}
    options = {"space": space, "generations": 2, "repeats": 1, "workers": 1}
    found = tune("simple", *yards[:2], sampler="bruteforce", pruner="none", **options)
    assert len({str(trial.params) for trial in found.trials}) == len(found.finalists) == 4
    assert len(found.trials) <= 5
    assert "The sampler was bruteforce." in str(found)


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ({"sampler": "tpee"}, "did you mean 'tpe'"),
        ({"pruner": "median,patience=2"}, "median cannot be made"),
        ({"pruner": 3}, "expected one of Optuna's"),
        ({"sampler": "bruteforce"}, "BruteForceSampler cannot draw a trial"),
    ],
)
def test_bad_methods(yards, method, message):
    with pytest.raises(yts.InputError, match=message):
        studied(yards, [3], **method)
