"""Real processes, real signals and a real Dask cluster."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import optuna
import psutil

import yts_deap as yts
from support import YTS, run_yts
from tuning.helpers import csv_rows, have_ended, stored_runs, wait_until
from yts_tuning import compare, tune


def test_compare_survives_sigkill_and_ctrl_c(folders, spawn, tmp_path):
    output = tmp_path / "out"
    command = ["compare", "simple", "hybrid", "--instances", folders[0], "--output", output]
    command += ["--generations", 100, "--repeats", 8, "--workers", 2]

    killed = spawn(*YTS, *command)
    wait_until(lambda: stored_runs(output), killed)
    killed.send_signal(signal.SIGSTOP)
    assert "in use by another experiment" in run_yts(*command, expect=2).stderr
    children = psutil.Process(killed.pid).children(recursive=True)
    killed.kill()
    assert len(children) >= 2
    wait_until(lambda: have_ended(children))
    before = stored_runs(output)

    interrupted = spawn(*YTS, *command)
    wait_until(lambda: len(stored_runs(output)) > len(before), interrupted)
    os.killpg(interrupted.pid, signal.SIGINT)
    assert interrupted.wait() == 130
    assert "Traceback" not in interrupted.log.read_text()
    assert len(csv_rows(output)) == len(stored_runs(output)) < 96

    run_yts(*command)
    rows = csv_rows(output)
    assert len({(row["recipe"], row["instance"], row["seed"]) for row in rows}) == len(rows) == 96
    assert {row["generations"] for row in rows} == {"100"}
    assert len(stored_runs(output)) == 96
    assert stored_runs(output)[: len(before)] == before


def test_tune_after_sigkill_is_the_unbroken_study(folders, spawn, tmp_path):
    output = tmp_path / "out"
    command = ["tune", "hybrid", "--train", folders[0], "--test", folders[1], "--output", output]
    command += ["--generations", 10, "--trials", 12, "--vary", "improve.segment_length=2..5"]
    command += ["--workers", 2]
    killed = spawn(*YTS, *command)
    wait_until(lambda: len(stored_runs(output)) > 40, killed)
    killed.kill()
    assert killed.wait() == -signal.SIGKILL
    assert not (output / "best.toml").exists()

    assert "if none is pruned" in run_yts(*command).stderr
    trials = optuna.load_study(study_name=None, storage=f"sqlite:///{output}/study.db").trials
    space = {"improve.segment_length": (2, 5)}
    unbroken = tune("hybrid", *folders, trials=12, generations=10, space=space, workers=1)
    assert {trial.state.name for trial in trials} == {"COMPLETE", "PRUNED"}
    assert [(t.params, t.value) for t in trials] == [(t.params, t.value) for t in unbroken.trials]
    assert yts.load_recipe(output / "best.toml") == unbroken.best


def test_one_worker_two_workers_and_dask_agree_though_a_worker_is_killed(
    yards, cluster, spawn, tmp_path
):
    gate, entered = tmp_path / "gate", tmp_path / "entered"
    victim = cluster.workers[0].pid

    # The cluster cannot import this module, so the operator has to travel.
    @yts.operator("improve")
    def ls_held_up(individual):
        if os.getppid() == victim:
            entered.write_text(str(os.getpid()))
            wait_until(gate.exists)
        # Else the other worker might make all these runs before the victim has got to one.
        wait_until(entered.exists)
        return (individual,)

    def objectives(**where):
        recipes = ["hybrid", yts.load_recipe("simple", {"improve": "ls_held_up"})]
        found = compare(recipes, yards[:4], generations=30, repeats=3, **where)
        return [(run.recipe, run.instance, run.seed, run.objective) for run in found.runs]

    def kill_midway():
        child = psutil.Process(int(wait_until(lambda: entered.exists() and entered.read_text())))
        cluster.workers[0].kill()
        wait_until(lambda: have_ended([child]))

    with ThreadPoolExecutor(1) as threads:
        killing = threads.submit(kill_midway)
        on_dask = objectives(scheduler=cluster.address)
        killing.result()
    assert on_dask == objectives(workers=1) == objectives(workers=2)

    studies = [
        tune("simple", yards[:3], yards[3:5], trials=6, generations=5, **where)
        for where in ({"scheduler": cluster.address}, {"workers": 1})
    ]
    remote, local = ([(t.params, t.value) for t in study.trials] for study in studies)
    assert remote == local

    options = ["--time-limit", 0.05, "--repeats", 200, "--scheduler", cluster.address]
    orphaned = spawn(*YTS, "compare", "simple", "hybrid", *options)
    wait_until(lambda: stored_runs(tmp_path / "comparison"), orphaned)
    cluster.scheduler.kill()
    assert orphaned.wait() == 2
    assert "the scheduler is gone" in orphaned.log.read_text()
    assert "Traceback" not in orphaned.log.read_text()
