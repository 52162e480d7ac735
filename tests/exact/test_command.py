import json
import sys

import yts_deap as yts
from support import DATA, PAPER_EXAMPLE, PAPER_OPTIMUM, run, run_yts

# Runs `yts`, and presses Ctrl-C as soon as the proof is under way.
INTERRUPTING = """
import signal
from yts_deap._cli.app import main
from yts_deap._exact.pricing.subproblem import Master
Master.add = lambda *_: signal.raise_signal(signal.SIGINT)
signal.signal(signal.SIGINT, signal.default_int_handler)
main()
"""


def test_it_prints_and_writes_a_proven_optimum(paper, tmp_path):
    plan = tmp_path / "plan.json"
    shown = run_yts("exact", PAPER_EXAMPLE, "--output", plan).stdout
    assert f"Lower bound   {PAPER_OPTIMUM} (gap 0.00%)" in shown
    assert json.loads(plan.read_text())["optimal"] is True
    assert round(yts.read_solution(plan, paper).objective, 4) == PAPER_OPTIMUM


def test_ctrl_c_writes_the_best_so_far_and_exits_130(tmp_path):
    plan, instance = tmp_path / "plan.json", DATA / "small" / "s10-10x10x20.json"
    done = run(sys.executable, "-c", INTERRUPTING, "exact", instance, "--output", plan, expect=130)
    written = json.loads(plan.read_text())
    assert "interrupted" in done.stdout
    assert written["optimal"] is False
    assert 0 < written["bound"] < written["objective"]


def test_export_writes_the_model_and_solves_nothing(tmp_path):
    shown = run_yts("exact", PAPER_EXAMPLE, "--export", tmp_path / "model.mps").stdout
    assert "Objective" not in shown
    assert (tmp_path / "model.mps").read_text().rstrip().endswith("ENDATA")


def test_a_large_instance_is_refused_by_name(tmp_path):
    yts.write_instance(yts.generate_instance(300), tmp_path / "large.json")
    error = run_yts("exact", tmp_path / "large.json", expect=2).stderr
    assert "large.json: too large for the exact solver" in error


def test_a_users_term_gets_neither_a_proof_nor_a_bound(tmp_path):
    plugin, instance = tmp_path / "terms.py", tmp_path / "own.json"
    plugin.write_text(
        "import yts_deap as yts\n"
        "@yts.term\n"
        "def reward(timetable, instance):\n"
        "    return -timetable.loaded.sum()\n"
    )
    instance.write_text(
        json.dumps(json.loads(PAPER_EXAMPLE.read_text()) | {"version": 2, "weights": {"reward": 1}})
    )
    error = run_yts("exact", instance, "--plugin", plugin, expect=2).stderr
    assert "own.json: the exact solver" in error
    assert "reward" in error
    options = "--plugin", plugin, "--recipe", "simple", "--generations", 1
    shown = run_yts("solve", instance, *options).stdout
    assert "Objective" in shown
    assert "bound" not in shown
