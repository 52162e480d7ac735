"""Proofs and model files of instances with breaks, classes, gantries, digs and `after`."""

import math
import random

import highspy
import pytest

import yts_deap as yts
from yts_deap.testing import random_instance

MOVE = {"origin": "A", "destination": "B"}
BY_MAKESPAN = {"travel": 0, "makespan": 1}


def line(*requests, trucks=1, weights=BY_MAKESPAN, **fields):
    """Return an instance on a road with places A to C, 10 s apart."""
    return yts.Instance(
        requests=[{"id": str(number)} | request for number, request in enumerate(requests)],
        locations={name: (10 * index, 0) for index, name in enumerate("ABC")},
        travel={"speed": 1},
        trucks=trucks,
        weights=weights,
        **fields,
    )


def exported_optimum(instance, path):
    yts.write_model(instance, path)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(path))
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


@pytest.mark.parametrize("number", range(0, 60, 5))
def test_it_proves_the_known_optimum_from_a_poor_start(tiny_shifts, number, tmp_path):
    (instance, optimum), seen = tiny_shifts[number], []
    random.seed(number)
    start = yts.RouteIndividual.random(instance)
    result = yts.solve_exact(instance, initial=start, callback=seen.append)
    assert result.optimal
    assert result.objective == pytest.approx(optimum)
    assert max(now.bound for now in [*seen, result]) <= optimum * (1 + 1e-7)
    result.write(tmp_path / "plan.json")
    assert yts.read_solution(tmp_path / "plan.json", instance).objective == pytest.approx(optimum)


@pytest.mark.parametrize("number", range(2, 60, 5))
def test_the_model_file_has_the_known_optimum(tiny_shifts, number, tmp_path):
    instance, optimum = tiny_shifts[number]
    path = tmp_path / ("model.lp" if number % 2 else "model.mps")
    assert exported_optimum(instance, path) == pytest.approx(optimum, abs=1e-3)


CRANE = {"id": "Q", "places": ["A"], "handover": 5}
GANTRY = CRANE | {"places": ["A", "B"], "gantry_speed": 0.5, "start": "C", "available": 0}
DISCHARGE = {"type": "discharge", "origin": "A"}
STACK = {"id": "S", "location": "A", "contents": [1, 1, 1], "capacity": 0}
CASES = {
    "a drive pauses": (line(MOVE, trucks=[{"id": "x", "breaks": [(4, 104)]}]), 110),
    "the drive home pauses": (
        line(MOVE, trucks=[{"id": "x", "end": "A", "until": 0, "breaks": [(15, 65)]}]),
        10 + 6 * 70,
    ),
    "a recovery meets no break": (
        line(MOVE, cranes=[CRANE | {"recovery": 20, "capacity": 9, "breaks": [(22, 50)]}]),
        65,
    ),
    "only the breaks limit the horizon": (
        line(MOVE, MOVE, cranes=[CRANE | {"breaks": [(7, 900), (902, 5000)]}], weights={}),
        0.4 * 30,
    ),
    "trucks that differ only in their classes": (
        line(
            *[MOVE | {"attributes": {"size": "40"}}] * 2,
            trucks=[{"id": "x", "accepts": {"size": ["20"]}}, {"id": "y"}],
        ),
        30,
    ),
    "classes of slots alone": (
        line(
            DISCHARGE,
            slots=[
                {"id": "near", "location": "B", "accepts": {"size": ["20"]}},
                {"id": "far", "location": "C"},
            ],
        ),
        20,
    ),
    "after a set-down whose length depends on the slot": (
        line(
            DISCHARGE,
            MOVE | {"after": ["0"]},
            trucks=2,
            slots=[{"id": name, "location": name} for name in "BC"],
            cranes=[{"id": "Y", "places": ["C"], "handover": 0}, CRANE | {"places": ["B"]}],
        ),
        30,
    ),
    "a dig waits until the crane is available": (
        line(
            MOVE | {"stored": {"slot": "S", "tier": 1}},
            slots=[STACK],
            cranes=[CRANE | {"dig": 30, "available": 100}],
        ),
        100 + 2 * 30 + 15 + 2 * 60,
    ),
    "a gantry comes from its start": (
        line(MOVE, cranes=[GANTRY]),
        40 + 5 + 20 + 5,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_each_rule_has_its_price(case, tmp_path):
    instance, optimum = CASES[case]
    assert exported_optimum(instance, tmp_path / "model.lp") == pytest.approx(optimum, abs=1e-3)
    assert yts.solve_exact(instance).objective == pytest.approx(optimum)


def test_a_start_that_drives_where_there_is_no_road_is_left_behind():
    instance, rng = random_instance(1181, requests=3, trucks=3, shift=True), random.Random(1181)
    times = [[math.inf if rng.random() < 0.25 else t for t in row] for row in instance.travel.times]
    instance = instance.replace(
        travel={"locations": instance.travel.locations, "times": times},
        cranes=[crane.replace(recovery=crane.recovery or 2) for crane in instance.cranes],
        weights={"delay": 0, "travel": 1, "overtime": 0, "digs": 7},
    )
    random.seed(1181)
    start = yts.HandoverIndividual.random(instance)
    assert start.to_schedule(instance).objective > 1e11
    result = yts.solve_exact(instance, initial=start)
    assert result.optimal
    assert result.objective < 1000


def test_a_gantry_whose_handovers_take_no_time_is_refused_by_name():
    crane = {"id": "Y", "places": ["A", "B"], "gantry_speed": 1}
    with pytest.raises(yts.InputError, match="the gantry or the digs of crane 'Y'"):
        yts.solve_exact(line(MOVE, cranes=[crane]))
    timed = MOVE | {"origin_handover": 1, "destination_handover": 1}
    assert yts.solve_exact(line(timed, cranes=[crane])).objective == 12
