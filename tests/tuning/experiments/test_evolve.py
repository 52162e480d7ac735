"""`evolve`, and users' rules in the other experiments."""

import json
from unittest.mock import Mock

import pytest

import yts_deap as yts
from support import run_yts
from tuning.helpers import SAMPLES, csv_rows
from yts_deap._evolution.toolbox import TrainingSet
from yts_tuning import ablate, compare, evolve, simulate, tune
from yts_tuning._evolution import scoring
from yts_tuning._evolution.log import GenerationLog
from yts_tuning._experiments.evolving import _with_smaller_fleets

TERMINALS = [yts.generate_terminal(40, kind="windows", seed=seed) for seed in range(6)]
TRAIN, TEST = TERMINALS[:3], TERMINALS[3:]
QUIET = {"workers": 1, "progress": False}


def test_the_command_writes_a_plugin_and_resumes_after_a_kill(tmp_path):
    for index, instance in enumerate(TERMINALS):
        yts.write_instance(instance, tmp_path / ("train", "test")[index // 3] / f"{index}.json")
    command = ("evolve", "--train", "train", "--test", "test", "--generations", 30, "--workers", 1)
    first, folder = run_yts(*command, cwd=tmp_path), tmp_path / "evolution"
    source, rows = (folder / "rule.py").read_text(), csv_rows(folder)
    assert "<img" in (folder / "report.html").read_text(encoding="utf-8")
    assert len(source.splitlines()) < 60

    yts.load_plugin(folder / "rule.py")
    found = {(row["recipe"], row["instance"]): float(row["objective"]) for row in rows}
    for instance in TEST:
        own = yts.solve(instance, "evolved").objective
        assert own == pytest.approx(found["evolved", instance.name])
        assert own < found["gang", instance.name]

    (log,) = folder.glob("generations-*.jsonl")
    lines = log.read_text().splitlines(keepends=True)
    log.write_text("".join(lines[:21]) + lines[21][:30])
    again = run_yts(*command, cwd=tmp_path)
    assert "with 20 generations already stored" in again.stderr
    assert (again.stdout, (folder / "rule.py").read_text()) == (first.stdout, source)
    assert log.read_text().splitlines(keepends=True)[:21] == lines[:21]


def test_a_dask_cluster_evolves_the_same_rule_under_noise(cluster):
    options = {"noise": 0.2, "notice": 900, "generations": 14, "repeats": 3, "progress": False}
    here = evolve(TRAIN, TEST, workers=1, **options)
    there = evolve(TRAIN, TEST, scheduler=cluster.address, **options)
    assert (here.source, str(here)) == (there.source, str(there))
    assert "evolved" not in yts.list_recipes()
    assert {each.second for each in here.contrasts} >= {"gang", "learned_rule"}
    assert all(len(run.shifts) == 3 for run in here.test.runs)
    stages = ["weights", "pruning", "trees", "shortening", "selection"]
    assert list(here.to_dataframe()["stage"].unique()) == stages

    assert "All had the same seed on each of 3 instances." in str(here.test)
    assert "Warning" not in str(here.test)
    assert "<img" in here.test._repr_html_()
    assert (here.test.time_to_target("evolved", gap=10) == 3).all()


def test_the_start_of_the_workers_is_off_the_clock(monkeypatch):
    runner = Mock(output=None, capacity=lambda _: 2)
    runner._gather.return_value = [[1.0], [1.0]]
    # The first call of the workers takes 100 s, and each later one 1 s.
    monkeypatch.setattr(scoring, "monotonic", lambda: (n := runner._gather.call_count) and 99 + n)
    scorer = scoring.Scorer(runner, TrainingSet(TRAIN, 0, None), yts.Budget(time_limit=10), 1, None)
    scorer.score("weights", [[1.0] * len(yts.rule_features())] * 2)
    assert scorer.progress == 0.1


def test_a_log_of_the_first_version_opens_and_a_later_one_is_refused(tmp_path):
    generations = GenerationLog(SAMPLES / "version3" / "generations.jsonl").generations
    assert (generations[0].stage, len(generations[0].scores)) == ("weights", 24)
    (tmp_path / "later").write_text(json.dumps({"format": "yts-evolution", "version": 2}))
    with pytest.raises(yts.InputError, match="newer than this release"):
        GenerationLog(tmp_path / "later")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"test": TRAIN}, "overlap"),
        ({"noise": -1}, "noise must be"),
        ({"name": "gang"}, "'gang' is taken"),
        ({"name": "terminal"}, "'terminal' is taken"),
        ({"name": "a b"}, "cannot be the name"),
        ({"test": [yts.Instance(trucks=1, requests=[])]}, "no requests"),
    ],
)
def test_bad_options_are_refused_before_any_work(options, cause):
    with pytest.raises(yts.InputError, match=cause):
        evolve(**{"train": TRAIN, "test": TEST} | options)


def far(option):
    return -option.loaded


def patient(option, patience=0.0):
    return option.empty + patience * option.wait


def test_a_rule_and_its_other_half_reach_the_workers_of_every_experiment(tmp_path):
    yts.rule("slot", standalone=False)(far)
    yts.rule("request", parameters={"patience": yts.Real(0, 5)})(patient)
    changed = yts.load_recipe(patient, {"patience": 2, "slots": "far", "name": "changed"})
    recipes, instance = [changed, yts.load_recipe("gang", {"slots": "far"})], TEST[0]
    expected = [yts.solve(instance, recipe).objective for recipe in recipes]

    compared = compare(recipes, instance, repeats=1, generations=1, **QUIET)
    assert [run.objective for run in compared.runs] == expected
    changed.write(tmp_path / "changed.toml")
    policies = [tmp_path / "changed.toml", recipes[1]]
    shifts = simulate(instance, noise=0, repeats=1, policies=policies, **QUIET).objectives
    assert [shifts["changed"][0], shifts["gang"][0]] == pytest.approx(expected)
    removed = ablate(changed, instance, repeats=1, generations=1, **QUIET).removed
    assert len(removed) == 2
    tuned = tune(patient, TRAIN, TEST[:1], trials=3, repeats=1, generations=1, **QUIET)
    assert tuned.best.algorithm.settings["patience"] > 0
    with pytest.raises(yts.InputError, match="terminal is no dispatch rule"):
        simulate(instance, noise=0, policies=[yts.load_recipe("terminal")])


def test_training_adds_smaller_fleets_only_where_they_can_do_the_work():
    usual = yts.generate_terminal(40, kind="timed")
    picky = [truck.replace(accepts={"size": ["20"]}) for truck in usual.trucks[:6]]
    needed = usual.replace(trucks=[*picky, *usual.trucks[6:]])
    assert [len(each.trucks) for each in _with_smaller_fleets([usual, usual, usual, needed])] == [6]
