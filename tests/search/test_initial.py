"""A warm start: from a plan that no longer fits the instance, or whose order hides its times."""

import random

import pytest

import yts_deap as yts
from support import PAPER_EXAMPLE, YARD_100, run_yts
from yts_deap._search.warm_start import warm_start


def places(schedule):
    return {s.request: (route.truck, s.slot) for route in schedule.routes for s in route.stops}


def order(schedule, names):
    routes = {r.truck: [s.request for s in r.stops if s.request in names] for r in schedule.routes}
    return {truck: route for truck, route in routes.items() if route}


@pytest.fixture(params=["plain", "windows"])
def old(request, yard):
    instance = yard if request.param == "plain" else yts.generate_terminal(40, kind="windows")
    by_due = sorted(range(len(instance.requests)), key=lambda r: instance.requests[r].due)
    return instance, yts.RouteIndividual.from_order(instance, by_due).to_schedule(instance)


@pytest.mark.parametrize("file", [None, "plan.json", "plan.csv", "plan.xlsx"])
def test_what_fits_is_kept_and_what_changed_is_said(old, file, tmp_path):
    instance, plan = old
    gone, lost = instance.requests[3], instance.trucks[1]
    today = instance.replace(
        requests=[gone.replace(id="added"), *(r for r in instance.requests if r is not gone)],
        trucks=[t for t in instance.trucks if t is not lost],
    )
    if file:
        yts.write_schedule(plan, instance, tmp_path / file)
    with pytest.warns(UserWarning, match="keep their truck and slot") as caught:
        start = warm_start(tmp_path / file if file else plan, today).to_schedule(today)

    before, after = places(plan), places(start)
    kept = {name for name, (truck, _) in before.items() if truck != lost.id} - {gone.id}
    assert after.keys() == {request.id for request in today.requests}
    assert order(start, kept) == order(plan, kept)
    assert all(after[name][1] == before[name][1] for name in after.keys() - {"added"})
    (message,) = (str(each.message) for each in caught)
    assert f"{len(kept)} of {len(after)} requests" in message
    assert f"inserted: 'added'; requests that are gone: {gone.id!r}" in message
    assert f"trucks that are gone: {lost.id!r}" in message


def test_a_new_request_with_one_slot_displaces_one_that_may_go_anywhere():
    slots = [{"id": name, "location": (x, 0)} for name, x in (("near", 10), ("far", 900))]
    first = {"id": "old", "type": "discharge", "origin": (0, 0)}
    instance = yts.Instance(trucks=1, requests=[first], slots=slots)
    plan = yts.RouteIndividual.from_order(instance, [0]).to_schedule(instance)
    today = instance.replace(requests=[first, first | {"id": "new", "slots": ["near"]}])
    with pytest.warns(UserWarning, match="another slot: 'old'"):
        start = warm_start(plan, today).to_schedule(today)
    assert places(start) == {"old": ("1", "far"), "new": ("1", "near")}


@pytest.mark.filterwarnings("ignore:.*keep their truck")
@pytest.mark.parametrize("seed", range(20))
def test_any_part_of_a_plan_becomes_a_feasible_start(seed, tmp_path):
    rng, today = random.Random(seed), yts.generate_terminal(24, kind="stacks", seed=seed)
    known = [request for request in today.requests if rng.random() < 0.7]
    names = {request.id for request in known}
    before = today.replace(
        requests=known,
        trucks=[*rng.sample(today.trucks, 3), {"id": "spare"}],
        slots=[slot.replace(capacity=9) for slot in today.slots],
        cranes=[c.replace(sequence=[n for n in c.sequence if n in names]) for c in today.cranes],
    )
    plan = yts.RouteIndividual.random(before).to_schedule(before)
    start = warm_start(plan, today).to_schedule(today)
    yts.write_solution(start, tmp_path / "start.json")
    assert yts.read_solution(tmp_path / "start.json", today).objective == pytest.approx(
        start.objective
    )


def test_the_command_says_what_changed_and_refuses_another_yard(yard, tmp_path):
    plan = tmp_path / "plan.json"
    yts.write_solution(yts.RouteIndividual.random(yard).to_schedule(yard), plan)
    options = ("--initial", plan, "--recipe", "simple", "--generations", 1)
    assert "new trucks: '6'" in run_yts("solve", YARD_100, "--trucks", 6, *options).stderr
    assert "of another yard" in run_yts("solve", PAPER_EXAMPLE, *options, expect=2).stderr


def loads_at_a_crane(requests, **crane):
    return yts.Instance(
        trucks=len(requests),
        locations={"bay": (0, 0), "quay": (100, 0)},
        cranes=[yts.Crane(id="RTG", places=["bay"], handover=30, available=0, **crane)],
        slots=[yts.Slot(id="A", location="bay", contents=[1, 2])],
        requests=[
            yts.Request(id=number, origin="bay", destination="quay", due=0, **fields)
            for number, fields in enumerate(requests)
        ],
    )


BURIED = {"stored": {"slot": "A", "tier": 1}, "weight": 2}


@pytest.mark.parametrize(
    ("crane", "requests", "starts"),
    [
        ({"capacity": 2, "dig": 80}, [BURIED, {}, {}], [80, 0, 30]),
        ({"dig": 80}, [{"origin_handover": 0}, {}], [0, 0]),
        ({"dig": 80}, [{}, {"origin_handover": 0}], [0, 0]),
    ],
    ids=["one machine digs while another serves", "no time first", "no time second"],
)
def test_a_plan_keeps_its_times_where_they_hide_the_order_of_turns(crane, requests, starts):
    instance, count = loads_at_a_crane(requests, **crane), len(requests)
    picks = sorted(range(count), key=lambda r: "origin_handover" not in requests[r])
    order = [2 * r + end for end in (0, 1) for r in picks]
    plan = yts.RouteIndividual.from_routes([[r] for r in range(count)], [-1] * count, order)
    assert plan.timetable(instance).start.tolist() == starts
    assert warm_start(plan, instance).timetable(instance).start.tolist() == starts


@pytest.mark.parametrize("as_file", [False, True])
def test_the_result_is_no_worse_than_a_plan_that_holds_a_truck_back(as_file, tmp_path):
    @yts.term
    def hurry(timetable, instance):
        return 500 - timetable.start[0]

    instance = loads_at_a_crane([{}]).replace(weights={"hurry": 1, "delay": 0, "travel": 0})
    late = instance.replace(requests=[instance.requests[0].replace(earliest=400)])
    plan = yts.RouteIndividual([0], [-1]).to_schedule(late)
    yts.write_solution(plan, tmp_path / "plan.json")
    initial = tmp_path / "plan.json" if as_file else plan
    result = yts.solve(instance, "simple", generations=0, initial=initial)
    assert result.objective == result.schedule.objective == result.logbook[-1]["best"] == 100

    # Its times are no longer feasible, so only its order counts.
    closed = instance.replace(cranes=[instance.cranes[0].replace(breaks=[(390, 600)])])
    assert yts.solve(closed, "simple", generations=0, initial=initial).objective == 500


def test_a_resumed_search_is_no_worse_than_a_new_warm_start(yard, tmp_path):
    good = yts.solve(yard, "hybrid", seed=1, generations=100)
    options = {"seed": 1, "generations": 1, "checkpoint": tmp_path / "state.json"}
    assert yts.solve(yard, "simple", **options).objective > good.objective
    assert yts.solve(yard, "simple", initial=good.schedule, **options).schedule == good.schedule
