"""What each handover waited for, and the chain of them that decides the makespan.

Both come from comparing recorded times: a handover waited for the last thing to allow it.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from yts_deap._model.instance import Instance
from yts_deap._model.parts import Crane
from yts_deap._model.trips import Recording, Turn

# Solution files round their times.
_SAME_MOMENT = 1e-3


class Wait(NamedTuple):
    """Why a handover began no sooner. `after` is the handover that held it up, if one did."""

    text: str
    after: Turn | None
    is_for_truck: bool


class _Condition(NamedTuple):
    """Something without which a handover cannot begin, and when it was met."""

    time: float
    name: str
    after: Turn | None = None
    is_break: bool = False


def explain_waits(recording: Recording, instance: Instance, now: float | None) -> dict[int, Wait]:
    """Return the wait of each handover, by its index."""
    pairs = {t.request.id: recording.turns(t) for trips in recording.trips.values() for t in trips}
    turns = {turn.index: turn for pair in pairs.values() for turn in pair}
    breaks = {truck.id: truck.breaks for truck in instance.trucks}
    on_truck: dict[int, Turn] = {}
    for trips in recording.trips.values():
        route = [turn for trip in trips for turn in pairs[trip.request.id]]
        on_truck |= {turn.index: previous for previous, turn in pairwise(route)}
    at_crane = {
        turn.index: (crane, conditions)
        for crane in instance.cranes
        for turn, conditions in _crane_conditions(crane, recording.by_crane[crane.id])
    }
    waits, on_stack = {}, dict[str, Turn]()
    for turn in map(turns.__getitem__, recording.order.tolist()):
        request, (crane, conditions) = turn.trip.request, at_crane.get(turn.index, (None, []))
        opening = "the slot to open" if turn.is_set_down else "the request's earliest time"
        conditions.append(_Condition(recording.opens[turn.index], opening))
        if (break_end := _break_end(breaks[turn.truck], turn.begin)) > turn.arrival:
            conditions.append(_Condition(break_end, "its break to end", is_break=True))
        for name in () if turn.is_set_down else request.after:
            conditions.append(_Condition(pairs[name][1].done, f"{name} to be done", pairs[name][1]))
        slot = turn.trip.stop.slot if turn.is_set_down else request.stored and request.stored.slot
        if slot and instance.has_stacks:
            if below := on_stack.get(slot):
                name = f"its turn at stack {slot}, after {below.trip.request.id}"
                conditions.append(_Condition(below.begin, name, below))
            on_stack[slot] = turn
        waits[turn.index] = _wait(turn, on_truck.get(turn.index), crane, conditions, now)
    return waits


def critical_chain(turns: Sequence[Turn], waits: Mapping[int, Wait]) -> list[Turn]:
    """Return the handovers that each held up the next, up to the one that ends last."""
    chain: dict[int, Turn] = {}
    turn = max(turns, key=lambda turn: (turn.done, turn.index), default=None)
    while turn and turn.index not in chain:
        chain[turn.index] = turn
        turn = waits[turn.index].after
    return list(chain.values())[::-1]


def _crane_conditions(
    crane: Crane, turns: Sequence[Turn]
) -> Iterator[tuple[Turn, list[_Condition]]]:
    on_machine: dict[int, Turn] = {}
    sequence, in_sequence = set(crane.sequence), None
    for turn in turns:
        parts = (("moving the gantry", turn.gantry), ("digging", turn.digging))
        then = "".join(f", then {seconds:,.0f} s of {part}" for part, seconds in parts if seconds)
        preparation, name = turn.gantry + turn.digging, f"crane {crane.id}"
        resumes = _break_end(crane.breaks, turn.begin) + preparation
        conditions = [_Condition(resumes, f"{name}'s break to end{then}", is_break=True)]
        if crane.available is not None:
            conditions.append(_Condition(crane.available + preparation, f"{name} to start{then}"))
        if last := on_machine.get(turn.machine):
            busy = f"{name}, busy with {last.trip.request.id}{then}"
            conditions.append(_Condition(last.machine_free + preparation, busy, last))
        if turn.machine_free > turn.begin or crane.capacity == 1:
            on_machine[turn.machine] = turn
        if turn.trip.request.id in sequence:
            if in_sequence:
                step = f"its turn in {name}'s sequence, after {in_sequence.trip.request.id}"
                conditions.append(_Condition(in_sequence.begin, step, in_sequence))
            in_sequence = turn
        yield turn, conditions


def _break_end(breaks: Sequence[Sequence[float]], moment: float) -> float:
    """Return when the last break before a moment ended."""
    count = bisect_right(breaks, moment + _SAME_MOMENT, key=lambda span: span[1])
    return breaks[count - 1][1] if count else -math.inf


def _wait(
    turn: Turn,
    previous: Turn | None,
    crane: Crane | None,
    conditions: Sequence[_Condition],
    now: float | None,
) -> Wait:
    # A truck that a replan sent off was not held up by its last job.
    if previous and turn.departure > previous.done + _SAME_MOMENT:
        previous = None
    last = max(conditions, key=lambda condition: condition.time)
    if turn.waiting <= _SAME_MOMENT:
        idle = turn.begin - last.time
        if crane and _SAME_MOMENT < idle < math.inf:
            text = f"Crane {crane.id} had been ready for {idle:,.1f} s when the truck came"
            return Wait(text, previous, True)
        return Wait("No wait", previous, True)
    waited = f"The truck waited {turn.waiting:,.1f} s"
    if turn.begin > last.time + _SAME_MOMENT:
        is_past = now is not None and turn.begin <= now
        cause = "as it happened" if is_past else "for the time that the plan gives"
        return Wait(f"{waited} {cause}", None, False)
    if last.is_break:
        # Had it been ready sooner, it could have gone before the break.
        others = [_Condition(turn.arrival, "", previous), *(c for c in conditions if c.after)]
        last = last._replace(after=max(others, key=lambda condition: condition.time).after)
    return Wait(f"{waited} for {last.name}", last.after, False)
