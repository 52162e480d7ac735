"""Child processes that make runs, and never outlive their parent."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from contextlib import suppress
from multiprocessing import resource_tracker
from typing import Any

import loky

from yts_tuning._runner.execution import Failure, Parcel, execute
from yts_tuning._runner.jobs import RunRecord


class Children:
    """Gives each calling thread a process to itself, so that a crash costs only its own run."""

    def __init__(self, idle_seconds: float | None = None) -> None:
        self._idle_seconds = idle_seconds
        self._context = loky.backend.get_context("loky")
        # Nothing is ever sent. The children see the pipe close, even after a SIGKILL here.
        self._lifeline, self._held_end = self._context.Pipe(duplex=False)
        self._own = threading.local()
        self._executors: list[Any] = []
        self._starting = threading.Lock()

    def run(self, parcel: Parcel) -> RunRecord | Failure:
        try:
            with self._starting:
                if self._held_end.closed:
                    return Failure("it was cancelled")
                if getattr(self._own, "executor", None) is None:
                    self._own.executor = self._start()
                future = self._own.executor.submit(execute, parcel)
            outcome: RunRecord | Failure = future.result()
        except loky.BrokenProcessPool as error:
            self._own.executor = None
            return Failure("its worker process died", str(error))
        return outcome

    def close(self) -> None:
        with self._starting:
            for executor in self._executors:
                executor.shutdown(kill_workers=True)
            self._held_end.close()
            self._lifeline.close()

    def _start(self) -> Any:
        executor = loky.ProcessPoolExecutor(
            1,
            context=self._context,
            timeout=self._idle_seconds,
            initializer=_follow_parent,
            initargs=(self._lifeline,),
            # One run has one core.
            env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        )
        self._executors.append(executor)
        if sys.platform != "win32":
            # The child inherits the mask, so Ctrl-C cannot break into its imports. The tracker
            # goes first, because starting it would lift the mask.
            resource_tracker.ensure_running()
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        return executor


def _follow_parent(lifeline: Any) -> None:
    def leave_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=leave_with_parent, daemon=True).start()


_on_dask_worker = threading.local()
_DASK_IDLE_SECONDS = 60


def run_for_dask(parcel: Parcel) -> RunRecord | Failure:
    """Make a run in a child of a Dask worker.

    DEAP draws from the global `random`, and so do Dask's own threads and any other task. In the
    worker's own process, a seed would not fix the result.
    """
    if not hasattr(_on_dask_worker, "children"):
        # A nanny's worker is a daemon, which may have no children. Ours leave with it anyway.
        multiprocessing.current_process().daemon = False
        _on_dask_worker.children = Children(_DASK_IDLE_SECONDS)
    children: Children = _on_dask_worker.children
    return children.run(parcel)
