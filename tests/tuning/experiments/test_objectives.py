"""Comparing, ablating and tuning on several objectives, and over time."""

import csv
from collections import defaultdict

import moocore
import numpy as np
import pytest

import yts_deap as yts
from support import run_yts
from tuning.helpers import csv_rows
from yts_tuning import ablate, compare, read_runs, tune
from yts_tuning._reports.report import Report

PAIR = ("delay", "travel")
QUICK = {"evaluations": 300, "repeats": 1, "workers": 1, "progress": False}


def table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def volumes(folder, stage=""):
    rows = (row for row in csv_rows(folder) if row["stage"] == stage)
    return {(r["recipe"], r["instance"], r["seed"]): float(r["hypervolume"]) for r in rows}


def recomputed(folder, terms):
    """Follow the docs, from `fronts.csv` alone."""
    fronts, pools = defaultdict(list), defaultdict(list)
    for row in table(folder / "fronts.csv"):
        point = [float(row[name]) for name in terms]
        fronts[row["recipe"], row["instance"], row["seed"]].append(point)
        pools[row["instance"]].append(point)
    return {
        key: moocore.hypervolume(
            (points - np.min(pools[key[1]], axis=0)) / np.ptp(pools[key[1]], axis=0), ref=[1.1, 1.1]
        )
        for key, points in fronts.items()
    }


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr(Report, "write", lambda *_: None)


def test_a_recipe_that_is_added_leaves_no_stale_value(yards, tmp_path, no_report):
    @yts.term
    def empty_driving(timetable, instance):
        return timetable.empty.sum()

    terms = ("delay", "empty_driving")
    options = {"objectives": terms, "output": tmp_path, **QUICK}
    compare(["simple", "nsga2_paper"], yards[:2], **options)
    before = volumes(tmp_path)
    assert before == pytest.approx(recomputed(tmp_path, terms))
    found = compare(["simple", "nsga2_paper", "splice"], yards[:2], **options)
    after = volumes(tmp_path)
    assert after == pytest.approx(recomputed(tmp_path, terms))
    assert after != pytest.approx(after | before)
    assert len(read_runs(tmp_path)) == 6
    assert found.indicators["hypervolume"]["simple"].ravel().tolist() == [
        value for key, value in after.items() if key[0] == "simple"
    ]
    compare(["simple", "splice"], yards[:2], output=tmp_path, **QUICK)
    assert "hypervolume" not in csv_rows(tmp_path)[0]
    assert not (tmp_path / "fronts.csv").exists()


def test_the_command_writes_fronts_plans_traces_and_a_report(folders, tmp_path):
    out, instance = tmp_path / "out", folders[0] / "00.json"
    options = "--instances", instance, "--evaluations", 2000, "--repeats", 2, "--workers", 1
    done = run_yts("compare", "--objectives", "delay,travel", "--plans", "--output", out, *options)
    assert "reference point (1.1, 1.1)" in done.stdout
    points = table(out / "fronts.csv")
    assert list(points[0]) == ["recipe", "instance", "seed", *PAIR]
    (folder,) = (out / "plans").iterdir()
    assert len(list(folder.glob("*/plan-*.json"))) == len(points)
    plan = folder / f"nsga2-{points[0]['seed']}" / "plan-1.json"
    terms = yts.read_solution(plan, yts.read_instance(folder / "instance.json")).terms
    assert [terms[name] for name in PAIR] == pytest.approx([float(points[0][n]) for n in PAIR])
    ends = {
        (r["algorithm_name"], r["function_name"], r["run_id"]): float(r["raw_y"])
        for r in table(out / "traces.csv")
    }
    assert ends == pytest.approx(volumes(out))
    assert any(row["evaluations"] for row in table(out / "targets.csv"))
    assert (out / "figures" / "attainment.pdf").exists()


def test_an_ablation_reports_on_the_scale_that_it_tests_on(yards, tmp_path, no_report):
    source = yts.load_recipe("nsga2_paper", {"name": "plain", "improve": "none", "population": 10})
    found = ablate(
        "nsga2_paper", yards[:2], source=source, objectives=PAIR, output=tmp_path, **QUICK
    )
    written = volumes(tmp_path)
    for each in (*found.removed, *found.path):
        names = each.contrast.first, each.contrast.second
        ours, theirs = (np.array([v for key, v in written.items() if key[0] == n]) for n in names)
        gain = np.mean((ours - theirs) / np.maximum(ours, theirs))
        assert each.contrast.gain.mean == pytest.approx(gain, abs=1e-8)


def test_a_study_keeps_its_scale_even_without_its_runs(yards, tmp_path, no_report):
    options = {
        "objectives": PAIR,
        "output": tmp_path,
        "repeats": 1,
        "workers": 1,
        "time_limit": 0.01,
    }
    first = tune("hybrid", yards[:2], yards[2], trials=2, tune_simple=True, **options)
    assert yts.load_recipe(tmp_path / "baseline.toml") == first.baseline
    assert first.test.recipes[-2:] == ("nsga2_paper", "nsga2_paper-tuned")
    tune("hybrid", yards[:2], yards[2], trials=2, **options)
    assert "nsga2_paper" in {recipe for recipe, *_ in volumes(tmp_path, "train")}
    (tmp_path / "runs.db").unlink()
    later = tune("hybrid", yards[:2], yards[2], trials=3, **options)
    assert (later.scales, later.trials[:2]) == (first.scales, first.trials)
    written = volumes(tmp_path, "train")
    ours, start = (
        {key[1]: v for key, v in written.items() if key[0] == name}
        for name in ("hybrid #2", "hybrid")
    )
    shares = [(start[i] - ours[i]) / max(start[i], ours[i]) for i in ours]
    assert later.trials[2].value == pytest.approx(np.mean(shares), abs=1e-8)
    with pytest.raises(
        yts.InputError, match="objectives was delay,travel, and is now delay,makespan"
    ):
        tune("hybrid", yards[:2], yards[2], **options | {"objectives": ["delay", "makespan"]})


def test_the_area_is_tuned_and_tested(yards):
    found = tune("simple", yards[:2], yards[2], trials=3, anytime=True, **QUICK)
    assert (found.trials[0].value, found.contrasts[0].measure) == (0, "area")
    assert (
        found.trials[1].value
        != tune("simple", yards[:2], yards[2], trials=2, **QUICK).trials[1].value
    )
    with pytest.raises(yts.InputError, match="needs a limit of time or of evaluations"):
        tune("simple", yards[:2], yards[2], anytime=True, generations=2)


@pytest.mark.parametrize(
    ("objectives", "message"),
    [
        (["travel"], "two or more different terms"),
        (["travel", "energie"], "unknown term 'energie'"),
        (["travel", "rehandles"], "rehandles is constant on these instances"),
    ],
)
def test_bad_objectives(yards, objectives, message):
    for experiment in (
        lambda **options: compare(["simple", "hybrid"], yards[:2], **options),
        lambda **options: ablate("hybrid", yards[:2], **options),
        lambda **options: tune("hybrid", *yards[:2], **options),
    ):
        with pytest.raises(yts.InputError, match=message):
            experiment(objectives=objectives)
