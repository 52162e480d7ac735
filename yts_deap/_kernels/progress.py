"""Say how far the compiling has come: to whoever watches, or else in a few lines of the log."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

from numba.core import event

_SECONDS_BETWEEN_LINES = 10.0
_log = logging.getLogger("yts_deap")

# It gets the share of the present kernel that is done, or None at its end, and a status.
Watcher = Callable[[float | None, str], None]


class _Progress(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self.watchers: list[Watcher] = []
        self._compiled: set[Any] = set()
        self._needed: set[Any] = set()
        self._kernel = ""
        self._next_line = 0.0

    @contextmanager
    def compiling(
        self, kernel: Callable[..., Any], functions: Iterable[Any], will_be_saved: bool
    ) -> Iterator[None]:
        """Follow a kernel that the cache lacks, given the functions that it reaches."""
        if self._needed:
            yield
            return
        self._kernel = kernel.__name__.strip("_").replace("_", " ")
        self._needed = {kernel, *functions} - (self._compiled - {kernel})
        if not self._next_line:
            self._next_line = monotonic() + _SECONDS_BETWEEN_LINES
            _log.warning("Compiling kernels.%s", " Later runs skip this wait." * will_be_saved)
        try:
            self._tell()
            with event.install_listener("numba:compile", self):
                yield
        finally:
            self._needed = set()
            for watcher in self.watchers:
                watcher(None, "")

    def on_start(self, _: Any) -> None:
        pass

    def on_end(self, ended: Any) -> None:
        if (function := ended.data["dispatcher"].py_func) in self._needed:
            self._compiled.add(function)
            self._tell()

    def _tell(self) -> None:
        status = f"{len(self._compiled)} functions done, now at {self._kernel}"
        if not self.watchers and monotonic() >= self._next_line:
            self._next_line = monotonic() + _SECONDS_BETWEEN_LINES
            _log.warning("Compiling: %s.", status)
        for watcher in self.watchers:
            # The machine code, which comes last, takes about a third of the time.
            watcher(len(self._needed & self._compiled) / len(self._needed) * 2 / 3, status)


_progress = _Progress()
compiling = _progress.compiling


@contextmanager
def watching_compilation(watcher: Watcher) -> Iterator[None]:
    """Report compilation to a watcher meanwhile, and not in the log."""
    _progress.watchers.append(watcher)
    try:
        yield
    finally:
        _progress.watchers.remove(watcher)
