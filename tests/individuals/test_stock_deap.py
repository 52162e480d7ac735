"""DEAP's own functions, unchanged, on our individuals."""

import multiprocessing
import pickle
import random
import sys

import numpy as np
import pytest
from deap import algorithms, base, cma, creator, tools

import yts_deap as yts
from support import run
from yts_operators import mut_guided_insert, mut_guided_swap

RECIPES = ["hybrid", "priority", "random_key"]


def scored(toolbox, size=10):
    population = toolbox.population(n=size)
    for individual in population:
        individual.fitness.values = toolbox.evaluate(individual)
    return population


def assert_honest(toolbox, population):
    assert all(each.fitness.values == toolbox.evaluate(each) for each in population)


@pytest.mark.parametrize("recipe", RECIPES)
@pytest.mark.parametrize(
    ("algorithm", "sizes"),
    [
        (algorithms.eaSimple, ()),
        (algorithms.eaMuPlusLambda, (10, 20)),
        (algorithms.eaMuCommaLambda, (10, 20)),
    ],
)
def test_algorithms_with_statistics_and_a_hall_of_fame(yard, recipe, algorithm, sizes):
    toolbox = yts.make_toolbox(yard, recipe)
    toolbox.register("select", tools.selTournament, tournsize=3)
    statistics, hall = tools.Statistics(lambda each: each.fitness.values), tools.HallOfFame(3)
    statistics.register("min", np.min)
    start = [toolbox.individual() for _ in range(10)]
    population, logbook = algorithm(
        start, toolbox, *sizes, 0.4, 0.6, 15, statistics, hall, verbose=False
    )
    assert_honest(toolbox, [*population, *hall])
    assert hall[0].fitness.values[0] <= min(logbook.select("min")) < logbook[0]["min"]
    assert hall[0] != hall[1] != hall[2]


@pytest.mark.parametrize("recipe", RECIPES)
def test_var_and_and_var_or_leave_the_parents_alone(yard, recipe):
    toolbox = yts.make_toolbox(yard, recipe)
    parents = scored(toolbox)
    before = list(map(toolbox.clone, parents))
    for children in (
        algorithms.varAnd(parents, toolbox, 1, 1),
        algorithms.varOr(parents, toolbox, 10, 0.5, 0.5),
    ):
        assert not any(child.fitness.valid for child in children)
        assert any(child not in parents for child in children)
    assert parents == before
    assert tools.selBest(parents, 1)[0].fitness.values == min(p.fitness.values for p in parents)


@pytest.mark.parametrize("kind", [yts.RouteIndividual, yts.PriorityIndividual])
@pytest.mark.parametrize(
    "vary",
    [
        tools.cxOrdered,
        tools.cxPartialyMatched,
        lambda first, _: tools.mutShuffleIndexes(first, 0.2),
        lambda first, _: tools.mutInversion(first),
    ],
)
def test_permutation_operators_act_as_on_lists(yard, kind, vary):
    for seed in range(5):
        parents = [kind.random(yard), kind.random(yard)]
        lists = [list(parent) for parent in parents]
        for pair in parents, lists:
            random.seed(seed)
            vary(*pair)
        assert [list(parent) for parent in parents] == lists
        assert all(yts.evaluate(parent, yard)[0] > 0 for parent in parents)


def test_real_valued_operators_and_cma_es(paper):
    parents = [yts.RandomKeyIndividual.random(paper) for _ in range(2)]
    lists = [list(parent) for parent in parents]
    for pair in parents, lists:
        random.seed(1)
        tools.mutGaussian(tools.cxTwoPoint(*tools.cxBlend(*pair, 0.5))[0], 0, 1, 0.5)
    assert [list(parent) for parent in parents] == lists

    np.random.seed(1)
    toolbox, strategy = yts.make_toolbox(paper, "random_key"), cma.Strategy([0.5] * 10, 0.3)
    toolbox.register("generate", strategy.generate, yts.RandomKeyIndividual)
    toolbox.register("update", strategy.update)
    first = min(map(toolbox.evaluate, toolbox.generate()))
    population, _ = algorithms.eaGenerateUpdate(toolbox, 30, verbose=False)
    assert min(each.fitness.values for each in population) < first


