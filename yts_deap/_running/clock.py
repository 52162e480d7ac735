"""A clock that stands still while numba compiles, and Ctrl-C as a request to stop."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Any

from numba.core import event

from yts_deap._kernels.cache import KernelCache
from yts_deap._running.run import Run


class SearchClock(event.Listener):  # type: ignore[misc]
    """Leaves out the time for which numba holds its lock, compiling or loading any kernel."""

    def __init__(self) -> None:
        self.depth = 0
        self._paused_at = self._paused = 0.0

    def on_start(self, _: Any) -> None:
        if self.depth == 0:
            self._paused_at = perf_counter()
        self.depth += 1

    def on_end(self, _: Any) -> None:
        if self.depth == 1:
            self._paused += perf_counter() - self._paused_at
        self.depth = max(0, self.depth - 1)

    def read(self) -> float:
        return perf_counter() - self._paused


@contextmanager
def stopping_at_ctrl_c(run: Run, clock: SearchClock) -> Iterator[None]:
    """Let Ctrl-C ask operators to return with what they have.

    A second Ctrl-C, or one during compilation, raises `KeyboardInterrupt` as usual.
    """

    def interrupt(*_: object) -> None:
        cannot_wait = run._interrupted or (clock.depth > 0 and not KernelCache.is_loading)
        run._interrupted = True
        if cannot_wait:
            raise KeyboardInterrupt

    may_handle = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if may_handle:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        if may_handle:
            signal.signal(signal.SIGINT, signal.default_int_handler)
