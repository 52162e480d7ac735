"""Every scoring by a user's code is charged once, and an algorithm is stopped at its budget."""

import json
import multiprocessing
import sys
import time
from itertools import pairwise

import pytest
from deap import algorithms, tools

import yts_deap as yts
from yts_deap._plugins import registry
from yts_deap._search import checkpoint
from yts_operators import ls_exhaustive


@pytest.fixture(autouse=True)
def _own_registry(monkeypatch):
    monkeypatch.setattr(registry, "_operators", dict(registry.registered()))


def declare(count):
    return lambda *_: yts.current_run().count_evaluations(count)


def as_operator(work):
    def mutate(individual, instance):
        work(individual, instance)
        return (individual,)

    return mutate


def charged_for(instance, *works):
    """Return what one call of each adds to a generation of one individual."""
    toolbox = yts.make_toolbox(instance, yts.load_recipe("simple", {"population": 1}))
    toolbox.register("improve", yts.InSequence(*map(as_operator, works)), instance=instance)
    return yts.solve(instance, toolbox, seed=1, generations=1).evaluations - 2


def score_thrice(plan, instance):
    return [yts.evaluate(plan, instance) for _ in range(3)]


def score_then_declare(plan, instance):
    score_thrice(plan, instance)
    yts.current_run().count_evaluations(3)


def declare_then_score(plan, instance):
    yts.current_run().count_evaluations(2)
    score_thrice(plan, instance)


def declare_ours_too(plan, instance):
    ls_exhaustive(plan, instance, segment_length=2)
    score_then_declare(plan, instance)


def declare_a_search(plan, instance):
    found = yts.solve(instance, "simple", evaluations=0)
    yts.current_run().count_evaluations(found.evaluations)


def schedule_of_another(plan, instance):
    yts.PriorityIndividual.random(instance).to_schedule(instance)


@pytest.mark.parametrize(
    ("works", "expected"),
    [
        ([score_thrice], 3),
        ([yts.evaluate_delay_travel], 1),
        ([lambda plan, instance: yts.evaluate_terms(plan, instance, ["makespan", "delay"])], 1),
        ([lambda plan, instance: yts.make_toolbox(instance, "simple").evaluate(plan)], 1),
        ([lambda p, i: yts.make_toolbox(i, "simple", multi_objective=True).evaluate(p)], 1),
        ([lambda plan, instance: plan.to_schedule(instance), schedule_of_another], 2),
        ([lambda plan, instance: plan.timetable(instance)], 0),
        ([lambda _, instance: yts.solve(instance, "simple", evaluations=0)], 10),
        ([declare_a_search], 10),
        ([score_then_declare], 3),
        ([declare_then_score], 3),
        ([score_then_declare, declare_then_score, score_thrice], 9),
        ([declare(100), score_thrice, declare(100)], 203),
    ],
)
def test_an_operator_is_charged_once(paper, works, expected):
    assert charged_for(paper, *works) == expected


def test_our_operators_are_charged_beside_what_a_user_declares(yard):
    ours = charged_for(yard, lambda plan, instance: ls_exhaustive(plan, instance, segment_length=2))
    assert charged_for(yard, declare_ours_too) == ours + 3 > 3


def test_wrapping_or_watching_a_search_does_not_change_its_count(paper):
    plain = yts.solve(paper, "hybrid", seed=1, evaluations=5000)
    toolbox = yts.make_toolbox(paper, "hybrid")
    toolbox.register("evaluate", lambda plan: yts.evaluate(plan, paper))
    toolbox.decorate("evaluate", tools.DeltaPenalty(lambda _: True, 0))
    options = {"profile": True, "callback": lambda now: not score_thrice(now.best, paper)}
    watched = yts.solve(paper, toolbox, seed=1, evaluations=5000, **options)
    assert watched.logbook.select("evals", "best") == plain.logbook.select("evals", "best")


def deap_loop(generations, scores, *, declares=False):
    @yts.algorithm
    def loop(instance):
        def evaluate(plan):
            scores.append(plan.clone())
            return yts.evaluate(plan, instance)

        toolbox = yts.make_toolbox(instance, "simple")
        toolbox.register("select", tools.selBest)
        toolbox.register("evaluate", evaluate)
        start = toolbox.population(n=10)
        final, log = algorithms.eaMuPlusLambda(
            start, toolbox, 10, 20, 0.3, 0.7, generations, verbose=False
        )
        if declares:
            yts.current_run().count_evaluations(sum(log.select("nevals")))
        return final[0].to_schedule(instance)

    return loop


