"""Breaks, classes, gantries, digs and second moves in tables."""

import warnings

import pytest

import yts_deap as yts
from support import DATA

pytestmark = pytest.mark.filterwarnings("error")
YARD = {"locations": "id,x,y\nQ,0,0\nA,0,90\nB,50,90"}
SHIP = "id,type,quay,yard\n1,L,Q,A\n2,D,Q,B"
SIZED = "id,type,quay,Size,Reefer\n1,D,Q,20,y\n2,D,Q,40.0,\n3,D,Q,40,Y"


def test_breaks_stand_on_several_rows(read):
    trucks = "truck,start,break start,break end\nT,Q,10,20\nU,,,\nt,,50,60\nT,Q,15,30"
    cranes = "crane,places,handover,down from,down to\nY,A B,9,1,2\nY,,,5,6\nQ,,9,,"
    instance = read(SHIP, YARD | {"trucks": trucks, "cranes": cranes}, trucks=None)
    assert [truck.breaks for truck in instance.trucks] == [((10, 30), (50, 60)), ()]
    assert [crane.breaks for crane in instance.cranes] == [((1, 2), (5, 6)), ()]


@pytest.mark.parametrize(
    ("table", "text", "expected"),
    [
        ("trucks", "id,available,break start,break end\nT,8:00,12:30,12:00", "D (break end): is b"),
        ("trucks", "id,break start,break end\nT,5,", "row 2, column C (break end): is empty"),
        ("trucks", "id,break start\nT,5", "no column for break_end"),
        ("trucks", "id,start\nT,Q\nT,Q", "row 3, column A (id): duplicate id 'T'"),
        ("trucks", "id,available,until\nT,0,50\nT,40,90", "its shifts must not overlap"),
        ("trucks", "id,start,available,until\nT,Q,0,5\nT,A,6,9", "B (start): differs"),
        ("cranes", "id,capacity,gantry speed\nA,2,1", "row 2, column B (capacity), crane 'A'"),
        ("cranes", "id,handover,rate\nQ,200,30", "column C (rate): leaves 120 s for a move"),
        ("cranes", "id,rate\nQ,0", "more than 0 moves an hour"),
    ],
)
def test_faulty_rows_are_refused(refusal, table, text, expected):
    assert expected in refusal(SHIP, YARD | {table: text})


@pytest.mark.parametrize(
    ("cranes", "options", "expected"),
    [
        ("id,moves/h,handover\nQ,30,40", {}, (40, 80)),
        ("id,Moves per hour,recovery\nQ,30,40", {}, (80, 40)),
        ("id,rate [moves/min]\nQ,0.5", {"handover": 30}, (30, 90)),
        ("id,Capacity (moves/h)\nQ,30", {}, (120, 0)),
        ("id,rate,handover [min]\n,,min\nQ,30,0.5", {}, (30, 90)),
    ],
)
def test_a_rate_is_handover_and_recovery_together(read, cranes, options, expected):
    crane = read(SHIP, YARD | {"cranes": cranes}, **options).cranes[0]
    assert (crane.handover, crane.recovery, crane.capacity) == (*expected, 1)


def test_a_gantry_has_a_speed_or_a_table(read, refusal):
    cranes = "id,places,handover,dig [min],gantry speed [m/min],start\nY,A B,9,2,120,b"
    crane = read(SHIP, YARD | {"cranes": cranes}).cranes[0]
    assert (crane.dig, crane.gantry_speed, crane.start) == (120, 2, "B")
    tables = {"cranes": "id,places,handover\nY,B A,9", "gantry": "from,to,min\nA,B,1\nB,A,2"}
    assert read(SHIP, tables, dig=5).cranes[0].gantry_times == ((0, 120), (60, 0))
    assert "no time from 'B' to 'Q'" in refusal(SHIP, {"cranes": "id,places\nY,B A Q"})


@pytest.mark.parametrize("table", ["gantry", "times"])
@pytest.mark.parametrize(
    "text",
    [
        "from,to,time\nA,B,6\nB,A,7\nA,Q,1\nQ,A,1\nB,Q,2\nQ,B,2\nTotal,,19",
        ",A,B,Q\nA,0,6,1\nB,7,0,2\nQ,1,2,0\nSum,8,8,3",
    ],
)
def test_a_row_of_totals_under_times_is_passed_over(read, table, text):
    with pytest.warns(UserWarning, match="ignored the row of totals"):
        instance = read(SHIP, YARD | {"cranes": "id,places,handover\nY,A B Q,9", table: text})
    times = instance.cranes[0].gantry_times or instance.travel.times
    assert [list(row) for row in times] == [[0, 6, 1], [7, 0, 2], [1, 2, 0]]


