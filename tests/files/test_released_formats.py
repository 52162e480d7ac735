"""Files as released versions wrote them. Add a folder for a new version; never edit an old one."""

import json
import shutil

import pytest

import yts_deap as yts
from support import DATA

SAMPLES = DATA / "version1"
OBJECTIVE = json.loads((SAMPLES / "solution.json").read_text())["objective"]


@pytest.mark.parametrize("name", ["instance.json", "instance.xlsx", "tables"])
def test_an_instance_opens_and_scores_its_solution(name):
    instance = yts.read_instance(SAMPLES / name)
    assert instance == yts.read_instance(SAMPLES / "instance.json")
    assert yts.read_solution(SAMPLES / "solution.json", instance).objective == pytest.approx(
        OBJECTIVE
    )


@pytest.mark.parametrize(
    ("name", "key", "value"), [("hybrid", "mutate.n", 2), ("memetic", "mutate.removed", 4)]
)
def test_a_recipe_opens_and_its_checkpoint_resumes(name, key, value, tmp_path):
    recipe = yts.load_recipe(SAMPLES / f"{name}.toml")
    assert recipe.parameters()[key][1] == value
    checkpoint = shutil.copy(SAMPLES / f"{name}-checkpoint.json", tmp_path)
    saved = json.loads((SAMPLES / f"{name}-checkpoint.json").read_text())["logbook"]["avg"]
    instance = yts.read_instance(SAMPLES / "instance.json")
    result = yts.solve(instance, recipe, generations=5, checkpoint=checkpoint)
    assert (result.seed, result.generations) == (7, 5)
    assert result.logbook.select("avg")[:4] == saved
