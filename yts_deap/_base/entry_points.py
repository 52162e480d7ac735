"""Import the plugins of installed packages, which register what they bring."""

from __future__ import annotations

import warnings
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

_loaded: set[EntryPoint] = set()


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
    for entries in _plugin_entries():
        _load(entries)


def _load(entries: list[EntryPoint]) -> None:
    for entry in entries:
        if entry not in _loaded:
            _loaded.add(entry)
            load_entry_point(entry)
