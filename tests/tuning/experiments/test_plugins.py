"""An operator, a term and an algorithm from one loose file, through every kind of experiment."""

import sys

import pytest

import yts_deap as yts
from support import run_yts
from tuning.helpers import csv_rows
from yts_tuning import ablate, compare, tune

IDEAS = """
import functools, numpy as np, yts_deap as yts
from yts_deap.kernels import jit, subkernel

@subkernel
def swap(genes, i): genes[i], genes[i + 1] = genes[i + 1], genes[i]
@jit
def kernel(genes, i): swap(genes, i)
@functools.cache
def middle(n): return n // 2

@yts.operator("mutate")
def mut_idea(individual):
    kernel(individual.genes, middle(len(individual)))
    return (individual,)

@yts.operator("ruin", parameters={"count": yts.Integer(1, 9)}, plain="ruin_random")
def ruin_first(schedule, count=2):
    for request in schedule.served[:count]:
        schedule.remove(request)

@yts.term
def empty_driving(timetable, instance): return timetable.empty.sum()

@yts.algorithm(parameters={"sign": yts.Real(-1, 1)})
def rule(instance, sign=-1.0):
    order = np.argsort([sign * request.due for request in instance.requests])
    return yts.RouteIndividual.from_order(instance, order)
"""
QUICK = {"generations": 2, "repeats": 1, "workers": 1}


@pytest.fixture(autouse=True)
def _ideas(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    file = tmp_path / "loose_ideas.py"
    file.write_text(IDEAS)
    yts.load_plugin(file)
    # No worker can import it now.
    file.unlink()
    yield
    del sys.modules["loose_ideas"]


@pytest.mark.parametrize("place", ["workers", "dask"])
def test_workers_get_what_solve_gets(place, yards, request):
    where = {"scheduler": request.getfixturevalue("cluster").address} if place == "dask" else {}
    recipes = {
        "rule": "rule",
        "mine": yts.load_recipe("simple", {"name": "mine", "mutate": "mut_idea"}),
    }
    instance = yards[0].replace(weights={"empty_driving": 3})
    found = compare(recipes.values(), instance, time_limit=60, **QUICK, **where)
    for run in found.runs:
        result = yts.solve(instance, recipes[run.recipe], seed=run.seed, generations=2)
        assert (run.objective, run.terms) == (result.objective, result.schedule.terms)
        assert run.terms["empty_driving"] > 0


def test_a_file_that_is_edited_after_loading_changes_no_run(yards, tmp_path):
    @yts.algorithm
    def by_name(instance):
        individual = yts.RouteIndividual.from_order(instance, range(24))
        # Compiling the term makes numba import its module.
        yts.evaluate(individual, instance)
        return yts.get_operator("mut_idea").function(individual)[0]

    edited = IDEAS.replace("empty.sum()", "loaded.sum()").replace("n // 2", "0")
    (tmp_path / "loose_ideas.py").write_text(edited)
    instance = yards[0].replace(weights={"empty_driving": 3})
    for run in compare(["by_name", "rule"], instance, **QUICK).runs:
        assert run.terms == yts.solve(instance, run.recipe).schedule.terms


def test_an_algorithm_is_tuned_and_ablated(yards, tmp_path):
    study = tune("rule", yards[:3], yards[8:], trials=6, space={"sign": (-1, 1)}, **QUICK)
    assert study.best.algorithm.settings["sign"] > 0
    assert study.contrasts[0].winner == "rule-tuned"
    assert "A budget of generations does not bind an algorithm" in str(study)
    study.best.write(tmp_path / "best.toml")
    found = ablate(tmp_path / "best.toml", yards[8:], source="rule", output=tmp_path, **QUICK)
    for (each,) in (found.removed, found.added, found.path):
        assert (each.component, each.contrast.wins) == ("algorithm.sign", 8)
    assert (tmp_path / "report.html").read_text().count("<table>") >= 5


def test_a_ruin_in_a_loose_file_is_compared_tuned_and_ablated_by_commands(yards, tmp_path):
    def command(*arguments):
        return run_yts(*arguments, "--plugin", "mine.py", cwd=tmp_path).stdout

    (tmp_path / "mine.py").write_text(IDEAS)
    for name, instance in zip("ab", yards, strict=False):
        yts.write_instance(instance, tmp_path / f"{name}.json")
    changes = {"name": "mine", "mutate.ruin": "ruin_first", "mutate.steps": 5}
    yts.load_recipe("alns", changes).write(tmp_path / "mine.toml")
    quick = ["--generations", 1, "--repeats", 1, "--workers", 1]

    command("compare", "mine.toml", "rule", "--instances", "a.json", "--output", "both", *quick)
    objectives = {row["recipe"]: float(row["objective"]) for row in csv_rows(tmp_path / "both")}
    assert objectives["mine"] < objectives["rule"]
    study = ["--train", "a.json", "--test", "b.json", "--trials", 2, "--fix", "population"]
    assert "mutate.ruin.count" in command("tune", "mine.toml", *study, *quick)
    ablation = command("ablate", "mine.toml", "--instances", "a.json", *quick)
    assert "ruin_first → ruin_random" in ablation


def test_an_unfit_operator_is_refused_before_any_run(yards):
    yts.operator("improve", name="ls_alone", whole_model=False)(lambda individual: (individual,))
    recipe = yts.load_recipe("simple", {"improve": "ls_alone"})
    with pytest.raises(yts.InputError, match=r"^ls_alone, at improve"):
        compare([recipe, "rule"], yards[0].replace(weights={"makespan": 1}), **QUICK)
