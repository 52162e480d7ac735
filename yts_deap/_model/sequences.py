"""Find an order of handovers that keeps every crane's sequence with the trucks that there are.

Request r has the handovers 2r, at its origin, and 2r + 1. Only a request in two sequences can
force trucks to be under way at once, and then finding the fewest is NP-hard.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from yts_deap._base.errors import InputError, Problem, shorten
from yts_deap._model.description import Description

_MOST_DEAD_ENDS = 20_000


class SafeOrder(NamedTuple):
    """All handovers. Unless `is_knotted`, each request's two follow each other."""

    handovers: list[int]
    is_knotted: bool


class _Stage(NamedTuple):
    """How far each sequence has come, and the handovers made since the stage `before`."""

    steps: tuple[int, ...]
    carried: int
    made: list[int]
    before: _Stage | None


def sequenced_handovers(instance: Description) -> list[list[int]]:
    """Return each crane's sequence as handovers."""
    index = {request.id: number for number, request in enumerate(instance.requests)}
    return [
        [
            2 * index[name]
            + (instance.crane_at(instance.requests[index[name]].origin) is not crane)
            for name in crane.sequence
        ]
        for crane in instance.cranes
    ]


def with_predecessors(
    instance: Description, routes: Sequence[Sequence[int]], requests: Collection[int]
) -> set[int]:
    """Add to some requests all that they wait for, in a crane's sequence or on a route."""
    before: dict[int, list[int]] = {}
    chains = [[handover // 2 for handover in each] for each in sequenced_handovers(instance)]
    for chain in (*chains, *routes):
        for first, second in pairwise(chain):
            before.setdefault(second, []).append(first)
    found, unvisited = set(requests), list(requests)
    while unvisited:
        for request in before.get(unvisited.pop(), ()):
            if request not in found:
                found.add(request)
                unvisited.append(request)
    return found


def sequence_problems(instance: Description) -> Iterator[Problem]:
    if sum(bool(crane.sequence) for crane in instance.cranes) > 1:
        try:
            safe_order(instance)
        except InputError as error:
            yield from error.problems


def safe_order(instance: Description) -> SafeOrder:
    walker = _Walker(instance)
    stage = walker.search(math.inf)
    is_knotted = stage.before is not None
    if is_knotted:
        stage = walker.search(len(instance.trucks))
    parts = [stage.made]
    while stage.before:
        stage = stage.before
        parts.append(stage.made)
    handovers = [handover for part in reversed(parts) for handover in part]
    made = set(handovers)
    handovers += [each for each in range(2 * len(instance.requests)) if each not in made]
    return SafeOrder(handovers, is_knotted)


class _Walker:
    def __init__(self, instance: Description) -> None:
        self._instance = instance
        self._lists = sequenced_handovers(instance)
        self._where = {
            handover: (crane, step)
            for crane, listed in enumerate(self._lists)
            for step, handover in enumerate(listed)
        }

    def search(self, fleet: float) -> _Stage:
        """Search depth first over which container is picked up before its crane can take it."""
        stack = [self._advance([0] * len(self._lists), 0, [], None, fleet)]
        seen: set[tuple[int, ...]] = set()
        dead_ends: list[_Stage] = []
        while stack and len(dead_ends) < _MOST_DEAD_ENDS:
            stage = stack.pop()
            heads = self._heads(stage)
            if not heads:
                return stage
            # The pick-up whose container waits the fewest steps is tried first.
            picks = sorted(
                (self._where[head + 1][1] - stage.steps[self._where[head + 1][0]], crane, head)
                for crane, head in heads.items()
                if head % 2 == 0
            )
            onward = []
            if stage.steps not in seen:
                for _, crane, head in picks[:1] if fleet == math.inf else picks:
                    steps = list(stage.steps)
                    steps[crane] += 1
                    onward.append(self._advance(steps, stage.carried + 1, [head], stage, fleet))
            # The last free truck may be loaded only if that lets another unload.
            onward = [each for each in onward if each.carried < fleet]
            if not onward:
                if fleet == math.inf:
                    raise self._refusal(stage, "the sequences contradict each other")
                dead_ends.append(stage)
            seen.add(stage.steps)
            stack += reversed(onward)
        trucks = f"{fleet} truck{'s' * (fleet != 1)}"
        cause = (
            "no way was found to drive the sequences" if stack else "the sequences cannot be driven"
        )
        furthest = max(dead_ends, key=lambda stage: sum(stage.steps))
        raise self._refusal(furthest, f"{cause} with {trucks}, as more must wait loaded at once")

    def _heads(self, stage: _Stage) -> dict[int, int]:
        steps = zip(self._lists, stage.steps, strict=True)
        return {
            crane: listed[step] for crane, (listed, step) in enumerate(steps) if step < len(listed)
        }

    def _advance(
        self, steps: list[int], carried: int, made: list[int], before: _Stage | None, fleet: float
    ) -> _Stage:
        """Make every handover that leaves no further truck waiting, at each crane in turn."""
        waiting = [crane for crane, listed in enumerate(self._lists) if steps[crane] < len(listed)]
        while waiting:
            length = len(made)
            for crane in waiting:
                if steps[crane] == len(self._lists[crane]):
                    continue
                head = self._lists[crane][steps[crane]]
                other_crane, other_step = self._where.get(head ^ 1, (None, 0))
                if other_crane is not None and other_step < steps[other_crane]:
                    made.append(head)
                    carried -= 1
                elif carried < fleet and (other_crane is None or other_step == steps[other_crane]):
                    made += [head & ~1, head | 1]
                    if other_crane is not None:
                        steps[other_crane] += 1
                else:
                    continue
                steps[crane] += 1
            if len(made) == length:
                break
            waiting = [crane for crane in waiting if steps[crane] < len(self._lists[crane])]
        return _Stage(tuple(steps), carried, made, before)

    def _refusal(self, stage: _Stage, cause: str) -> InputError:
        instance, heads = self._instance, self._heads(stage)
        waits = []
        for crane, head in list(heads.items())[:4]:
            name, other = instance.requests[head // 2].id, self._where[head ^ 1][0]
            waits.append(
                f"{shorten(instance.cranes[crane].id)} is next to handle {shorten(name)}, which "
                f"comes later at {shorten(instance.cranes[other].id)}"
            )
        path = ("cranes", next(iter(heads)), "sequence")
        return InputError([Problem(path, f"{cause}: {'; '.join(waits)}")])
