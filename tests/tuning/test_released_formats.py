"""Every release must open what earlier ones stored. Add samples; never regenerate these."""

import shutil
import sqlite3
from contextlib import closing

import numpy as np
import optuna
import pytest

import yts_deap as yts
from tuning.helpers import SAMPLES, csv_rows
from yts_tuning import Job, Runner, read_runs, tune
from yts_tuning._runner.store import write_runs_csv
from yts_tuning._study.storage import read_setup

VERSION_1 = SAMPLES / "version1"
QUICK = {"repeats": 1, "workers": 1}
VERSION_2 = SAMPLES / "version2"


def released_study(folder, *edit):
    with closing(sqlite3.connect(folder / "study.db")) as database:
        database.executescript((VERSION_1 / "study.sql").read_text().replace(*edit or ("", "")))
    return optuna.load_study(study_name="hybrid", storage=f"sqlite:///{folder}/study.db")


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
    study = released_study(tmp_path)
    assert read_setup(study)["budget"] == {"generations": 2}
    assert [trial.user_attrs["runs"] for trial in study.trials] == [1, 1]
    with pytest.raises(yts.InputError, match="generations was 2, and is now 3"):
        tune("hybrid", yards[0], yards[1], generations=3, repeats=1, output=tmp_path)

    study.set_user_attr("yts", study.user_attrs["yts"] | {"version": 99})
    with pytest.raises(yts.InputError, match="99 is newer"):
        read_setup(study)


def test_a_study_of_version_1_is_extended_if_its_trials_repeat(yards, tmp_path):
    study = released_study(tmp_path)
    old = study.trials
    found = tune("hybrid", *yards[:2], trials=3, generations=2, output=tmp_path, **QUICK)
    assert (found.trials[:2], len(found.trials)) == (old, 3)
    assert "numba" in read_setup(study)["libraries"]


def test_a_study_of_version_1_is_refused_if_they_do_not(yards, tmp_path):
    study = released_study(tmp_path, "-0.351739806", "-0.3")
    with pytest.raises(yts.InputError, match=r"trial 1 scored -0\.3 then, and -0\.35174 now"):
        tune("hybrid", *yards[:2], trials=3, generations=2, output=tmp_path, **QUICK)
    assert study.user_attrs["yts"]["version"] == 1


def test_a_timed_study_of_version_1_goes_on_with_a_warning(yards, tmp_path):
    released_study(tmp_path, '{"generations": 2}', '{"time_limit": 0.01}')
    with pytest.warns(UserWarning, match="timed with an earlier release"):
        found = tune("hybrid", *yards[:2], trials=3, time_limit=0.01, output=tmp_path, **QUICK)
    assert len(found.trials) == 3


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


def test_a_study_of_another_release_goes_on_only_if_its_runs_repeat(yards, tmp_path):
    def tune_as_if_stored_earlier(folder, shift):
        options = {"generations": 2, "output": folder, **QUICK}
        tune("simple", *yards[:2], trials=2, **options)
        with closing(sqlite3.connect(folder / "study.db")) as database, database:
            database.execute(
                "UPDATE study_user_attributes SET value_json = replace(value_json, '+', '+0')"
            )
            database.execute(
                "UPDATE trial_intermediate_values SET intermediate_value = intermediate_value + ?",
                (shift,),
            )
        return tune("simple", *yards[:2], trials=3, **options)

    assert len(tune_as_if_stored_earlier(tmp_path / "same", 0).trials) == 3
    with pytest.raises(yts.InputError, match="earlier release, and a run of trial 0 scored"):
        tune_as_if_stored_earlier(tmp_path / "other", 0.1)


def test_version_3_has_fronts_and_scales(yards, tmp_path):
    folder = SAMPLES / "version3"
    runs = read_runs(folder)
    assert runs[0].plans(yards[0]).points == pytest.approx(np.array(runs[0].front.points))
    write_runs_csv([run for run in runs if run.stage == "test"], tmp_path / "runs.csv")
    for new in csv_rows(tmp_path):
        (old,) = (
            r for r in csv_rows(folder) if (r["recipe"], r["seed"]) == (new["recipe"], new["seed"])
        )
        assert float(old["hypervolume"]) == pytest.approx(float(new["hypervolume"]))
    with closing(sqlite3.connect(tmp_path / "study.db")) as database:
        database.executescript((folder / "study.sql").read_text())
    setup = read_setup(
        optuna.load_study(study_name="hybrid", storage=f"sqlite:///{tmp_path}/study.db")
    )
    assert setup["method"] == {"objectives": "delay,travel", "sampler": "random"}
    assert list(setup["scales"]) == [yards[0].fingerprint]
