"""Tables as planners write them, each with its right result."""

import warnings

import openpyxl
import pytest

import yts_deap as yts
from support import DATA

pytestmark = pytest.mark.filterwarnings("error")
TABLES, SHIFTS = DATA / "planners/tables", DATA / "planners/shifts"


def read(path, **options):
    """Return the instance or None, and all that was said of it."""
    with warnings.catch_warnings(record=True) as given:
        warnings.simplefilter("always")
        try:
            instance, said = yts.read_instance(path, **options), []
        except yts.InputError as error:
            instance, said = None, [str(error)]
    return instance, "\n".join([*said, *(str(warning.message) for warning in given)])


def plan(instance):
    return yts.solve(instance, seed=1, generations=30).schedule


def stops(schedule):
    return {stop.request: stop for route in schedule.routes for stop in route.stops}


@pytest.mark.parametrize(
    ("name", "options", "figure", "expected"),
    [
        ("unit-words.csv", {"columns": {"handling": "lift_mins"}}, "completion", 190),
        ("unit-words.csv", {"columns": {"handling": "LiftMin"}}, "completion", 190),
        ("one-job.csv", {"times": TABLES / "to-from.csv"}, "completion", 50),
        ("one-job.csv", {"times": TABLES / "pairs.csv"}, "completion", 50),
        ("zones.csv", {}, "delay", 150),
        ("dotted-clock.csv", {"time_unit": "hh.mm"}, "delay", 0),
        ("due-day.csv", {}, "delay", 0),
    ],
)
def test_a_table_gives_its_right_figure(name, options, figure, expected):
    instance, _ = read(TABLES / name, trucks=1, **options)
    found = max(getattr(stop, figure) for stop in stops(plan(instance)).values())
    assert found == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        (
            "unit-words.csv",
            {"columns": {"handling": "Hubdauer in Minuten"}},
            "column G (Hubdauer in Minuten): did not understand 'hubdauer minuten'",
        ),
        ("one-job.csv", {"times": TABLES / "corner-word.csv"}, "A: did not understand 'minuten'"),
        ("dotted-clock.csv", {}, "(earliest): '08.15' could be seconds or a clock time"),
        ("due-day.csv", {}, "(due): has no time of day, so it was read as the day's end"),
        ("height-mm", {"length_unit": "mm"}, "(max height): was read as 7800 tiers"),
        ("counts", {"columns": {"requests.id": ""}}, "pass --column 'count=boxes'"),
        ("block-bay", {}, "HEADER+HEADER joins several"),
    ],
)
def test_a_doubtful_table_gets_a_message(name, options, expected):
    assert expected in read(TABLES / name, trucks=1, **options)[1]


def test_a_row_counts_its_moves():
    columns = {"requests.id": "", "count": "boxes"}
    instance = yts.read_instance(TABLES / "counts", trucks=1, columns=columns)
    assert [request.origin for request in instance.requests] == list("QQQQYY")


def test_a_place_is_joined_from_its_columns():
    columns = {"origin": "from block+from bay", "to": "to block+to bay", "id": "block+bay"}
    instance = yts.read_instance(TABLES / "block-bay", trucks=1, columns=columns)
    assert plan(instance).total_travel * instance.travel.speed == pytest.approx(110)
    assert {type(name) for name in (*instance.locations, instance.requests[0].origin)} == {str}


@pytest.mark.parametrize(
    ("name", "hours"),
    [
        ("night", [(0, 12), (0, 12)]),
        ("three-shifts", [(0, 8), (8, 16), (16, 24)]),
        ("split-shift", [(0, 8)]),
    ],
)
def test_shifts_run_past_midnight(name, hours):
    instance = yts.read_instance(SHIFTS / name)
    assert [(t.available / 3600, t.until / 3600) for t in instance.trucks] == hours
    assert instance.trucks[0].breaks == (((14_400, 16_200),) if name == "split-shift" else ())
    assert plan(instance).terms["overtime"] == 0


