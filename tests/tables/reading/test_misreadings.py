"""Inputs that are easily misread, and plans that no one can have meant."""

import math
from datetime import time, timedelta

import openpyxl
import pytest

import yts_deap as yts
from support import DATA

pytestmark = pytest.mark.filterwarnings("error")
FILES = DATA / "misread"
BRIEFLY = ("--generations", 20, "--seed", 1)


def sample(name, **options):
    return yts.read_instance(FILES / name, trucks=1, **options)


def workbook(path, rows, formats):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for at, code in formats.items():
        book.active[at].number_format = code
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("cell", "code", "seconds"),
    [
        (time(1, 30), "h:mm", 90),
        (time(0, 2), "hh:mm", 2),
        (time(0, 2), "mm:ss", 120),
        (time(0, 1, 30), "h:mm:ss", 90),
        (timedelta(minutes=90), "[mm]:ss", 5400),
        (timedelta(hours=25, minutes=30), "[h]:mm:ss", 1530),
    ],
)
def test_minutes_and_seconds_in_a_workbook(tmp_path, cell, code, seconds):
    rows = [["id", "from", "to", "handling [mm:ss]", "due (m:ss)"], [1, "P", "Q", cell, cell]]
    jobs = workbook(tmp_path / "jobs.xlsx", rows, {"D2": code, "E2": code})
    rows = [["[mm:ss]", "P", "Q"], ["P", 0, cell], ["Q", "1:00", 0]]
    instance = yts.read_instance(
        jobs, trucks=1, times=workbook(tmp_path / "t.xlsx", rows, {"C2": code})
    )
    request = instance.requests[0]
    assert request.handling == request.due == instance.travel.times[0, 1] == seconds


def test_ambiguous_minutes_are_not_guessed(tmp_path):
    assert sample("minutes.xlsx").requests[0].handling == 90
    rows = [["id", "from", "to", "handling"], [1, "0 0", "9 9", time(1, 30)]]
    path = workbook(tmp_path / "jobs.xlsx", rows, {"D2": "h:mm"})
    with pytest.warns(UserWarning, match="read as hours and minutes"):
        assert yts.read_instance(path, trucks=1).requests[0].handling == 5400
    assert yts.read_instance(path, trucks=1, time_unit="mm:ss").requests[0].handling == 90
    with pytest.raises(yts.InputError, match="1:30:00 could be hours"):
        yts.read_instance(workbook(path, rows, {"D2": "h:mm:ss"}), trucks=1, time_unit="mm:ss")


@pytest.mark.parametrize(
    ("window", "options", "origin", "due"),
    [
        ("202504070859,202504070901", {}, "2025-04-07T08:59:00", 120),
        ("20250407085930,20250407T0901", {}, "2025-04-07T08:59:30", 90),
        ("20250430,20250501", {}, "2025-04-30T00:00:00", 86_400),
        ("1744009200000,1744009500000", {}, "2025-04-07T07:00:00+00:00", 300),
        ("1744009200,2147483647", {}, "2025-04-07T07:00:00+00:00", None),
        ("2504070859,2504070901", {"time_unit": "unix"}, "2049-05-08T07:14:19+00:00", 42),
        ("1744009200,1744009500", {"time_unit": "s"}, None, 1744009500),
        ("0,2147483647", {}, None, 2147483647),
    ],
)
def test_dates_that_look_like_numbers(read, window, options, origin, due):
    instance = read(f"id,from,to,earliest,due\n1,0 0,9 9,{window}", **options)
    assert (instance.time_origin, instance.requests[0].due) == (origin, due)


@pytest.mark.parametrize(
    "window", ["2504070859,2504070901", "202504070859,202513070901", "2.02504E+11,2.02504E+11"]
)
def test_large_numbers_that_are_no_dates_are_refused(refusal, window):
    assert "row 2" in refusal(f"id,from,to,earliest,due\n1,0 0,9 9,{window}")


def test_our_own_large_seconds_stay_seconds(tmp_path):
    request = {"id": "1", "origin": (0, 0), "destination": (9, 9), "earliest": 1744009200}
    instance = yts.Instance(
        trucks=1, requests=[request | {"due": 202504070859, "leaves": 202504070859}]
    )
    yts.write_instance(instance, tmp_path)
    assert yts.read_instance(tmp_path) == instance


