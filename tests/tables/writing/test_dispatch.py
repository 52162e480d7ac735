import csv
from datetime import datetime

import openpyxl
import pytest

import yts_deap as yts
from yts_deap._files.schedules import write_schedule

TRUCKS = ["=1+1", "a/b", "A:B"]


def plan(time_origin=None):
    instance = yts.Instance(
        time_origin=time_origin,
        trucks=[{"id": name} for name in TRUCKS],
        travel={"speed": 1},
        requests=[
            {"id": "<r>x</r>", "type": "load", "origin": (0, 0), "destination": (30, 40)},
            {"id": "007", "type": "discharge", "origin": (30, 50), "earliest": 100, "due": 110},
        ],
        slots=[{"id": "S", "location": (30, 80)}],
    )
    return yts.RouteIndividual.from_routes([[0, 1], [], []], [-1, 0]).to_schedule(
        instance
    ), instance


@pytest.mark.parametrize(
    ("origin", "times"),
    [
        (None, ["100", "100", "130", "110"]),
        ("23:58:00", ["23:59:40", "23:59:40", "00:00:10", "23:59:50"]),
    ],
)
def test_csv_gives_slots_times_and_delays(tmp_path, origin, times):
    write_schedule(*plan(origin), tmp_path / "plan.csv")
    *_, last = csv.reader((tmp_path / "plan.csv").read_text().splitlines())
    places = ["(30, 50)", "(30, 80)", "S"]
    assert last == ["'=1+1", "2", "007", "discharge", *places, *times, "20", "10", "40", "30"]


def test_workbook_has_a_sheet_for_each_truck_and_keeps_text(tmp_path):
    write_schedule(*plan("2024-05-04T23:58:00"), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["dispatch", "summary", "truck =1+1", "truck a-b", "truck A-B (3)"]
    sheet = book["truck =1+1"]
    cells = [(sheet[at].value, sheet[at].data_type) for at in ("A2", "C2", "C3")]
    assert cells == [("=1+1", "s"), ("<r>x</r>", "s"), ("007", "s")]
    assert sheet["J3"].value == datetime(2024, 5, 5, 0, 0, 10)


def test_the_suffix_chooses_the_format_of_a_schedule(tmp_path, paper):
    schedule, instance = plan()
    write_schedule(schedule, instance, tmp_path / "plan.json")
    assert yts.read_solution(tmp_path / "plan.json", instance) == schedule
    with pytest.raises(yts.InputError, match=r"\.json, \.csv or \.xlsx"):
        write_schedule(schedule, instance, tmp_path / "plan.xls")
    with pytest.raises(yts.InputError, match="not of this instance"):
        write_schedule(schedule, paper, tmp_path / "plan.csv")


def test_the_workbook_and_the_report_carry_the_warnings_of_the_console(command, tmp_path):
    jobs, book, page = tmp_path / "jobs.csv", tmp_path / "plan.xlsx", tmp_path / "plan.html"
    jobs.write_text("id,from,to,<b>note\n1,0 0,9 9,x\n2,9 9,0 0,y")
    options = ("--trucks", 2, "--recipe", "gang", "--output", book, "--report", page)
    shown = command("solve", jobs, *options).split("warning: ")[1:]
    carried = [row[0] for row in openpyxl.load_workbook(book)["warnings"].values]
    assert carried[1:] == [text.strip() for text in shown]
    assert len(shown) == 2
    assert "ignored column &#39;&lt;b&gt;note&#39;" in page.read_text()
    assert "feasible" in command("check", jobs, book, "--trucks", 2)


@pytest.fixture
def shift():
    box = {"type": "load", "destination": "Q", "attributes": {"Size": "40", "Slot": "x"}}
    instance = yts.Instance(
        time_origin="2026-03-09T23:58:00",
        travel={"speed": 1},
        locations={"Q": (0, 0), "A": (0, 60), "B": (0, 90)},
        trucks=[
            {"id": "T", "start": "A", "available": 20, "breaks": [(60, 180), (400, 600)]},
            {"id": "U", "accepts": {"Size": ["20"]}},
        ],
        slots=[{"id": "S", "location": "A", "contents": [1, 1]}],
        cranes=[
            {"id": "Y", "places": ["A", "B"], "dig": 20, "gantry_speed": 1, "breaks": [(99, 120)]}
        ],
        requests=[
            {"id": "1", "origin": "A", "stored": {"slot": "S", "tier": 1}, **box},
            {"id": "2", "origin": "B", **box},
        ],
    )
    return yts.RouteIndividual.from_routes([[0, 1], []], [-1, -1]).to_schedule(instance), instance


def test_the_sheets_show_breaks_digs_and_kept_columns(shift, tmp_path):
    write_schedule(*shift, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")

    def columns(sheet, *names):
        headers, *rows = book[sheet].values
        return [tuple(row[headers.index(name)] for name in names) for row in rows]

    assert columns("truck T", "type", "Size", "attribute Slot", "digs", "break") == [
        ("load", "40", "x", 1, "23:59 to 00:01, while loaded"),
        ("break", None, None, None, "23:59 to 00:01"),
        ("load", "40", "x", None, None),
        ("break", None, None, None, "00:04:40 to 00:08"),
    ]
    assert columns("truck T", "set off")[2] == (datetime(2026, 3, 10, 0, 1, 20),)
    assert columns("crane Y", "place", "tier", "digs", "gantry [s]") == [
        ("A, stack S", 1, 1, None),
        (None, None, None, None),
        ("B", None, None, 30),
    ]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_the_lists_of_a_shift_are_read_back(shift, tmp_path, name):
    write_schedule(*shift, tmp_path / name)
    assert yts.read_solution(tmp_path / name, shift[1]) == shift[0]


def test_a_truck_that_does_not_accept_its_job_is_refused(shift, tmp_path):
    (tmp_path / "plan.csv").write_text("truck,request\nT,1\nU,2")
    with pytest.raises(yts.SolutionError, match=r"row 3.*truck 'U' does not accept request '2'"):
        yts.read_solution(tmp_path / "plan.csv", shift[1])
