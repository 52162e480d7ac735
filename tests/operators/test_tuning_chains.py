"""What `tune` makes of the recipes that start from one chain."""

import pytest

import yts_deap as yts
from yts_tuning._study.space import SearchSpace


@pytest.mark.parametrize("name", ["splice", "terminal", "alns", "memetic"])
def test_the_population_of_one_chain_is_searched_only_on_request(name):
    recipe = yts.load_recipe(name)
    assert "population" not in SearchSpace(recipe).describe()
    assert "population" in SearchSpace(recipe, {"population": (1, 4)}).describe()


def test_a_study_that_searched_the_population_goes_on_doing_so(tmp_path):
    from yts_tuning import tune

    train, test = ([yts.generate_instance(6, seed=seed)] for seed in (1, 2))
    options = {"generations": 1, "repeats": 1, "workers": 1, "progress": False, "output": tmp_path}
    tune("memetic", train, test, trials=1, space={"population": (1, 100)}, **options)
    resumed = tune("memetic", train, test, trials=2, **options)
    assert ["population" in trial.params for trial in resumed.trials] == [True, True]
