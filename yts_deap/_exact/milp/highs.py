"""Run HiGHS in a process of its own.

HiGHS looks at its clock and its interrupt flag only now and then, for a large model not in minutes.
A process can be ended at any moment.
"""

from __future__ import annotations

import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from typing import Any

_SCRIPT = Path(__file__).with_name("highs_process.py")
_SECONDS_BETWEEN_TICKS = 0.1

Message = tuple[str, Any]


def run_highs(job: dict[str, Any]) -> Generator[Message, None, None]:
    """Yield the solver's messages, and "waiting" between them. Closing this ends the solver."""
    # -P keeps the script's folder, with our module names, off the import path.
    process = subprocess.Popen(
        [sys.executable, "-P", str(_SCRIPT)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
    )
    assert process.stdin is not None
    assert process.stdout is not None
    requests, replies = process.stdin, process.stdout
    messages: queue.SimpleQueue[Message] = queue.SimpleQueue()

    def converse() -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError), requests, replies:
            pickle.dump(job, requests)
            requests.flush()
            while True:
                messages.put(pickle.load(replies))
        messages.put(("finished", "its process ended early"))

    listener = threading.Thread(target=converse, daemon=True)
    try:
        listener.start()
        kind = ""
        while kind != "finished":
            try:
                kind, value = messages.get(timeout=_SECONDS_BETWEEN_TICKS)
            except queue.Empty:
                kind, value = "waiting", None
            yield kind, value
    finally:
        process.kill()
        process.wait()