@pytest.mark.parametrize(
    ("name", "is_refused", "expected"),
    [
        ("to-a-full-stack", True, "column D (To): no assignment"),
        ("stock-contradicts-jobs", True, "row 5, column A (Container): 'S2' is also in 'A1'"),
        ("stock-contradicts-jobs", True, "'S3' is in 'A1' by the stock's row 4, and not in 'A2'"),
        ("stock-contradicts-jobs", True, "'S1' is in 'A1' by the stock's row 2, before it is dis"),
        ("step-not-a-number", True, "row 2, column E (Step): expected a step with a number"),
        ("step-blank", False, "row 5, column E (Step): 'L1' has no step"),
        ("capacity-or-height", False, "up to tier 7; call the column `height`"),
        ("handover-blank", False, "row 2, column C (Handover [s]): is empty"),
        ("stack-without-crane", False, "row 2, column A (Slot): no crane serves 'A1'"),
        ("weight-in-tonnes", False, "(Weight): this multiplies a request's delay"),
        ("capacity-in-tonnes", False, "ignored column 'Capacity [t]' (capacity counts"),
        ("capacity-as-a-rate", False, "row 3, column E (Capacity (moves/h)): was not used"),
    ],
)
def test_a_doubtful_shift_gets_a_message(name, is_refused, expected):
    instance, said = read(SHIFTS / name)
    assert (instance is None, expected in said) == (is_refused, True), said


@pytest.mark.parametrize("name", ["capacity-in-tonnes", "capacity-as-a-rate"])
def test_a_crane_of_65_tonnes_is_one_machine(name):
    assert plan(read(SHIFTS / name)[0]).terms["makespan"] == pytest.approx(7 * 60 + 46)


def test_a_destination_that_names_a_stack_takes_its_room():
    planned = stops(plan(yts.read_instance(SHIFTS / "to-a-stack")))
    assert (planned["D1"].slot, planned["D2"].slot) == ("A1", "A2")


def test_digs_are_counted_and_avoided():
    buried = yts.read_instance(SHIFTS / "buried-load")
    assert [request.stored.tier for request in buried.requests] == [1, 2, 3]
    in_steps = yts.RouteIndividual.from_routes([[0, 1, 2], [], []], [-1] * 3)
    assert in_steps.to_schedule(buried).terms["digs"] == 3
    assert plan(buried.replace(weights={"digs": 500})).terms["digs"] == 0
    assert plan(yts.read_instance(SHIFTS / "onto-an-export")).terms["digs"] == 0


def test_a_second_move_waits_for_the_first():
    planned = stops(plan(yts.read_instance(SHIFTS / "restow")))
    assert planned["MSKU1234565 (2)"].start >= planned["MSKU1234565"].completion
    assert "pass --container 'box'" in read(SHIFTS / "relay", trucks=2)[1]
    planned = stops(plan(yts.read_instance(SHIFTS / "relay", trucks=2, container="box")))
    assert planned["2"].start >= planned["1"].completion > 600


def test_a_night_call_can_be_driven(command, tmp_path):
    call, output = SHIFTS / "night-call.xlsx", tmp_path / "plan.xlsx"
    assert "pass --match 'Reefer'" in read(call)[1]
    options = ("--column", "earliest=Planned time", "--match", "Size", "--match", "Reefer")
    command("solve", call, *options, "--generations", 2, "--output", output)
    assert "feasible" in command("check", call, output, *options)

    given, book = openpyxl.load_workbook(call), openpyxl.load_workbook(output)
    classes = {row[0]: (row[4], row[7]) for row in given["Requests"].values}
    stacks = {row[0]: row[2:] for row in given["Slots"].values}
    meals = {row[0]: row[5:] for row in given["Trucks"].values}
    down = next(row[4:] for row in given["Cranes"].values if row[0] == "QC2")
    headers, *rows = book["dispatch"].values
    for job in (dict(zip(headers, row, strict=True)) for row in rows):
        assert job["slot"] is None or stacks[job["slot"]] == classes[job["request"]]
        for place, moment in ((job["origin"], job["start"]), (job["destination"], job["set-down"])):
            assert not meals[job["truck"]][0] <= moment < meals[job["truck"]][1]
            assert not (place == "QC2" and down[0] <= moment < down[1])
    assert len(rows) == 150
    assert any("twin lifts are planned singly" in row[0] for row in book["warnings"].values)


def test_the_draft_of_a_night_call_reads_it_whole(tmp_path):
    export, mapping = SHIFTS / "night-call-export.xlsx", tmp_path / "call.toml"
    mapping.write_text(yts.draft_mapping(export, tmp_path))
    options = {"columns": {"earliest": "Planned time", "weight": ""}, "match": ["Size", "Reefer"]}
    expected = read(SHIFTS / "night-call.xlsx", **options)[0]
    assert read(export, mapping=mapping)[0].replace(name=expected.name) == expected
    assert expected.cranes[1].breaks == ((3000, 4800),)
