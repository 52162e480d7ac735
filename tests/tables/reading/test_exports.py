"""Job lists in the shapes that terminals' systems export."""

import json
import shutil

import pytest

import yts_deap as yts
from support import DATA, PAPER_EXAMPLE

pytestmark = pytest.mark.filterwarnings("ignore:.*(ignored|no handover)")
EXPORTS = DATA / "exports"
ORDERS = {
    "sheets": {"requests": "transport orders", "locations": "Points", "trucks": "Machines"},
    "columns": {
        "id": ["Order", "Point", "Machine"],
        "destination": "Target",
        "earliest": "Announced",
        "x": "East",
        "y": "North",
        "capacity": "Bays",
        "start": "Parked at",
        "available": "On duty",
        "until": "Off duty",
    },
    "length_unit": "mm",
}
CODED = {"id": "Nr.", "type": "Flow", "quay x": "Berth_E", "quay y": "Berth_N"} | {
    "yard x": "Stack_E",
    "yard y": "Stack_N",
}
WORK_LIST = [
    *(EXPORTS / "work-list.csv", "--trucks", 2, "--locations", EXPORTS / "work-list-places.csv"),
    *("--slots", EXPORTS / "work-list-blocks.csv", "--column", "id=MOVE_REF"),
    *("--column", "quay=STS", "--column", "sequence=STS_STEP", "--column", "yard=BLOCK"),
    *("--column", "slots=SPARE_BLOCK_A", "--column", "slots=SPARE_BLOCK_B"),
]
YARD = {"locations": "id,x,y\nQ,0,0\nA,0,90\nB,50,90", "slots": "id,capacity\nA,5\nB,5"}


def test_orders_with_their_shifts_and_limits():
    instance = yts.read_instance(EXPORTS / "orders.xlsx", **ORDERS)
    assert [(r.type, r.origin, r.destination) for r in instance.requests[::3]] == [
        ("move", "CRANE-A", "ROW-07"),
        ("move", "ROW-07", "CRANE-B"),
    ]
    assert instance.locations["CRANE-A"] == (120, 0)
    assert [truck.until for truck in instance.trucks] == [29_400, 1_200]
    assert {c.places: c.capacity for c in instance.cranes} == {
        ("CRANE-A",): 2,
        ("CRANE-B",): 2,
        ("RAIL-1",): 1,
    }


def test_orders_are_solved_within_their_shifts():
    instance = yts.read_instance(EXPORTS / "orders.xlsx", **ORDERS, handover=60)
    schedule = yts.solve(instance, seed=1, generations=3).schedule
    assert schedule.terms["overtime"] == 0
    for truck, route in zip(instance.trucks, schedule.routes, strict=True):
        assert all(stop.completion <= truck.until for stop in route.stops)


def test_a_work_list_is_solved_in_its_sequence(command, tmp_path):
    options = "--handover", 60, "--weight", "makespan=1", "--generations", 3
    command("solve", *WORK_LIST, *options, "--output", tmp_path / "plan.json")
    routes = json.loads((tmp_path / "plan.json").read_text())["routes"]
    stops = {stop["request"]: stop for route in routes for stop in route["stops"]}
    assert stops["m1"]["start"] + 60 <= stops["m2"]["start"] <= stops["m3"]["completion"] - 120
    assert stops["m1"]["slot"] in ("K1", "K2", "K3")


@pytest.mark.parametrize(
    "times",
    [
        {"earliest": "Day+Clock"},
        {"earliest": ["Clock", "Day"]},
        {"earliest date": "Day", "earliest time": "Clock"},
    ],
)
@pytest.mark.parametrize(
    "values", [{"type": {1: "discharge", 0: "load"}}, {"Flow.1": "D", "requests.type.0": "L"}]
)
def test_coded_directions_and_split_times(times, values):
    instance = yts.read_instance(
        EXPORTS / "coded.csv", trucks=2, columns=CODED | times, values=values
    )
    first, second, third, _ = instance.requests
    assert (first.origin, first.destination) == ((0, 150), (310, 60))
    assert (second.origin, second.destination) == ((220, 95), (0, 150))
    assert third.earliest - first.earliest == 420


def test_a_work_list_gives_allowed_blocks_and_sequences(command, tmp_path):
    command("convert", *WORK_LIST, tmp_path / "list.json", "--handover", "1 min")
    instance = yts.read_instance(tmp_path / "list.json")
    m3, m1, *_ = instance.requests
    assert (m1.slots, m3.origin, m3.destination) == (("K1", "K2", "K3"), "K2", "STS1")
    assert [(c.id, c.handover, c.sequence) for c in instance.cranes] == [
        ("STS1", 60, ("m1", "m2", "m3")),
        ("STS2", 60, ("m4", "m5")),
    ]


