"""Other forms of each kind of misreading, and clean tables that must get no warning."""

import math

import openpyxl
import pytest

import yts_deap as yts
from support import ROOT

pytestmark = pytest.mark.filterwarnings("error")
JOB = "id,from,to,{}\n1,0 0,9 9,{}"
NAMED = "id,from,to\n1,Q,Y"
YARD = {"locations": "id,x,y\nQ,0,0\nA,0,90\nB,50,90"}
SHIP = "id,type,quay,yard\n1,L,Q,A\n2,D,Q,B"


@pytest.mark.parametrize(
    ("field", "header", "expected"),
    [("handling", "DurHrs", 7200), ("due", "cutoff.mins", 120), ("handling", "Lift time", 2)],
)
def test_a_last_word_is_the_unit(read, field, header, expected):
    request = read(JOB.format(header, 2), columns={field: header}).requests[0]
    assert getattr(request, field) == expected


@pytest.mark.parametrize(
    "header", ["Dauer_Std", "分钟", "MinLift", "Lift x60", "Lift [s] (tenths)"]
)
def test_unknown_words_over_bare_numbers_get_a_warning(read, header):
    with pytest.warns(UserWarning, match="row 1, column D.*did not understand"):
        read(JOB.format(header, 2), columns={"handling": header})
    if "[" not in header:
        assert read(JOB.format(header, 2), columns={"handling [h]": header}).requests[0].handling
        assert read(JOB.format(header, "0:02:00"), columns={"handling": header})


@pytest.mark.parametrize(
    ("first", "second", "seconds"),
    [("(UTC+8)", "(GMT+07:30)", 5400), ("[UTC]", "[UTC]", 3600), ("(CET)", "(CET)", 3600)],
)
def test_zones_in_headers_are_used(read, first, second, seconds):
    instance = read(JOB.format(f"earliest {first},due {second}", "08:00,09:00"))
    assert (instance.time_origin, instance.requests[0].due) == ("08:00:00", seconds)


@pytest.mark.parametrize("headers", ["earliest,due (UTC)", "earliest (local),due (SGT)"])
def test_zones_that_cannot_be_compared_get_a_warning(read, headers):
    with pytest.warns(UserWarning, match="if their zones differ"):
        read(JOB.format(headers, "08:00,09:00"))


@pytest.mark.parametrize(
    ("times", "expected", "warning"),
    [
        ("destination \\ origin [min],Q,Y\nQ,0,2\nY,1,0", [60, 120], None),
        ("minutes from/to,Q,Y\nQ,0,2\nY,1,0", [120, 60], None),
        ("To/From,Q,Y\nQ,0,2\nY,1,0", [1, 2], "leaves the direction in doubt"),
        ("nach\\von [s],Q,Y\nQ,0,2\nY,1,0", [2, 1], "leaves the direction in doubt"),
        ("distance,Q,Y\nQ,0,2\nY,2,0", [2, 2], "did not understand 'distance'"),
        ("Fahrzeit in Minuten\n,Q,Y\nQ,0,2\nY,2,0", [2, 2], "did not understand 'minuten'"),
        ("Roads\nto,km,from,time [min]\nY,9,Q,2\nq,9,y,1", [120, 60], None),
        ("origin,destination,time\n,,min\nQ,Y,2", [120, 120], None),
        ("von,nach,Zeit [s]\nQ,Y,2\nY,Q,1", [2, 1], "first column for where a trip begins"),
        ("from,to,s\nQ,Z,2\nY,Z,1", [math.inf] * 2, "nothing for 2 trips"),
        ("from,to,s\nQ,Y,2\nQ,Z,1\nZ,Q,3\nY,Z,1", [2, 2], "no way back for 2 trips"),
    ],
)
def test_travel_times_keep_their_direction_and_unit(read, recwarn, times, expected, warning):
    travel = read(NAMED, {"times": times}).travel
    quay, yard = map(travel.locations.index, "QY")
    found = [travel.times[quay, yard], travel.times[yard, quay]]
    assert found == [min(seconds, 1e12) for seconds in expected]
    assert [warning in str(given.message) for given in recwarn] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"times": "from,to,s\nQ,Y,1\nQ,Y,2"}, "row 3, column C: another row differs"),
        ({"times": "from,to,km\nQ,Y,1"}, "the unit 'km' is not known here"),
        ({"times": "from,to,s\nQ,Y,\nY,Q,2"}, "row 2, column C (from 'Q' to 'Y')"),
    ],
)
def test_faulty_pairs_are_refused(refusal, tables, expected):
    assert expected in refusal(NAMED, tables)