@pytest.mark.parametrize("declares", [False, True])
def test_a_deap_loop_is_counted(yard, declares):
    result = yts.solve(yard, deap_loop(50, [], declares=declares), seed=1)
    assert (result.evaluations, result.stop_reason) == (1010, "finished")


def test_a_deap_loop_is_stopped_with_its_best_and_a_true_trace(yard):
    scored = []
    result = yts.solve(yard, deap_loop(10**6, scored), seed=1, evaluations=205)
    values = [yts.evaluate(plan, yard)[0] for plan in scored]
    assert (len(values), result.evaluations, result.stop_reason) == (205, 205, "evaluations")
    assert result.objective == min(values) == yts.evaluate(result.best, yard)[0]
    gains = [(n + 1, v) for n, v in enumerate(values) if all(v < other for other in values[:n])]
    assert list(zip(*result.logbook.select("evals", "best"), strict=True)) == [
        *gains,
        (205, min(values)),
    ]


def test_time_and_a_target_stop_it_too(yard):
    endless = deap_loop(10**6, [])
    timed = yts.solve(yard, endless, seed=1, time_limit=0.05)
    assert timed.stop_reason == "time_limit"
    reached = yts.solve(yard, endless, seed=1, target=timed.objective)
    assert (reached.stop_reason, reached.objective) == ("target", timed.objective)


def test_with_no_limit_it_runs_to_its_end_and_what_it_returns_stands(paper):
    @yts.algorithm
    def worst_of_many(instance):
        time.sleep(1.05)
        plans = [yts.RouteIndividual.random(instance) for _ in range(20)]
        return max(plans, key=lambda plan: yts.evaluate(plan, instance))

    result = yts.solve(paper, worst_of_many, seed=1)
    assert (result.stop_reason, result.evaluations) == ("finished", 20)
    assert set(result.logbook.select("best")) == {result.objective}


def test_a_search_within_an_algorithm_is_traced_and_stopped(yard):
    nested = yts.algorithm(name="nested")(lambda i, seed: yts.solve(i, "simple", seed=seed))
    inner, outer = (yts.solve(yard, each, seed=1, evaluations=500) for each in ("simple", nested))
    assert (outer.evaluations, outer.objective) == (inner.evaluations, inner.objective)
    assert all(a >= b for a, b in pairwise(outer.logbook.select("best")))


def test_a_plan_scored_on_another_instance_is_charged_but_never_returned(paper):
    @yts.algorithm
    def relaxed_first(instance):
        other = instance.replace(trucks=5)
        score_thrice(yts.RouteIndividual.random(other), other)
        while True:
            yts.evaluate_delay_travel(yts.RouteIndividual.random(instance), instance)

    result = yts.solve(paper, relaxed_first, evaluations=2)
    assert (result.evaluations, len(result.schedule.routes)) == (4, len(paper.trucks))


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_a_forked_pool_is_not_stopped_by_its_copy_of_the_budget(paper):
    @yts.algorithm
    def pooled(instance):
        toolbox = yts.make_toolbox(instance, "simple")
        plans = toolbox.population(n=20)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            values = pool.map_async(toolbox.evaluate, plans).get(60)
        yts.current_run().count_evaluations(len(plans))
        return plans[values.index(min(values))]

    assert yts.solve(paper, pooled, evaluations=5).evaluations == 20


def test_a_checkpoint_that_was_counted_the_earlier_way_warns(paper, tmp_path, recwarn):
    path, toolbox = tmp_path / "run.json", yts.make_toolbox(paper, "simple")
    toolbox.register("mutate", as_operator(score_thrice), instance=paper)
    for generations in (1, 2):
        yts.solve(paper, toolbox, generations=generations, checkpoint=path)
    assert not recwarn
    saved = json.loads(path.read_text())
    del saved["code"]["evaluation-counting"]
    fields = {key: saved[key] for key in saved if key not in ("format", "version", "checksum")}
    path.write_text(json.dumps(saved | {"checksum": checkpoint._checksum(fields)}))
    with pytest.warns(UserWarning, match="earlier release, which did not count"):
        yts.solve(paper, toolbox, generations=3, checkpoint=path)
