"""What `record_release.py` stored under the second release opens whole. Never edit those files."""

import json
import pickle
import shutil
import sqlite3
import tomllib
from contextlib import closing

import optuna
import pytest

import yts_deap as yts
from record_release import searches_made_from_terminal
from support import DATA
from tuning.helpers import csv_rows
from yts_tuning import Comparison, read_runs, tune
from yts_tuning._runner.store import write_runs_csv

STORED = DATA / "version2" / "stored"


def stored(name):
    return json.loads((STORED / name).read_text("utf-8"))


def unpickled(name):
    return pickle.loads((STORED / "pickles" / f"{name}.pickle").read_bytes())


def holds(whole, part):
    """Say whether a recipe has all that another has. An operator may have gained parameters."""
    if not isinstance(part, dict):
        return whole == part
    return all(key in whole and holds(whole[key], value) for key, value in part.items())


@pytest.fixture(scope="module")
def ship():
    return yts.read_instance(STORED / "ship.json")


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("name", ["plan", "replan", "moves"])
def test_a_plan_keeps_its_routes_and_objective(name, suffix, ship):
    instance, export = ship, STORED / "export"
    if name == "moves":
        instance = yts.read_instance(export / "moves.csv", mapping=export / "mapping.toml")
    schedule = yts.read_solution(STORED / f"{name}.{suffix}", instance)
    then = stored(f"{name}.json")
    assert schedule.objective == pytest.approx(then["objective"])
    for route, old in zip(schedule.routes, then["routes"], strict=True):
        assert [stop.request for stop in route.stops] == [stop["request"] for stop in old["stops"]]


def test_a_drafted_mapping_reads_its_export():
    export = STORED / "export"
    needed = {"trucks": 3, "values": {"type.1": "discharge", "type.2": "load"}}
    drafted = yts.read_instance(export / "moves.csv", mapping=STORED / "drafted.toml", **needed)
    by_hand = yts.read_instance(export / "moves.csv", mapping=export / "mapping.toml")
    for ours, theirs in zip(drafted.requests, by_hand.requests, strict=True):
        assert ours.replace(id=theirs.id) == theirs


@pytest.mark.parametrize(
    "name", ["terminal", "splice", "alns", "counted/best", "timed/best"], ids=str
)
def test_a_recipe_keeps_its_settings(name):
    then = tomllib.loads((STORED / f"{name}.toml").read_text("utf-8"))
    del then["format"], then["version"]
    assert holds(yts.load_recipe(STORED / f"{name}.toml").to_dict(), then)


@pytest.mark.parametrize(
    ("name", "instance", "recipe"),
    [
        ("terminal", "ship", None),
        ("terminal", "ship", "terminal"),
        ("terminal", "ship", STORED / "terminal.toml"),
        ("splice", "yard", None),
        ("splice", "yard", "splice"),
        ("splice", "yard", STORED / "splice.toml"),
        ("alns", "yard", "alns"),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_a_checkpoint_resumes(name, instance, recipe, tmp_path):
    saved = stored(f"{name}.checkpoint")
    checkpoint = shutil.copy(STORED / f"{name}.checkpoint", tmp_path)
    instance = yts.read_instance(STORED / f"{instance}.json")
    result = yts.solve(instance, recipe, generations=5, checkpoint=checkpoint)
    assert (result.seed, result.generations) == (7, 5)
    assert result.logbook.select("avg")[:4] == saved["logbook"]["avg"]
    assert result.objective <= saved["best"]["fitness"]


@pytest.mark.filterwarnings("ignore:.*was saved by an earlier release")
@pytest.mark.parametrize("name", ["based", "toolbox", "changed-toolbox"])
def test_a_search_made_from_terminal_resumes_again_and_again(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved, ship = stored(f"{name}.checkpoint"), yts.read_instance(STORED / "ship.json")
    checkpoint = shutil.copy(STORED / f"{name}.checkpoint", tmp_path)
    algorithm = searches_made_from_terminal(ship)[name]
    for generations in (4, 5):
        result = yts.solve(ship, algorithm, generations=generations, checkpoint=checkpoint)
        assert result.logbook.select("avg")[:4] == saved["logbook"]["avg"]
        assert result.generations == generations


def test_a_toolbox_that_its_user_has_changed_since_is_refused(tmp_path):
    ship = yts.read_instance(STORED / "ship.json")
    toolbox = yts.make_toolbox(ship)
    toolbox.mutate.keywords["window"] = 2.0
    checkpoint = shutil.copy(STORED / "toolbox.checkpoint", tmp_path)
    with pytest.raises(yts.InputError, match=r"toolbox\.mutate\.window was 1\.2, and is now 2\.0"):
        yts.solve(ship, toolbox, generations=5, checkpoint=checkpoint)


def test_a_run_store_gives_its_recipes_and_its_table(tmp_path):
    runs = read_runs(STORED / "counted")
    assert all(holds(yts.Recipe.from_dict(run.settings).to_dict(), run.settings) for run in runs)
    write_runs_csv(runs, tmp_path / "runs.csv")
    for old in csv_rows(STORED / "counted"):
        assert old.pop("format_version") == "2"
        del old["stage"], old["recipe"]
        assert any(old.items() <= new.items() for new in csv_rows(tmp_path))


def extend_study(name, folder, recipe, ship, **budget):
    shutil.copy(STORED / name / "runs.db", folder)
    with closing(sqlite3.connect(folder / "study.db")) as database:
        database.executescript((STORED / name / "study.sql").read_text("utf-8"))
    old = optuna.load_study(study_name="terminal", storage=f"sqlite:///{folder}/study.db").trials
    other = yts.read_instance(STORED / "other-ship.json")
    found = tune(recipe, [ship], [other], trials=3, repeats=1, output=folder, **budget)
    assert (found.trials[:2], len(found.trials)) == (old, 3)
    assert read_runs(folder)[: len(read_runs(STORED / name))] == read_runs(STORED / name)


def test_a_counted_study_of_the_crane_search_goes_on_with_a_warning(ship, tmp_path):
    with pytest.warns(UserWarning, match="made other moves"):
        extend_study("counted", tmp_path, STORED / "terminal.toml", ship, generations=2)


def test_a_timed_study_of_the_crane_search_goes_on_with_a_warning(ship, tmp_path):
    with pytest.warns(UserWarning, match="timed with an earlier release"):
        extend_study("timed", tmp_path, "terminal", ship, time_limit=0.01)


def test_pickled_plans_load(ship):
    instance, result = unpickled("instance"), unpickled("result")
    assert instance == ship
    assert instance.fingerprint == ship.fingerprint
    assert result.objective == pytest.approx(stored("plan.json")["objective"])
    for individual in result.best, unpickled("handovers"):
        assert yts.evaluate(individual, instance) == pytest.approx((result.objective,))
    assert yts.solve(instance, result.recipe, initial=result.schedule, generations=1).objective <= (
        result.objective + 1e-9
    )
    assert unpickled("terms").fitness.weights == (-1, -1)
    assert unpickled("replan").schedule.objective == pytest.approx(unpickled("replan").objective)
    assert unpickled("fleet").cheapest(truck_cost=0) == 3
    assert unpickled("exact").status == "optimal"
    now = yts.measure_performance(result.schedule, instance)
    assert unpickled("performance").queueing == pytest.approx(now.queueing)


def test_a_pickled_comparison_agrees_with_its_runs():
    comparison = unpickled("comparison")
    assert str(comparison) == str(Comparison(comparison.runs))
