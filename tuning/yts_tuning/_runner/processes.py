"""Make runs in worker processes."""

from __future__ import annotations

import threading
from contextlib import nullcontext

from yts_deap._base.processes import Worker, WorkerDiedError
from yts_tuning._runner.cores import own_core
from yts_tuning._runner.execution import Failure, Parcel, execute
from yts_tuning._runner.jobs import RunRecord


class Children:
    """Gives each run a process to itself, so that a crash costs only that run."""

    def __init__(self, idle_seconds: float | None = None) -> None:
        self._idle_seconds = idle_seconds
        self._busy: set[Worker] = set()
        self._idle: list[Worker] = []
        self._is_closed = False
        self._lock = threading.Lock()
        self._dismissal: threading.Timer | None = None

    def run(self, parcel: Parcel) -> RunRecord | Failure:
        with self._lock:
            if self._is_closed:
                return Failure("it was cancelled")
            worker = self._idle.pop() if self._idle else Worker()
            self._busy.add(worker)
        try:
            outcome = worker.call(execute, parcel)
        except WorkerDiedError as error:
            return Failure("its worker process died", str(error))
        finally:
            with self._lock:
                self._busy.discard(worker)
        self._rest(worker)
        return outcome

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for worker in self._busy:
                worker.close()
        self._dismiss_idle()

    def _rest(self, worker: Worker) -> None:
        with self._lock:
            self._idle.append(worker)
        if self._is_closed:
            self._dismiss_idle()
        elif self._idle_seconds is not None:
            if self._dismissal:
                self._dismissal.cancel()
            self._dismissal = threading.Timer(self._idle_seconds, self._dismiss_idle)
            self._dismissal.daemon = True
            self._dismissal.start()

    def _dismiss_idle(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().close()


_on_dask_worker = threading.local()
_DASK_IDLE_SECONDS = 60


def run_for_dask(parcel: Parcel) -> RunRecord | Failure:
    """Make a run in a child of a Dask worker.

    DEAP draws from the global `random`, and so do Dask's own threads and any other task. In the
    worker's own process, a seed would not fix the result.
    """
    if not hasattr(_on_dask_worker, "children"):
        _on_dask_worker.children = Children(_DASK_IDLE_SECONDS)
    children: Children = _on_dask_worker.children
    with nullcontext() if parcel.budget.time_limit is None else own_core():
        return children.run(parcel)
