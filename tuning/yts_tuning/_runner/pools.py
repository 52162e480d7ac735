"""The two places where runs are made: this machine, or a Dask cluster."""

from __future__ import annotations

import logging
import math
import threading
import warnings
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from time import monotonic
from urllib.parse import urlsplit

import loky

from yts_deap import InputError
from yts_deap._tuning_api.runs import Worker, WorkerDiedError
from yts_tuning._runner.cores import own_core
from yts_tuning._runner.execution import Failure, Parcel, execute
from yts_tuning._runner.jobs import RunRecord

_CONNECT_SECONDS = 10
_SECONDS_BETWEEN_WORKER_COUNTS = 2
_CLIENT_LOGS = ("distributed.client", "distributed.batched", "tornado.application", "asyncio")
_DASK_IDLE_SECONDS = 60
_dask_thread = threading.local()


class LocalPool:
    """Gives each run a worker process to itself, so that a crash costs only that run.

    Args:
        workers: How many runs to make at once, or None for one a core.
    """

    def __init__(self, workers: int | None) -> None:
        self._cores: int = loky.cpu_count()
        self._workers = workers or self._cores
        self._threads = ThreadPoolExecutor(self._workers)
        self._started: list[Worker] = []
        self._idle: list[Worker] = []
        self._lock, self._is_closed = threading.Lock(), False

    def capacity(self, is_timed: bool) -> int:
        """Return how many runs to make at once. Timed runs get a core each."""
        if is_timed and self._workers > self._cores:
            message = f"using {self._cores} workers, not {self._workers}: a timed run needs a core"
            warnings.warn(message, RuntimeWarning, stacklevel=1)
            return self._cores
        return self._workers

    def submit(self, parcel: Parcel) -> Future[RunRecord | Failure]:
        """Start a run, or queue it until a worker is free."""
        return self._threads.submit(self._run, parcel)

    def close(self) -> None:
        """End all workers now."""
        with self._lock:
            self._is_closed = True
        for worker in self._started:
            worker.close()
        self._threads.shutdown(cancel_futures=True)

    def _run(self, parcel: Parcel) -> RunRecord | Failure:
        with self._lock:
            if self._is_closed:
                return Failure("it was cancelled")
            if not self._idle:
                self._started.append(Worker())
            worker = self._idle.pop() if self._idle else self._started[-1]
        outcome = _run_in(worker, parcel)
        if worker.is_alive():
            self._idle.append(worker)
        return outcome


class DaskPool:
    """Makes runs on a Dask cluster.

    Args:
        address: That of the scheduler.
        most_at_once: A limit on the runs under way, or None for all that the cluster has room for.

    Raises:
        InputError: If Dask is not installed, or no scheduler answers.
    """

    def __init__(self, address: str, most_at_once: int | None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("a scheduler needs Dask: install yts-deap with [dask]") from None
        self._address = address
        self._most_at_once = most_at_once or math.inf
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"no Dask scheduler answers: {error}", address) from None
        # Dask logs tracebacks when it loses the scheduler, which we report in a line.
        for name in _CLIENT_LOGS:
            logging.getLogger(name).addFilter(self._has_no_traceback)
        self._placed: dict[Future[RunRecord | Failure], str | None] = {}
        self._threads: Counter[str | None] = Counter()
        self._cores: dict[str | None, int] = {}
        self._counted_at = -math.inf

    def capacity(self, is_timed: bool) -> int:
        """Return how many runs to make at once. Timed runs get a core each."""
        if monotonic() - self._counted_at > _SECONDS_BETWEEN_WORKER_COUNTS:
            self._count_workers()
        return int(max(1, min(self._slots(is_timed).total(), self._most_at_once)))

    def _slots(self, is_timed: bool) -> Counter[str | None]:
        cores = self._cores if is_timed else {}
        return Counter({host: min(n, cores.get(host, n)) for host, n in self._threads.items()})

    def _count_workers(self) -> None:
        """Workers may join and leave at any time."""
        self._threads.clear()
        with self._connected():
            for worker, threads in self._client.nthreads().items():
                self._threads[urlsplit(worker).hostname] += threads
            if self._threads.keys() - self._cores.keys():
                cores = self._client.run(loky.cpu_count, on_error="ignore")
                self._cores |= {urlsplit(worker).hostname: n for worker, n in cores.items()}
        if not self._threads:
            warnings.warn(f"waiting for a worker to join {self._address}", stacklevel=1)
        self._counted_at = monotonic()

    def submit(self, parcel: Parcel) -> Future[RunRecord | Failure]:
        """Ask for the host with most room, since Dask goes by threads and knows nothing of cores.

        A run that lands on a full host all the same waits there, off the clock, for a core.
        """
        self._placed = {each: host for each, host in self._placed.items() if not each.done()}
        room = self._slots(parcel.budget.time_limit is not None)
        room.subtract(self._placed.values())
        host = max(room, key=room.__getitem__, default=None)
        placement = {"workers": [host], "allow_other_workers": True} if host else {}
        with self._connected():
            executor = self._client.get_executor(pure=False, **placement)
            future: Future[RunRecord | Failure] = executor.submit(_run_for_dask, parcel)
        self._placed[future] = host
        return future

    @contextmanager
    def _connected(self) -> Iterator[None]:
        """Report a lost scheduler, for which Dask raises different errors at different moments."""
        try:
            if self._client.status != "running":
                raise ConnectionError
            yield
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError):
                raise
            cause = "the scheduler is gone; the finished runs are stored"
            raise InputError(cause, self._address) from None

    def close(self) -> None:
        """Leave the cluster, which cancels our runs."""
        self._client.close()
        for name in _CLIENT_LOGS:
            logging.getLogger(name).removeFilter(self._has_no_traceback)

    def _has_no_traceback(self, record: logging.LogRecord) -> bool:
        return not record.exc_info


Pool = LocalPool | DaskPool


def _run_in(worker: Worker, parcel: Parcel) -> RunRecord | Failure:
    try:
        return worker.call(execute, parcel)
    except WorkerDiedError as error:
        worker.close()
        return Failure("its worker process died", str(error))


def _run_for_dask(parcel: Parcel) -> RunRecord | Failure:
    """Make a run in the worker process of this Dask thread, which ends after a time without runs.

    DEAP draws from the global `random`, and so do Dask's own threads and any other task. In Dask's
    own process, a seed would not fix the result.
    """
    worker, idle_timer = getattr(_dask_thread, "last", (None, None))
    if idle_timer:
        idle_timer.cancel()
        idle_timer.join()
    if worker is None or not worker.is_alive():
        worker = Worker()
    try:
        with nullcontext() if parcel.budget.time_limit is None else own_core():
            return _run_in(worker, parcel)
    finally:
        idle_timer = threading.Timer(_DASK_IDLE_SECONDS, worker.close)
        idle_timer.daemon = True
        idle_timer.start()
        _dask_thread.last = worker, idle_timer