@pytest.mark.parametrize("recipe", RECIPES)
def test_history_through_decorate(yard, recipe):
    toolbox, history = yts.make_toolbox(yard, recipe), tools.History()
    toolbox.decorate("mate", history.decorator)
    toolbox.decorate("mutate", history.decorator)
    population = scored(toolbox)
    history.update(population)
    child = algorithms.varAnd(population, toolbox, 1, 1)[0]
    assert {1, 2} < history.getGenealogy(child).keys()


@pytest.mark.parametrize("recipe", RECIPES)
def test_migration(yard, recipe):
    islands = [scored(yts.make_toolbox(yard, recipe), 5) for _ in range(3)]
    emigrant = tools.selBest(islands[0], 1)[0]
    tools.migRing(islands, 1, tools.selBest, tools.selWorst)
    assert any(individual is emigrant for individual in islands[1])


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods()[:2])
def test_map_on_a_pool(yard, method):
    toolbox = yts.make_toolbox(yard, "simple")
    alone = yts.solve(yard, toolbox, seed=1, generations=3)
    with multiprocessing.get_context(method).Pool(2) as pool:
        toolbox.register("map", pool.map)
        assert yts.solve(yard, toolbox, seed=1, generations=3).best == alone.best
        mutants = pool.map(toolbox.mutate, scored(toolbox))
    assert all(toolbox.evaluate(mutant)[0] > 0 for (mutant,) in mutants)


def test_two_objectives(yard):
    toolbox, front = yts.make_toolbox(yard, "hybrid", multi_objective=True), tools.ParetoFront()
    population, _ = algorithms.eaMuPlusLambda(
        toolbox.population(n=12), toolbox, 12, 12, 0, 1, 60, halloffame=front, verbose=False
    )
    assert_honest(toolbox, population)
    assert len(front) > 1
    schedule = front[0].to_schedule(yard)
    assert front[0].fitness.values == pytest.approx((schedule.total_delay, schedule.total_travel))
    assert toolbox.individual().fitness.weights == (-1, -1)
    with pytest.raises(yts.InputError, match="one objective"):
        yts.solve(yard, toolbox)


def test_a_hall_of_fame_loads_in_a_fresh_interpreter(yard, tmp_path):
    hall = tools.HallOfFame(2)
    hall.update(scored(yts.make_toolbox(yard, "hybrid")))
    (tmp_path / "hall").write_bytes(pickle.dumps(hall))
    code = (
        "import pickle; best = pickle.load(open('hall', 'rb'))[0]; print(repr(best), best.fitness)"
    )
    assert (
        run(sys.executable, "-c", code, cwd=tmp_path).stdout == f"{hall[0]!r} {hall[0].fitness}\n"
    )


def test_random_seed_alone_repeats_a_stock_loop(yard):
    def evolve(seed):
        toolbox = yts.make_toolbox(yard, "hybrid")
        toolbox.register("mutate", mut_guided_swap, instance=yard, n=2)
        toolbox.register("mate", tools.cxOrdered)
        random.seed(seed)
        return algorithms.eaMuPlusLambda(toolbox.population(n=10), toolbox, 10, 20, 0.6, 0.4, 20)[0]

    assert evolve(1) == evolve(1) != evolve(2)


def test_creator_can_derive_from_an_individual(paper):
    creator.create("TwoCosts", base.Fitness, weights=(-1.0, -1.0))
    creator.create("Plan", yts.RouteIndividual, fitness=creator.TwoCosts, notes=list)
    individual = creator.Plan.random(paper)
    individual.fitness.values = yts.evaluate_delay_travel(individual, paper)
    twin = yts.make_toolbox(paper).clone(individual)
    assert (twin, twin.fitness, twin.notes) == (individual, individual.fitness, [])
    assert (type(twin), type(twin.fitness)) == (creator.Plan, creator.TwoCosts)


def test_a_combinator_passes_registered_keywords_on(yard):
    toolbox = yts.make_toolbox(yard, "simple")
    both = yts.InSequence(mut_guided_swap, yts.OneOf(mut_guided_insert))
    toolbox.register("mutate", both, instance=yard, n=1)
    result = yts.solve(yard, toolbox, generations=3, profile=True)
    assert result.operators["mutate: mut_guided_insert"].calls > 0
