"""The mutations that change a slot."""

import pytest

import naive
import yts_deap as yts
import yts_operators as ops
from operator_cases import outcomes


def line_of_slots(due, occupied=False):
    """Request 1 starts at 100 s in slot 3; slot k is 10 (k + 1) s away."""
    requests = [
        {"id": "wait", "type": "load", "origin": (0, 0), "destination": (0, 0), "handling": 100},
        {"id": "box", "type": "discharge", "origin": (0, 0), "due": due},
    ]
    holders = [0, 1, 2] if occupied else []
    requests += [{"id": f"h{k}", "type": "discharge", "origin": (0, 0)} for k in holders]
    slots = [{"id": k, "location": (10 * (k + 1), 0)} for k in range(6)]
    instance = yts.Instance(trucks=1, travel={"speed": 1}, requests=requests, slots=slots)
    return instance, yts.RouteIndividual(range(len(requests)), [-1, 3, *holders])


@pytest.mark.parametrize(
    ("operator", "due", "expected"),
    [
        (ops.mut_simple_storage, 0, {0, 1, 2, 4, 5}),
        (ops.mut_guided_storage, 120, {0, 1}),
        (ops.mut_guided_storage, 150, {0, 1, 2, 4}),
        (ops.mut_guided_storage, 105, {0, 1, 2}),
    ],
)
def test_which_slots_qualify(operator, due, expected):
    instance, parent = line_of_slots(due)
    assert {child.slots[1] for child in outcomes(operator, parent, instance, 200)} == expected


def test_guided_storage_prefers_a_free_slot_and_otherwise_trades():
    for due, expected in ((150, {3, 4}), (120, {0, 1, 3})):
        instance, parent = line_of_slots(due, occupied=True)
        children = outcomes(ops.mut_guided_storage, parent, instance, 300)
        assert {child.slots[1] for child in children} == expected
        assert all(naive.is_feasible(instance, child.slots) for child in children)
