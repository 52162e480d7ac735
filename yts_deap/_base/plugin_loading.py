"""Import the plugins of installed packages, and say when an import may redefine a name."""

from __future__ import annotations

import inspect
import traceback
import warnings
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

_loaded: set[EntryPoint] = set()
_has_received_code = False


def load_entry_point(entry: EntryPoint) -> Any:
    """Return what an entry point names, or warn and return None if it is broken."""
    try:
        return entry.load()
    except (Exception, SystemExit) as error:
        package = f" of the package {entry.dist.name!r}" if entry.dist else ""
        message = f"the plugin {entry.name!r}{package} failed to load: {error!r}"
        warnings.warn(message, RuntimeWarning, stacklevel=1)
        return None


@cache
def _plugin_entries() -> tuple[list[EntryPoint], list[EntryPoint]]:
    """Return this distribution's plugins, and all the others."""
    entries = list(entry_points(group="yts_deap.plugins"))
    ours = [entry for entry in entries if entry.dist and entry.dist.name == "yts-deap"]
    return ours, [entry for entry in entries if entry not in ours]


def load_our_own_before(module: str) -> None:
    """See that a clash of names falls on the newcomer, never on a built-in operator."""
    ours, _ = _plugin_entries()
    _load([entry for entry in ours if entry.module != module.partition(".")[0]])


def load_plugins() -> None:
    """Import every installed plugin once, ours first. Each registers what it brings."""
    for entries in _plugin_entries():
        _load(entries)


def _load(entries: list[EntryPoint]) -> None:
    for entry in entries:
        if entry not in _loaded:
            _loaded.add(entry)
            load_entry_point(entry)


def note_code_received() -> None:
    """Record that this process has been sent a user's code, as a worker is."""
    global _has_received_code
    _has_received_code = True


def may_redefine() -> bool:
    """Say no while a process that was sent code is importing a module.

    numba imports the module of each function that it compiles. That would register a user's terms
    and operators again, as their file stands by then, in place of those that were sent.
    """
    return not _has_received_code or not any(
        frame.f_code.co_name == "<module>" and frame.f_globals.get("__name__") != "__main__"
        for frame, _ in traceback.walk_stack(inspect.currentframe())
    )
