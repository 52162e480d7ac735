"""Pass individuals between the workers of one search, through the process that started them."""

from __future__ import annotations

import pickle
import queue
from collections import deque
from contextlib import nullcontext
from typing import Any

import cloudpickle

from yts_deap._base.processes import Channel
from yts_deap._running.run import Run

_SECONDS_BETWEEN_POLLS = 0.05


class _Partner:
    """`offers` are a generation and what was offered in it, and `reached` is the latest such."""

    def __init__(self, channel: Channel) -> None:
        self.channel, self.reached, self.has_ended = channel, -1, False
        self.offers: deque[tuple[int, list[Any]]] = deque()

    def collect(self, run: Run, awaited: int) -> None:
        """Take in what has come, and wait until the partner has reached a generation, or ended."""
        while not self.has_ended:
            must_wait = self.reached < awaited and not run._is_out_of_time()
            try:
                message = self.channel.inbox.get(must_wait, _SECONDS_BETWEEN_POLLS)
            except queue.Empty:
                if must_wait:
                    continue
                return
            if not message:
                self.has_ended = True
            else:
                self.offers.append(pickle.loads(message))
                self.reached = self.offers[-1][0]


class Exchange:
    """Serves `Run.exchange`. Each worker exchanges with the parent, and the parent with all."""

    def __init__(self, channels: list[Channel]) -> None:
        self._partners = [_Partner(channel) for channel in channels]
        self.is_used = False

    def __call__(self, run: Run, offer: list[Any]) -> list[Any]:
        message = cloudpickle.dumps((run.generation, offer))
        in_step = run.budget.generations is not None or run.budget.evaluations is not None
        # All wait for the slowest to start, so that they cool together.
        with nullcontext() if self.is_used else run.off_the_clock():
            for partner in self._partners:
                if not partner.has_ended:
                    partner.channel.send(message)
            for partner in self._partners:
                partner.collect(run, run.generation if in_step else 0)
        self.is_used = True
        taken = []
        for offers in (partner.offers for partner in self._partners):
            while offers and (offers[0][0] <= run.generation or not in_step):
                taken += offers.popleft()[1]
        return taken

    def close(self) -> None:
        """Tell the others not to wait for more."""
        for partner in self._partners:
            partner.channel.send(b"")
