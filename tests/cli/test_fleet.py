import csv
import re

import pytest

from support import ROOT, YARD_100, run_yts


def test_table_advice_and_plot(tmp_path):
    table, picture = tmp_path / "fleet.csv", tmp_path / "fleet.png"
    shown = run_yts(
        *("fleet", YARD_100, "--trucks", "2..14:4,3", "--seed", 1, "--generations", 5),
        *("--max-delay", 5000, "--truck-cost", 500, "--output", table, "--plot", picture),
    ).stdout
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [row["trucks"] for row in rows] == ["2", "3", "6", "10", "14"]
    smallest = next(row for row in rows if float(row["delay [s]"]) <= 5000)
    cheapest = min(rows, key=lambda row: float(row["objective"]) + 500 * int(row["trucks"]))
    assert 2 < int(re.search(r"at most 5,000 s: (\d+)", shown)[1]) <= int(smallest["trucks"])
    assert f"at 500 a truck: {cheapest['trucks']}" in shown
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_tables_need_no_trucks_of_their_own():
    tables = ROOT / "examples/data/paper-tables"
    shown = run_yts("fleet", tables, "--trucks", "1..2", "--generations", 1).stdout
    assert [line.split()[0] for line in shown.splitlines()[-2:]] == ["1", "2"]


@pytest.mark.parametrize("sizes", ["10..2", "many"])
def test_bad_sizes(sizes):
    assert "such as 2..10" in run_yts("fleet", YARD_100, "--trucks", sizes, expect=2).stderr


def test_a_vessel_gets_its_makespan_and_bottleneck(tmp_path):
    vessel, table = ROOT / "examples/data/terminal.json", tmp_path / "fleet.csv"
    run_yts("fleet", vessel, "--trucks", "1,12", "--generations", 1, "--output", table)
    one, twelve = csv.DictReader(table.read_text().splitlines())
    assert "delay [s]" not in one
    assert float(one["makespan [s]"]) > float(twelve["makespan [s]"])
    assert one["bottleneck"] == "fleet"
