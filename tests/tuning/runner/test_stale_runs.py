"""No stored run or study outlives the code that made it."""

from unittest.mock import Mock

import pytest
from deap import base, tools

import yts_deap as yts
from tuning.helpers import csv_rows
from yts_tuning import Job, Runner, compare, tune

BUDGET = yts.Budget(generations=30)
STUDY = {"trials": 1, "generations": 1, "repeats": 1, "workers": 1}


@pytest.fixture(autouse=True)
def _no_reports(monkeypatch):
    monkeypatch.setattr("yts_tuning._experiments.tuning.tuning_report", Mock())
    monkeypatch.setattr("yts_tuning._experiments.comparing.comparison_report", Mock())


def test_a_run_is_made_again_after_a_toolbox_inside_an_operator_changed(yards, tmp_path):
    toolbox = base.Toolbox()

    @yts.operator("mutate")
    def mut_mine(individual):
        return toolbox.mutate(individual)

    recipe, made = yts.load_recipe("simple", {"mutate": "mut_mine"}), []
    with Runner(tmp_path, workers=1) as runner:
        for indpb in (0.02, 0.02, 0.9):
            toolbox.register("mutate", tools.mutShuffleIndexes, indpb=indpb)
            (run,) = runner.run([Job(recipe, yards[0], 1, BUDGET)])
            assert run.objective == yts.solve(yards[0], recipe, seed=1, generations=30).objective
            made.append(runner.meter.made)
    assert made == [1, 1, 2]


def test_what_cannot_be_fingerprinted_is_run_again_with_a_message(yards, tmp_path):
    setting = tmp_path / "step.txt"

    @yts.algorithm(parameters={"unused": yts.Real(0, 1)})
    def from_file(instance, unused=0.0):
        order = range(len(instance.requests))[:: int(setting.read_text())]
        return yts.RouteIndividual.from_order(instance, order)

    for step in ("1", "-1"):
        setting.write_text(step)
        job = Job(yts.load_recipe(from_file), yards[0], 1, BUDGET)
        warning = pytest.warns(RuntimeWarning, match="from_file reads a file .* always made again")
        with warning, Runner(tmp_path / "out", workers=1) as runner:
            assert runner.run([job]) == runner.run([job])
        assert runner.meter.made == 1
        assert runner.records[0].objective == yts.solve(yards[0], from_file).objective

    with pytest.warns(RuntimeWarning):
        tune(from_file, yards[0], yards[1], output=tmp_path / "study", **STUDY)
    with pytest.raises(yts.InputError, match="cannot be resumed: from_file reads a file"):
        tune(from_file, yards[0], yards[1], output=tmp_path / "study", **STUDY)


def test_runs_and_studies_follow_a_terms_code_and_store_its_value(yards, tmp_path):
    def define(bonus):
        @yts.term
        def earnings(timetable, instance):
            return timetable.empty.sum() - bonus

    define(50_000)
    paying = [yard.replace(weights={"earnings": 2}) for yard in yards[:2]]
    tune("simple", *paying, output=tmp_path / "study", **STUDY)
    options = {"generations": 2, "repeats": 1, "workers": 1, "output": tmp_path / "runs"}
    before = compare(["simple", "priority"], paying, **options)
    define(60_000)
    after = compare(["simple", "priority"], paying, **options)
    assert after.objectives["simple"] == pytest.approx(before.objectives["simple"] - 20_000)
    for run, row in zip(after.runs, csv_rows(tmp_path / "runs"), strict=True):
        costs = (weight * float(row[f"term_{name}"]) for name, weight in run.weights.items())
        assert sum(costs) == pytest.approx(run.objective)
        assert run.objective < 0
    with pytest.raises(yts.InputError, match="code: the term earnings was"):
        tune("simple", *paying, output=tmp_path / "study", **STUDY)
