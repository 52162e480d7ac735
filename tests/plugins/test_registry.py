import os
import sys

import pytest

import yts_deap as yts
from support import PAPER_EXAMPLE, run, run_yts

PLUGIN = """
import sys
from pathlib import Path
import yts_deap as yts

@yts.operator("mutate", parameters={"times": yts.Integer(1, 5)})
def mut_reverse(individual, times=1):
    print("reversed", times, file=sys.stderr)
    individual.reverse()
    return (individual,)

yts.register_recipe(Path(__file__).with_name("reversing.toml"))
"""


def install(site, name, code):
    """Lay a package out as pip would."""
    (site / f"{name}.py").write_text(code)
    metadata = site / f"{name}-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(f"[yts_deap.plugins]\n{name} = {name}\n")


def test_an_installed_plugin_works_beside_broken_ones(tmp_path):
    install(tmp_path, "good_plugin", PLUGIN)
    install(tmp_path, "broken_plugin", "raise RuntimeError('no licence')")
    install(tmp_path, "a_usurper", PLUGIN.replace("mut_reverse", "mut_guided_swap"))
    (tmp_path / "reversing.toml").write_text('base = "hybrid"\nmutate.mine = "mut_reverse"')
    arguments = "--recipe", "reversing", "--set", "mutate.mine.times=4", "--generations", 2
    done = run_yts(
        "solve", PAPER_EXAMPLE, *arguments, env=os.environ | {"PYTHONPATH": str(tmp_path)}
    )
    assert "reversed 4" in done.stderr
    assert "'broken_plugin' failed to load: RuntimeError('no licence')" in done.stderr
    assert "'mut_guided_swap' is taken" in done.stderr


SCRIPT = """
import operators, tuning
import yts_deap as yts, yts_tuning
recipe = yts.load_recipe("hybrid", {"mutate": "mut_mine"})
result = yts.solve(yts.generate_instance(10), recipe, generations=5, workers=2)
print(tuning.NAME, operators.calls > 0, result.generations)
"""
OPERATORS = """
import yts_deap as yts
calls = 0
@yts.operator("mutate")
def mut_mine(individual):
    global calls
    calls += 1
    return (individual,)
"""


def test_a_script_may_have_its_own_operators_and_tuning_modules(tmp_path):
    files = {"script": SCRIPT, "operators": OPERATORS, "tuning": "NAME = 'mine'"}
    for name, code in files.items():
        (tmp_path / f"{name}.py").write_text(code)
    assert run(sys.executable, "script.py", cwd=tmp_path).stdout == "mine True 5\n"


def needs_more(individual, extra):
    return (individual,)


def has_a_default(individual, n=0):
    return (individual,)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (needs_more, {"role": "mutate"}, "cannot be called as 'mutate'"),
        (has_a_default, {"role": "mutation"}, "the role must be one of"),
        (has_a_default, {"role": "mutate", "name": "ls_exhaustive"}, "is taken"),
        (
            has_a_default,
            {"role": "mutate", "parameters": {"m": yts.Integer(1, 2)}},
            "argument with a default",
        ),
        (
            has_a_default,
            {"role": "mutate", "parameters": {"n": yts.Integer(1, 2)}},
            "the default of n",
        ),
    ],
)
def test_a_wrong_registration_fails_at_once(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        yts.operator(**arguments)(function)
