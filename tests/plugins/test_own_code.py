"""Users' code: loaded from loose files, redefined, known again and sent to workers."""

import random
import sys

import pytest
import typer

import yts_deap as yts
from support import PAPER_EXAMPLE, run_yts
from yts_deap import kernels
from yts_deap._cli.app import _build_app
from yts_deap._plugins.own_code import OwnCode

IDEAS = """
import functools, numba.extending, yts_deap as yts
from yts_deap.kernels import jit, subkernel
from helper_beside_ideas import first

@numba.extending.register_jitable
def following(i): return i + 1
@subkernel
def swap(genes, i): genes[i], genes[following(i)] = genes[following(i)], genes[i]
@jit
def kernel(genes, i): swap(genes, i)
@functools.cache
def place(n): return first() if n < 2 else place(n - 1)

@yts.operator("mutate")
def mut_idea(individual):
    kernel(individual.genes, place(3))
    return (individual,)

@yts.algorithm(parameters={"steps": yts.Integer(0, 9)})
def idea(instance, seed, steps=1):
    "Search with the idea."
    recipe = yts.load_recipe("simple", {"mutate": "mut_idea"})
    return yts.solve(instance, recipe, seed=seed, generations=steps)
"""


@pytest.fixture
def ideas(tmp_path, monkeypatch):
    (tmp_path / "helper_beside_ideas.py").write_text("def first(): return 0")
    (tmp_path / "ideas.py").write_text(IDEAS)
    yield tmp_path / "ideas.py"
    for name in ("ideas", "helper_beside_ideas"):
        sys.modules.pop(name, None)


def test_a_loose_file_works_in_workers_that_cannot_import_it(ideas, paper):
    yts.load_plugin(ideas)
    ideas.unlink()
    ideas.with_name("helper_beside_ideas.py").unlink()
    alone = yts.solve(paper, "idea", seed=1).objective
    assert yts.solve(paper, "idea", seed=1, workers=2).objective <= alone


def test_the_command_line_loads_files_and_modules(ideas):
    solving = ["solve", PAPER_EXAMPLE, "--recipe", "idea", "--set", "steps=0"]
    assert "(stop: finished)" in run_yts(*solving, "--plugin", ideas).stdout
    listing = run_yts("recipes", "--plugin", "ideas", cwd=ideas.parent).stdout
    assert "Search with the idea." in listing


@pytest.mark.parametrize("name", ["ideas.py", "helper_beside_ideas.py"])
def test_no_output_replaces_a_plugin(name, ideas):
    before = ideas.with_name(name).read_text()
    options = ["--plugin", ideas, "--output", ideas.with_name(name)]
    assert "would overwrite" in run_yts("solve", PAPER_EXAMPLE, *options, expect=2).stderr
    assert ideas.with_name(name).read_text() == before


def test_every_command_that_takes_a_recipe_or_an_instance_has_the_option():
    commands = typer.main.get_command(_build_app("")).commands
    lacking = [n for n, c in commands.items() if all("--plugin" not in p.opts for p in c.params)]
    assert lacking == ["reproduce"]