def test_a_yard_that_is_no_slot_is_the_destination(read, refusal):
    text = "id,type,quay,yard,slot\n1,D,Q,A,\n2,D,Q,,B\n3,D,Q,,\n4,L,Q,S,B"
    tables = YARD | {"slots": "id,x,y,capacity\nB,50,90,2\nS,7,7,0"}
    with pytest.warns(UserWarning, match=r"row 5, column E \(slot\): ignored, since a load"):
        requests = read(text, tables).requests
    assert [(r.origin, r.destination, r.slots) for r in requests] == [
        ("Q", "A", None),
        ("Q", None, ("B",)),
        ("Q", None, None),
        ((7, 7), "Q", None),
    ]
    assert "'A' is no slot" in refusal("id,type,quay,yard,slot\n1,D,Q,A,B", tables)


def test_allowed_blocks_need_no_table_of_their_own(read):
    text = "id,type,from,to,slot\n1,D,Q,A,B\n2,D,Q,,A\n3,D,Q,,\n4,L,A,Q,"
    with pytest.warns(UserWarning, match="places with unlimited room"):
        instance = read(text, {"locations": YARD["locations"]})
    assert [request.slots for request in instance.requests] == [("A", "B"), ("A",), None, None]
    assert [(slot.location, slot.capacity) for slot in instance.slots] == [("A", 3), ("B", 2)]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("id,type,quay,yard\n1,move,Q,A", {}, "must be load or discharge"),
        ("id,type,quay,yard\n1,L,Q,", {}, "column D (yard): is empty"),
        ("id,quay,yard\n1,Q,A", {}, "no column for type"),
        ("id,from,to\n1,Q,", {}, "is empty, and so is the destination"),
        ("id,type,from\n1,7,Q", {}, "--value 'type.7=discharge'"),
        ("id,from,to\n1,Q,A", {"values": {"typo.1": "load"}}, "'typo.1' names no column"),
        ("id,from,to\n1,Q,A", {"sheets": {"lorries": "x"}}, "'lorries' is no table"),
        ("id,from,to\n1,Q,A", {"sheets": {"trucks": "slts"}}, "did you mean 'slots.csv'"),
        ("id,from,to,due date,due time\n1,Q,A,2026-03-09,", {}, "is empty, but has a date"),
        ("id,from,to,due date,due time\n1,Q,A,5,6", {}, "would be due"),
    ],
)
def test_a_faulty_export_is_refused_with_its_place_and_cause(refusal, text, options, expected):
    assert expected in refusal(text, YARD, **options)


def test_beside_an_origin_a_yard_column_is_not_an_end(read):
    assert read("id,from,to,yard,crane\n1,Q,A,North,7", YARD).requests[0].destination == "A"


def test_values_may_hold_points_or_stand_for_nothing(read):
    values = {"origin.B1.1": "B", "to.1": "Q", "due.n/a": "", "due.#N/A": "", "handling.": "30"}
    text = "id,from,to,due,handling\n1,B1.1,1.0,N/A,\n2,A,Q,#N/A,5"
    found = [(r.origin, r.due, r.handling) for r in read(text, YARD, values=values).requests]
    assert found == [("B", None, 30), ("A", None, 5)]


@pytest.mark.parametrize(
    "cells",
    [
        "20260309,2350,10",
        "46090,23:50,0:10",
        "09.03.2026,235000,001000",
        "9 Mar 2026,11:50 PM,12:10 AM",
    ],
)
def test_one_date_may_serve_two_times(read, cells):
    columns = {"earliest": "Day+A", "due": "Day+B", "id": ""}
    with pytest.warns(UserWarning, match="on the next day"):
        instance = read(f"from,to,Day,A,B\nQ,A,{cells}", YARD, columns=columns)
    assert (instance.time_origin, instance.requests[0].due) == ("2026-03-09T23:50:00", 1200)
    assert instance.requests[0].id == "2"


def test_our_name_may_give_the_unit(read):
    instance = read("id,from,to,Dur\n1,Q,A,2", YARD, columns={"handling [min]": "Dur"})
    assert instance.requests[0].handling == 120


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("{n},Z{n},A,1", "(500 times in this column, such as 'Z1', 'Z2'"),
        ("{n},Q,A,-{n}1", "(500 times in this column)"),
        ("same,Q,A,1", "duplicate id 'same' (499 times in this column)"),
    ],
)
def test_a_fault_down_a_column_is_reported_once(refusal, row, expected):
    message = refusal(
        "\n".join(["id,from,to,handling", *(row.format(n=n) for n in range(500))]), YARD
    )
    assert expected in message
    assert "\n" not in message


