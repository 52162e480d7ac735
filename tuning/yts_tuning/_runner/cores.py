"""Give each timed run a core of its host, however many Dask workers and threads share that."""

from __future__ import annotations

import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock
import loky

_SECONDS_BETWEEN_TRIES = 0.01


@contextmanager
def own_core() -> Iterator[None]:
    """Wait for a core's lock, which the system releases if this process is killed."""
    user = os.getuid() if hasattr(os, "getuid") else ""
    folder = Path(tempfile.gettempdir()) / f"yts-deap-cores-{user}"
    folder.mkdir(mode=0o700, exist_ok=True)
    locks = [filelock.FileLock(folder / str(core)) for core in _cores()]
    while not (held := next(filter(_is_won, locks), None)):
        time.sleep(_SECONDS_BETWEEN_TRIES)
    try:
        yield
    finally:
        held.release()


def _cores() -> list[int]:
    """Workers that are pinned to different cores do not compete."""
    count = loky.cpu_count()
    allowed = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(count)
    return sorted(allowed)[:count]


def _is_won(lock: filelock.BaseFileLock) -> bool:
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        return False
    return True
