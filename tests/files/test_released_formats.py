"""Files as released versions wrote them. Add a folder for a new version; never edit an old one."""

import json
import pickle
import shutil
from operator import attrgetter

import pytest

import yts_deap as yts
import yts_tuning
from support import DATA
from yts_deap._files.trace import read_trace

SAMPLES = DATA / "version1"
VERSION_2 = DATA / "version2"
VERSION_3 = DATA / "version3"
OBJECTIVE = json.loads((SAMPLES / "solution.json").read_text())["objective"]


@pytest.mark.parametrize("name", ["instance.json", "instance.xlsx", "tables"])
def test_an_instance_opens_and_scores_its_solution(name):
    instance = yts.read_instance(SAMPLES / name)
    assert instance == yts.read_instance(SAMPLES / "instance.json")
    assert yts.read_solution(SAMPLES / "solution.json", instance).objective == pytest.approx(
        OBJECTIVE
    )


@pytest.mark.parametrize("name", ["dispatch.csv", "dispatch.xlsx"])
def test_a_dispatch_list_opens_as_its_solution(name):
    instance = yts.read_instance(SAMPLES / "instance.json")
    solution = yts.read_solution(SAMPLES / "solution.json", instance)
    assert yts.read_solution(SAMPLES / name, instance) == solution


def test_a_solution_keeps_its_trace():
    trace = read_trace(SAMPLES / "solution.json")
    assert [row["gen"] for row in trace] == [0, 3]
    assert trace[-1]["best"] == OBJECTIVE


def test_a_solution_of_the_exact_solver_opens():
    file, instance = SAMPLES / "exact-solution.json", yts.read_instance(SAMPLES / "instance.json")
    stored = json.loads(file.read_text())["objective"]
    assert yts.read_solution(file, instance).objective == pytest.approx(stored)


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


@pytest.mark.parametrize("name", ["instance.json", "instance.xlsx", "tables"])
def test_a_terminal_opens_and_scores_its_solution(name):
    instance = yts.read_instance(VERSION_2 / name)
    assert instance == yts.read_instance(VERSION_2 / "instance.json")
    stored = json.loads((VERSION_2 / "solution.json").read_text())
    schedule = yts.read_solution(VERSION_2 / "solution.json", instance)
    assert schedule.objective == pytest.approx(stored["objective"])
    assert schedule.terms == pytest.approx(stored["terms"])


def test_a_terminals_checkpoint_resumes(tmp_path):
    checkpoint = shutil.copy(VERSION_2 / "terminal-checkpoint.json", tmp_path)
    saved = json.loads((VERSION_2 / "terminal-checkpoint.json").read_text())
    instance = yts.read_instance(VERSION_2 / "instance.json")
    result = yts.solve(instance, VERSION_2 / "terminal.toml", generations=5, checkpoint=checkpoint)
    assert (saved["version"], result.seed, result.generations) == (2, 7, 5)
    assert result.logbook.select("avg")[:4] == saved["logbook"]["avg"]
    assert result.objective <= saved["best"]["fitness"]


@pytest.mark.parametrize("name", ["instance.json", "instance.xlsx", "tables"])
def test_a_real_shift_opens_and_scores_its_plans(name):
    instance = yts.read_instance(VERSION_3 / name)
    assert instance == yts.read_instance(VERSION_3 / "instance.json")
    stored = json.loads((VERSION_3 / "solution.json").read_text())
    for plan in "solution.json", "dispatch.csv", "dispatch.xlsx":
        assert yts.read_solution(VERSION_3 / plan, instance).terms == pytest.approx(stored["terms"])


def test_pickles_of_the_release_load():
    instance = yts.read_instance(SAMPLES / "instance.json")
    kept = pickle.loads((SAMPLES / "kept.pickle").read_bytes())
    assert kept["instance"] == instance
    assert [type(one).__name__ for one in kept["individuals"]] == [
        "RouteIndividual",
        "PriorityIndividual",
        "RandomKeyIndividual",
    ]
    for one in [*kept["individuals"], *kept["hall_of_fame"]]:
        assert one.fitness.values == yts.evaluate(one.clone(), kept["instance"])
    assert kept["pair"].fitness.values == yts.evaluate_delay_travel(kept["pair"], instance)
    result = kept["result"]
    assert (result.budget.generations, result.recipe.name) == (3, "hybrid")
    assert result.schedule == result.best.to_schedule(instance)


@pytest.mark.parametrize(
    "file", sorted(DATA.glob("version*/**/pickles/*")), ids=lambda p: str(p.relative_to(DATA))
)
def test_a_pickled_outcome_has_every_attribute_of_todays_class(file):
    outcome = pickle.loads(file.read_bytes())
    assert type(outcome).__name__ in [*yts.__all__, *yts_tuning.__all__]
    names = [name for name in dir(outcome) if not name.startswith(("_", "model_"))]
    assert attrgetter(*names)(outcome)
    assert all(show(outcome) for show in (str, repr, getattr(type(outcome), "_repr_html_", str)))


def test_pickles_name_only_the_public_module(paper):
    kinds = yts.RouteIndividual, yts.PriorityIndividual, yts.RandomKeyIndividual
    individuals = [kind.random(paper) for kind in kinds]
    individuals[1].fitness = yts.DelayTravelFitness()
    pickled = pickle.dumps([individuals, individuals[0].to_schedule(paper)])
    assert b"yts_deap." not in pickled
    assert pickle.loads(pickled)[0] == individuals


@pytest.mark.parametrize("recipe", ["simple", "hybrid", "memetic"])
def test_seeded_searches_give_the_schedules_of_the_release(recipe, yard):
    instances = {"yard": yard, "awkward": yts.read_instance(SAMPLES / "instance.json")}
    for run in json.loads((SAMPLES / "seeded.json").read_text())[recipe]:
        best = yts.solve(instances[run["instance"]], recipe, seed=run["seed"], generations=25).best
        assert (list(best), best.slots.tolist()) == (run["genes"], run["slots"])