def test_options_win_over_a_mapping_whose_files_lie_beside_it(tmp_path):
    shutil.copy(EXPORTS / "work-list-places.csv", tmp_path / "places.csv")
    (tmp_path / "m.toml").write_text(
        'trucks = 3\nlocations = "places.csv"\ndelay-weight = 2\n[weights]\nmakespan = 1\n'
        '[columns.requests]\nid = "MOVE_REF"\nquay = "STS"\nyard = "BLOCK"'
    )
    options = {"mapping": tmp_path / "m.toml", "trucks": 2, "weights": {"delay": 5}}
    instance = yts.read_instance(EXPORTS / "work-list.csv", **options)
    assert (len(instance.trucks), instance.weights.delay, instance.weights.makespan) == (2, 5, 1)
    assert instance.requests[1].destination == "K1"
    columns = {"yard": "SPARE_BLOCK_A", "type": "Move kind", "quay": "STS"}
    with pytest.raises(yts.InputError, match=r"\(SPARE_BLOCK_A\): is empty \(2 times"):
        yts.read_instance(EXPORTS / "work-list.csv", columns=columns, **options)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("lenght_unit = 'mm'", "did you mean 'length_unit'"),
        ("columns = 3", "expected a table of OURS=YOURS"),
        ("slots = 3", "expected the name of a file"),
        ("speed = [1]", "expected one value"),
        ("version = 2", "newer than this release"),
        ("[columns", "not valid TOML"),
        ("trucks = 2\ndates = 2026-03-09", "dates: expected a word in quotes, not '2026-03-09'"),
        ("trucks = 2\nspeed =\xa05", "line 2, column 8.; that is a no-break space"),
        ("metric = \u201cmanhattan\u201d", "that is a left double quotation mark"),
    ],
)
def test_a_faulty_mapping_is_named(tmp_path, text, expected):
    (tmp_path / "m.toml").write_text(text, encoding="utf-8")
    with pytest.raises(yts.InputError, match=rf"m\.toml: .*{expected}"):
        yts.read_instance(EXPORTS / "coded.csv", mapping=tmp_path / "m.toml")


@pytest.mark.parametrize(
    ("text", "place", "typed", "flag"),
    [
        ("length_unit = 'mm.'", "length_unit", {"length_unit": "mm."}, "--length-unit"),
        ("weights.delay = -1", "weights delay", {"weights": {"delay": -1}}, "--weight delay"),
        ("columns.due = 'ETD'", "columns", {"columns": {"due": "ETD"}}, "--column"),
    ],
)
def test_a_faulty_option_is_traced_to_where_it_was_given(tmp_path, text, place, typed, flag):
    jobs, mapping = tmp_path / "jobs.csv", tmp_path / "m.toml"
    jobs.write_text("id,type,from,to\n1,L,0 0,5 5")
    mapping.write_text(text)
    for read in (yts.read_instance, yts.read_instances):
        with pytest.raises(yts.InputError, match=rf"m\.toml, {place}: "):
            read(jobs, mapping=mapping, trucks=1)
    with pytest.raises(yts.InputError, match=f"^{flag}: "):
        yts.read_instance(jobs, mapping=mapping, trucks=1, **typed)


def test_a_mapping_may_end_its_lines_as_an_old_mac_does(read, tmp_path):
    (tmp_path / "m.toml").write_bytes(b"# ours\rspeed = 7\rmetric = 'manhattan'\r")
    travel = read("id,type,from,to\n1,L,0 0,5 5", mapping=tmp_path / "m.toml").travel
    assert (travel.speed, travel.metric) == (7, "manhattan")


def test_a_folder_of_exports_is_an_instance_set(command, tmp_path):
    folder = tmp_path / "week"
    folder.mkdir()
    for day in ("mon", "tue"):
        (folder / f"{day}.csv").write_text(f"Job no,from,to,due\n1,Q,A,5\n{day},A,B,9")
    (folder / "yard.csv").write_text(YARD["locations"])
    (folder / "reference.csv").write_text("instance,objective")
    shutil.copy(PAPER_EXAMPLE, folder)
    mapping = folder / "m.toml"
    mapping.write_text('trucks = 1\nlocations = "yard.csv"\ncolumns = {id = "Job no"}')
    found = yts.read_instances(folder, mapping=mapping, weights={"travel": 3})
    assert [(len(each.requests), each.weights.travel) for each in found] == [
        (2, 3),
        (10, 3),
        (2, 3),
    ]
    assert len(yts.read_instances(folder, weights={"travel": 3})) == 1

    runs = ("--generations", 1, "--repeats", 1, "--workers", 1, "--output", tmp_path / "out")
    command("compare", "simple", "hybrid", "--instances", folder, "--mapping", mapping, *runs)
    assert "tue" in (tmp_path / "out/runs.csv").read_text()
