"""What children inherit on the whole model."""

import itertools
import random

import numpy as np
import pytest

import yts_deap as yts
import yts_operators as ops
from yts_deap._model.checking import impossible_times
from yts_deap.testing import random_instance

both = pytest.mark.parametrize("cross", [ops.cx_by_time, ops.cx_by_crane])
AWKWARD = [
    random_instance(seed, 4 + seed % 25, 1 + seed % 5, coupled=seed % 4 > 0, shift=seed % 2 == 1)
    for seed in range(60)
]


def links(plan):
    return {link for route in plan.routes for link in itertools.pairwise(route)}


def order_at(plan, instance, crane):
    bookings, _ = plan.book(instance)
    return [index for index in bookings.order if bookings.handovers[index]["crane"] == crane]


@pytest.fixture(scope="module")
def ship():
    return yts.generate_terminal(80, kind="stacks", seed=3)


@pytest.fixture(scope="module")
def siblings(ship):
    start = yts.solve(ship, seed=1, generations=2).best
    plans = [yts.solve(ship, seed=seed, generations=4, initial=start).best for seed in (2, 3)]
    assert links(plans[0]) != links(plans[1])
    return plans


@both
def test_children_of_any_two_plans_can_be_driven(cross):
    for instance in AWKWARD:
        for child in cross(*(yts.RouteIndividual.random(instance) for _ in "ab"), instance):
            schedule = child.to_schedule(instance)
            assert not list(impossible_times(schedule, instance))
            driven = yts.RouteIndividual.from_schedule(instance, schedule)
            assert driven.routes == child.routes


@both
def test_a_plan_crossed_with_itself_is_that_plan(cross):
    for instance in AWKWARD:
        plan = yts.RouteIndividual.from_order(instance, range(len(instance.requests)))
        ops.mut_rebook(plan, instance, moves=5)
        for child in cross(plan.clone(), plan.clone(), instance):
            assert child.to_schedule(instance) == plan.to_schedule(instance)


@pytest.mark.parametrize(("cross", "loss"), [(ops.cx_by_time, 0.08), (ops.cx_by_crane, 0.2)])
def test_children_of_good_plans_are_good_and_take_after_both(cross, loss, ship, siblings):
    children = [c for _ in range(15) for c in cross(*(p.clone() for p in siblings), ship)]
    parents = np.mean([yts.evaluate(plan, ship) for plan in siblings])
    assert np.median([yts.evaluate(child, ship) for child in children]) < (1 + loss) * parents
    one, other = map(links, siblings)
    only = one - other, other - one
    assert max(min(len(links(child) & own) for own in only) for child in children) >= 8


def test_a_child_begins_as_one_parent_and_ends_as_the_other(ship, siblings, monkeypatch):
    monkeypatch.setattr(random, "randrange", lambda *_: 40)
    child, _ = ops.cx_by_time(*(plan.clone() for plan in siblings), ship)
    early, late, mixed = (plan.timetable(ship) for plan in (*siblings, child))
    head, tail = np.split(np.argsort(early.start), [40])
    for field in ("start", "truck", "slot"):
        assert (getattr(mixed, field) == getattr(early, field))[head[:25]].all()
    assert (mixed.slot == late.slot)[tail].mean() > (early.slot == late.slot)[tail].mean()


def test_a_span_limits_what_is_taken(ship, siblings):
    for _ in range(10):
        child, _ = ops.cx_by_time(*(plan.clone() for plan in siblings), ship, span=0.1)
        assert (child.slots != siblings[0].slots).sum() <= 8


def test_one_quay_crane_takes_its_turns_from_each_parent():
    instance = yts.generate_terminal(30, kind="windows", quay_cranes=2, trucks=30, seed=1)
    one, other = (yts.RouteIndividual.random(instance) for _ in "ab")
    child, _ = ops.cx_by_crane(one.clone(), other.clone(), instance, cranes="quay")
    turns = [[order_at(plan, instance, crane) for crane in (0, 1)] for plan in (one, other, child)]
    assert turns[0][0] != turns[1][0]
    assert turns[2] in ([turns[0][0], turns[1][1]], [turns[1][0], turns[0][1]])


def test_a_full_yard_with_slot_lists_keeps_its_room():
    count = 8
    instance = yts.Instance(
        trucks=2,
        weights={"makespan": 1},
        slots=[{"id": n, "location": (n, 50)} for n in range(count)],
        requests=[
            {"id": n, "type": "discharge", "origin": (n, 0), "slots": [n, (n + 1) % count]}
            for n in range(count)
        ],
    )
    only = [list(range(count)), [*range(1, count), 0]]
    parents = [yts.RouteIndividual.from_routes([range(4), range(4, 8)], slots) for slots in only]
    for child in ops.cx_by_time(*parents, instance):
        assert child.slots.tolist() in only
