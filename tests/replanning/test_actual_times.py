"""Actual times are facts, and no edit to a list is lost."""

import csv
import json
import math
import random
import warnings

import openpyxl
import pytest

import yts_deap as yts
from support import DATA, ROOT, run_yts
from yts_deap._search.front import rescored
from yts_deap.testing import random_instance

FEEDER = ROOT / "examples" / "data" / "feeder"
LISTS = DATA / "lists"
STORED = DATA / "version3" / "actual-times.json"

pytestmark = pytest.mark.filterwarnings("error")


def stops(schedule):
    return {stop.request: stop for route in schedule.routes for stop in route.stops}


def times(schedule):
    return {name: (stop.start, stop.completion) for name, stop in stops(schedule).items()}


def edited(path, edit):
    """Let a function change each row of a list, as a dict."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = [row | (edit(row) or {}) for row in csv.DictReader(file)]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list({key: None for row in rows for key in row}))
        writer.writeheader()
        writer.writerows(rows)
    return path


def listed(instance, plan, path, **cells):
    yts.write_schedule(plan, instance, path)
    return edited(path, lambda row: cells.get(row["request"]))


def checked(result, instance, folder):
    result.write(folder / "new.json")
    read = yts.read_solution(folder / "new.json", instance)
    assert read == result.schedule
    return read


@pytest.fixture(scope="module")
def feeder():
    return yts.read_instance(FEEDER)


@pytest.fixture
def line():
    """T does a, b and c in turn: each 100 s loaded, after 100 s empty."""
    trip = {"type": "discharge", "origin": (0, 0)}
    return yts.Instance(
        name="line",
        trucks=[{"id": "T", "start": (100, 0)}, {"id": "U", "start": (5000, 0)}],
        travel={"speed": 1},
        requests=[{"id": name, **trip} for name in "abc"],
        slots=[{"id": name, "location": (100, 0)} for name in "WXYZ"],
    )


@pytest.fixture
def plan(line):
    return yts.RouteIndividual.from_routes([[0, 1, 2], []], [0, 1, 2]).to_schedule(line)


@pytest.fixture
def replan(line, plan, tmp_path):
    def run(now, **cells):
        path = listed(line, plan, tmp_path / "plan.csv", **cells)
        result = yts.replan(line, path, now, change_cost=1e6, generations=1)
        checked(result, line, tmp_path)
        return result

    return run


@pytest.mark.parametrize(
    ("file", "name", "facts", "behind"),
    [
        ("two-seconds-early", "BOX101", {"completion": 141}, -2),
        ("whole-minutes", "BOX103", {"start": 180, "completion": 360}, -28),
        ("actual", "BOX103", {"completion": 570}, 197),
        ("act-abbreviated", "BOX103", {"completion": 570}, 197),
    ],
)
def test_replan_and_check_take_actual_times_as_facts(feeder, file, name, facts, behind, tmp_path):
    result = yts.replan(feeder, LISTS / f"{file}.csv", "06:10", seed=1, generations=1)
    assert result.behind == pytest.approx(behind, abs=0.5)
    for each in checked(result, feeder, tmp_path), yts.read_solution(LISTS / f"{file}.csv", feeder):
        stop = stops(each)[name]
        assert {event: getattr(stop, event) for event in stop.actual} == facts


def test_a_typed_start_holds_a_request_back(feeder):
    result = yts.replan(feeder, LISTS / "later-start.csv", "06:10", seed=1, generations=1)
    assert stops(result.schedule)["BOX127"].start == 2700
    with pytest.warns(UserWarning, match=r"row 5, column K \(start\): was not read"):
        yts.read_solution(LISTS / "later-start.csv", feeder)


def test_an_edited_destination_gets_a_warning(feeder):
    path, cause = LISTS / "destination-edited.csv", "row 8.*'BOX101' goes to the slot 'A1'"
    with pytest.warns(UserWarning, match=cause):
        yts.read_solution(path, feeder)
    with pytest.warns(UserWarning, match=cause):
        yts.replan(feeder, path, "06:10", generations=1)


def test_a_start_in_seconds_holds_too(replan):
    assert times(replan(50, b={"start [s]": 310}).schedule)["b"] == (310, 410)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"due [s]": 50}, r"\(due\): was not read; the instance has 0.0"),
        ({"earliest [s]": 900}, r"\(earliest\): was not read; the instance has 0.0"),
        ({"completion [s]": 900}, "typed completion of 'c' holds only once its truck has set off"),
        ({"completion [s]": 550}, "time typed for 'c' was not read"),
        ({"Done at": "06:10"}, None),
        ({"Real start": 510}, "the column 'realstart' was not read"),
    ],
)
def test_an_edit_that_is_not_followed_gets_a_warning(line, plan, cells, cause, tmp_path):
    requests = [request.replace(due=0) for request in line.requests]
    instance = line.replace(requests=requests, time_origin=None if cause else "06:00:00")
    path = listed(instance, plan, tmp_path / "plan.csv", c=cells)
    with pytest.warns(UserWarning, match=cause or "the column 'doneat' was not read"):
        yts.replan(instance, path, 50, generations=1)
    with pytest.warns(UserWarning, match="was not read"):
        yts.read_solution(path, instance)


def test_a_start_typed_on_a_drivers_sheet_holds(line, plan, tmp_path):
    yts.write_schedule(plan, line, path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    headers = [cell.value for cell in book["truck T"][1]]
    book["truck T"].cell(4, headers.index("start [s]") + 1, 7000)
    book.save(path)
    assert stops(yts.replan(line, path, 50, generations=1).schedule)["c"].start == 7000


def test_what_was_not_entered_fits_between_what_was(replan):
    result = replan(400, a={"actual start": 80}, b={"actual completion": 320})
    assert times(result.schedule) == {"a": (80, 160), "b": (240, 320), "c": (500, 600)}
    found = stops(result.schedule)
    assert (found["a"].actual, found["a"].inferred) == (("start", "completion"), ("completion",))
    assert (found["b"].actual, found["c"].actual) == (("completion",), ())
    assert result.behind == -80


def test_progress_leaves_out_the_actual_times_that_the_last_replan_had(line, tmp_path):
    plan = yts.RouteIndividual.from_routes([[0], [1, 2]], [0, 1, 2]).to_schedule(line)
    cells = {"a": {"actual completion": 200}, "b": {"actual start": 5060}}
    path = listed(line, plan, tmp_path / "plan.csv", **cells)
    assert yts.replan(line, path, 5100, generations=1).behind == 60


def test_jobs_were_done_in_the_order_of_their_actual_times(replan):
    result = replan(350, a={"actual start": 310}, b={"actual completion": 190})
    assert [stop.request for stop in result.schedule.routes[0].stops] == ["b", "a", "c"]


def test_a_job_that_was_passed_over_is_still_to_do(replan):
    with pytest.warns(UserWarning, match="so they follow it: 'a', 'b'"):
        result = replan(150, c={"actual start": 90})
    assert times(result.schedule) == {"c": (90, 190), "a": (290, 390), "b": (490, 590)}


def test_a_cancelled_job_may_have_been_passed_over(line, plan, tmp_path):
    path = listed(line, plan, tmp_path / "plan.csv", b={"actual start": 120})
    result = yts.replan(line.replace(requests=line.requests[1:]), path, 150, generations=1)
    assert (result.cancelled, result.under_way) == (("a",), ("b",))


@pytest.mark.parametrize("prefix", ["", "actual ", "Act. "])
def test_a_job_was_done_by_another_truck_and_onto_another_stack(replan, prefix):
    cells = {f"{prefix}truck": "U", f"{prefix}slot": "W", "actual completion": 90}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = replan(150, c=cells | {"destination": ""})
    assert str(caught[-1].message).endswith("get another slot, as theirs has been filled: 'a'")
    (stop,) = result.schedule.routes[1].stops
    assert (stop.request, stop.slot, stop.completion) == ("c", "W", 90)
    assert stop.start <= 90
    assert stops(result.schedule)["a"].slot != "W"


def test_a_clock_time_will_do_in_a_list_with_dates(line, plan, tmp_path):
    instance = line.replace(time_origin="2026-03-01T23:58:00")
    path = listed(instance, plan, tmp_path / "plan.csv", a={"actual completion": "00:01"})
    assert times(yts.replan(instance, path, "00:02", generations=1).schedule)["a"][1] == 180


def test_facts_last_through_files_and_rescoring(line, replan, tmp_path):
    first = replan(400, a={"actual start": 80}, b={"actual completion": 320}).schedule
    for name in ("next.json", "next.csv", "next.xlsx"):
        yts.write_schedule(first, line, tmp_path / name)
        again = yts.replan(line, tmp_path / name, 410, change_cost=1e6, generations=1)
        assert again.schedule.routes == first.routes
    written, stored = (json.loads(p.read_text("utf-8")) for p in (tmp_path / "next.json", STORED))
    assert written == stored
    assert stored["version"] == 2
    assert yts.read_solution(STORED, line).routes == rescored(first, line).routes == first.routes
    slower = line.replace(requests=[each.replace(handling=5) for each in line.requests])
    moved = times(yts.read_solution(STORED, slower, verify=False))
    assert (moved["a"][0], moved["b"][1], moved["c"]) == (80, 320, (500, 605))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"now": 400.0', '"now": 300.0', "'b' has an actual time after now"),
        ('"actual": ["completion"]', '"actual": ["start"]', "'b' is completed at 320.0"),
        ('"actual": ["completion"]', '"actual": ["end"]', "actual"),
    ],
)
def test_a_solution_cannot_call_just_anything_a_fact(line, old, new, cause, tmp_path):
    (tmp_path / "bad.json").write_text(STORED.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(yts.InputError, match=cause):
        yts.read_solution(tmp_path / "bad.json", line)


@pytest.mark.parametrize("seed", range(20))
def test_any_actual_times_stay_and_the_rest_is_feasible(seed, tmp_path):
    warnings.filterwarnings("ignore", "some requests")
    instance, rng = random_instance(seed, 15, 3, shift=True), random.Random(seed)
    plan = yts.solve(instance, seed=seed, evaluations=100).schedule
    now, pace, entered = plan.terms["makespan"] / 2, rng.uniform(0.7, 1.3), {}
    for name, planned in times(plan).items():
        seen = sorted(round(pace * moment + rng.uniform(-5, 5)) for moment in planned)
        pairs = zip(("start", "completion"), seen, strict=True)
        entered[name] = {event: t for event, t in pairs if t <= now and rng.random() < 0.7}
    cells = {name: {f"actual {e}": t for e, t in each.items()} for name, each in entered.items()}
    path = listed(instance, plan, tmp_path / "plan.csv", **cells)
    found = stops(checked(yts.replan(instance, path, now, evaluations=200), instance, tmp_path))
    for name, stop in found.items():
        assert {e: getattr(stop, e) for e in stop.observed} == pytest.approx(entered[name])


@pytest.mark.parametrize(("factor", "slow"), [(1, {}), (1.3, {"QC1": 1.3})])
def test_a_slow_crane_is_named(feeder, factor, slow, tmp_path):
    # Only cycles with a truck waiting count, and a gang keeps a queue at its crane.
    plan = yts.solve(feeder, "gang").schedule
    first, *others = feeder.cranes
    real = feeder.replace(cranes=[first.replace(recovery=115 * factor - 30), *others])
    driven = stops(yts.RouteIndividual.from_schedule(real, plan).to_schedule(real))
    cells = {
        name: {f"actual {e}": minute(getattr(stop, e), 6) for e in ("start", "completion")}
        for name, stop in driven.items()
    }
    path = listed(feeder, plan, tmp_path / "plan.csv", **cells)
    result = yts.replan(feeder, path, "07:00")
    assert result.slow_cranes == pytest.approx(slow, abs=0.1)
    assert (result.behind > 60) == bool(slow)
    if slow:
        shown = run_yts("replan", FEEDER, path, "--now", "07:00", "--output", tmp_path / "a.json")
        assert "behind the plan" in shown.stdout
        assert "'QC1' takes" in shown.stdout
        assert json.loads((tmp_path / "a.json").read_text())["slow_cranes"] == result.slow_cranes


def minute(seconds, first_hour):
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{(first_hour + hours) % 24:02}:{minutes:02}"


def test_a_night_call_is_replanned_from_start_to_end_through_its_lists(tmp_path):
    warnings.filterwarnings("ignore", "some requests")
    instance = yts.read_instance(DATA / "shift" / "shift-30.json").replace(time_origin="23:40:00")
    schedule, rng = yts.solve(instance, seed=1, generations=2).schedule, random.Random(1)
    entered, now, broken = {}, 0, []

    def enter(row):
        stop, lag = stops(schedule)[row["request"]], lags[row["truck"]]
        for event in ("start", "completion"):
            moment = 60 * round(max(getattr(stop, event) + lag, 0) / 60)
            if now - 600 < moment <= now and rng.random() < 0.8:
                entered.setdefault((stop.request, event), moment)
        known = {event: t for (name, event), t in entered.items() if name == stop.request}
        return {f"actual {e}": minute(t + 2400, 23) for e, t in known.items() if t > now - 600}

    while now < schedule.terms["makespan"] + 600:
        now, lags = now + 600, {truck.id: rng.gauss(20, 40) for truck in instance.trucks}
        if now == 1200:
            first, *others = instance.cranes
            down = first.replace(breaks=[*first.breaks, (now, now + 700)])
            instance, broken = instance.replace(cranes=[down, *others]), [instance.trucks[0].id]
        yts.write_schedule(schedule, instance, path := tmp_path / "list.csv")
        result = yts.replan(instance, edited(path, enter), now, broken=broken, generations=1)
        schedule = checked(result, instance, tmp_path)
        found = {(n, e): getattr(s, e) for n, s in stops(schedule).items() for e in s.observed}
        assert found == entered
        assert not any(stop.start > 1200 + 600 for stop in schedule.routes[0].stops if broken)
    assert len(entered) > len(instance.requests)
    assert math.isfinite(result.behind)
