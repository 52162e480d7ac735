import random
import time
from dataclasses import replace
from pathlib import Path

import numba
import pytest

import yts_deap as yts

SAMPLE = Path(__file__).parent / "samples" / "version2" / "algorithm.toml"


@pytest.fixture
def by_due():
    @yts.algorithm(parameters={"noise": yts.Real(0, 500)})
    def by_due(instance, noise=0.0):
        """Dispatch by due time."""
        due = [request.due + noise * random.random() for request in instance.requests]
        return yts.RouteIndividual.from_order(
            instance, sorted(range(len(due)), key=due.__getitem__)
        )

    return by_due


def test_an_algorithm_stands_for_a_recipe(by_due, yard, tmp_path):
    truth = by_due(yard).to_schedule(yard)
    for given in (by_due, "by_due", yts.load_recipe(by_due)):
        result = yts.solve(yard, given)
        assert (result.schedule, result.objective) == (truth, truth.objective)
    assert result.stop_reason == "finished"
    assert result.recipe.description == "Dispatch by due time."
    assert "by_due" in yts.list_recipes()
    assert "by_due" not in [operator.name for operator in yts.list_operators()]
    result.write(tmp_path / "plan.json")
    assert yts.read_solution(tmp_path / "plan.json", yard) == truth


def test_its_parameters_are_set_stored_and_seeded(by_due, yard):
    noisy = yts.load_recipe(by_due, {"noise": 300})
    assert noisy == yts.load_recipe("by_due", {"algorithm.noise": 300}) == yts.load_recipe(SAMPLE)
    assert noisy.to_toml() == SAMPLE.read_text()
    first, again, other = (yts.solve(yard, noisy, seed=seed).objective for seed in (1, 1, 2))
    assert first == again != other
    assert yts.solve(yard, noisy, seed=1, workers=2).objective <= first
    with pytest.raises(yts.InputError, match="no parameter 'nois'; did you mean 'noise'"):
        noisy.with_changes({"nois": 1})
    with pytest.raises(yts.InputError, match="serves as algorithm, not as mutate"):
        yts.load_recipe("simple", {"mutate": "by_due"})
    with pytest.raises(yts.InputError, match="belongs to a GA"):
        yts.load_recipe("simple", {"algorithm": "by_due"})
    with pytest.raises(yts.InputError, match="has no toolbox"):
        yts.make_toolbox(yard, noisy)


def test_it_gets_seed_and_budget_and_is_charged_all_but_compilation(paper):
    seen = {}

    @yts.algorithm(name="slow")
    def anything(instance, seed, budget):
        started = time.perf_counter()
        numba.njit(lambda: 1)()
        seen.update(seed=seed, budget=budget, compiling=time.perf_counter() - started)
        time.sleep(0.05)
        made = yts.RouteIndividual.random(instance)
        seen["all"] = time.perf_counter() - started
        return made

    result = yts.solve(paper, "slow", seed=7, time_limit=0.01)
    assert (seen["seed"], seen["budget"]) == (7, yts.Budget(time_limit=0.01))
    assert 0.05 <= result.seconds < seen["all"]


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda s: replace(s, objective=1.0), "objective: reported as 1.0"),
        (lambda s: replace(s, routes=s.routes[:1]), "appears 0 times"),
        (lambda s: yts.RouteIndividual([0, 0], [0]), "schedule of the algorithm 'cheat'"),
        (lambda s: None, "'cheat' must return a Schedule or an individual, not None"),
    ],
)
def test_its_schedule_is_checked(spoil, complaint, paper):
    @yts.algorithm
    def cheat(instance):
        return spoil(yts.RouteIndividual.random(instance).to_schedule(instance))

    with pytest.raises(yts.InputError, match=complaint):
        yts.solve(paper, cheat)


def test_it_may_return_a_result(paper):
    @yts.algorithm
    def nested(instance, seed):
        return yts.solve(instance, "simple", seed=seed, generations=3)

    direct = yts.solve(paper, "simple", seed=4, generations=3)
    assert yts.solve(paper, nested, seed=4).schedule == direct.schedule


def test_mistakes_are_named(paper):
    with pytest.raises(ValueError, match="'hybrid' is taken"):
        yts.algorithm(name="hybrid")(lambda instance: None)
    with pytest.raises(ValueError, match="cannot be called"):
        yts.algorithm(lambda instance, depth: None)
    with pytest.raises(yts.InputError, match=r"mark it with `@yts\.algorithm`"):
        yts.solve(paper, lambda instance: None)
