"""The recipes `memetic` and `splice` as a whole."""

import csv

import pytest

import yts_deap as yts
from support import DATA, PAPER_OPTIMUM, YARD_100, run_yts


@pytest.mark.parametrize("recipe", ["memetic", "splice"])
def test_the_proven_optima_are_found(paper, recipe):
    with (DATA / "small" / "reference.csv").open() as file:
        optima = {row["instance"]: float(row["objective"]) for row in csv.DictReader(file)}
    for instance in [paper, *yts.read_instances(DATA / "small")]:
        optimum = optima.get(instance.name, PAPER_OPTIMUM)
        result = yts.solve(instance, recipe, seed=1, evaluations=100_000, target=optimum + 1e-4)
        assert result.objective == pytest.approx(optimum, abs=1e-4)


@pytest.mark.parametrize("recipe", ["memetic", "splice"])
def test_the_search_is_the_same_at_any_scale(yard, recipe):
    def scaled(factor):
        return yard.replace(weights={"delay": 0.6 * factor, "travel": 0.4 * factor})

    small, large = (
        yts.solve(scaled(2.0**power), recipe, seed=1, generations=5) for power in (-8, 20)
    )
    assert small.best == large.best


def test_ties_and_zero_durations_end():
    job = {"type": "discharge", "origin": (0, 0), "due": -1}
    instance = yts.Instance(
        trucks=3,
        requests=[job | {"id": index} for index in range(200)],
        slots=[{"id": index, "location": (0, 0)} for index in range(200)],
    )
    recipe = yts.load_recipe("memetic", {"improve": "ls_granular", "improve.passes": 10**6})
    assert yts.solve(instance, recipe, generations=2).objective == pytest.approx(120)


def test_settings_and_checkpoints_of_memetic_need_no_recipe(tmp_path):
    done = run_yts("solve", YARD_100, "--generations", 1, "--set", "mutate.removed=4")
    assert "memetic, seed" in done.stdout
    instance, path = yts.read_instance(YARD_100), tmp_path / "run.json"
    yts.solve(instance, "memetic", generations=1, checkpoint=path)
    assert yts.solve(instance, generations=2, checkpoint=path).recipe.name == "memetic"
