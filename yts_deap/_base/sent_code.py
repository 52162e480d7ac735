"""Keep the code that a worker was sent from being replaced by a file of the same name.

numba imports the module of each function that it compiles. That would register a user's terms and
operators again, as their file stands by then.
"""

from __future__ import annotations

import inspect
import traceback

_has_received = False


def note_receipt() -> None:
    global _has_received
    _has_received = True


def may_redefine() -> bool:
    """Say no while a process that was sent code is importing a module."""
    return not _has_received or not any(
        frame.f_code.co_name == "<module>" and frame.f_globals.get("__name__") != "__main__"
        for frame, _ in traceback.walk_stack(inspect.currentframe())
    )