def test_digits_and_unix_times_give_dates(command):
    assert sample("digits.csv").requests[0].due == 120
    assert "0 of 1" in command("solve", FILES / "digits.csv", "--trucks", 1, *BRIEFLY)
    assert [r.earliest for r in sample("unix.csv").requests] == [0, 0]
    assert "2025-04-07 07:00" in command("solve", FILES / "unix.csv", "--trucks", 2, *BRIEFLY)


@pytest.mark.parametrize(
    ("headers", "cells", "options"),
    [
        ("from,to", '"(51.9512, 4.0533)","(51.9561, 4.0611)"', {"length_unit": "degrees"}),
        ("from x,from y,to x,to y", "4.0533,51.9512,4.0611,51.9561", {"length_unit": "degrees"}),
        ("from lat,from lon,to latitude,to longitude", "51.9512,4.0533,51.9561,4.0611", {}),
        ('"from (lon, lat)","to (lat, lon)"', "4.0533 51.9512,51.9561 4.0611", {}),
        ("from lat,from lon,to lat,to lon", "51.9512,179.9961,51.9561,-179.9961", {}),
    ],
)
def test_degrees_become_metres(read, headers, cells, options):
    request = read(f"id,{headers}\n1,{cells}", **options).requests[0]
    # A degree at 52° north is 111,267 m northwards and 68,748 m eastwards.
    expected = math.hypot(0.0049 * 111_267, 0.0078 * 68_748)
    assert math.dist(request.origin, request.destination) == pytest.approx(expected, abs=0.2)


def test_a_yard_of_the_wrong_scale(read, refusal):
    with pytest.warns(UserWarning, match="0.78 cm wide.*--length-unit degrees"):
        sample("degrees.csv")
    with pytest.warns(UserWarning, match="650 km wide"):
        read("id,from,to\n1,0 0,650000 5")
    assert "others are lengths" in refusal("id,from lat,from lon,to\n1,51,4,3 4")
    assert "not on the globe" in refusal("id,from,to\n1,0 0,120 5", length_unit="degrees")


@pytest.mark.parametrize(
    ("name", "title", "seconds"),
    [
        ("yard_h", "", None),
        ("yard_min", "", None),
        ("h", "", 60),
        ("yard", "Terminal H\n", None),
        ("times_min", "", 3600),
        ("yard [min]", "", 3600),
        ("yard_h", "Driving in min\n", 3600),
    ],
)
def test_a_name_is_no_unit(tmp_path, name, title, seconds, recwarn):
    (tmp_path / f"{name}.csv").write_text(title + (FILES / "yard_h.csv").read_text())
    assert sample("one-job.csv", times=tmp_path / f"{name}.csv").travel.times[0, 1] == (
        seconds or 60
    )
    assert any("for a unit" in str(each.message) for each in recwarn) == (seconds is None)


def test_legs_without_a_road(command, tmp_path):
    def solve(jobs, matrix, **options):
        return command("solve", jobs, "--times", FILES / matrix, "--trucks", 1, *BRIEFLY, **options)

    job = FILES / "one-job.csv"
    assert "Objective     24.0000" in solve(job, "yard_h.csv")
    assert "from 'Elm' to 'Pier', which takes 68 years" in solve(job, "no-road.csv")
    assert "warning" not in solve(job, "no-road-inf.csv")
    (tmp_path / "back.csv").write_text("id,from,to\n1,Pier,Elm")
    message = solve(tmp_path / "back.csv", "no-road-inf.csv", expect=2)
    assert message.count("from 'Pier' to 'Elm', where there is no road") == 1
    instance = yts.read_instance(tmp_path / "back.csv", times=FILES / "no-road-inf.csv", trucks=1)
    with pytest.warns(UserWarning, match="from 'Pier' to 'Elm', where there is no road"):
        yts.solve(instance, "simple", generations=1)


def test_rounding_is_not_lateness(command):
    times = ("--times", FILES / "on-the-dot-times.csv", "--trucks", 1)
    assert "0 of 1" in command("solve", FILES / "on-the-dot.csv", *times, *BRIEFLY)


def test_a_plan_without_due_times_gets_a_warning(command):
    solve = ("solve", FILES / "no-due.csv", "--trucks", 2, *BRIEFLY)
    assert "--weight makespan=1" in command(*solve)
    shared = command(*solve, "--weight", "makespan=1")
    assert "warning" not in shared
    assert "idle" not in shared


def test_a_plan_that_spans_decades(command):
    solve = ("solve", FILES / "unix.csv", "--trucks", 2, "--time-unit", "s", *BRIEFLY)
    assert "the plan spans 55 years" in command(*solve)