@pytest.mark.parametrize(
    ("name", "source", "complaint"),
    [
        ("absent.py", None, "must be a .py file that exists"),
        ("absent.module", None, "no such plugin"),
        ("notes.txt", "", "no such plugin"),
        ("broken.py", "\ndef f(:", "line 2 of broken.py"),
        ("broken.py", "\n\nimport absent", "line 3 of broken.py: ModuleNotFoundError"),
        ("broken.py", "raise SystemExit(3)", "line 1 of broken.py: SystemExit"),
        ("broken.py", "\0", "failed to load"),
    ],
)
def test_a_broken_plugin_is_named(name, source, complaint, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if source is not None:
        (tmp_path / name).write_text(source)
    with pytest.raises(yts.InputError, match=f"{name}: .*{complaint}"):
        yts.load_plugin(name)


def test_a_file_hides_no_library(tmp_path):
    (tmp_path / "json.py").write_text("import json\nTEXT = json.dumps(1)")
    assert yts.load_plugin(tmp_path / "json.py").TEXT == "1"


def test_an_unknown_name_points_to_plugins():
    for changes, recipe in (({"mutate": "mut_absent"}, "simple"), (None, "absent")):
        with pytest.raises(yts.InputError, match="--plugin FILE"):
            yts.load_recipe(recipe, changes)


CELL = """
from deap import tools
import yts_deap as yts
@yts.operator("mutate", parameters={{"function": yts.Integer(0, 9)}})
@tools.DeltaPenalty(lambda individual: True, 0)
def mut_cell(individual, function={default}):
    calls.append(({version}, function))
    return (individual,)
"""


def test_a_recipe_follows_a_cell_that_is_run_again(paper):
    calls = []
    notebook = {"__name__": "notebook", "calls": calls}
    exec(CELL.format(version=1, default=1), notebook)
    recipe = yts.load_recipe("simple", {"mutate": "mut_cell"})
    exec(CELL.format(version=2, default=1), notebook)
    yts.solve(paper, recipe, generations=2, profile=True)
    assert set(calls) == {(2, 1)}
    exec(CELL.format(version=3, default=5), notebook)
    with pytest.warns(UserWarning, match="keeps function = 1, though the default .* is now 5"):
        yts.load_recipe(recipe)


def test_recipes_keep_the_operators_that_a_factory_made_for_them():
    def make(depth):
        @yts.operator("mutate")
        def mut_made(individual):
            return depth

        return yts.load_recipe("simple", {"mutate": "mut_made"})

    recipes = [yts.load_recipe(recipe) for recipe in [make(1), make(2)]]
    assert [recipe.roles["mutate"].operator.function(None) for recipe in recipes] == [1, 2]


OPERATOR = """
import collections, dataclasses, functools, logging, random, re, types
from random import shuffle
import numpy, yts_deap as yts, yts_operators
from deap import base, tools
toolbox = base.Toolbox()
toolbox.register("mutate", tools.mutShuffleIndexes, indpb=0.11)
either = yts.OneOf(yts_operators.mut_simple_swap, toolbox.mutate, weights=[1, 12])
penalised = tools.DeltaPenalty(lambda individual: 13, 14)(len)
space = types.SimpleNamespace(table=numpy.r_[numpy.zeros(5000), 15, numpy.zeros(5000)])
queue = collections.defaultdict(lambda: 16, a=collections.deque([17]))
generator, pattern, log = random.Random(18), re.compile("19"), logging.getLogger("mine")
@dataclasses.dataclass
class Settings:
    depth: int = 21
    @functools.cached_property
    def width(self): return 22
@functools.cache
def cached(): return 23
@yts.operator("mutate")
def mut_mine(individual):
    toolbox, either, penalised, space, queue, generator, pattern, log, Settings, cached, shuffle
"""


def code_of(source):
    exec(source, {"__name__": "script"})
    return OwnCode([yts.load_recipe("simple", {"mutate": "mut_mine"})])


@pytest.mark.parametrize("number", [*range(11, 20), 21, 22, 23])
def test_a_digest_sees_inside_the_objects_of_libraries(number):
    before = code_of(OPERATOR)
    random.random()
    assert (before.digests, before.unknowns) == (code_of(OPERATOR).digests, [])
    assert before.digests != code_of(OPERATOR.replace(str(number), "99")).digests


@pytest.mark.parametrize(
    ("use", "unknown"),
    [
        ("LOCK", "reaches a lock"),
        ("numpy.load('w.npy')", "reads a file"),
        ("list(open('w.txt'))", "reads a file"),
        ("eval('1')", "looks up"),
    ],
)
def test_what_a_digest_cannot_cover_is_said(use, unknown):
    source = f"{OPERATOR}    {use}\nimport threading\nLOCK = threading.Lock()"
    assert code_of(source).unknowns[0].startswith(f"mut_mine {unknown}")


def test_a_digest_covers_an_operator_that_an_algorithm_names(ideas):
    digests = []
    for source in (IDEAS, IDEAS, IDEAS.replace("i + 1", "i + 2")):
        ideas.write_text(source)
        yts.load_plugin(ideas)
        digests.append(OwnCode([yts.load_recipe("idea")]).digests)
    assert digests[0] == digests[1] != digests[2]


@pytest.mark.parametrize(
    ("declared", "prices_routes", "complaint"),
    [
        (None, True, "whole_model=True"),
        (False, False, "Leave it out"),
        (True, True, None),
        (None, False, None),
    ],
)
def test_an_operator_that_prices_routes_alone_is_refused_where_trucks_interact(
    declared, prices_routes, complaint, paper
):
    helper = (lambda: kernels.score_route) if prices_routes else (lambda: yts.evaluate)

    @yts.operator("improve", whole_model=declared)
    def ls_mine(individual):
        return helper()

    recipe = yts.load_recipe("simple", {"improve": "ls_mine"})
    coupled = paper.replace(weights={"makespan": 1})
    assert yts.make_toolbox(paper, recipe).improve.func is ls_mine
    if complaint:
        with pytest.raises(yts.InputError, match=f"ls_mine, at improve .*{complaint}"):
            yts.make_toolbox(coupled, recipe)
    else:
        assert yts.make_toolbox(coupled, recipe).improve.func is ls_mine


@pytest.mark.parametrize("name", ["My ideas.PY", "folder/__init__.py"])
def test_a_plugin_may_have_any_name_or_be_a_package(name, tmp_path):
    file = tmp_path / name
    file.parent.mkdir(exist_ok=True)
    file.with_name("part.py").write_text("DEPTH = 3")
    is_package = file.parent != tmp_path
    file.write_text("from .part import DEPTH" if is_package else "DEPTH = 3")
    assert yts.load_plugin(file.parent if is_package else file).DEPTH == 3
