"""Dispatch lists with actual times, clock times, the command, and what is refused."""

import csv
import json
from datetime import datetime, time

import openpyxl
import pytest

import yts_deap as yts
from support import DATA, ROOT, run_yts

NIGHT = ROOT / "examples" / "data" / "night-shift"
STORED = DATA / "version2" / "replanned.json"


def stops(schedule):
    return {stop.request: stop for route in schedule.routes for stop in route.stops}


@pytest.fixture
def line():
    """One truck does a, b and c in turn: each 100 s loaded, after 100 s empty."""
    trip = {"origin": (0, 0), "destination": (100, 0)}
    return yts.Instance(
        name="line",
        trucks=[{"id": "T", "start": (100, 0)}, {"id": "U", "start": (5000, 0)}],
        travel={"speed": 1},
        requests=[{"id": name, **trip} for name in "abc"],
    )


def write_plan(instance, path, plan=None, **actual):
    plan = plan or yts.RouteIndividual.from_routes([[0, 1, 2], []], [-1] * 3).to_schedule(instance)
    yts.write_schedule(plan, instance, path)
    if actual:
        with path.open(encoding="utf-8-sig", newline="") as file:
            header, *rows = csv.reader(file)
        rows = [[*row, *actual.get(row[header.index("request")], ("", ""))] for row in rows]
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([[*header, "Actual start", "Actual completion"], *rows])
    return path


def test_actual_times_replace_the_planned_ones_and_hold_up_what_follows(line, tmp_path):
    plan = write_plan(line, tmp_path / "plan.csv", a=(130, 420))
    result = yts.replan(line, plan, 450, change_cost=1e6, generations=1)
    times = {name: (stop.start, stop.completion) for name, stop in stops(result.schedule).items()}
    assert times == {"a": (130, 420), "b": (520, 620), "c": (720, 820)}
    assert result.under_way == ("a", "b")


@pytest.mark.parametrize(("origin", "entered"), [(None, "20"), ("06:00:00", "06:00:20")])
def test_a_truck_may_have_overtaken_another_at_a_crane(origin, entered, tmp_path):
    instance = yts.Instance(
        trucks=2,
        time_origin=origin,
        locations={"Q": (0, 0), "Y": (100, 0)},
        travel={"speed": 1},
        cranes=[{"id": "QC", "places": ["Q"], "handover": 30, "recovery": 70}],
        requests=[{"id": name, "origin": "Q", "destination": "Y"} for name in "ab"],
    )
    plan = yts.RouteIndividual.from_routes([[0], [1]], [-1, -1]).to_schedule(instance)
    write_plan(instance, tmp_path / "plan.csv", plan, b=(entered, ""))
    found = stops(yts.replan(instance, tmp_path / "plan.csv", 60, generations=1).schedule)
    assert (found["b"].start, found["a"].start) == (20, pytest.approx(120, abs=0.51))


def test_a_past_that_todays_instance_rules_out_gets_a_warning(line, tmp_path):
    today = line.replace(trucks=[truck.replace(available=900) for truck in line.trucks])
    with pytest.warns(UserWarning, match="cannot have kept the plan's times.*: 'a', 'b'$"):
        yts.replan(today, write_plan(line, tmp_path / "plan.json"), 350, generations=1)


def test_a_replan_says_what_it_leaves_out_of_the_last_one(line, tmp_path, recwarn):
    yts.term(name="last_start")(lambda timetable, instance: timetable.start.max())
    weighted, path = line.replace(weights={"last_start": 1}), tmp_path / "second.json"
    options = {"out_of_service": ["U"], "generations": 1}
    yts.replan(weighted, write_plan(line, tmp_path / "first.json"), 250, **options).write(path)
    yts.replan(weighted, path, 250, **options)
    assert not recwarn.list
    yts.replan(line, path, 200, generations=1)
    assert [str(each.message).removeprefix(f"{path} ")[:24] for each in recwarn] == [
        "was made at 250.0, after",
        "had 'U' out of service; ",
        "counted 'last_start', to",
    ]