def test_a_place_may_be_called_total(read):
    instance = read("id,origin,destination\n1,A,Total", {"times": ",A,Total\nA,0,6\nTotal,7,0"})
    assert instance.travel.times.tolist() == [[0, 6], [7, 0]]


def test_the_slots_at_one_place_share_its_gantry_times(read, refusal):
    tables = YARD | {"cranes": "id,places,handover\nY,A B,9", "slots": "id,place\nS,A\nT,A\nU,B"}
    agreeing = read(SHIP, tables | {"gantry": "from,to,time\nS,U,6\nT,U,6"})
    assert agreeing.cranes[0].gantry_times == ((0, 6), (6, 0))
    assert "gives two times from" in refusal(SHIP, {"gantry": "from,to,time\nS,U,6\nT,U,9"})


def test_a_gantry_speed_that_cannot_be_in_metres_a_second_is_doubted(read):
    with pytest.warns(UserWarning, match="was read as 130 m/s"):
        read(SHIP, YARD | {"cranes": "id,places,handover,gantry speed\nY,A B,9,130"})


def test_a_load_takes_a_class_that_it_lacks_from_the_stock(read):
    tables = {
        "slots": "id\nA",
        "stock": "id,slot,leaves,IMO\nX,A,1,Y",
        "trucks": "id,IMO\nT,*\nU,-",
    }
    instance = read("id,type,quay,yard,IMO\nX,L,Q,A,", YARD | tables, trucks=None, match="IMO")
    assert instance.requests[0].attributes == {"IMO": "Y"}


def test_slots_and_trucks_list_what_they_accept(read):
    slots = "id,capacity,Length,reefer\nA,3,20/40,Y\nB,3,*,-"
    tables = YARD | {"slots": slots, "trucks": 'id,Size\nT,"20, 40"\nU,'}
    instance = read(SIZED, tables, trucks=None, match=["Size=Length", "Reefer"])
    assert [dict(request.attributes) for request in instance.requests] == [
        {"Size": "20", "Reefer": "y"},
        {"Size": "40.0"},
        {"Size": "40.0", "Reefer": "y"},
    ]
    assert instance.slots[0].accepts == {"Size": ("20", "40.0"), "Reefer": ("y",)}
    assert instance.slots[1].accepts == {"Reefer": ("-", "")}
    assert [dict(truck.accepts) for truck in instance.trucks] == [{"Size": ("20", "40.0")}, {}]


def test_a_stack_that_is_not_ticked_takes_no_reefer(read):
    tables = YARD | {"slots": "id,capacity,Reefer\nA,3,Y\nB,3,"}
    with pytest.warns(UserWarning, match="row 3, column C .* takes all but 'y'"):
        instance = read(SIZED, tables, match="Reefer", keep="Size")
    assert instance.slots[1].accepts == {"Reefer": ("",)}


@pytest.mark.parametrize(
    ("requests", "slots", "expected"),
    [
        (["Y", "N"], ["x", ""], [{"Y"}, {"N"}]),
        (["Y", "N", "yes"], ["Y", ""], [{"Y", "yes"}, {"N"}]),
        (["Y", ""], ["TRUE", "FALSE"], [{"Y"}, {""}]),
        (["N"], ["x", ""], [{"x"}, {"N"}]),
        (["X", "Y"], ["X", "Y"], [{"X"}, {"Y"}]),
        (["RF", "GP"], ["Y", ""], None),
    ],
)
def test_yes_and_no_may_be_spelt_in_several_ways(read, refusal, requests, slots, expected):
    warnings.filterwarnings("ignore", ".*takes all but")
    jobs = "id,type,quay,Reefer" + "".join(f"\n{n},D,Q,{text}" for n, text in enumerate(requests))
    tables = YARD | {"slots": "id,capacity,Reefer\nA,3,{}\nB,3,{}".format(*slots)}
    if expected is None:
        assert "no request has 'Y'" in refusal(jobs, tables, match="Reefer")
        values, expected = {"Reefer.RF": "Y"}, [{"Y"}, {"GP"}]
    else:
        values = None
    instance = read(jobs, tables, match="Reefer", values=values)
    assert [set(slot.accepts["Reefer"]) for slot in instance.slots] == expected


