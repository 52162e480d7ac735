"""Charge each scoring once, although a user's code may both make it and declare it.

Who is scoring is read from the call stack. Operators are plain functions that any loop may call,
so there is no other place at which their calls begin and end.
"""

from __future__ import annotations

import sys
from types import FrameType

# Stored with runs and checkpoints. Before version 2, only what a user's code declared was counted.
COUNTING_KEY, COUNTING_VERSION = "evaluation-counting", "2"
# Our own code declares all its work, and also scores to check, profile or report, which is free.
OUR_MODULES = ("yts_deap.", "yts_operators.", "yts_tuning.")


def _module_of(frame: FrameType) -> str:
    return frame.f_globals.get("__name__") or ""


def is_users(caller: FrameType) -> bool:
    """Say whether a call comes from a user's code. DEAP calls on behalf of its own caller."""
    # Every scoring asks, and nearly all are ours, so those take one test and no further call.
    while not (module := caller.f_globals.get("__name__") or "").startswith(OUR_MODULES):
        if not (module.startswith("deap.") and caller.f_back):
            return True
        caller = caller.f_back
    return False


def caller_outside_core() -> FrameType:
    """Return the call that led into `yts_deap`, as to `solve` by way of `solve_front`."""
    caller = sys._getframe()
    while _module_of(caller).startswith("yts_deap.") and caller.f_back:
        caller = caller.f_back
    return caller


class Ledger:
    """For each function call under way, the scorings made in it less the number that it declared.

    A declaration covers what is scored during the same call, at any depth, before it or after it.
    """

    def __init__(self) -> None:
        self.has_scorings = False
        self._balances: dict[FrameType, int] = {}

    def score(self, caller: FrameType, count: int) -> int:
        """Enter some scorings, and return how many of them were not declared beforehand."""
        self.has_scorings = True
        balances = self._calls_around(caller)
        for call, balance in balances.items():
            balances[call] += count
            if balance < 0:
                count = max(0, count + balance)
        return count

    def declare(self, caller: FrameType, count: int) -> int:
        """Enter a declaration, and return how much of it has not been charged as scorings."""
        balances = self._calls_around(caller)
        covered = min(count, max(0, balances.get(caller, 0)))
        for call in balances:
            balances[call] -= count if call is caller else covered
        return count - covered

    def _calls_around(self, frame: FrameType | None) -> dict[FrameType, int]:
        """Return the balances from a call outwards to the search, and drop calls that are over."""
        earlier, self._balances = self._balances, {}
        while frame and not _module_of(frame).startswith("yts_deap._search."):
            self._balances[frame] = earlier.get(frame, 0)
            frame = frame.f_back
        return self._balances
