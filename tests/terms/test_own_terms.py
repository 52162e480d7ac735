import json
import math
import random

import numpy as np
import pytest
from deap import algorithms, base

import yts_deap as yts
from yts_deap.testing import random_instance

RATE = 2.0
PRICES = np.ones(3)


@pytest.fixture
def two_jobs():
    """The paper's objective gives both jobs to one truck, which ends at 1,120 and not at 610."""
    return yts.Instance(
        trucks=[yts.Truck(id=name, start=(0, 0)) for name in ("red", "blue")],
        travel=yts.MetricTravel(speed=1),
        requests=[
            yts.Request(id="ash", origin=(100, 0), destination=(100, 10), handling=500),
            yts.Request(id="beech", origin=(100, 10), destination=(100, 0), handling=500),
        ],
    )


BEST_END = 500 + math.hypot(100, 10) + 10


@yts.term
def last_end(timetable, instance):
    return timetable.completion.max()


@yts.term
def plain_last_end(timetable, instance):
    return timetable.completion.max() + 0 * len(instance.name)


@yts.term
def weighted_starts(timetable, instance):
    total = 0.0
    for index in range(len(instance.requests)):
        total -= RATE * PRICES[0] * instance.requests[index].weight * timetable.start[index]
    return total


@pytest.mark.parametrize("term", ["last_end", "plain_last_end"])
@pytest.mark.parametrize("recipe", ["terminal", "memetic", "hybrid", "simple", "priority"])
def test_every_figure_of_a_search_is_the_terms(recipe, term, two_jobs, tmp_path):
    instance = two_jobs.replace(weights={"travel": 0, term: 2})
    saved = tmp_path / "state.json"
    found = yts.solve(instance, recipe, seed=1, generations=100, target=1300, checkpoint=saved)
    found.write(tmp_path / "plan.json")
    written = json.loads((tmp_path / "plan.json").read_text())
    figures = [found.objective, *found.best.fitness.values, found.logbook[-1]["best"]]
    figures += [written["objective"], written["trace"][-1]["best"], 2 * written["terms"][term]]
    figures += [found.schedule.costs[term], json.loads(saved.read_text())["best"]["fitness"]]
    figures.append(yts.read_solution(tmp_path / "plan.json", instance).objective)
    assert figures == pytest.approx([2 * BEST_END] * 9)
    assert found.stop_reason == "target"


def test_a_worker_lowers_a_term_of_its_parent(two_jobs, tmp_path, capfd):
    instance = two_jobs.replace(weights={"travel": 0, "plain_last_end": 1})
    yts.solve(instance, seed=1, generations=2, workers=2, checkpoint=tmp_path / "state")
    saved = json.loads((tmp_path / "state.2").read_text())
    assert saved["best"]["fitness"] == pytest.approx(BEST_END)
    assert "The term" not in capfd.readouterr().err


@pytest.mark.parametrize("improve", ["ls_granular", "ls_exhaustive"])
def test_local_search_lowers_a_term_that_opposes_the_papers_objective(improve):
    instance = yts.generate_instance(20).replace(
        weights={"delay": 0, "travel": 0, "weighted_starts": 1}
    )
    individual = yts.RouteIndividual.from_order(instance, range(20))
    before = yts.evaluate(individual, instance)
    yts.get_operator(improve).function(individual, instance)
    assert yts.evaluate(individual, instance) < before < (0,)


def test_the_user_is_told_once_whether_a_term_was_compiled(paper, caplog):
    yts.term(name="quick")(lambda timetable, instance: timetable.loaded.sum())
    yts.term(name="slow")(lambda timetable, instance: len(instance.name))
    for trucks in (2, 3):
        instance = paper.replace(trucks=trucks, weights={"quick": 1, "slow": 1})
        yts.evaluate(yts.RouteIndividual.random(instance), instance)
    assert [message for message in caplog.messages if "The term" in message] == [
        "The term 'quick' is compiled, and runs inside the kernels.",
        "The term 'slow' runs as plain Python, which is slower. numba: Unknown attribute 'name'",
    ]


def test_a_compiled_term_follows_its_globals_and_its_redefinition(monkeypatch):
    instance = random_instance(1).replace(weights={"delay": 0, "travel": 0, "weighted_starts": 1})
    individual = yts.RouteIndividual.random(instance)
    (value,) = yts.evaluate(individual, instance)
    monkeypatch.setitem(globals(), "RATE", 6.0)
    assert yts.evaluate(individual, instance)[0] == pytest.approx(3 * value)
    monkeypatch.setitem(globals(), "PRICES", np.ones(3))
    yts.evaluate(individual, instance)
    PRICES[0] = 5
    assert (
        yts.solve(instance, "simple", generations=0, initial=individual).logbook[0]["best"]
        <= 14.9 * value
    )
    assert individual.to_schedule(instance).objective == pytest.approx(15 * value)

    yts.term(name="edited")(lambda timetable, instance: 1)
    instance = instance.replace(weights={"delay": 0, "travel": 0, "edited": 1})
    assert yts.evaluate(individual, instance) == (1,)
    yts.term(name="edited")(lambda timetable, instance: 2)
    assert yts.evaluate(individual, instance) == (2,)