@pytest.mark.parametrize(
    ("tables", "match", "expected"),
    [
        ({"slots": "id,capacity,Size\nA,3,40"}, "Size", "row 2, column D (Size): no slot"),
        ({"slots": "id,capacity,Size\nA,3,20\nB,1,40"}, "Size", "(Size): too little room"),
        ({"trucks": "id,Size\nT,20"}, "Size", "row 3, column D (Size): no truck accepts '2'"),
        ({}, "Size", "--match: neither the slots nor the trucks have a column 'Size'"),
        ({}, "Sise", "--match: the requests have no column 'Sise'"),
    ],
)
def test_a_class_that_nothing_takes_is_refused(refusal, tables, match, expected):
    tables = YARD | {"slots": "id,capacity\nA,3"} | tables
    assert expected in refusal(SIZED, tables, match=match, keep=["Size", "Reefer"])


def test_a_kept_weight_is_no_factor_and_a_mapping_holds_classes(read, tmp_path):
    (tmp_path / "m.toml").write_text('keep = ["Weight"]')
    jobs = "id,from,to,Weight,Note\n1,A,Q,21000,=1+1"
    request = read(jobs, YARD, mapping=tmp_path / "m.toml", keep="Note").requests[0]
    assert (request.weight, request.attributes) == (1, {"Weight": "21000", "Note": "=1+1"})


def test_after_names_requests(read, refusal):
    jobs = "id,from,to,n,after\na,A,Q,2,\nb,A,Q,1,{}"
    assert read(jobs.format("A"), YARD, columns={"count": "n"}).requests[2].after == ("a/1", "a/2")
    assert "row 3, column E (after): " in refusal(jobs.format("b"), columns={"count": "n"})


def test_the_moves_of_a_container_follow_its_steps_and_places(read, refusal):
    tables = YARD | {"slots": "id,height\nA,4\nB,4", "cranes": "id,handover\nQ,9"}
    jobs = "id,type,quay,yard,step\nX,L,Q,B,2\nX,D,Q,{},1"
    second, first = read(jobs.format(""), tables).requests
    assert (first.slots, second.id, second.after) == (("B",), "X (2)", ("X",))
    assert "a second move must begin where row 3 ends" in refusal(jobs.format("A"))


def test_a_load_is_found_in_the_stock(read):
    slots, stock = "id,x,y,height\nA,0,90,4", "container,slot,tier,leaves\nm 1,A,1,1\nM2,A,0,1"
    jobs = "id,type,quay,yard\nM1,L,Q,A\nM2,L,Q,"
    instance = read(jobs, YARD | {"slots": slots, "stock": stock})
    assert [(r.origin, r.stored.tier) for r in instance.requests] == [("A", 2), ("A", 1)]
    with pytest.warns(UserWarning, match="row 4.*'M3' is not in the stock"):
        read(jobs + "\nM3,L,Q,A")


def test_a_joined_name_finds_its_place_however_that_is_spelt(read):
    jobs = "id,block,bay,row,to\n1,A,1,11,Q\n2,A,11,1,Q"
    places = {"locations": "id,x,y\nQ,0,0\nA0111,0,9\nA1101,9,9"}
    instance = read(jobs, places, columns={"origin": "block+bay+row"})
    assert [request.origin for request in instance.requests] == ["A0111", "A1101"]


def test_a_path_that_the_system_refuses_is_bad_input():
    too_long = "x" * 300
    for path, options in (too_long, {}), (DATA / "version3" / "tables", {"gantry": too_long}):
        with pytest.raises(yts.InputError, match="x: cannot be read"):
            yts.read_instance(path, **options)


@pytest.mark.parametrize(
    ("typed", "near"),
    [(("tall", "TALL"), "'TALL'"), (("20", "20.0"), r"'20\.0'"), (("size", "Size"), "'Size'")],
)
def test_a_near_miss_in_our_own_tables_gets_a_warning_once_they_are_edited(typed, near, tmp_path):
    trip = {"origin": (0, 0), "destination": (9, 9)}
    instance = yts.Instance(
        trucks=[{"id": "T"}, {"id": "U", "accepts": {"size": ["20", "tall", "High"]}}],
        requests=[{"id": s, "attributes": {"size": s}, **trip} for s in ("20", "tall", "high")],
    )
    yts.write_instance(instance, tmp_path)
    assert yts.read_instance(tmp_path) == instance
    trucks = tmp_path / "trucks.csv"
    trucks.write_text(trucks.read_text("utf-8").replace("High", "high").replace(*typed), "utf-8")
    with pytest.warns(UserWarning, match=f"trucks.csv.* has {near} where the requests have"):
        yts.read_instance(tmp_path)
