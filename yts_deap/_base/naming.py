"""Keep private module names out of what users store."""

from __future__ import annotations

from typing import TypeVar

_Class = TypeVar("_Class", bound=type)


def public(kind: _Class) -> _Class:
    """Make pickles name a class by `yts_deap`, so that they outlive a move of its module."""
    kind.__module__ = "yts_deap"
    return kind
