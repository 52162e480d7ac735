"""The choice of survivors, and the size of the population."""

import pytest

import yts_deap as yts
import yts_operators as ops
from operator_cases import with_objectives


def test_the_best_so_far_replaces_the_worst():
    everyone = with_objectives(5, 2, 7, 9, 3)
    survivors = ops.sel_elitist(everyone[:2], everyone[2:])
    assert [each.fitness.values[0] for each in survivors] == [7, 2, 3]


def test_diverse_survivors_drop_copies_before_worse_strangers(yard):
    best, stranger = ops.init_greedy(1, yard)[0], yts.RouteIndividual.random(yard)
    for individual in (best, stranger):
        individual.fitness.values = yts.evaluate(individual, yard)
    survivors = ops.sel_diverse([best, best.clone()], [best.clone(), stranger], yard)
    assert survivors == [best, stranger]


@pytest.mark.parametrize(("evaluations", "size"), [(20_000, 1), (400_000, 16)])
def test_the_population_grows_only_on_an_ample_budget(paper, evaluations, size):
    sizes = []

    def watch(progress):
        sizes.append(len(progress.population))
        return progress.generation == 8

    yts.solve(paper, "memetic", evaluations=evaluations, callback=watch)
    assert sizes[-1] == size


@pytest.mark.parametrize(("evaluations", "size"), [(2000, 1), (40_000, 3), (400_000, 12)])
def test_the_population_grows_with_the_root_of_the_budget(yard, evaluations, size):
    recipe = yts.load_recipe("splice", {"mutate.sweeps": 5})
    stop = lambda now: now.generation == 4  # noqa: E731
    assert len(yts.solve(yard, recipe, evaluations=evaluations, callback=stop).population) == size


@pytest.mark.parametrize(
    ("budget", "first", "size"),
    [({"evaluations": 4200}, 1, 4), ({"generations": 330}, 1, 1), ({"generations": 9}, 5, 5)],
)
def test_the_population_grows_with_a_budget_but_of_generations(paper, budget, first, size):
    recipe = yts.load_recipe("splice", {"population": first, "mutate.sweeps": 1, "mate": "none"})
    assert len(yts.solve(paper, recipe, seed=1, **budget).population) == size


@pytest.mark.parametrize("budget", [{"generations": 3}, {"evaluations": 20_000}])
def test_with_cranes_the_population_that_was_asked_for_is_kept(budget):
    ship = yts.generate_terminal(12, seed=1)
    for size in (1, 5, 12):
        recipe = yts.load_recipe("terminal", {"population": size, "mutate.moves": 5})
        assert len(yts.solve(ship, recipe, seed=1, **budget).population) == size


def test_a_large_instance_keeps_one_chain(paper):
    changes = {"mutate.sweeps": 1, "survive.largest_instance": len(paper.requests) - 1}
    result = yts.solve(paper, yts.load_recipe("splice", changes), seed=1, evaluations=4200)
    assert len(result.population) == 1
