"""Worker processes, which never outlive their parent.

An executor of loky's needs psutil or `pgrep` to end its workers, so only its way of starting a
process is used: unlike the standard library's, it does not run the user's script again.
"""

from __future__ import annotations

import multiprocessing
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from typing import Any, TypeVar

import cloudpickle
from loky.backend import get_context

from yts_deap._base.garbage import without_collecting

_T = TypeVar("_T")
_ONE_CORE = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
_STOP = b""
# No pickle begins with this.
_MESSAGE = b"M"

# In a worker, this is set once the parent has called `ask_to_stop`.
stop_requested = threading.Event()


class Channel:
    """One end of a channel between a worker and its parent, for messages during a call.

    Attributes:
        pipe: The connection, which calls and their answers use too.
        send_lock: Held by whoever writes to the pipe.
        inbox: The messages that have arrived. In the parent, None marks the end of a call.
    """

    def __init__(self, pipe: Any = None) -> None:
        self.pipe, self.send_lock = pipe, threading.Lock()
        self.inbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()

    def send(self, message: bytes) -> None:
        """Put a message in the other end's inbox, unless that end is gone."""
        with self.send_lock, suppress(OSError):
            self.pipe.send_bytes(_MESSAGE + message)

    def receive_non_message(self) -> bytes:
        """Put messages in the inbox until something else arrives, and return that."""
        while (message := self.pipe.recv_bytes()).startswith(_MESSAGE):
            self.inbox.put(message.removeprefix(_MESSAGE))
        return bytes(message)


# In a worker, this leads to its parent.
channel_to_parent = Channel()


class WorkerDiedError(RuntimeError):
    """A worker ended before it had answered."""


class Worker:
    """One process, which makes one call at a time and leaves Ctrl-C to its parent.

    Attributes:
        channel: Leads to the process's `channel_to_parent`.
    """

    def __init__(self) -> None:
        context = get_context("loky")
        # The worker sees this pipe close even after a SIGKILL here.
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end,), daemon=True, env=_ONE_CORE)
        self.channel = Channel(self._pipe)
        # A daemon, such as a Dask nanny's worker, may have no children. Ours leave with it anyway.
        multiprocessing.current_process().daemon = False
        with _blocking_interrupts():
            self._process.start()
        far_end.close()

    def call(self, function: Callable[..., _T], *arguments: Any) -> _T:
        """Return or raise what the function does in the worker."""
        return self.submit(function, *arguments).result()

    def submit(self, function: Callable[..., _T], *arguments: Any) -> Future[_T]:
        """Start a call. Its future raises what the function does, or `WorkerDiedError`."""
        future: Future[_T] = Future()
        task = cloudpickle.dumps((function, arguments))
        threading.Thread(target=self._send_and_wait, args=(task, future), daemon=True).start()
        return future

    def ask_to_stop(self) -> None:
        """Set the worker's `stop_requested`, unless it has not yet taken its task."""
        if self.channel.send_lock.acquire(blocking=False):
            with suppress(OSError):
                self._pipe.send_bytes(_STOP)
            self.channel.send_lock.release()

    def is_alive(self) -> bool:
        """Say whether the process can take another call."""
        return bool(self._process.is_alive())

    def close(self) -> None:
        """End the process now, whatever it is doing."""
        if self.is_alive():
            with suppress(OSError):
                os.kill(self._process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        self._process.join()

    def _send_and_wait(self, task: bytes, future: Future[Any]) -> None:
        try:
            with self.channel.send_lock:
                self._pipe.send_bytes(task)
            answer = self.channel.receive_non_message()
        except (EOFError, OSError):
            self._process.join(1)
            future.set_exception(WorkerDiedError(f"its exit code was {self._process.exitcode}"))
            return
        finally:
            self.channel.inbox.put(None)
        try:
            value, error = pickle.loads(answer)
        except Exception as unreadable:
            value, error = None, unreadable
        if error is None:
            future.set_result(value)
        else:
            future.set_exception(error)


@contextmanager
def _blocking_interrupts() -> Iterator[None]:
    """Block Ctrl-C. A child inherits the mask, so nothing breaks into its imports."""
    if sys.platform == "win32":
        yield
        return
    from loky.backend.resource_tracker import ensure_running

    # The trackers go first, because starting one would lift the mask.
    resource_tracker.ensure_running()
    ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(pipe: Any) -> None:
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        with suppress(EOFError, OSError):
            while True:
                if (message := channel_to_parent.receive_non_message()) == _STOP:
                    stop_requested.set()
                else:
                    tasks.put(message)
        os._exit(1)

    channel_to_parent.pipe = pipe
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=listen, daemon=True).start()
    with suppress(OSError):
        while True:
            answer = _answer(tasks.get())
            # The worker may be killed as soon as it has answered.
            sys.stdout.flush()
            pipe.send_bytes(answer)


def _answer(task: bytes) -> bytes:
    try:
        # Opening the first task imports the libraries.
        with without_collecting():
            function, arguments = pickle.loads(task)
        return bytes(cloudpickle.dumps((function(*arguments), None)))
    except BaseException as error:
        details = traceback.format_exc()
        error.add_note(f"In a worker process:\n{details}")
        with suppress(Exception):
            return bytes(cloudpickle.dumps((None, error)))
        return pickle.dumps((None, RuntimeError(details)))
