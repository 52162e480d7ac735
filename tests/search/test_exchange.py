"""Workers that trade individuals."""

import pytest

import yts_deap as yts


@yts.operator("survive", name="keep_what_others_sent")
def keep_what_others_sent(parents, offspring):
    run = yts.current_run()
    received = run.exchange([(run.generation, offspring[0])])
    assert {generation for generation, _ in received} == {run.generation}
    return [individual for _, individual in received]


def test_under_a_counted_budget_each_generation_gets_the_others_offers(yard):
    recipe = yts.load_recipe("simple", {"population": 1, "survive": "keep_what_others_sent"})
    sizes = []
    watch = lambda now: sizes.append(len(now.population))  # noqa: E731
    yts.solve(yard, recipe, seed=1, generations=3, workers=3, callback=watch)
    assert sizes == [1, 2, 2, 2]


def test_workers_that_pool_repeat_their_result_and_its_seed(yard):
    recipe = yts.load_recipe("splice", {"mutate.sweeps": 1})
    logs = [], [], []
    alone, one, again = (
        yts.solve(yard, recipe, seed=4, evaluations=20_000, workers=workers, callback=log.append)
        for workers, log in zip((1, 2, 2), logs, strict=True)
    )
    assert (one.best, one.seed) == (again.best, alone.seed)
    apart, pooled = ([now.population for now in log] for log in logs[:2])
    assert apart[10] == pooled[10]
    assert apart[-1] != pooled[-1]
    assert one.objective == pytest.approx(one.best.fitness.values[0])


def test_a_worker_that_ends_first_is_not_waited_for(yard):
    result = yts.solve(yard, seed=1, generations=50, workers=2, callback=lambda now: now.generation)
    assert (result.stop_reason, result.generations <= 2) == ("callback", True)


def test_one_worker_receives_nothing():
    assert yts.current_run().exchange([1]) == []
