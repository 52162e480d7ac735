import random
import signal
import time
from collections import Counter

import numba
import pytest
from deap import base, tools

import naive
import yts_deap as yts
from support import DATA, GA_RECIPES, PAPER_OPTIMUM
from yts_deap.testing import random_instance

LOAD = {"id": "a", "type": "load", "origin": (0, 0), "destination": (0, 0)}
DISCHARGE = {"id": "b", "type": "discharge", "origin": (0, 0)}
EDGES = {
    "no requests": ({"requests": []}, 0),
    "an objective of 0": ({"requests": [LOAD, LOAD | {"id": "c"}]}, 0),
    "one truck": ({"trucks": 1, "requests": [LOAD | {"due": -10}]}, 6),
    "no free slot": ({"requests": [DISCHARGE], "slots": [{"id": 1, "location": (111.1, 0)}]}, 4),
}


@pytest.mark.parametrize("recipe", yts.list_recipes())
@pytest.mark.parametrize("edge", EDGES)
def test_edge_cases_just_work(recipe, edge):
    fields, optimum = EDGES[edge]
    result = yts.solve(yts.Instance(**{"trucks": 4} | fields), recipe, generations=3)
    assert result.objective == pytest.approx(optimum)


@pytest.mark.parametrize("recipe", GA_RECIPES)
@pytest.mark.parametrize("seed", range(3))
def test_every_recipe_improves_and_reports_truly(recipe, seed):
    instance = random_instance(seed, 30)
    generations = {"memetic": 20, "alns": 4, "nsga2": 4}.get(recipe, 200)
    result = yts.solve(instance, recipe, seed=seed, generations=generations)
    routes = result.best.decode(instance)
    assert result.objective == pytest.approx(naive.objective(instance, routes.routes, routes.slots))
    best = result.logbook.select("best")
    assert best == sorted(best, reverse=True)
    assert result.objective == best[-1] < best[0]


def test_each_limit_stops_the_search(yard):
    def solved(**limits):
        return yts.solve(yard, "simple", seed=1, **limits)

    result = solved(generations=7, evaluations=10**6)
    assert (result.stop_reason, result.generations, len(result.logbook)) == ("generations", 7, 8)
    result = solved(evaluations=500)
    assert (result.stop_reason, 500 <= result.evaluations < 510) == ("evaluations", True)
    target = result.objective
    result = solved(target=target)
    assert (result.stop_reason, result.objective) == ("target", target)
    result = solved(stagnation=5)
    assert (result.stop_reason, len(set(result.logbook.select("best")[-6:]))) == ("stagnation", 1)
    result = solved(time_limit=0.05)
    assert (result.stop_reason, result.seconds >= 0.05) == ("time_limit", True)
    result = solved(callback=lambda progress: progress.generation == 4)
    assert (result.stop_reason, result.generations) == ("callback", 4)


def test_evaluations_inside_local_search_count(yard):
    result = yts.solve(yard, yts.load_recipe("hybrid", {"population": 1}), generations=1)
    assert result.evaluations == 2 + len(yard.trucks) * 120


@pytest.mark.parametrize(
    "wrong", [{"generations": -1}, {"time_limit": float("nan")}, {"seed": 1.5}, {"workers": 0}]
)
def test_a_wrong_argument_is_named(paper, wrong):
    with pytest.raises(yts.InputError, match=f"{next(iter(wrong))} must be"):
        yts.solve(paper, **wrong)


def test_a_drawn_seed_repeats_the_run_and_a_given_one_leaves_random_alone(yard):
    first = yts.solve(yard, "hybrid", generations=50)
    state = random.getstate()
    assert yts.solve(yard, "hybrid", generations=50, seed=first.seed).best == first.best
    assert random.getstate() == state
    assert yts.solve(yard, "hybrid", generations=50).best != first.best


