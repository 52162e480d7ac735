"""The two places where runs are made: this machine, or a Dask cluster."""

from __future__ import annotations

import logging
import math
import warnings
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from time import monotonic
from typing import Protocol
from urllib.parse import urlsplit

import loky

from yts_deap import InputError
from yts_tuning._runner.execution import Failure, Parcel
from yts_tuning._runner.jobs import RunRecord
from yts_tuning._runner.processes import Children, run_for_dask

_CONNECT_SECONDS = 10
_SECONDS_BETWEEN_CENSUSES = 2
_CLIENT_LOGS = ("distributed.client", "distributed.batched", "tornado.application", "asyncio")


class Pool(Protocol):
    def capacity(self, is_timed: bool) -> int:
        """Return how many runs to make at once. Timed runs get a core each."""

    def submit(self, parcel: Parcel) -> Future[RunRecord | Failure]: ...

    def close(self) -> None: ...


class LocalPool:
    def __init__(self, workers: int | None) -> None:
        self._cores: int = loky.cpu_count()
        self._workers = workers or self._cores
        self._children = Children()
        self._threads = ThreadPoolExecutor(self._workers)

    def capacity(self, is_timed: bool) -> int:
        if is_timed and self._workers > self._cores:
            message = f"using {self._cores} workers, not {self._workers}: a timed run needs a core"
            warnings.warn(message, RuntimeWarning, stacklevel=1)
            return self._cores
        return self._workers

    def submit(self, parcel: Parcel) -> Future[RunRecord | Failure]:
        return self._threads.submit(self._children.run, parcel)

    def close(self) -> None:
        self._children.close()
        self._threads.shutdown(cancel_futures=True)


class DaskPool:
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
        if monotonic() - self._counted_at > _SECONDS_BETWEEN_CENSUSES:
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
                cores = self._client.run(_count_cores, on_error="ignore")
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
        wish = {"workers": [host], "allow_other_workers": True} if host else {}
        with self._connected():
            executor = self._client.get_executor(pure=False, **wish)
            future: Future[RunRecord | Failure] = executor.submit(run_for_dask, parcel)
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
        self._client.close()
        for name in _CLIENT_LOGS:
            logging.getLogger(name).removeFilter(self._has_no_traceback)

    def _has_no_traceback(self, record: logging.LogRecord) -> bool:
        return not record.exc_info


def _count_cores() -> int:
    return int(loky.cpu_count())
