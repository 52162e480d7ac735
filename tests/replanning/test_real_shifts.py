"""Replans of shifts with breaks, classes, gantries, digs and `after`."""

import random

import pytest

import yts_deap as yts
from yts_deap._files.solutions import checked_schedule
from yts_deap.testing import random_instance


def stops(schedule):
    return {stop.request: stop for route in schedule.routes for stop in route.stops}


def shift(seed):
    instance = random_instance(seed, 14, 4, shift=True)
    random.seed(seed)
    plan = yts.RouteIndividual.random(instance).to_schedule(instance)
    return instance, plan, random.uniform(0.1, 0.7) * plan.terms["makespan"]


def replan(instance, plan, now, **options):
    result = yts.replan(instance, plan, now, seed=1, evaluations=200, **options)
    assert checked_schedule(result.schedule, instance).objective == pytest.approx(result.objective)
    return result


def planned(instance, *routes, slots=None):
    slots = slots or [-1] * len(instance.requests)
    return yts.RouteIndividual.from_routes(routes, slots).to_schedule(instance)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(25))
def test_with_nothing_changed_what_is_under_way_stays(seed):
    instance, plan, now = shift(seed)
    result = replan(instance, plan, now)
    old, new = stops(plan), stops(result.schedule)
    assert result.objective <= plan.objective + 1e-6
    assert not any(stop.actual for stop in new.values())
    for name in result.under_way:
        assert new[name].completion == pytest.approx(old[name].completion)


@pytest.mark.filterwarnings("ignore:some requests")
@pytest.mark.parametrize("seed", range(25))
def test_a_cranes_breakdown_leaves_finished_work_alone(seed):
    instance, plan, now = shift(seed)
    cranes = [c.replace(breaks=[*c.breaks, (now, now + 60)]) for c in instance.cranes]
    new = stops(replan(instance.replace(cranes=cranes), plan, now + seed % 2).schedule)
    for name, stop in stops(plan).items():
        if stop.completion <= now:
            assert (new[name].start, new[name].completion) == pytest.approx(
                (stop.start, stop.completion)
            )


def yard(requests, trucks, **crane):
    return yts.Instance(
        trucks=trucks,
        travel={"speed": 1},
        locations={"quay": (0, 0), "near": (10, 0), "far": (20, 0)},
        cranes=[{"id": "YC", "places": ["near", "far"], "handover": 10, **crane}],
        requests=requests,
    )


def job(name, destination="near", **fields):
    return {"id": name, "origin": "quay", "destination": destination, **fields}


def test_only_the_recovery_of_a_finished_handover_reaches_into_a_breakdown():
    instance = yard([job("a"), job("b")], 1, recovery=30)
    plan = planned(instance, [0, 1])
    today = instance.replace(cranes=[instance.cranes[0].replace(breaks=[(25, 500)])])
    with pytest.warns(UserWarning, match="were moved back: 'b'$"):
        new = stops(replan(today, plan, 25).schedule)
    assert (new["a"].completion, new["a"].inferred) == (20, ("completion",))
    assert (new["b"].completion, new["b"].actual) == (510, ())


def test_a_gantry_works_on_while_a_truck_under_way_to_it_has_a_break():
    trucks = [{"id": "A", "breaks": [(5, 1000)]}, {"id": "B"}]
    instance = yard([job("a", "far")], trucks, gantry_speed=1, start="near")
    today = instance.replace(requests=[*instance.requests, job("new", due=0)])
    new = stops(replan(today, planned(instance, [0], []), 50).schedule)
    assert (new["new"].completion, new["a"].completion) == (70, 1025)


def test_a_fleet_that_has_lost_a_class_is_refused():
    trucks = [{"id": "A", "accepts": {"size": ["20"]}}, {"id": "B"}]
    instance = yard([job("big", attributes={"size": "40"}, earliest=99)], trucks)
    with pytest.raises(yts.InputError, match=r"left in service accepts 'big'.*'size' '40'"):
        yts.replan(instance, planned(instance, [], [0]), 5, broken="B")
    with pytest.raises(yts.InputError, match=r"fleet of 1 is too small; begin at 2.*accepts 'big'"):
        yts.study_fleet(instance, [1, 2], generations=1)


def test_a_new_request_goes_to_a_truck_that_accepts_it():
    trucks = [{"id": "A", "accepts": {"size": [""]}}, {"id": "B", "start": (900, 0)}]
    instance = yard([job("a")], trucks)
    today = instance.replace(requests=[job("a"), job("big", attributes={"size": "40"})])
    with pytest.warns(UserWarning, match="1 of 2 requests keep"):
        found = yts.solve(today, initial=planned(instance, [0], []), generations=1).schedule
    assert "big" in [stop.request for stop in found.routes[1].stops]


def test_one_under_way_waits_for_a_new_request_that_it_is_after():
    instance = yard([job("a")], [{"id": "A", "start": (-100, 0)}, {"id": "B", "start": (-90, 0)}])
    today = instance.replace(requests=[job("a", after=["new"]), job("new")])
    with pytest.warns(UserWarning, match="must wait longer.*'a'"):
        new = stops(replan(today, planned(instance, [0], []), 50).schedule)
    assert new["a"].start == new["new"].completion == 160


@pytest.fixture
def two_trucks():
    return yts.Instance(
        trucks=[{"id": "T1", "start": (100, 0)}, {"id": "T2", "start": (0, 0)}],
        requests=[
            {"id": "A", "origin": (3000, 0), "destination": (3000, 500), "due": 400},
            {"id": "B", "origin": (0, 100), "destination": (0, 600), "due": 100},
        ],
    )


def test_a_broken_truck_fetches_nothing_more(two_trucks):
    plan = planned(two_trucks, [0], [1])
    assert replan(two_trucks, plan, 10, out_of_service="T1").changes == ()
    result = replan(two_trucks, plan, 10, broken="T1")
    assert result.changes == (yts.Change("A", "T1", "T2", None, None),)
    assert result.objective == pytest.approx(149.75, abs=0.005)
    assert result.broken == result.out_of_service == ("T1",)


def test_what_a_broken_truck_carries_gets_a_warning(two_trucks):
    with pytest.warns(UserWarning, match="are on a broken truck.*'A'"):
        assert replan(two_trucks, planned(two_trucks, [0], [1]), 280, broken="T1").changes == ()
