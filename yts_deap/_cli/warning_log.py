"""Keep the warnings that a command shows, so that the files which it writes can carry them."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_shown: dict[str, None] = {}


@contextmanager
def logging_warnings() -> Iterator[None]:
    """Show warnings as before, and note their texts for `shown_warnings`."""
    show = warnings.showwarning

    def note(message: Warning | str, *where: Any, **more: Any) -> None:
        _shown[str(message)] = None
        show(message, *where, **more)

    warnings.showwarning = note
    try:
        yield
    finally:
        warnings.showwarning = show
        _shown.clear()


def shown_warnings() -> list[str]:
    """Return each warning that the command has shown so far, once."""
    return list(_shown)
