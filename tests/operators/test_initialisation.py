"""The first population."""

import random

import pytest

import naive
import yts_deap as yts
import yts_operators as ops
from operator_cases import objective


def test_the_pool_starts_with_the_two_rules(yard):
    pool = ops.init_seeded(5, yard)
    for individual, key in zip(pool, ("earliest", "due"), strict=False):
        free = set(range(len(yard.slots)))
        for index in sorted(range(100), key=lambda index: getattr(yard.requests[index], key)):
            request = yard.requests[index]
            if request.type == "discharge":
                nearest = min(
                    free, key=lambda s: naive.tau(yard, request.origin, yard.slots[s].location)
                )
                assert individual.slots[index] == nearest
                free.remove(nearest)
        for route in individual.routes:
            times = [getattr(yard.requests[index], key) for index in route]
            assert times == sorted(times)
    assert len({tuple(individual) for individual in pool}) == 5


def test_greedy_start_beats_dispatch(yard):
    assert objective(ops.init_greedy(1, yard)[0], yard) < objective(
        ops.init_seeded(2, yard)[1], yard
    )


def test_matching_finds_a_chain_that_dispatching_misses():
    xs = random.Random(1).sample(range(30), 30)
    requests = [
        {"id": x, "type": "load", "origin": (10 * x, 0), "destination": (10 * x + 10, 0)}
        for x in xs
    ]
    trucks = [{"id": "T", "start": (0, 0)}]
    instance = yts.Instance(trucks=trucks, requests=requests)
    (start,) = ops.init_matched(1, instance)
    assert [xs[request] for request in start.routes[0]] == list(range(30))


def test_only_a_tight_search_of_a_long_shift_with_due_times_starts_from_the_learned_rule():
    ship = yts.generate_terminal(600, kind="windows")
    learned = yts.evaluate(yts.dispatch(ship, "learned_rule", "learned_slot"), ship)[0]
    tight, ample = (
        yts.solve(ship, seed=1, generations=n, callback=lambda _: True).logbook[0]["best"]
        for n in (5, 50)
    )
    assert tight == pytest.approx(learned)
    assert ample > learned
