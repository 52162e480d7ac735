import json
import signal
import subprocess
import time

import pytest

import yts_deap as yts
from support import YARD_100, YTS, run_python, run_yts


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