@pytest.mark.parametrize(
    ("table", "text", "expected"),
    [
        ("cranes", "id,handover,capacity (kg)\nQ,9,2", "capacity counts containers or machines"),
        ("cranes", "id,handover,rate [t/h]\nQ,9,2", "rate counts moves an hour"),
        ("cranes", "id,handover,capacity\nQ,9,65", "was read as 65 machines"),
        ("cranes", "id,handover,capacity (Tonnen)\nQ,9,5", "did not understand 'tonnen'"),
        ("slots", "id,height [ft]\nA,8", "height counts tiers, not 'ft'"),
        ("slots", "id,height\nA,4\nB,", "room for one; fill it in"),
        ("slots", "id,x,y\nA,500,90", "but the location 'A' is at (0.0, 90.0)"),
        ("slots", "id\nQ", "has its quay end at the stack 'Q'"),
        ("cranes", "id,handover,recovery\nQ,9,5\nA,9,5\nB,9,", "row 4, column C (recovery): is e"),
        ("cranes", "id,handover\nQ,9\nA,9", "no crane serves 'B'"),
        ("cranes", "id,handover,rate\nQ,9,30\nA,9,", "as no recovery"),
        ("slots", "id,accepts Size\nA,", "lists no value"),
        ("settings", "speed,20,knots", "did not understand 'knots'"),
        ("trucks", "id,shift start,shift end\n1,08:00,05:00", "after a shift of 21 h"),
        ("trucks", "id,until,break start,break end\n1,50,60,70", "outside the hours of work"),
    ],
)
def test_a_doubtful_table_gets_a_warning(read, recwarn, table, text, expected):
    read(SHIP, YARD | {table: text})
    assert any(expected in str(given.message) for given in recwarn)


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("earliest,due", "08:30,08:10", "is before `earliest`"),
        ("earliest,due", "2026-03-09 23:50,2026-03-09 00:10", "is before `earliest`"),
        ("earliest,due", "8.15,14.3", "no time is above 24"),
        ("weight", "3.8", "if it is a mass"),
    ],
)
def test_a_doubtful_request_gets_a_warning(read, headers, cells, expected):
    with pytest.warns(UserWarning, match=expected):
        read(JOB.format(headers, cells))


def test_a_word_before_a_step_gets_a_warning(read):
    jobs = "id,type,quay,yard,step\n1,L,Q,A,about 1\n2,L,Q,A,2\n3,L,Q,A,3"
    with pytest.warns(UserWarning, match="row 2, column E .* begins with a word"):
        read(jobs, YARD, handover=9)


def test_a_blank_can_be_confirmed(read):
    jobs = "id,from,to,handling\n1,A,Q,5\n2,A,Q,\n3,A,Q,5"
    with pytest.warns(UserWarning, match=r"row 3.*--value requests\.handling\.="):
        read(jobs, YARD)
    assert read(jobs, YARD, values={"requests.handling.": ""}).requests[1].handling == 0


def test_a_unit_beside_a_setting_is_used(read):
    tables = YARD | {"cranes": "id\nQ", "settings": "handover,2,min"}
    assert read(SHIP, tables).cranes[0].handover == 120


def test_a_night_shift_puts_the_other_times_on_their_days(read):
    jobs = "id,from,to,earliest,due\n1,A,Q,17:50,18:30\n2,A,Q,23:50,00:20\n3,A,Q,05:00,06:30"
    trucks = "id,shift start,shift end,break start,break end\n1,18:00,06:00,23:45,00:15"
    instance = read(jobs, YARD | {"trucks": trucks})
    minutes = [(r.earliest / 60, r.due / 60) for r in instance.requests]
    assert minutes == [(0, 40), (360, 390), (670, 760)]
    assert instance.trucks[0].breaks == ((355 * 60, 385 * 60),)


def test_a_shift_that_ends_before_its_date_is_refused(refusal):
    trucks = "id,shift start,shift end\n1,2026-03-09 18:00,2026-03-09 06:00"
    assert "(shift end): is before `available`" in refusal(SHIP, YARD | {"trucks": trucks})


def test_a_move_to_a_stack_takes_none_of_its_room(read):
    with pytest.warns(UserWarning, match="'A' may be overfilled"):
        read("id,from,to\n1,B,A\n2,B,A", YARD | {"slots": "id,height\nA,1"})


def test_our_own_workbook_is_doubted_only_once_it_is_edited(tmp_path):
    feeder, path = yts.read_instance(ROOT / "examples/data/feeder"), tmp_path / "mine.xlsx"
    yts.write_instance(feeder, path)
    assert yts.read_instance(path, trucks=3).requests == feeder.requests
    book = openpyxl.load_workbook(path)
    book["cranes"]["C2"] = None
    book.save(path)
    with pytest.warns(UserWarning, match=r"row 2, column C \(handover \[s\]\): is empty"):
        yts.read_instance(path)
