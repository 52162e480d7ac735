"""Every release must open what earlier ones stored. Add samples; never regenerate these."""

import sqlite3
from contextlib import closing

import optuna
import pytest

import yts_deap as yts
from tuning.helpers import SAMPLES, csv_rows
from yts_tuning import read_runs, tune
from yts_tuning._runner.store import write_runs_csv
from yts_tuning._study.storage import read_setup

VERSION_1 = SAMPLES / "version1"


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
