import json
import signal
import subprocess
import time

import pytest

import yts_deap as yts
from support import PAPER_EXAMPLE, YARD_100, YTS, run_python, run_yts


@pytest.mark.parametrize("recipe", ["hybrid", "memetic"])
def test_a_new_process_gives_the_same_schedule(yard, recipe, tmp_path):
    output = tmp_path / "plan.json"
    done = run_yts(
        "solve", YARD_100, "--recipe", recipe, "--seed", 5, "--generations", 9, "--output", output
    )
    expected = yts.solve(yard, recipe, seed=5, generations=9)
    assert yts.read_solution(output, yard) == expected.schedule
    assert f"{expected.objective:.4f}" in done.stdout
    assert f"Lower bound   {yts.lower_bound(yard):.4f}" in done.stdout
    assert json.loads(output.read_text())["seed"] == 5


def test_check_tells_right_from_wrong_from_unreadable(paper, tmp_path):
    plan = tmp_path / "plan.json"
    yts.solve(paper, "simple", generations=1).write(plan)
    assert "feasible" in run_yts("check", PAPER_EXAMPLE, plan).stdout
    plan.write_text(json.dumps(json.loads(plan.read_text()) | {"objective": 1}))
    assert "objective: reported as 1" in run_yts("check", PAPER_EXAMPLE, plan, expect=1).stdout
    plan.write_text("{")
    assert "not valid JSON" in run_yts("check", PAPER_EXAMPLE, plan, expect=2).stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "missing.json"], "missing.json: cannot be read"),
        (["solve", PAPER_EXAMPLE, "--set", "mutate.sweps=2"], "did you mean 'sweeps'"),
        (["solve", PAPER_EXAMPLE, "--output", YARD_100 / "plan.json"], "cannot be written"),
        (["generate", "--suite", "table8"], "need a folder"),
        (["slove"], "No such command"),
    ],
)
def test_bad_input_exits_with_2(arguments, message):
    assert message in run_yts(*arguments, expect=2).stderr


def test_generate_writes_an_instance_or_a_suite(tmp_path):
    (tmp_path / "one.json").write_text(run_yts("generate", "--containers", 7, "--seed", 2).stdout)
    assert yts.read_instance(tmp_path / "one.json") == yts.generate_instance(7, seed=2)
    run_yts("generate", "--suite", "table8", "--output", tmp_path / "suite")
    assert yts.read_instances(tmp_path / "suite") == yts.generate_suite("table8")


def test_recipes_and_operators_are_listed(tmp_path):
    (tmp_path / "mine.toml").write_text(
        run_yts("recipes", "hybrid", "--set", "mutation_rate=.5").stdout
    )
    assert yts.load_recipe(tmp_path / "mine.toml").mutation_rate == 0.5
    assert "memetic" in run_yts("recipes").stdout
    assert "segment_length = 5  (2 to 8)" in run_yts("operators").stdout


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_still_writes_the_best_schedule(yard, workers, tmp_path):
    started, output = tmp_path / "run.json", tmp_path / "plan.json"
    arguments = ["solve", YARD_100, "--recipe", "hybrid", "--time-limit", 500, "--workers", workers]
    arguments += ["--checkpoint", started, "--output", output]
    with subprocess.Popen(
        [*YTS, *map(str, arguments)],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        # After generation 0, the rest of the kernels may have yet to be compiled.
        while process.poll() is None and not (
            started.exists() and json.loads(started.read_text())["generation"]
        ):
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130
    assert json.loads(output.read_text())["stop_reason"] == "interrupted"
    assert yts.read_solution(output, yard).objective > 0


INTERRUPTED_LOAD = """
import signal, sys
import yts_deap as yts
from numba.core.compiler import CompileResult

def rebuild(*parts, usual=CompileResult._rebuild):
    CompileResult._rebuild = usual
    signal.raise_signal(signal.SIGINT)
    return usual(*parts)

signal.signal(signal.SIGINT, signal.default_int_handler)
instance = yts.read_instance(sys.argv[1])
CompileResult._rebuild = rebuild
print(yts.solve(instance, "simple").stop_reason)
"""


def test_ctrl_c_lets_a_cached_kernel_finish_loading(yard, tmp_path):
    yts.solve(yard, "simple", generations=1)
    (tmp_path / "script.py").write_text(INTERRUPTED_LOAD)
    assert run_python(tmp_path / "script.py", YARD_100).stdout == "interrupted\n"
