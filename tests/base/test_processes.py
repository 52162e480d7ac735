import os
import subprocess
import sys
import time

import psutil
import pytest
from loky.backend import get_context

from support import PAPER_EXAMPLE, YTS, run
from tuning.helpers import have_ended, wait_until
from yts_deap import InputError
from yts_deap._base.processes import Worker, WorkerDiedError


@pytest.fixture(autouse=True)
def _new_pythons(monkeypatch):
    monkeypatch.setattr("yts_deap._base.processes.get_context", get_context)


def test_a_worker_answers_raises_and_reports_its_death():
    def refuse():
        raise InputError("no good", "file.csv")

    worker = Worker()
    assert worker.call(os.getppid) == os.getpid()
    with pytest.raises(InputError, match=r"file\.csv: no good"):
        worker.call(refuse)
    with pytest.raises(WorkerDiedError, match="exit code was 3"):
        worker.call(os._exit, 3)
    worker.close()


def test_closing_ends_a_busy_worker():
    worker = Worker()
    process = psutil.Process(worker.call(os.getpid))
    sleeping = worker.submit(time.sleep, 600)
    worker.close()
    assert have_ended([process])
    assert isinstance(sleeping.exception(), WorkerDiedError)


def test_no_worker_of_solve_outlives_sigkill(tmp_path):
    checkpoint = tmp_path / "state"
    options = ["--workers", "2", "--time-limit", "600", "--checkpoint", checkpoint]
    solving = subprocess.Popen([*YTS, "solve", PAPER_EXAMPLE, "--recipe", "simple", *options])
    try:
        wait_until((tmp_path / "state.2").exists)
        children = psutil.Process(solving.pid).children(recursive=True)
    finally:
        solving.kill()
        solving.wait()
    assert children
    wait_until(lambda: have_ended(children))


def test_workers_need_neither_psutil_nor_pgrep(tmp_path):
    (tmp_path / "psutil.py").write_text("raise ImportError")
    slim = os.environ | {"PATH": str(tmp_path)}
    slim["PYTHONPATH"] = os.pathsep.join([str(tmp_path), *sys.path])
    compare = ["compare", "simple", "hybrid", "--instances", PAPER_EXAMPLE, "--repeats", 1]
    for command in (compare, ["solve", PAPER_EXAMPLE, "--recipe", "simple"]):
        done = run(*YTS, *command, "--generations", 1, "--workers", 2, env=slim, cwd=tmp_path)
        assert "psutil" not in done.stderr
