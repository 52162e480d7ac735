"""What a replan promises, on awkward instances and on cases worked by hand."""

import functools
import random
import warnings

import numpy as np
import pytest

import yts_deap as yts
from naive_cranes import Shift
from yts_deap.testing import random_instance


def stops(schedule):
    return {s.request: (route.truck, s) for route in schedule.routes for s in route.stops}


def under_way(schedule, now):
    return {n for n, (_, s) in stops(schedule).items() if s.start - s.empty_travel < now - 1e-6}


def facts(schedule, name):
    truck, stop = stops(schedule)[name]
    return truck, stop.slot, pytest.approx(stop.start), pytest.approx(stop.completion)


def check(result, instance, old, now, folder, may_wait=False):
    """Hold a replan to the reader of solutions, and to what may not change."""
    result.write(folder / "new.json")
    read = yts.read_solution(folder / "new.json", instance)
    assert (read.objective, read.now) == (pytest.approx(result.objective), now)
    begun = under_way(old, now)
    assert set(result.under_way) == begun >= under_way(read, now)
    for name in begun:
        kept = 2 if may_wait else 4
        assert facts(read, name)[:kept] == facts(old, name)[:kept]
    assert {n for n, (truck, _) in stops(read).items() if truck in result.out_of_service} <= begun


