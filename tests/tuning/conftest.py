import os
import re
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress
from types import SimpleNamespace

import pytest

import yts_deap as yts
from tuning.helpers import wait_until
from yts_deap._plugins import registry


@pytest.fixture(autouse=True)
def _own_registry(monkeypatch):
    """Keep the operators that a test registers from other tests."""
    yts.list_operators()
    monkeypatch.setattr(registry, "_operators", dict(registry._operators))


@pytest.fixture(scope="session")
def yards():
    return [yts.generate_instance(24, horizon=300, seed=seed) for seed in range(16)]


@pytest.fixture
def folders(yards, tmp_path):
    """Two folders of six instances each."""
    for index, instance in enumerate(yards[:12]):
        yts.write_instance(instance, tmp_path / ("train", "test")[index // 6] / f"{index:02}.json")
    return tmp_path / "train", tmp_path / "test"


@pytest.fixture
def spawn(tmp_path):
    """Start a process in a group of its own, which is killed after the test."""

    def end(process):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def start(*command):
        log = tmp_path / f"process{len(started)}.log"
        with log.open("w") as file:
            process = subprocess.Popen(
                list(map(str, command)),
                stdout=file,
                stderr=file,
                cwd=tmp_path,
                start_new_session=True,
                # A shell ignores Ctrl-C in its background jobs, and children would inherit that.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        process.log = log
        started.append(process)
        stack.callback(end, process)
        return process

    started = []
    with ExitStack() as stack:
        yield start


@pytest.fixture
def cluster(spawn):
    """A Dask scheduler and two worker processes on loopback."""
    dask = [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    scheduler = spawn(*dask, "scheduler", *local, "--port", "0")
    pattern = r"Scheduler at:\s+(tcp://127.0.0.1:\d+)"
    address = wait_until(lambda: re.search(pattern, scheduler.log.read_text()))[1]
    workers = [
        spawn(*dask, "worker", address, *local, "--nthreads", "2", nanny)
        for nanny in ("--no-nanny", "--nanny")
    ]
    wait_until(lambda: all("Registered to" in worker.log.read_text() for worker in workers))
    return SimpleNamespace(address=address, scheduler=scheduler, workers=workers)
