import os
import sys

import numpy as np
import pytest

import naive
import yts_deap as yts
from support import run
from yts_deap._model import packing
from yts_deap.testing import random_instance


@pytest.mark.parametrize("is_tabulated", [True, False])
@pytest.mark.parametrize("seed", range(18))
def test_scores_and_times_equal_naive_python(seed, is_tabulated, monkeypatch):
    if not is_tabulated:
        monkeypatch.setattr(packing, "_MOST_PLACES_TABULATED", 0)
    instance = random_instance(seed, 15, 1 + seed % 6)
    for _ in range(5):
        individual = yts.RouteIndividual.random(instance)
        routes, slots = individual.routes, individual.slots
        assert naive.is_feasible(instance, slots)
        expected = naive.objective(instance, routes, slots)
        assert yts.evaluate(individual, instance) == pytest.approx((expected,))
        delay, travel = yts.evaluate_delay_travel(individual, instance)
        assert instance.weights.delay * delay + instance.weights.travel * travel == pytest.approx(
            expected
        )
        for truck, route in enumerate(individual.to_schedule(instance).routes):
            rows = np.array(list(naive.timeline(instance, truck, routes[truck], slots))).reshape(
                -1, 4
            )
            times = np.array([(s.start, s.completion, s.delay) for s in route.stops]).reshape(-1, 3)
            assert times == pytest.approx(rows[:, :3])
            assert route.travel == pytest.approx(rows[:, 3].sum())


@pytest.mark.parametrize("seed", range(9))
def test_dispatch_takes_the_nearest_slot_and_the_first_truck(seed):
    instance = random_instance(seed, 80, 4)
    instance = instance.replace(requests=[r.replace(slots=None) for r in instance.requests])
    individual = yts.RouteIndividual.from_order(instance, range(80))
    room, routes = [slot.capacity for slot in instance.slots], [[] for _ in range(4)]
    for index, request in enumerate(instance.requests):
        if request.type == "discharge":
            leaves = request.earliest + request.handling
            reach = [
                max(naive.tau(instance, request.origin, s.location), (s.available or -1e9) - leaves)
                for s in instance.slots
            ]
            least = min(time for time, left in zip(reach, room, strict=True) if left)
            assert reach[individual.slots[index]] == pytest.approx(least)
            room[individual.slots[index]] -= 1
        starts = [
            list(naive.timeline(instance, truck, [*route, index], individual.slots))[-1][0]
            for truck, route in enumerate(routes)
        ]
        (truck,) = (truck for truck, route in enumerate(individual.routes) if index in route)
        assert starts[truck] == pytest.approx(min(starts))
        routes[truck].append(index)


def test_dispatch_moves_others_along_to_make_room():
    # Each would take the lower of its two slots, which leaves none for the last.
    wishes = [[0, 1], [1, 2], [2, 3], [0]]
    instance = yts.Instance(
        trucks=1,
        requests=[
            {"id": i, "type": "discharge", "origin": (0, 0), "slots": w}
            for i, w in enumerate(wishes)
        ],
        slots=[{"id": i, "location": (i, 0)} for i in range(4)],
    )
    assert yts.RouteIndividual.from_order(instance, range(4)).slots.tolist() == [1, 2, 3, 0]


UNCOMPILED = """
import yts_deap as yts
from yts_deap.testing import random_instance
extras = {"mate": "cx_time_slice", "crossover_rate": 1, "population": 2, "mutate.sweeps": 0.5,
          "improve": {"operator": "in_sequence", "a": "ls_granular", "b": "ls_slot_assignment"}}
hybrid = yts.load_recipe("hybrid", {"population": 4, "improve.segment_length": 4})
for seed in range(6):
    for recipe in ("simple", hybrid, yts.load_recipe("memetic", extras)):
        instance = random_instance(seed, 14, 1 + seed // 2)
        print(yts.solve(instance, recipe, seed=1, generations=2).objective)
"""


def test_kernels_give_the_same_as_plain_python_where_bounds_are_checked(capsys):
    plain = run(sys.executable, "-c", UNCOMPILED, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    exec(UNCOMPILED, {})
    assert plain.stdout == capsys.readouterr().out
    assert len(plain.stdout.split()) == 18
