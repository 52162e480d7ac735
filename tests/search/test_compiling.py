"""Spare cores compile the kernels that a search has yet to come to."""

import os
import sys

import loky
import numba
import pytest

import yts_deap as yts
from support import run
from yts_deap._kernels import cache
from yts_deap._search import compiling

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

FORESEEN = """
import gc, yts_deap as yts
from yts_deap._numba.linking import Kernel
from yts_deap._search.compiling import kernels_of
foreseen = set()
for kind, recipe in ("stacks", "terminal"), ("paper", "splice"):
    foreseen.update(kernels_of(kind, yts.load_recipe(recipe)))
for instance in yts.generate_terminal(60), yts.generate_instance(60):
    yts.solve(instance, seed=1, generations=2)
entries = (each for each in gc.get_objects() if type(each) is Kernel)
used = {(kernel, types) for kernel in entries for types in kernel.signatures}
print(len(used), [kernel for kernel, _ in used - foreseen])
"""
SHARED = """
import pathlib, sys, time, loky, yts_deap as yts
from numba.core import event
loky.cpu_count = lambda: 2
class AwaitWorker(event.Listener):
    def on_start(self, started):
        while not list(pathlib.Path(sys.argv[1]).glob("*/fill_timetable-*.kernel")):
            time.sleep(0.05)
        print(started.data["dispatcher"].py_func.__name__)
    def on_end(self, _): pass
event.register("numba:compile", AwaitWorker())
print(yts.solve(yts.generate_instance(20), "priority", seed=1, generations=2).objective)
"""


@pytest.mark.skipif(not cache.support.can_link(), reason="it needs `Kernel`")
def test_the_kernels_of_the_default_recipes_are_foreseen_with_their_types():
    count, missed = run(sys.executable, "-c", FORESEEN).stdout.split(maxsplit=1)
    assert int(count) > 10
    assert missed.strip() == "[]"


def test_a_worker_compiles_the_last_kernel_and_the_result_is_the_same(tmp_path):
    settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_NUM_THREADS": "2"}
    done = run(sys.executable, "-c", SHARED, tmp_path, env=settings, timeout=600)
    *compiled_here, objective = done.stdout.split()
    assert "_empty_yard" in compiled_here
    assert "fill_timetable" not in compiled_here
    alone = yts.solve(yts.generate_instance(20), "priority", seed=1, generations=2)
    assert float(objective) == alone.objective
    assert all(line.startswith("Compiling") for line in done.stderr.splitlines())


@pytest.mark.parametrize(
    ("is_own", "cores", "starts"), [(False, 8, 2), (False, 1, 0), (True, 8, 0)]
)
def test_workers_start_once_on_spare_cores_and_never_for_a_users_code(
    is_own, cores, starts, paper, monkeypatch
):
    events = []

    class Worker:
        def submit(self, *_):
            events.append("start")

        def close(self):
            events.append("end")

    monkeypatch.setattr("yts_deap._base.processes.Worker", Worker)
    monkeypatch.setattr(loky, "cpu_count", lambda: cores)
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 8)
    monkeypatch.setattr(compiling, "_kinds_compiled", set())
    monkeypatch.setattr(compiling, "is_ours", lambda _: not is_own)
    with compiling.compiling_ahead(paper, yts.load_recipe("splice")):
        for _ in range(2):
            cache._at_miss.get()()
    assert events == ["start"] * starts + ["end"] * starts