@pytest.mark.parametrize("file", ["plan.csv", "plan.xlsx"])
def test_a_solution_under_a_lists_name_gets_a_warning_and_still_opens(line, file, tmp_path):
    result = yts.solve(line, generations=1)
    with pytest.warns(UserWarning, match="will hold JSON"):
        result.write(tmp_path / file)
    assert yts.read_solution(tmp_path / file, line).objective == result.objective


def test_a_list_without_rows_is_refused(line, tmp_path):
    (tmp_path / "plan.csv").write_text("truck,stop,request\n")
    with pytest.raises(yts.InputError, match="has no row for any request"):
        yts.replan(line, tmp_path / "plan.csv", 450)


def test_a_misnamed_column_of_actual_times_gets_a_warning(line, tmp_path):
    plan = write_plan(line, tmp_path / "plan.csv", a=(130, 420))
    plan.write_text(plan.read_text("utf-8").replace("Actual completion", "Actual end"), "utf-8")
    with pytest.warns(UserWarning, match="'actualend' was not read"):
        yts.replan(line, plan, 450, generations=1)


def test_an_actual_clock_time_is_read_from_a_trucks_own_sheet(line, tmp_path):
    instance = line.replace(time_origin="23:58:00")
    book = openpyxl.load_workbook(path := write_plan(instance, tmp_path / "plan.xlsx"))
    sheet = book["truck T"]
    column = sheet.max_column + 1
    sheet.cell(1, column, "actual completion"), sheet.cell(2, column, time(0, 3))
    book.save(path)
    result = yts.replan(instance, path, "00:03", generations=1)
    assert (result.schedule.now, result.under_way) == (300, ("a",))
    assert stops(result.schedule)["a"].completion == 300


@pytest.mark.parametrize(
    ("actual", "cause"),
    [
        ({"a": (250, 240)}, "row 2.*actual completion of 'a', 240.0, is before its actual start"),
        ({"c": (900, "")}, "actual start of 'c', 900.0, is after now"),
        ({"a": ("soon", "")}, "expected seconds, not 'soon'"),
    ],
)
def test_impossible_actual_times_are_refused(line, actual, cause, tmp_path):
    with pytest.raises(yts.InputError, match=cause):
        yts.replan(line, write_plan(line, tmp_path / "plan.csv", **actual), 450)


@pytest.mark.parametrize("file", ["plan.json", "plan.csv", "plan.xlsx"])
def test_a_request_can_be_cancelled_until_its_truck_sets_off(line, file, tmp_path):
    plan = write_plan(line, tmp_path / file)
    today = line.replace(requests=[line.requests[0], line.requests[2]])
    assert yts.replan(today, plan, 200, generations=1).cancelled == ("b",)
    with pytest.raises(yts.InputError, match="'b' cannot be cancelled, as it is under way"):
        yts.replan(today, plan, 201)


def test_a_fleet_that_cannot_do_the_work_is_refused(line, tmp_path):
    plan = write_plan(line, tmp_path / "plan.json")
    with pytest.raises(yts.InputError, match="no truck is left in service for the 2 requests"):
        yts.replan(line, plan, 50, out_of_service=["T", "U"])
    with pytest.raises(yts.InputError, match="no truck 'V'"):
        yts.replan(line, plan, 50, out_of_service=["V"])
    with pytest.raises(yts.InputError, match="truck 'T' has set off for 'a'; keep it"):
        yts.replan(line.replace(trucks=line.trucks[1:]), plan, 50)


@pytest.mark.parametrize("file", ["plan.json", "plan.csv"])
def test_a_plan_of_another_yard_is_refused_even_if_the_ids_agree(file, tmp_path):
    ours, theirs = (yts.generate_instance(30, seed=seed) for seed in (1, 2))
    yts.write_schedule(
        yts.RouteIndividual.random(theirs).to_schedule(theirs), theirs, tmp_path / file
    )
    for instance in (ours, yts.generate_terminal(30)):
        with pytest.raises(yts.InputError, match=f"{file}: the plan is of another yard"):
            yts.replan(instance, tmp_path / file, 100)


