import sqlite3
from contextlib import closing
from unittest.mock import Mock

import pytest

import yts_deap as yts
from yts_deap._search.result import environment
from yts_tuning import read_runs, tune
from yts_tuning._study import storage

STUDY = {"trials": 1, "generations": 1, "repeats": 1, "workers": 1}


@pytest.fixture(autouse=True)
def _no_reports(monkeypatch):
    monkeypatch.setattr("yts_tuning._experiments.tuning.tuning_report", Mock())
    monkeypatch.setattr("yts_tuning._experiments.comparing.comparison_report", Mock())


def test_a_study_refuses_another_version_of_a_library(yards, tmp_path, monkeypatch):
    tune("simple", yards[0], yards[1], output=tmp_path, **STUDY)
    monkeypatch.setattr(storage, "environment", lambda: environment() | {"deap": "9"})
    with pytest.raises(yts.InputError, match=r"libraries: deap was .*, and is now 9"):
        tune("simple", yards[0], yards[1], output=tmp_path, **STUDY)


@pytest.mark.parametrize("name", ["a{b}", "{", "what?", "x?y=1", "100%20#"])
def test_the_database_is_where_its_name_says(name, tmp_path):
    folder = tmp_path / name
    folder.mkdir()
    with storage.open_storage(None, folder):
        assert (folder / "study.db").stat().st_size
    if "%" not in name:
        with storage.open_storage(f"sqlite:///{folder}/own.db", None):
            assert (folder / "own.db").stat().st_size
    assert list(tmp_path.iterdir()) == [folder]


def test_a_url_keeps_its_options(tmp_path):
    with storage.open_storage(f"sqlite:///{tmp_path}/own.db?timeout=5", None):
        assert (tmp_path / "own.db").exists()


def test_a_damaged_store_says_how_to_go_on(yards, tmp_path):
    tune("simple", yards[0], yards[1], output=tmp_path, **STUDY)
    with closing(sqlite3.connect(tmp_path / "runs.db")) as database, database:
        database.execute("UPDATE runs SET record = '{}'")
    with pytest.raises(yts.InputError, match=r"runs\.db: .* is damaged .* Move it away"):
        read_runs(tmp_path)
    (tmp_path / "runs.db").unlink()
    (tmp_path / "study.db").write_text("my notes " * 100)
    with pytest.raises(yts.InputError, match=r"study\.db: cannot be opened: .* move it away"):
        tune("simple", yards[0], yards[1], output=tmp_path, **STUDY)