def test_the_loop_calls_whatever_is_registered(yard):
    toolbox, calls = yts.make_toolbox(yard, "hybrid"), Counter()
    roles = [
        "population",
        "select",
        "clone",
        "mate",
        "mutate",
        "improve",
        "map",
        "evaluate",
        "survive",
    ]
    for role in roles:

        def counted(*arguments, role=role, inner=getattr(toolbox, role), **keywords):  # noqa: B008
            calls[role] += 1
            return inner(*arguments, **keywords)

        toolbox.register(role, counted)
    toolbox.population_size, toolbox.crossover_rate, toolbox.mutation_rate = 4, 1, 1
    yts.solve(yard, toolbox, generations=2)
    assert [calls[role] for role in roles] == [1, 2, 8, 4, 8, 8, 3, 12, 2]


def test_a_bare_deap_toolbox_will_do(yard):
    toolbox = base.Toolbox()
    toolbox.register("population", tools.initRepeat, list, lambda: yts.RouteIndividual.random(yard))
    toolbox.register("evaluate", yts.evaluate, instance=yard)
    toolbox.register("select", tools.selTournament, tournsize=3)
    toolbox.register("mutate", tools.mutInversion)
    result = yts.solve(yard, toolbox, generations=30)
    assert result.objective < result.logbook[0]["min"]


def test_compilation_is_off_the_clock(paper):
    toolbox, compiling = yts.make_toolbox(paper, "simple"), []

    def mutate(individual):
        before, started = yts.current_run().seconds, time.perf_counter()
        numba.njit(lambda genes: genes[0])(individual.genes)
        compiling.append((yts.current_run().seconds - before) / (time.perf_counter() - started))
        return (individual,)

    toolbox.register("improve", mutate)
    toolbox.population_size = 1
    yts.solve(paper, toolbox, generations=1)
    assert compiling[0] < 0.5


@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_returns_the_best_so_far(yard, presses):
    def press(progress):
        for _ in range(presses * (progress.generation == 3)):
            signal.raise_signal(signal.SIGINT)

    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    result = yts.solve(yard, "hybrid", seed=1, callback=press)
    assert signal.signal(signal.SIGINT, earlier) is signal.default_int_handler
    assert result.stop_reason == "interrupted"
    assert result.best == yts.solve(yard, "hybrid", seed=1, generations=3).best


@pytest.mark.parametrize("recipe", yts.list_recipes())
def test_a_warm_start_is_never_lost(paper, recipe):
    result = yts.solve(paper, recipe, generations=1, initial=DATA / "paper-example.solution.json")
    assert result.objective == pytest.approx(PAPER_OPTIMUM, abs=1e-4)


def test_a_profile_counts_each_operator_and_changes_nothing(yard):
    recipe = yts.load_recipe("hybrid", {"mutation_rate": 1})
    result = yts.solve(yard, recipe, seed=1, generations=10, profile=True)
    assert result.best == yts.solve(yard, recipe, seed=1, generations=10).best
    swap, search = (
        result.operators[key] for key in ("mutate: mut_guided_swap", "improve: ls_exhaustive")
    )
    assert swap.calls == search.calls == 100
    assert 0 < swap.improvements < search.improvements
    assert len(result.operators) == 5
    assert search.seconds > 0


def test_workers_return_the_best_of_independent_searches(yard):
    gains = []
    for seed in (1, 2):
        together = yts.solve(yard, "hybrid", seed=seed, generations=20, workers=3)
        assert together.best == yts.solve(yard, "hybrid", seed=together.seed, generations=20).best
        gains.append(
            yts.solve(yard, "hybrid", seed=seed, generations=20).objective - together.objective
        )
    assert min(gains) >= 0 < max(gains)


def test_a_constant_objective_is_warned_of(paper, recwarn):
    requests = [request.replace(due=None) for request in paper.requests]
    undated = paper.replace(requests=requests)
    yts.solve(undated, "simple", generations=0)
    assert not recwarn
    with pytest.warns(UserWarning, match="objective seems constant .* it is 0 .* are delay"):
        yts.solve(undated.replace(weights={"delay": 1, "travel": 0}), "simple", generations=0)
