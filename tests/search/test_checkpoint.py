import json
import subprocess
import time

import pytest

import yts_deap as yts
from support import GA_RECIPES, YARD_100, YTS, run_yts

ADAPTIVE = yts.load_recipe("hybrid", {"mutate": "adaptive"})


@pytest.mark.parametrize("recipe", [*GA_RECIPES, ADAPTIVE], ids=str)
def test_a_resumed_search_equals_an_unbroken_one(yard, recipe, tmp_path):
    arguments = {"generations": 8, "checkpoint": tmp_path / "run.json"}
    yts.solve(yard, recipe, seed=3, **arguments, callback=lambda now: now.generation == 4)
    seen = []
    resumed = yts.solve(yard, recipe, **arguments, callback=lambda now: seen.append(now.generation))
    unbroken = yts.solve(yard, recipe, seed=3, generations=8)
    assert seen == [4, 5, 6, 7, 8]
    assert (resumed.population, resumed.best, resumed.seed) == (
        unbroken.population,
        unbroken.best,
        3,
    )
    assert resumed.logbook.select("evals", "avg") == unbroken.logbook.select("evals", "avg")


def test_a_killed_command_resumes_to_the_same_schedule(yard, tmp_path):
    checkpoint, output = tmp_path / "run.json", tmp_path / "plan.json"
    arguments = ["solve", YARD_100, "--recipe", "hybrid", "--seed", 1, "--checkpoint", checkpoint]
    with subprocess.Popen([*YTS, *map(str, arguments), "--generations", "100000000"]) as process:
        while not (checkpoint.exists() and json.loads(checkpoint.read_text())["generation"]):
            assert process.poll() is None
            time.sleep(0.05)
        process.kill()
    generations = json.loads(checkpoint.read_text())["generation"] + 500
    run_yts(*arguments, "--generations", generations, "--output", output)
    unbroken = yts.solve(yard, "hybrid", seed=1, generations=generations)
    assert yts.read_solution(output, yard) == unbroken.schedule
    assert json.loads(checkpoint.read_text())["logbook"]["avg"] == unbroken.logbook.select("avg")


def test_a_checkpoint_refuses_another_search_and_damage(paper, tmp_path):
    path = tmp_path / "run.json"
    yts.solve(paper, "hybrid", seed=1, generations=2, checkpoint=path)
    saved = path.read_text()
    for instance, recipe, seed, message in [
        (paper.replace(trucks=3), "hybrid", 1, "another instance"),
        (paper, yts.load_recipe("hybrid", {"mutate.n": 2}), 1, "mutate.n was 3, and is now 2"),
        (paper, "hybrid", 2, "seed 1, not 2"),
    ]:
        with pytest.raises(yts.InputError, match=f"run.json: was saved for .*{message}"):
            yts.solve(instance, recipe, seed=seed, checkpoint=path)
    assert path.read_text() == saved
    path.write_text(saved.replace('"generation": 2', '"generation": 1'))
    with pytest.raises(yts.InputError, match="is damaged"):
        yts.solve(paper, "hybrid", checkpoint=path)


@pytest.mark.parametrize("as_toolbox", [False, True])
def test_a_checkpoint_warns_of_an_edited_operator(paper, as_toolbox, tmp_path, recwarn):
    def resume(places):
        @yts.operator("mutate")
        def mut_rotate(individual):
            individual[:] = [*individual[places:], *individual[:places]]
            return (individual,)

        recipe = yts.load_recipe("simple", {"mutate.swap": "mut_rotate"})
        algorithm = yts.make_toolbox(paper, recipe) if as_toolbox else recipe
        yts.solve(paper, algorithm, generations=2, checkpoint=tmp_path / "run.json")

    resume(1)
    resume(1)
    assert not recwarn
    with pytest.warns(UserWarning, match="(mut_rotate|toolbox.mutate) changed since"):
        resume(2)
