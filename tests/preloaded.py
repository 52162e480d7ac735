"""Processes that have imported everything already, from which commands and workers are forked.

Those imports take longer than most commands and runs under test. New Pythons still start in the
tests that use `run`, `spawn` or Dask, in `base/test_processes.py`, and in `.ci/main-jobs`.
"""

import gc
import multiprocessing
import os
import pkgutil
from contextlib import chdir
from functools import cache
from importlib import import_module
from multiprocessing import forkserver, reduction
from pathlib import Path

LIBRARIES = (
    *("deap.algorithms", "filelock", "highspy", "numpy.ma", "python_calamine", "rich.table"),
    *("scipy.optimize", "scipy.stats", "sqlalchemy.orm", "xlsxwriter"),
)


def import_everything():
    gc.disable()
    for package in map(import_module, ("yts_deap", "yts_operators", "yts_tuning")):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if not module.name.endswith("__main__") and "._numba." not in module.name:
                import_module(module.name)
    for library in LIBRARIES:
        import_module(library)
    # These import more on their first use.
    import_module("numba.core.registry").cpu_target.target_context.refresh()
    import_module("yts_deap").generate_terminal(4)
    figures = import_module("yts_deap._plots.figures")
    figure = figures.new_figure(2, 2)
    figure.subplots().set(yscale="log", ylim=(1, 10))
    for file_type in "png", "pdf", "svg":
        figures.encode_figure(figure, file_type)
    gc.freeze()
    gc.set_threshold(100_000)
    gc.enable()


@cache
def start_worker_server():
    """Start the process from which workers are forked. Forks of this process share it."""
    forkserver.set_forkserver_preload(["worker_server"])
    with chdir(Path(__file__).parent):
        forkserver.ensure_running()
    forkserver._forkserver.ensure_running = lambda: None


class ForkingContext:
    """Stands in for loky's context in `yts_deap._base.processes`."""

    Pipe = staticmethod(multiprocessing.Pipe)

    def __init__(self, _method):
        start_worker_server()

    def Process(self, target, args, daemon, env):  # noqa: N802
        arguments = os.environ | env, [_Output(1), _Output(2)], target, args
        context = multiprocessing.get_context("forkserver")
        return context.Process(target=_begin_as_a_child, args=arguments, daemon=daemon)


class _Output(int):
    def __reduce__(self):
        return _received, (reduction.DupFd(self),)


def _received(descriptor):
    return descriptor.detach()


def _begin_as_a_child(environment, outputs, target, arguments):
    os.environ.clear()
    os.environ.update(environment)
    for number, output in enumerate(outputs, 1):
        os.dup2(output, number)
    import_module("numpy.random").seed()
    target(*arguments)