def test_a_term_that_numba_would_get_wrong_runs_as_python(paper, caplog):
    # Whole numbers overflow in numba, and not in Python.
    yts.term(name="huge")(lambda timetable, instance: (len(timetable.start) ** 30) / 10.0**30)
    instance = paper.replace(weights={"delay": 0, "travel": 0, "huge": 1})
    assert yts.evaluate(yts.RouteIndividual.random(instance), instance) == (pytest.approx(1),)
    assert "gives another result" in caplog.text


def sorts_in_place(timetable, instance):
    timetable.completion.sort()
    return 0.0


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda t, _: 1 / 0, "raised ZeroDivisionError"),
        (lambda t, _: np.nan, "must return a finite number, not nan"),
        (lambda t, _: None, "must return one number, not None"),
        (lambda t, _: t.loaded, "must return one number"),
        (sorts_in_place, "raised ValueError: .*read-only"),
        # These fail only once the search has found a better schedule, inside a kernel.
        (
            lambda t, _: np.nan if t.completion.max() < 700 else t.completion.max(),
            "must return a finite",
        ),
        (
            lambda t, _: t.start[5] if t.completion.max() < 700 else t.completion.max(),
            "raised IndexError",
        ),
        (
            lambda t, i: i.nothing if t.completion.max() < 700 else t.completion.max(),
            "raised AttributeError",
        ),
    ],
)
def test_a_faulty_term_is_named(function, message, two_jobs):
    yts.term(name="faulty")(function)
    instance = two_jobs.replace(weights={"faulty": 1})
    individual = yts.RouteIndividual.from_routes([[0, 1], []], [-1, -1])
    with pytest.raises(yts.InputError, match=f"the term 'faulty' {message}"):
        yts.get_operator("mut_rebook").function(individual, instance)


def test_a_random_term_is_refused(two_jobs):
    yts.term(name="dice")(lambda timetable, instance: random.random())
    with pytest.raises(yts.InputError, match="'dice' has given two values"):
        yts.solve(two_jobs.replace(weights={"dice": 1}), "simple", generations=2)


def test_a_checkpoint_of_an_edited_term_is_refused(two_jobs, tmp_path):
    yts.term(name="moving")(lambda timetable, instance: timetable.completion.max())
    instance = two_jobs.replace(weights={"moving": 1})
    yts.solve(instance, "simple", generations=2, checkpoint=tmp_path / "state")
    yts.term(name="moving")(lambda timetable, instance: timetable.completion.sum())
    with pytest.warns(match="term moving changed"), pytest.raises(yts.InputError, match="moving"):
        yts.solve(instance, "simple", generations=4, checkpoint=tmp_path / "state")


def test_an_unknown_term_suggests_the_nearest_and_the_plugin(paper):
    with pytest.raises(yts.InputError, match=r"did you mean 'last_end'.*--plugin"):
        paper.replace(weights={"last_ned": 1})
    with pytest.raises(ValueError, match="'delay' is taken"):
        yts.term(name="delay")(last_end)


def test_any_terms_can_be_the_fitness(yard):
    terms = ["travel", "last_end", "delay"]
    toolbox = yts.make_toolbox(yard, "simple", multi_objective=terms)
    population, _ = algorithms.eaMuPlusLambda(
        toolbox.population(n=6), toolbox, 6, 6, 0.5, 0.5, 3, verbose=False
    )
    for individual in population:
        known = individual.to_schedule(yard).terms
        assert individual.fitness.values == pytest.approx(
            [known[n] for n in ("travel", "makespan", "delay")]
        )
    with pytest.raises(yts.InputError, match="two or more different terms"):
        yts.make_toolbox(yard, multi_objective=["travel"])


@pytest.mark.parametrize("recipe", ["memetic", "hybrid"])
def test_an_evaluate_of_ones_own_points_to_terms(recipe, two_jobs):
    toolbox = yts.make_toolbox(two_jobs, recipe)
    toolbox.register("evaluate", lambda one: (one.timetable(two_jobs).completion.max(),))
    with pytest.warns(UserWarning, match=r"@yts\.term"):
        found = yts.solve(two_jobs, toolbox, seed=1, generations=30)
    assert found.objective == found.best.fitness.values[0] == found.logbook[-1]["best"]
    assert "trace" not in found.provenance()
    assert found.provenance()["fitness"] == found.objective != found.schedule.objective


class Maximised(base.Fitness):
    weights = (1.0,)


def test_a_maximised_fitness_meets_its_target_from_below(paper, tmp_path):
    def population(n):
        individuals = [yts.RouteIndividual.random(paper) for _ in range(n)]
        for individual in individuals:
            individual.fitness = Maximised()
        return individuals

    toolbox = yts.make_toolbox(paper, "simple")
    toolbox.register("population", population)
    toolbox.register("evaluate", lambda one: (1000 / yts.evaluate(one, paper)[0],))
    options = {"seed": 1, "target": 2.6, "checkpoint": tmp_path / "state"}
    with pytest.warns(UserWarning, match="not the instance's objective"):
        early, late = (yts.solve(paper, toolbox, generations=n, **options) for n in (1, 2000))
    assert (early.stop_reason, late.stop_reason) == ("generations", "target")
    assert early.objective < 2.6 <= late.objective == pytest.approx(1000 / late.schedule.objective)
