"""Every release must open what earlier ones stored. Add samples; never regenerate these."""

import shutil
import sqlite3
from contextlib import closing

import optuna
import pytest

import yts_deap as yts
from tuning.helpers import SAMPLES, csv_rows
from yts_tuning import Job, Runner, read_runs, tune
from yts_tuning._runner.store import write_runs_csv
from yts_tuning._study.storage import read_setup

VERSION_1 = SAMPLES / "version1"
VERSION_2 = SAMPLES / "version2"


def test_run_store():
    first, second = read_runs(VERSION_1)
    assert (first.recipe, second.recipe, first.budget) == ("simple", "hybrid", yts.Budget(2))
    assert first.trace[-1].objective == pytest.approx(first.objective)
    assert "improve" in yts.Recipe.from_dict(second.settings).roles


def test_runs_csv_keeps_its_columns(tmp_path):
    write_runs_csv(read_runs(VERSION_1), tmp_path / "runs.csv")
    for old, new in zip(csv_rows(VERSION_1), csv_rows(tmp_path), strict=True):
        assert old.pop("format_version") == "1"
        assert old.items() <= new.items()


def test_study_attributes(yards, tmp_path):
    with closing(sqlite3.connect(tmp_path / "study.db")) as database:
        database.executescript((VERSION_1 / "study.sql").read_text())
    study = optuna.load_study(study_name="hybrid", storage=f"sqlite:///{tmp_path}/study.db")
    assert read_setup(study)["budget"] == {"generations": 2}
    assert [trial.user_attrs["runs"] for trial in study.trials] == [1, 1]
    with pytest.raises(yts.InputError, match="generations was 2, and is now 3"):
        tune("hybrid", yards[0], yards[1], generations=3, repeats=1, output=tmp_path)

    study.set_user_attr("yts", study.user_attrs["yts"] | {"version": 99})
    with pytest.raises(yts.InputError, match="99 is newer"):
        read_setup(study)


def test_a_store_of_version_1_takes_new_runs_and_keeps_its_own(paper, tmp_path):
    shutil.copy(VERSION_1 / "runs.db", tmp_path)
    with Runner(tmp_path, workers=1) as runner:
        (new,) = runner.run([Job(yts.load_recipe("simple"), paper, 1, yts.Budget(1))])
    assert read_runs(tmp_path) == [*read_runs(VERSION_1), new]
    with closing(sqlite3.connect(tmp_path / "runs.db")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (2,)


def test_version_2_has_terms_and_libraries(tmp_path):
    runs = read_runs(VERSION_2)
    for run in runs:
        assert run.terms["makespan"] > 0
        costs = (weight * run.terms[name] for name, weight in run.weights.items())
        assert sum(costs) == pytest.approx(run.objective)
    write_runs_csv(runs, tmp_path / "runs.csv")
    for old, new in zip(csv_rows(VERSION_2), csv_rows(tmp_path), strict=True):
        assert old.pop("format_version") == "2"
        assert old.items() <= new.items()
    with closing(sqlite3.connect(tmp_path / "study.db")) as database:
        database.executescript((VERSION_2 / "study.sql").read_text())
    study = optuna.load_study(study_name="hybrid", storage=f"sqlite:///{tmp_path}/study.db")
    assert "numba" in read_setup(study)["libraries"]
