from itertools import pairwise

import pytest

import yts_deap as yts
from small_shift import shift_plan
from yts_deap._model.trips import Recording
from yts_deap._pages.waits import critical_chain, explain_waits


def explained(schedule, instance):
    recording = Recording(schedule, instance)
    turns = [t for trips in recording.trips.values() for x in trips for t in recording.turns(x)]
    waits = explain_waits(recording, instance, schedule.now)
    return waits, critical_chain(turns, waits)


def test_each_handover_names_what_it_waited_for():
    waits, chain = explained(*shift_plan())
    assert [waits[index].text for index in range(6)] == [
        "No wait",
        "No wait",
        "The truck waited 30.0 s for crane QC, busy with a",
        "The truck waited 1.1 s for crane YC, busy with a, then 20 s of moving the gantry",
        "The truck waited 25.0 s for crane YC, busy with b, then 20 s of moving the gantry, "
        "then 25 s of digging",
        "Crane QC had been ready for 180.0 s when the truck came",
    ]
    assert [turn.index for turn in chain] == [0, 1, 3, 4, 5]


@pytest.mark.parametrize(
    ("request_b", "truck", "crane", "cause", "chain"),
    [
        ({"earliest": 70}, {}, {}, "70.0 s for the request's earliest time", [2, 3]),
        ({"after": ["a"]}, {}, {}, "60.0 s for a to be done", [0, 1, 2, 3]),
        ({}, {"breaks": [(15, 40)]}, {}, "40.0 s for its break to end", [0, 2, 3]),
        ({}, {}, {"breaks": [(15, 45)]}, "45.0 s for crane C's break to end", [0, 2, 3]),
        ({}, {}, {"available": 8, "capacity": 2}, "8.0 s for crane C to start", [2, 3]),
    ],
)
def test_other_causes(request_b, truck, crane, cause, chain):
    trip = {"origin": "Q", "destination": (50, 0)}
    instance = yts.Instance(
        trucks=[{"id": "T"}, {"id": "U", **truck}],
        travel={"speed": 1},
        locations={"Q": (0, 0)},
        cranes=[{"id": "C", "places": ["Q"], "handover": 10, **crane}],
        requests=[{"id": "a", **trip}, {"id": "b", **trip, **request_b}],
    )
    individual = yts.RouteIndividual.from_routes([[0], [1]], [-1, -1])
    waits, found = explained(individual.to_schedule(instance), instance)
    assert waits[2].text == f"The truck waited {cause}"
    assert [turn.index for turn in found] == chain


@pytest.mark.parametrize("kind", ["vessel", "windows", "stacks", "shift"])
def test_every_wait_of_a_terminal_has_a_cause_and_the_chain_ends_the_plan(kind):
    instance = yts.generate_terminal(80, kind=kind)
    schedule = yts.RouteIndividual.from_order(instance, range(80)).to_schedule(instance)
    waits, chain = explained(schedule, instance)
    assert not [wait.text for wait in waits.values() if "that the plan gives" in wait.text]
    assert chain[-1].done == pytest.approx(schedule.terms["makespan"])
    assert all(first.begin <= second.begin for first, second in pairwise(chain))
    if kind in ("vessel", "stacks"):
        assert chain[0].departure == 0
