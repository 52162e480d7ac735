import itertools
import random

import numpy as np
import pytest

import yts_deap as yts
from naive_cranes import Shift
from yts_deap._model.checking import impossible_times
from yts_deap.engine import as_coupled
from yts_deap.testing import random_instance


def awkward(seed):
    return random_instance(seed, seed % 17, 1 + seed % 4, coupled=True)


def test_routes_are_served_first_come_first_served():
    drivable = 0
    for seed in range(300):
        instance = awkward(seed)
        individual = yts.RouteIndividual.random(instance)
        shift = Shift(instance, individual.routes, individual.slots).first_come_first_served()
        if shift:
            drivable += 1
            schedule = individual.to_schedule(instance)
            assert yts.evaluate(individual, instance)[0] == pytest.approx(shift.objective())
            assert schedule.terms == pytest.approx(shift.terms())
            assert [len(route.stops) for route in schedule.routes] == list(
                map(len, individual.routes)
            )
    assert 100 < drivable < 300


@pytest.mark.parametrize(
    "kind", [yts.RouteIndividual, yts.PriorityIndividual, yts.HandoverIndividual]
)
def test_any_chromosome_has_a_schedule_that_can_be_driven(kind):
    for seed in range(200):
        instance = awkward(seed)
        individual = kind.random(instance)
        random.shuffle(individual)
        schedule = individual.to_schedule(instance)
        assert not list(impossible_times(schedule, instance))
        assert sum(schedule.costs.values()) == pytest.approx(schedule.objective)

        driven = individual.decode(instance)
        driven.take(driven.book(instance)[0])
        shift = Shift(instance, driven.routes, driven.slots).in_order(driven.handovers)
        assert schedule.objective == pytest.approx(shift.objective())
        again = yts.RouteIndividual.from_schedule(instance, schedule)
        assert yts.evaluate(again, instance)[0] <= schedule.objective + 1e-6


def test_the_engine_scores_the_papers_model_as_the_fast_kernel_does():
    for seed in range(60):
        instance = random_instance(seed, seed % 20, 1 + seed % 3)
        individual = yts.RouteIndividual.random(instance)
        fast, general = (individual.timetable(each) for each in (instance, as_coupled(instance)))
        assert np.array(general) == pytest.approx(np.array(fast))
        twin = yts.HandoverIndividual.from_individual(instance, individual)
        assert yts.evaluate(twin, instance) == yts.evaluate(individual, instance)


def two_cranes(first, second, trucks, moves):
    return yts.Instance(
        trucks=trucks,
        weights={"makespan": 1},
        locations={"a": (0, 0), "b": (0, 0)},
        cranes=[
            {"id": "A", "places": ["a"], "handover": 10, "sequence": list(first)},
            {"id": "B", "places": ["b"], "handover": 10, "sequence": list(second)},
        ],
        requests=[{"id": name, "origin": o, "destination": d} for name, (o, d) in moves.items()],
    )


def test_one_container_can_overtake_another():
    instance = two_cranes("", "", 2, {"x": "ab", "y": "ab"})
    times = yts.HandoverIndividual([0, 2, 3, 1], [0, 1], [-1, -1]).timetable(instance)
    assert (times.start.tolist(), times.completion.tolist()) == ([0, 10], [40, 30])


def test_an_order_is_dropped_once_the_routes_disagree_with_it():
    instance = two_cranes("", "", 2, {"x": "ab", "y": "ab"})
    individual = yts.RouteIndividual([0, 2, 1], [-1, -1], handovers=[0, 2, 3, 1])
    assert individual.timetable(instance).completion.tolist() == [40, 30]
    individual.routes = [[0, 1], []]
    assert individual.timetable(instance).completion.tolist() == [20, 40]


def test_a_route_against_its_sequence_brings_the_blocker_forward():
    instance = two_cranes("xyz", "", 2, dict.fromkeys("xyz", "ab"))
    schedule = yts.RouteIndividual.from_routes([[2, 0], [1]], [-1] * 3).to_schedule(instance)
    assert [[stop.request for stop in route.stops] for route in schedule.routes] == [
        ["x", "z"],
        ["y"],
    ]


def fewest_trucks(first, second, moves):
    """Try every way of merging the two sequences."""
    least = None
    for turns in itertools.combinations(range(2 * len(moves)), len(moves)):
        lists, carried, most = {"a": list(first), "b": list(second)}, set(), 0
        for turn in range(2 * len(moves)):
            place = "a" if turn in turns else "b"
            name = lists[place].pop(0)
            if moves[name][0] != place and name not in carried:
                break
            carried ^= {name}
            most = max(most, len(carried))
        else:
            least = most if least is None else min(least, most)
    return least


def test_sequences_are_refused_just_when_no_order_can_drive_them():
    outcomes = set()
    for _ in range(150):
        moves = {name: random.choice(["ab", "ab", "ab", "ba"]) for name in "vwxyz"}
        first, second = (random.sample(list(moves), 5) for _ in range(2))
        needed = fewest_trucks(first, second, moves)
        outcomes.add(needed)
        if needed != 1:
            message = "contradict each other" if needed is None else "cannot be driven with"
            with pytest.raises(yts.InputError, match=message):
                two_cranes(first, second, 5 if needed is None else needed - 1, moves)
        if needed:
            instance = two_cranes(first, second, needed, moves)
            for kind in (yts.RouteIndividual, yts.PriorityIndividual, yts.HandoverIndividual):
                assert not list(
                    impossible_times(kind.random(instance).to_schedule(instance), instance)
                )
            for recipe in ("terminal", "gang"):
                found = yts.solve(instance, recipe, generations=1)
                assert not list(impossible_times(found.schedule, instance))
    assert outcomes >= {None, 2, 3, 4}


@pytest.mark.parametrize(
    ("individual", "message"),
    [
        (yts.RouteIndividual([0, 2, 1], [-1, -1], [0, 1, 2, 2]), "repeated"),
        (yts.RouteIndividual([0, 2, 1], [-1, -1], [0, 1]), "wrong number"),
        (yts.RouteIndividual([0, 2, 1], [-1, 5]), "has a slot"),
        (yts.HandoverIndividual([0, 1, 2, 9], [0, 0], [-1, -1]), "out of range"),
        (yts.HandoverIndividual([0, 1, 2, 3], [0, 2], [-1, -1]), "no truck"),
        (yts.HandoverIndividual([0, 1, 2, 3], [0, 1], [-1]), "broken chromosome"),
    ],
)
def test_a_broken_chromosome_is_refused(individual, message):
    with pytest.raises(yts.ChromosomeError, match=message):
        yts.evaluate(individual, two_cranes("", "", 2, {"x": "ab", "y": "ab"}))
