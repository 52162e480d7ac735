"""Pass individuals between the workers of one search, through the process that started them."""

from __future__ import annotations

import pickle
import queue
from collections import deque
from contextlib import nullcontext
from typing import Any

import cloudpickle

from yts_deap._base.processes import Line
from yts_deap._running.run import Run

_SECONDS_BETWEEN_LOOKS = 0.05


class _Partner:
    """`letters` are a generation and what was offered in it, and `reached` is the latest such."""

    def __init__(self, line: Line) -> None:
        self.line, self.reached, self.has_ended = line, -1, False
        self.letters: deque[tuple[int, list[Any]]] = deque()

    def collect(self, run: Run, awaited: int) -> None:
        """Take in what has come, and wait until the partner has reached a generation, or ended."""
        while not self.has_ended:
            must_wait = self.reached < awaited and not run._is_urgent()
            try:
                message = self.line.inbox.get(must_wait, _SECONDS_BETWEEN_LOOKS)
            except queue.Empty:
                if must_wait:
                    continue
                return
            if not message:
                self.has_ended = True
            else:
                self.letters.append(pickle.loads(message))
                self.reached = self.letters[-1][0]


class Post:
    """Serves `Run.exchange`. Each worker trades with the parent, and the parent with all."""

    def __init__(self, lines: list[Line]) -> None:
        self._partners = [_Partner(line) for line in lines]
        self.is_used = False

    def __call__(self, run: Run, offer: list[Any]) -> list[Any]:
        message = cloudpickle.dumps((run.generation, offer))
        in_step = run.budget.generations is not None or run.budget.evaluations is not None
        # All wait for the slowest to start, so that they cool together.
        with nullcontext() if self.is_used else run.off_the_clock():
            for partner in self._partners:
                if not partner.has_ended:
                    partner.line.send(message)
            for partner in self._partners:
                partner.collect(run, run.generation if in_step else 0)
        self.is_used = True
        taken = []
        for letters in (partner.letters for partner in self._partners):
            while letters and (letters[0][0] <= run.generation or not in_step):
                taken += letters.popleft()[1]
        return taken

    def close(self) -> None:
        """Tell the others not to wait for more."""
        for partner in self._partners:
            partner.line.send(b"")