def can_be_finished(instance, plan, now, lost):
    """Try every order of handovers, at any times: sequences can need every truck at once."""
    index = {request.id: number for number, request in enumerate(instance.requests)}
    before, begun = Shift(instance, [], None).before, under_way(plan, now)
    bound = [
        [2 * index[s.request] + end for s in route.stops if s.request in begun for end in (0, 1)]
        for route in plan.routes
    ]
    sequenced = {handover // 2 for pair in before.items() for handover in pair}
    free = {2 * request + end for request in sequenced for end in (0, 1)}.difference(*bound)

    @functools.cache
    def finishes(made):
        left = [[handover for handover in route if handover not in made] for route in bound]
        idle = sum(not route for truck, route in enumerate(left) if truck != lost)
        loaded = [handover for handover in free - made if handover % 2 and handover - 1 in made]
        picks = [handover for handover in free - made if handover % 2 == 0 and len(loaded) < idle]
        upcoming = [route[0] for route in left if route]
        may_go = [h for h in (*upcoming, *loaded, *picks) if h not in before or before[h] in made]
        if not may_go:
            return not upcoming and free <= made
        # Only a pick-up that takes an idle truck can be a wrong choice.
        choices = may_go if may_go[0] in picks else may_go[:1]
        return any(finishes(made | {handover}) for handover in choices)

    return finishes(frozenset())


def shift(seed):
    instance = random_instance(seed, 16, 4, coupled=seed % 4 > 0)
    plan = yts.solve(instance, seed=seed, generations=seed % 3).schedule
    return instance, plan, random.Random(seed).uniform(0, 0.7) * plan.terms["makespan"]


@pytest.mark.parametrize("seed", range(40))
def test_with_nothing_changed_it_is_no_worse_and_a_high_price_changes_nothing(seed, tmp_path):
    instance, plan, now = shift(seed)
    free = yts.replan(instance, plan, now, seed=1, generations=2)
    check(free, instance, plan, now, tmp_path)
    assert free.objective <= plan.objective + 1e-9
    dear = yts.replan(instance, plan, now, change_cost=1e9, seed=1, generations=1)
    assert dear.changes == ()
    assert all(facts(dear.schedule, name) == facts(plan, name) for name in stops(plan))


@pytest.mark.parametrize("seed", range(40))
def test_a_breakdown_with_new_and_cancelled_requests(seed, tmp_path):
    instance, plan, now = shift(seed)
    gone = sorted(stops(plan).keys() - under_way(plan, now))[:1]
    origin = instance.requests[0].origin
    today = instance.replace(
        requests=[
            {"id": "new", "origin": origin, "destination": origin, "due": now},
            *(request for request in instance.requests if request.id not in gone),
        ],
        cranes=[
            c.replace(sequence=[n for n in c.sequence if n not in gone]) for c in instance.cranes
        ],
    )
    options = {"out_of_service": [today.trucks[0].id], "change_cost": 5 * (seed % 2)}
    if not can_be_finished(today, plan, now, lost=0):
        with pytest.raises(yts.InputError, match=r"no truck that is in service|cannot be driven"):
            yts.replan(today, plan, now, **options, seed=1, generations=1)
        return
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = yts.replan(today, plan, now, **options, seed=1, generations=1)
    assert all("must wait longer" in str(each.message) for each in caught)
    check(result, today, plan, now, tmp_path, may_wait=bool(caught))
    assert (result.added, result.cancelled) == (("new",), tuple(gone))
    old, new = stops(plan), stops(result.schedule)
    differing = {n for n in new.keys() & old if facts(plan, n)[:2] != facts(result.schedule, n)[:2]}
    assert {change.request for change in result.changes} == differing


def quay(requests, trucks, **crane):
    return yts.Instance(
        trucks=[{"id": name, "start": start} for name, start in trucks.items()],
        travel={"speed": 1},
        locations={"quay": (0, 0), "near": (10, 0), "far": (300, 0)},
        cranes=[{"id": "QC", "places": ["quay"], "handover": 20, **crane}],
        requests=requests,
    )


def planned(instance, *routes):
    slots = [-1] * len(instance.requests)
    return yts.RouteIndividual.from_routes(routes, slots).to_schedule(instance)


FAR = {"id": "far", "origin": "far", "destination": "quay"}


@pytest.mark.parametrize(("now", "set_down"), [(50, 60), (275, 320)])
def test_a_new_request_uses_a_crane_before_one_under_way_only_if_it_fits(now, set_down):
    instance = quay([FAR], {"A": "far", "B": "near"})
    today = instance.replace(requests=[FAR, FAR | {"id": "new", "origin": "near", "due": 0}])
    result = yts.replan(today, planned(instance, [0], []), now, generations=2)
    times = {name: stop.set_down for name, (_, stop) in stops(result.schedule).items()}
    assert times == {"far": 300, "new": set_down}


def test_one_under_way_waits_if_its_predecessor_in_a_sequence_loses_its_truck():
    first = {"id": "first", "origin": "near", "destination": "quay", "earliest": 200}
    instance = quay([FAR, first], {"A": "far", "B": "near", "C": "far"}, sequence=["first", "far"])
    plan = planned(instance, [0], [1], [])
    with pytest.warns(UserWarning, match="must wait longer.*'far'"):
        result = yts.replan(instance, plan, 100, out_of_service="B", generations=1)
    assert result.changes == (yts.Change("first", "B", "C", None, None),)
    assert facts(result.schedule, "first") == ("C", None, 390, 420)
    assert facts(result.schedule, "far") == ("A", None, 0, 440)
    with pytest.raises(yts.InputError, match="'far' is under way, and waits for 'first'"):
        yts.replan(instance, plan, 100, out_of_service=["B", "C"])


@pytest.mark.parametrize(("price", "changes"), [(100, 1), (130, 0)])
def test_a_change_is_made_only_if_it_gains_more_than_it_costs(price, changes):
    instance = quay([FAR | {"earliest": 1000}], {"A": "quay", "B": "far"})
    result = yts.replan(instance, planned(instance, [0], []), 10, change_cost=price, generations=3)
    assert len(result.changes) == changes
    assert result.objective == pytest.approx(0.4 * (600 - 300 * changes))


def test_a_users_term_sees_the_whole_shift(tmp_path):
    seen = []

    @yts.term
    def longest_route(timetable, instance):
        seen.append((len(timetable.truck), len(instance.requests)))
        return np.bincount(timetable.truck).max()

    base = yts.generate_terminal(24, kind="windows", trucks=4)
    instance = base.replace(weights={"delay": 0, "travel": 0, "longest_route": 1})
    slots = yts.RouteIndividual.random(instance).slots
    plan = yts.RouteIndividual.from_routes([[], range(24), [], []], slots).to_schedule(instance)
    now = plan.routes[1].stops[7].completion - 1
    result = yts.replan(instance, plan, now, out_of_service="T1", seed=1, generations=2)
    check(result, instance, plan, now, tmp_path)
    assert result.objective == 8
    assert set(seen) == {(24, 24)}


@pytest.mark.parametrize("recipe", ["hybrid", "fewest_on_the_way"])
def test_any_recipe_replans_and_a_replan_can_be_replanned(recipe, yard, tmp_path):
    plan = yts.solve(yard, seed=1, generations=2).schedule
    for now, lost in ((400, ["1"]), (900, ["1", "2"]), (1e6, ["1", "2"])):
        result = yts.replan(yard, plan, now, out_of_service=lost, recipe=recipe, generations=2)
        check(result, yard, plan, now, tmp_path)
        plan = result.schedule
    assert result.search is None


def test_after_a_breakdown_it_beats_a_fresh_search_of_equal_effort():
    instance = yts.generate_terminal(200, kind="windows")
    plan = yts.solve(instance, seed=1, evaluations=400_000).schedule
    options = {"out_of_service": "T1", "seed": 1, "evaluations": 20_000}
    result = yts.replan(instance, plan, 1500, **options)
    begun = under_way(plan, 1500)
    routes = [
        yts.Route(r.truck, tuple(s for s in r.stops if s.request in begun), 0) for r in plan.routes
    ]
    fresh = yts.replan(instance, yts.Schedule(plan.instance, 0, tuple(routes)), 1500, **options)
    assert result.objective < fresh.objective


@yts.term
def empty_seconds(timetable, instance):
    return timetable.empty.sum()


@pytest.mark.parametrize(
    ("weights", "options"),
    [({"empty_seconds": 0.1}, {}), ({}, {"change_cost": 5, "recipe": "terminal"})],
)
def test_an_overloaded_fleet_without_cranes_is_replanned_under_further_costs(
    weights, options, tmp_path
):
    instance = yts.generate_instance(40, trucks=1, seed=1).replace(weights=weights)
    known = instance.replace(requests=instance.requests[:8])
    plan = yts.RouteIndividual.from_order(known, range(8)).to_schedule(known)
    result = yts.replan(instance, plan, 10, seed=1, generations=3, **options)
    check(result, instance, plan, 10, tmp_path)
