"""DEAP's own functions, unchanged, on our individuals."""

import multiprocessing
import pickle
import random
import sys
from functools import wraps

import numpy as np
import pytest
from deap import algorithms, base, cma, creator, gp, tools
from deap.benchmarks.tools import translate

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


@pytest.mark.parametrize("objectives", [False, True, ["makespan", "travel", "delay"]])
@pytest.mark.parametrize("recipe", RECIPES)
def test_a_decorator_on_any_entry_gets_only_the_callers_arguments(paper, recipe, objectives):
    toolbox = yts.make_toolbox(paper, recipe, multi_objective=objectives)
    first, second = population = scored(toolbox, 2)
    calls = {
        "individual": (),
        "population": (2,),
        "evaluate": (first,),
        "clone": (first,),
        "select": (population, 2),
        "survive": (population, population),
        "mate": (first, second),
        "mutate": (first,),
        "improve": (first,),
        "map": (len, population),
    }
    assert calls.keys() == {name for name, entry in vars(toolbox).items() if callable(entry)}
    seen = []

    def spy(function):
        assert function.__name__

        @wraps(function)
        def wrapper(*arguments, **keywords):
            seen.append(arguments)
            return function(*arguments, **keywords)

        return wrapper

    for name, arguments in calls.items():
        toolbox.decorate(name, spy, spy)
        assert getattr(toolbox, name)(*arguments) is not None
        assert seen == [arguments] * 2, name
        seen.clear()


@pytest.mark.parametrize(("objectives", "count"), [(False, 1), (True, 2)])
def test_delta_penalty_judges_the_individual(paper, objectives, count):
    toolbox = yts.make_toolbox(paper, "simple", multi_objective=objectives)
    allowed, forbidden = scored(toolbox, 2)
    toolbox.decorate("evaluate", tools.DeltaPenalty(lambda plan: plan is allowed, 1e6, len))
    assert toolbox.evaluate(allowed) == allowed.fitness.values
    assert toolbox.evaluate(forbidden) == (1e6 + len(forbidden),) * count


def test_a_search_follows_a_penalty(paper):
    toolbox = yts.make_toolbox(paper, "simple")
    toolbox.decorate("evaluate", tools.DeltaPenalty(lambda plan: len(plan.routes[0]) < 4, 1e6))
    with pytest.warns(UserWarning, match="not the instance's objective"):
        result = yts.solve(paper, toolbox, seed=1, generations=100)
    assert len(result.best.routes[0]) < 4


def test_decorators_may_pass_bare_keys_on(paper):
    toolbox, keys = yts.make_toolbox(paper, "random_key"), np.linspace(-1, 2, 10)
    plan, plain = yts.RandomKeyIndividual(keys), toolbox.evaluate
    nearest = tools.ClosestValidPenalty(lambda _: False, lambda _: keys[::-1], 2, lambda *_: 3)
    toolbox.decorate("evaluate", nearest)
    (reversed_order,) = plain(yts.RandomKeyIndividual(keys[::-1]))
    assert toolbox.evaluate(plan) == (reversed_order + 6,)
    toolbox.register("evaluate", plain)
    toolbox.decorate("evaluate", translate(2 * keys))
    assert toolbox.evaluate(plan) == (reversed_order,)


def test_a_static_limit_undoes_a_variation(yard):
    toolbox = yts.make_toolbox(yard, "simple")
    parent = toolbox.individual()
    toolbox.decorate("mutate", gp.staticLimit(lambda plan: plan != parent, 0))
    assert toolbox.mutate(parent.clone()) == [parent]


def test_a_parameter_may_have_the_name_of_an_argument_of_register(paper):
    @yts.operator("mutate", parameters={"function": yts.Choice("a", "b")}, name="mut_by_function")
    def mutate(individual, function="a"):
        individual.chosen = function
        return (individual,)

    changes = {"mutate": {"operator": "mut_by_function", "function": "b"}}
    toolbox = yts.make_toolbox(paper, yts.load_recipe("simple", changes))
    toolbox.decorate("mutate", tools.History().decorator)
    assert toolbox.mutate(toolbox.individual())[0].chosen == "b"


@pytest.mark.parametrize("objectives", [True, ["makespan", "travel", "delay"]])
def test_multi_objective_cma_es(paper, objectives, tmp_path):
    toolbox = yts.make_toolbox(paper, "random_key", multi_objective=objectives)
    population = scored(toolbox, 6)
    strategy = cma.StrategyMultiObjective(population, 0.3, mu=6, lambda_=6)
    toolbox.register("generate", strategy.generate, type(population[0]))
    toolbox.register("update", strategy.update)
    final, _ = algorithms.eaGenerateUpdate(toolbox, 5, verbose=False)
    assert_honest(toolbox, final)
    assert final[0] == yts.RandomKeyIndividual(final[0]) == toolbox.clone(final[0])

    (tmp_path / "kept").write_bytes(pickle.dumps(final[0]))
    code = (
        "import pickle; one = pickle.load(open('kept', 'rb')); "
        "print(type(one)(one).fitness.weights)"
    )
    printed = run(sys.executable, "-c", code, cwd=tmp_path).stdout
    assert printed == f"{population[0].fitness.weights}\n"


def test_one_plus_lambda_cma_es(paper):
    np.random.seed(1)
    toolbox = yts.make_toolbox(paper, "random_key")
    (parent,) = scored(toolbox, 1)
    strategy = cma.StrategyOnePlusLambda(parent, 0.3, lambda_=5)
    toolbox.register("generate", strategy.generate, type(parent))
    toolbox.register("update", strategy.update)
    algorithms.eaGenerateUpdate(toolbox, 10, verbose=False)
    assert strategy.parent.fitness > parent.fitness


def test_the_selections_for_several_objectives_and_multi_statistics(paper):
    toolbox = yts.make_toolbox(paper, "random_key", multi_objective=["makespan", "travel"])
    population = toolbox.select(scored(toolbox, 12), 12)
    for chosen in (
        tools.selTournamentDCD(population, 4),
        tools.selSPEA2(population, 4),
        tools.selLexicase(population, 4),
        tools.selNSGA3(population, 4, tools.uniform_reference_points(2, 4)),
    ):
        children = tools.cxSimulatedBinaryBounded(*map(toolbox.clone, chosen[:2]), 20, 0, 1)
        (child,) = tools.mutPolynomialBounded(children[0], 20, 0, 1, 0.5)
        assert (len(chosen), len(toolbox.evaluate(child))) == (4, 2)
    values = tools.Statistics(lambda each: each.fitness.values)
    statistics = tools.MultiStatistics(fitness=values, size=tools.Statistics(len))
    statistics.register("max", max)
    assert statistics.compile(population) == {
        "fitness": {"max": max(map(toolbox.evaluate, population))},
        "size": {"max": 10},
    }


def test_from_routes_keeps_the_cranes_order_if_it_is_given():
    ship = yts.generate_terminal(30, kind="stacks", seed=1)
    plan = yts.solve(ship, seed=1, generations=10).best
    parts = plan.routes, plan.slots
    kept = yts.evaluate(yts.RouteIndividual.from_routes(*parts, plan.handovers), ship)
    assert kept == yts.evaluate(plan, ship)
    assert kept != yts.evaluate(yts.RouteIndividual.from_routes(*parts), ship)
