"""Breaks, classes, gantries, digs and `after`, as the engine books them."""

import json
import random

import pytest

import yts_deap as yts
from naive_cranes import Shift
from support import DATA
from yts_deap._model.checking import impossible_times
from yts_deap.testing import random_instance


@pytest.mark.parametrize(
    "kind", [yts.RouteIndividual, yts.PriorityIndividual, yts.HandoverIndividual]
)
def test_any_chromosome_is_booked_as_plain_python_books_it(kind, tmp_path):
    for seed in range(150):
        instance = random_instance(seed, seed % 19, 1 + seed % 4, shift=True)
        random.seed(seed)
        individual = kind.random(instance)
        random.shuffle(individual)
        schedule = individual.to_schedule(instance)
        assert not list(impossible_times(schedule, instance))
        assert yts.evaluate(individual, instance)[0] == pytest.approx(schedule.objective)
        yts.write_solution(schedule, tmp_path / "plan.json")
        checked = yts.read_solution(tmp_path / "plan.json", instance)
        assert checked.objective == pytest.approx(schedule.objective)

        driven = individual.decode(instance)
        driven.take(driven.book(instance)[0])
        shift = Shift(instance, driven.routes, driven.slots).in_order(driven.handovers)
        assert schedule.objective == pytest.approx(shift.objective()), seed


@pytest.mark.parametrize("name", ["shift-30", "timed-30"])
def test_a_solution_from_elsewhere_scores_as_it_says_and_can_start_a_search(name):
    instance, path = yts.read_instance(DATA / "shift" / f"{name}.json"), DATA / "shift" / name
    path = path.with_suffix(".solution.json")
    reference = yts.read_solution(path, instance)
    assert reference.objective == pytest.approx(json.loads(path.read_text())["objective"])
    again = yts.RouteIndividual.from_schedule(instance, reference)
    assert yts.evaluate(again, instance)[0] <= reference.objective + 1e-6


def times_of(request, truck=(), **crane):
    """Return the start and the completion of one trip of 100 s, from a crane at A to B."""
    instance = yts.Instance(
        trucks=[{"id": "T", "start": "A", **dict(truck)}],
        travel={"speed": 1},
        locations={"A": (0, 0), "B": (100, 0), "C": (0, 30)},
        cranes=[{"id": "Y", "places": ["A", "C"], "handover": 10, "recovery": 5, **crane}],
        requests=[{"id": "r", "origin": "A", "destination": "B", **request}],
        slots=[{"id": "S", "location": "A", "capacity": 0, "contents": [1, 2, 3]}],
    )
    (stop,) = yts.RouteIndividual.random(instance).to_schedule(instance).routes[0].stops
    return stop.start, stop.completion


BURIED = {"stored": {"slot": "S", "tier": 1}}


@pytest.mark.parametrize(
    ("request_", "truck", "crane", "times"),
    [
        ({}, {}, {}, (0, 110)),
        ({}, {"breaks": [(50, 80)]}, {}, (0, 140)),
        ({}, {"breaks": [(5, 80)]}, {}, (80, 190)),
        ({}, {"breaks": [(10, 20), (15, 80)]}, {}, (0, 180)),
        ({}, {}, {"breaks": [(12, 40)]}, (40, 150)),
        ({}, {}, {"breaks": [(15, 40)]}, (0, 110)),
        ({}, {}, {"gantry_speed": 2, "start": "C", "available": 0}, (15, 125)),
        ({}, {}, {"gantry_times": [[0, 1], [7, 0]], "start": "C", "available": 0}, (7, 117)),
        (BURIED, {}, {"dig": 20, "available": 0}, (40, 150)),
        (BURIED, {}, {"dig": 20, "available": 0, "breaks": [(50, 60)]}, (100, 210)),
    ],
)
def test_one_trip_by_hand(request_, truck, crane, times):
    assert times_of(request_, truck, **crane) == times


def test_a_gantry_move_of_the_longest_time_may_begin_as_a_break_ends():
    crane = {"id": "Y", "places": ["A", "B"], "handover": 1, "start": "B", "available": 0}
    instance = yts.Instance(
        trucks=1,
        locations={"A": (0, 0), "B": (9, 0)},
        cranes=[crane | {"breaks": [(1, 162.09888207)], "gantry_times": [[0, 1e12], [1e12, 0]]}],
        requests=[{"id": "r", "origin": "A", "destination": (5, 5)}],
    )
    schedule = yts.RouteIndividual.random(instance).to_schedule(instance)
    assert schedule.routes[0].stops[0].start == 1e12 + 162.09888207
    assert not list(impossible_times(schedule, instance))
