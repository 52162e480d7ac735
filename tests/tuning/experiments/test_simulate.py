"""`simulate` on the runner: its files, its statistics, resuming, and what it refuses."""

import csv
import shutil

import numpy as np
import pytest
from scipy import stats

import yts_deap as yts
from support import DATA, run_yts
from yts_tuning import read_runs, simulate

WINDOWS = DATA / "terminal" / "windows-12.json"
PLAN = DATA / "terminal" / "windows-12.solution.json"
STORED = DATA / "version2" / "simulation"
QUIET = {"workers": 1, "progress": False}


@pytest.fixture(scope="module")
def windows():
    return yts.read_instance(WINDOWS)


def rows(folder):
    with (folder / "runs.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_command_writes_every_shift_and_resumes(windows, tmp_path):
    command = ("simulate", WINDOWS, PLAN, "--noise", 0, "--replan-every", 300, "--workers", 1)
    first = run_yts(*command, "--repeats", 2, "--output", tmp_path)
    assert all(part in first.stdout for part in ("Terms:", "of being late:", "Paired differences:"))
    listed = rows(tmp_path)
    assert [row["policy"] for row in listed[::2]] == [
        *("plan", "gang", "nearest_truck", "fewest_on_the_way"),
        *("lowest_stack", "best_fit", "learned_rule", "replan"),
    ]
    assert float(listed[0]["objective"]) == pytest.approx(
        yts.read_solution(PLAN, windows).objective
    )
    assert list(listed[0]) == list(rows(STORED)[0])
    assert "<img" in (tmp_path / "report.html").read_text(encoding="utf-8")
    again = run_yts(*command, "--repeats", 2, "--output", tmp_path)
    assert "0 runs to make" in again.stderr
    assert (again.stdout, rows(tmp_path)) == (first.stdout, listed)


def test_the_report_says_by_the_clock_when_the_ship_is_done(tmp_path):
    trip = {"id": "box", "origin": (0, 0), "destination": (400, 0)}
    instance = yts.Instance(trucks=1, requests=[trip], travel={"speed": 1}, time_origin="23:58:00")
    found = simulate(instance, noise=0, repeats=2, policies=["gang"], output=tmp_path, **QUIET)
    assert "the ship is done at 00:04:40 on average" in str(found)
    assert "When the ship is done" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_differences_are_paired_and_a_dask_cluster_meets_the_same_draws(windows, cluster):
    options = {"noise": 0.3, "policies": ["gang", "plan"], "seed": 5}
    found = simulate(windows, PLAN, repeats=260, **options, **QUIET)
    gang, plan = found.objectives["gang"], found.objectives["plan"]
    assert len(set(plan)) == 260
    assert np.corrcoef(gang, plan)[0, 1] > 0.3
    interval = stats.ttest_rel(gang, plan).confidence_interval()
    assert found.difference("gang", "plan")[1:] == pytest.approx(tuple(interval))
    assert found.share_won("plan", "gang") == (plan < gang).mean()
    fewer = simulate(windows, PLAN, repeats=3, **options, scheduler=cluster.address, **QUIET)
    assert fewer.objectives["plan"].tolist() == plan[:3].tolist()


def test_another_plan_or_noise_is_not_taken_from_the_store(windows, tmp_path):
    poor = yts.RouteIndividual.random(windows).to_schedule(windows)
    means = {
        simulate(windows, plan, noise=noise, repeats=1, policies="plan", output=tmp_path, **QUIET)
        .objectives["plan"]
        .item()
        for plan, noise in ((PLAN, 0.1), (poor, 0.1), (PLAN, 0.2))
    }
    assert len(means) == 3


def test_a_plan_from_before_the_times_changed_is_retimed_with_a_warning(windows):
    slower = windows.replace(travel=windows.travel.replace(speed=3))
    with pytest.warns(UserWarning, match="worked out anew"):
        (row,) = simulate(slower, PLAN, noise=0, repeats=1, policies="plan", **QUIET).rows
    assert row["objective"] == pytest.approx(
        yts.read_solution(PLAN, slower, verify=False).objective
    )


def test_a_users_term_is_scored_and_replanned_for_in_a_worker(windows):
    @yts.term
    def loaded_driving(timetable, instance):
        return timetable.loaded.sum()

    instance = windows.replace(weights={"delay": 0, "travel": 0, "loaded_driving": 2})
    options = {"policies": "replan", "replan_every": 400, "notice": 300, "generations": 1}
    (row,) = simulate(instance, noise=0.2, repeats=1, **options, **QUIET).rows
    assert row["objective"] == 2 * row["term_loaded_driving"] > 0
    assert row["replans"] > 1


def test_replans_that_only_keep_the_old_plan_come_with_a_warning(windows, recwarn):
    @yts.algorithm
    def latest_first(instance):
        order = np.argsort([-request.due for request in instance.requests])
        return yts.RouteIndividual.from_order(instance, order)

    options = {"policies": "replan", "replan_every": 300, "noise": 0, "repeats": 1, **QUIET}
    simulate(windows, yts.solve(windows, latest_first).schedule, generations=1, **options)
    assert not recwarn
    with pytest.warns(UserWarning, match="kept the old plan.*name it as a policy"):
        simulate(windows, PLAN, recipe=latest_first, **options)


@pytest.mark.parametrize("column", ["completion", "delay"])
def test_a_term_that_goes_by_position_is_refused_where_replans_see_only_some(column, windows):
    prices = np.arange(12.0)
    yts.term(name="priced")(lambda timetable, _: (prices * getattr(timetable, column)).sum())
    instance = windows.replace(weights={"priced": 1})
    with pytest.raises(yts.InputError, match="'priced' depends on the order"):
        simulate(instance, noise=0, notice=300, policies="replan", replan_every=400)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"noise": -0.1}, "noise must be a number, 0 to 10"),
        ({"repeats": 0}, "repeats must be"),
        ({"notice": float("nan")}, "notice must be"),
        ({"policies": ["gnag"]}, "did you mean 'gang'"),
        ({"policies": ["plan"]}, "plan needs a plan"),
        ({"policies": ["replan"]}, "needs --replan-every"),
        ({"generations": 5}, "add --replan-every"),
        ({"replan_every": 0.01}, "more than 1,000 replans"),
        ({"plan": DATA / "paper-example.solution.json"}, "the instance has no truck"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(windows, options, cause, tmp_path):
    with pytest.raises(yts.InputError, match=cause):
        simulate(windows, **{"noise": 0.2, "output": tmp_path / "out"} | options)
    assert not (tmp_path / "out").exists()


def test_a_stored_simulation_still_opens(tmp_path):
    shutil.copytree(STORED, tmp_path / "copy")
    shifts = [shift for run in read_runs(tmp_path / "copy") for shift in run.shifts]
    assert [s["objective"] for s in shifts] == [float(row["objective"]) for row in rows(STORED)]


@pytest.mark.parametrize("unused", [{"plan": PLAN}, {"first_come": True}, {"replan_every": 300}])
def test_what_no_policy_uses_is_warned_of(windows, unused):
    with pytest.warns(UserWarning, match="no effect of"):
        simulate(windows, noise=0, repeats=1, policies=["gang"], **unused, **QUIET)
