"""Each version of each stored format has a sample, which other tests open."""

import csv
import re
import sqlite3
from contextlib import closing

import pytest

from support import ROOT
from yts_deap._files.solutions import SOLUTION_VERSION
from yts_deap._model.instance import INSTANCE_VERSION
from yts_deap._plugins.recipe import RECIPE_VERSION
from yts_deap._search.checkpoint import CHECKPOINT_VERSION
from yts_deap._tables.schema.mapping import MAPPING_VERSION
from yts_tuning._analysis.simulation import SHIFTS_CSV_VERSION
from yts_tuning._evolution.log import LOG_VERSION
from yts_tuning._runner.store import CSV_VERSION, STORE_VERSION
from yts_tuning._study.storage import STUDY_VERSION

LATEST = {
    "instance": INSTANCE_VERSION,
    "tables": INSTANCE_VERSION,
    "solution": SOLUTION_VERSION,
    "mapping": MAPPING_VERSION,
    "recipe": RECIPE_VERSION,
    "checkpoint": CHECKPOINT_VERSION,
    "study": STUDY_VERSION,
    "evolution": LOG_VERSION,
    "runs.db": STORE_VERSION,
    "runs.csv": CSV_VERSION,
    "simulation": SHIFTS_CSV_VERSION,
}


def formats_in(file):
    if file.name == "runs.db":
        with closing(sqlite3.connect(f"{file.as_uri()}?immutable=1", uri=True)) as database:
            return [(file.name, *database.execute("PRAGMA user_version").fetchone())]
    text = file.read_text("utf-8", errors="replace")
    if file.name == "runs.csv":
        row = next(csv.DictReader(text.splitlines()))
        return [("simulation" if "policy" in row else file.name, row["format_version"])]
    return re.findall(r"yts-(\w+)\W+version\W+(\d+)", text)


@pytest.fixture(scope="module")
def sampled():
    files = filter(lambda path: path.is_file(), ROOT.glob("tests/**/version*/**/*"))
    return {(name, int(version)) for file in files for name, version in formats_in(file)}


@pytest.mark.parametrize("name", LATEST)
def test_each_version_has_a_sample(name, sampled):
    versions = {version for kind, version in sampled if kind == name}
    assert versions == set(range(1, LATEST[name] + 1))
