"""Find an order of handovers that keeps every sequence and `after` with the trucks that there are.

Request r has the handovers 2r, at its origin, and 2r + 1. Only a request in two sequences can
force trucks to be under way at once, and then finding the fewest is NP-hard.
"""

from __future__ import annotations

import graphlib
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from yts_deap._base.errors import InputError, Problem, shorten
from yts_deap._model.classes import truck_kinds
from yts_deap._model.description import Description

_MOST_DEAD_ENDS = 20_000
_MOST_NAMED = 6


class SafeOrder(NamedTuple):
    """All handovers. Unless `is_knotted`, each request's two follow each other.

    If it is, and trucks have classes, `trucks` has one for each request that can drive the order.
    """

    handovers: list[int]
    is_knotted: bool
    trucks: dict[int, int]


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


def earlier_requests(instance: Description) -> dict[int, list[int]]:
    """Return the `after` of each request that has any, as indices."""
    index = {request.id: number for number, request in enumerate(instance.requests)}
    return {index[r.id]: sorted({index[n] for n in r.after}) for r in instance.requests if r.after}


def predecessors(
    instance: Description, routes: Sequence[Sequence[int]] = ()
) -> dict[int, list[int]]:
    """Return what each request directly waits for: by `after`, in a sequence or on a route."""
    before = earlier_requests(instance)
    chains = [[handover // 2 for handover in each] for each in sequenced_handovers(instance)]
    for chain in (*chains, *routes):
        for first, second in pairwise(chain):
            before.setdefault(second, []).append(first)
    return before


def with_predecessors(
    instance: Description, routes: Sequence[Sequence[int]], requests: Collection[int]
) -> set[int]:
    """Add to some requests all that they wait for."""
    return set(brought_forward(requests, predecessors(instance, routes), set()))


def brought_forward(
    requests: Iterable[int], before: Mapping[int, Sequence[int]], seen: set[int]
) -> Iterator[int]:
    """Yield each request that is not `seen` yet, after all that it waits for."""
    path = [(-1, iter(requests))]
    while path:
        request = next((each for each in path[-1][1] if each not in seen), None)
        if request is not None:
            seen.add(request)
            path.append((request, iter(before.get(request, ()))))
        elif (finished := path.pop()[0]) >= 0:
            yield finished


def sequence_problems(instance: Description) -> Iterator[Problem]:
    has_after = any(request.after for request in instance.requests)
    if has_after and (circle := _circle(instance)):
        yield circle
    elif has_after or sum(bool(crane.sequence) for crane in instance.cranes) > 1:
        try:
            safe_order(instance)
        except InputError as error:
            yield from error.problems


def _circle(instance: Description) -> Problem | None:
    earlier, requests = earlier_requests(instance), instance.requests
    graph = graphlib.TopologicalSorter({2 * r + 1: [2 * r] for r in range(len(requests))})
    for request, others in earlier.items():
        graph.add(2 * request, *(2 * other + 1 for other in others))
    for listed in sequenced_handovers(instance):
        for first, second in pairwise(listed):
            graph.add(second, first)
    try:
        graph.prepare()
    except graphlib.CycleError as error:
        links = [(a // 2, b // 2) for a, b in pairwise(error.args[1]) if b != a + 1 or a % 2]
        steps = [
            f"{shorten(requests[second].id)} is after {shorten(requests[first].id)}"
            + (" in a crane's sequence" * (first not in earlier.get(second, ())))
            for first, second in reversed(links)
        ]
        culprit = next(
            (second for first, second in links if first in earlier.get(second, ())), None
        )
        if culprit is not None:
            shown = ", ".join(steps[:_MOST_NAMED]) + ", and so on" * (len(steps) > _MOST_NAMED)
            return Problem(("requests", culprit, "after"), f"these wait in a circle: {shown}")
        return Problem(("cranes",), f"the sequences contradict each other: {steps[0]}")
    return None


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
    sequenced = [handover for part in reversed(parts) for handover in part]
    earlier, seen = earlier_requests(instance), {each // 2 for each in sequenced}
    handovers: list[int] = []
    # A request that is in no sequence goes whole, just before the first that is after it.
    for handover in (*sequenced, None):
        waited_for = (
            range(len(instance.requests)) if handover is None else earlier.get(handover // 2, ())
        )
        for request in brought_forward(waited_for, earlier, seen) if waited_for else ():
            handovers += 2 * request, 2 * request + 1
        handovers += [] if handover is None else [handover]
    has_classes = is_knotted and any(truck.accepts for truck in instance.trucks)
    return SafeOrder(
        handovers, is_knotted, _safe_trucks(instance, handovers) if has_classes else {}
    )


def _safe_trucks(instance: Description, handovers: list[int]) -> dict[int, int]:
    """Give each request a truck that accepts it and is empty then, searching depth first."""
    kinds, refusing = (each.tolist() for each in truck_kinds(instance))
    turn = {handover: number for number, handover in enumerate(handovers)}
    picks = [handover for handover in handovers if handover % 2 == 0]
    free_from, dead_ends = [-1] * len(kinds), 0
    # For each pick-up so far: its truck, when that was free before, and the kinds left to try.
    chosen: list[tuple[int, int, list[int]]] = []
    untried: list[int] | None = None
    while len(chosen) < len(picks):
        pick = picks[len(chosen)]
        if untried is None:
            longest_idle = sorted(range(len(kinds)), key=free_from.__getitem__, reverse=True)
            fit = (
                t
                for t in longest_idle
                if free_from[t] < turn[pick] and not kinds[t] & refusing[pick // 2]
            )
            untried = sorted(
                {kinds[truck]: truck for truck in fit}.values(), key=lambda t: -free_from[t]
            )
        if untried:
            truck = untried.pop()
            chosen.append((truck, free_from[truck], untried))
            free_from[truck], untried = turn[pick + 1], None
        elif chosen and dead_ends < _MOST_DEAD_ENDS:
            truck, free_from_before, untried = chosen.pop()
            free_from[truck], dead_ends = free_from_before, dead_ends + 1
        else:
            cause = (
                "no way was found to drive the sequences with the classes that the trucks accept, "
                "as several must wait loaded at once"
            )
            raise InputError([Problem(("trucks",), cause)])
    return {pick // 2: truck for pick, (truck, _, _) in zip(picks, chosen, strict=True)}


class _Walker:
    def __init__(self, instance: Description) -> None:
        self._instance = instance
        self._lists = sequenced_handovers(instance)
        self._where = {
            handover: (crane, step)
            for crane, listed in enumerate(self._lists)
            for step, handover in enumerate(listed)
        }
        # By request and crane: how many steps of that sequence must be made before it may start.
        earlier = earlier_requests(instance)
        self._needed: dict[int, dict[int, int]] = {}
        for request in brought_forward(earlier, earlier, set()):
            needed = self._needed[request] = {}
            for other in earlier.get(request, ()):
                own = (self._where[h] for h in (2 * other, 2 * other + 1) if h in self._where)
                for crane, steps in (
                    *((c, step + 1) for c, step in own),
                    *self._needed[other].items(),
                ):
                    needed[crane] = max(needed.get(crane, 0), steps)

    def _may_start(self, handover: int, steps: Sequence[int]) -> bool:
        needed = self._needed.get(handover // 2)
        return not needed or all(steps[crane] >= count for crane, count in needed.items())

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
                if head % 2 == 0 and self._may_start(head, stage.steps)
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
                elif (
                    carried < fleet
                    and self._may_start(head, steps)
                    and (other_crane is None or other_step == steps[other_crane])
                ):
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
            why = "is after a request that is not done"
            if self._may_start(head, stage.steps) and head ^ 1 in self._where:
                why = f"comes later at {shorten(instance.cranes[self._where[head ^ 1][0]].id)}"
            name = shorten(instance.requests[head // 2].id)
            waits.append(
                f"{shorten(instance.cranes[crane].id)} is next to handle {name}, which {why}"
            )
        path = ("cranes", next(iter(heads)), "sequence")
        return InputError([Problem(path, f"{cause}: {'; '.join(waits)}")])
