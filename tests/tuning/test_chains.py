"""What `tune` makes of the recipes that start from one chain."""

import optuna
import pytest

import yts_deap as yts
from yts_tuning import Objective, Runner
from yts_tuning._study.space import SearchSpace
from yts_tuning._study.storage import open_study


@pytest.mark.parametrize("name", ["splice", "terminal", "alns", "memetic"])
def test_the_population_of_one_chain_is_searched_only_on_request(name):
    recipe = yts.load_recipe(name)
    assert "population" not in SearchSpace(recipe).describe()
    assert "population" in SearchSpace(recipe, {"population": (1, 4)}).describe()


def test_a_study_that_searched_the_population_goes_on_doing_so(paper):
    storage = optuna.storages.InMemoryStorage()
    before, now = (
        Objective(Runner(), "memetic", [paper], space=space, generations=1)
        for space in ({"population": (1, 100)}, None)
    )
    open_study(storage, "old", before, []).add_trial(optuna.trial.create_trial(value=0))
    open_study(storage, "old", now, [])
    assert now.space.describe()["population"] == "1 to 100, logarithmic"
