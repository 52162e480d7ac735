"""Let a search that keeps failing rest for longer and longer."""

from __future__ import annotations

from yts_operators._annealing import run_memory


def is_due(key: str) -> bool:
    """Count a call, and say whether the rest is over. In a run with no end, it always is."""
    memory = run_memory()
    left, rest = memory.get(key, (0, 0))
    memory[key] = [max(0, left - 1), rest]
    return not left


def note_outcome(key: str, has_succeeded: bool) -> None:
    """After a failure, rest for twice as many calls as the last time."""
    memory = run_memory()
    rest = 0 if has_succeeded else max(1, 2 * memory.get(key, (0, 0))[1])
    memory[key] = [rest, rest]