def test_a_slot_that_is_taken_from_a_request_under_way_is_refused(paper):
    plan = yts.read_solution(DATA / "paper-example.solution.json", paper)
    first = min((stop for stop in stops(plan).values() if stop.slot), key=lambda stop: stop.start)
    slots = [s.replace(capacity=0 if s.id == first.slot else 2) for s in paper.slots]
    with pytest.raises(yts.InputError, match=f"is under way to slot '{first.slot}'"):
        yts.replan(paper.replace(slots=slots), plan, first.start + 1)


@pytest.mark.parametrize(
    ("origin", "now", "seconds"),
    [
        (None, "90", 90),
        ("06:00:00", "06:05", 300),
        ("06:00:00", time(5, 59), -60),
        ("2024-05-04T23:59:00", "00:01", 120),
        ("2024-05-04T23:59:00", datetime(2024, 5, 5), 60),
        (None, "06:05", "must be seconds"),
        ("06:00:00", "2024-05-04 06:05", "without a date"),
        (None, "noon", "now: expected seconds"),
        (None, float("nan"), "now must be a number"),
    ],
)
def test_now_is_seconds_or_a_clock_time(line, origin, now, seconds, tmp_path):
    instance = line.replace(time_origin=origin)
    plan = write_plan(instance, tmp_path / "plan.json")
    if isinstance(seconds, str):
        with pytest.raises(yts.InputError, match=seconds):
            yts.replan(instance, plan, now)
    else:
        assert yts.replan(instance, plan, now, generations=1).schedule.now == seconds


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("file", ["plan.csv", "plan.xlsx"])
@pytest.mark.parametrize("source", [NIGHT, DATA / "terminal" / "stacks-12.json"])
def test_a_replanned_list_keeps_its_times_in_the_next_replan(source, file, tmp_path):
    instance = yts.read_instance(source)
    plan = yts.solve(instance, seed=1, generations=2).schedule
    starts = sorted(stop.start for stop in stops(plan).values())
    now, lost = starts[len(starts) // 2] + 0.25, instance.trucks[0].id
    first = yts.replan(instance, plan, now, out_of_service=lost, seed=1, generations=2)
    yts.write_schedule(first.schedule, instance, tmp_path / file)
    second = yts.replan(instance, tmp_path / file, now + 200, change_cost=1e9, generations=1)
    for name, stop in stops(second.schedule).items():
        assert stop.completion == pytest.approx(stops(first.schedule)[name].completion, abs=1)


def test_the_command_lists_the_changes_and_never_overwrites_the_old_plan(line, tmp_path):
    yts.write_instance(line, tmp_path / "line.json")
    old = write_plan(line, tmp_path / "plan.json").read_bytes()
    (tmp_path / "new.json").write_text("kept")

    def replan(*options, expect=0):
        arguments = ("line.json", "plan.json", "--now", 250, "--out-of-service", "T", *options)
        return run_yts("replan", *arguments, "--generations", 1, cwd=tmp_path, expect=expect)

    assert "would overwrite" in replan("--output", "plan.json", expect=2).stderr
    failed = replan("--out-of-service", "U", "--output", "new.json", expect=2)
    assert "no truck is left" in failed.stderr
    assert (tmp_path / "new.json").read_text() == "kept"
    assert "T → U" in replan("--output", "new.json").stdout
    assert (tmp_path / "plan.json").read_bytes() == old
    written, stored = (json.loads(p.read_text("utf-8")) for p in (tmp_path / "new.json", STORED))
    for key in ("now", "changes", "out_of_service", "routes", "objective"):
        assert written[key] == stored[key]


def test_a_stored_replan_still_opens(line):
    assert stops(yts.read_solution(STORED, line))["c"].start == 5250
    with pytest.warns(UserWarning, match="had 'T' out of service"):
        assert yts.replan(line, STORED, 300, generations=1).under_way == ("a", "b", "c")
