"""What the handovers of a coupled instance need, and how soon each can begin, in NumPy.

As in the engine, request r has the handovers 2r, at its origin, and 2r + 1.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._engine.layout import CRANE, Terminal, terminal_views
from yts_deap._exact.geometry import slot_lists, spread
from yts_deap._kernels.layout import NONE, Floats, Ints, Records, Yard, record, yard_views
from yts_deap._model.instance import Instance
from yts_deap._model.parts import Crane

_SHIFT = record(start=int, end=int, available=float, until=float, rules=int)
_NO_CRANE = np.zeros(1, dtype=CRANE)
_NO_CRANE["available"] = -np.inf


class Needs(NamedTuple):
    """Handovers hold a truck for `seconds` and a machine for `hold`, from `opens` at the soonest.

    `crane` is `NONE`, and `hold` 0, for one that can never have to wait for a machine.
    """

    crane: Ints
    seconds: Floats
    hold: Floats
    opens: Floats

    def of(self, which: Any) -> Needs:
        return Needs(*(column[which] for column in self))


class Precedences(NamedTuple):
    """Each handover `after` begins at least `lag` seconds later than the one `before`."""

    before: Ints
    after: Ints
    lag: Floats


def shifts(instance: Instance) -> Records:
    """Return the trucks, each with the `until` after which it costs overtime.

    `rules` is the first truck that has the same breaks and accepts the same requests.
    """
    yard, terminal = yard_views(instance.packed), terminal_views(instance.packed)
    trucks = np.zeros(len(yard.trucks), dtype=_SHIFT)
    for field in ("start", "end", "available"):
        trucks[field] = yard.trucks[field]
    trucks["until"] = terminal.until if terminal.overtime_weight else np.inf
    first: dict[object, int] = {}
    rules = zip(terminal.kinds.tolist(), (truck.breaks for truck in instance.trucks), strict=True)
    trucks["rules"] = [first.setdefault(each, number) for number, each in enumerate(rules)]
    return trucks


def machine_seconds(crane: Crane, seconds: float) -> float:
    """Return how long a machine is busy from the beginning of a handover that takes `seconds`."""
    return seconds + crane.recovery


def gantry_moves(instance: Instance, crane: Crane) -> Floats:
    """Return the seconds between a crane's places, and in a last row those of its first move."""
    times = np.zeros((len(crane.places) + 1, len(crane.places)))
    if crane.gantry_times:
        times[:-1] = crane.gantry_times
        times[-1] = 0 if crane.start is None else times[crane.places.index(crane.start)]
    elif crane.gantry_speed:
        names = (*crane.places, crane.start) if crane.start else crane.places
        points = np.array([instance.locations[name] for name in names])
        ways = points[:, None] - points[: len(crane.places)]
        times[: len(names)] = np.linalg.norm(ways, axis=-1) / crane.gantry_speed
    return times


def longest_preparation(instance: Instance) -> float:
    """Return a time that no gantry's move, with the digs after it, exceeds."""
    discharges = sum(request.needs_slot for request in instance.requests)
    heights = (len(slot.contents) + min(slot.capacity, discharges) for slot in instance.slots)
    digs = max(heights, default=0)
    seconds = (gantry_moves(instance, crane).max() + crane.dig * digs for crane in instance.cranes)
    return float(max(seconds, default=0.0))


def pick_ups(yard: Yard, terminal: Terminal) -> Needs:
    picks = terminal.handovers[: 2 * len(yard.requests) : 2]
    return _needs(terminal, picks["crane"], picks["own_seconds"], yard.requests["earliest"])


def set_downs(yard: Yard, terminal: Terminal, request: Ints, slot: Ints) -> Needs:
    """Return the needs of requests in slots, where `NONE` is a request's own destination."""
    drops = terminal.handovers[["crane", "own_seconds"]][2 * request + 1]
    crane = np.where(slot == NONE, drops["crane"], np.append(terminal.stacks["crane"], NONE)[slot])
    opens = np.append(yard.slots["available"], -np.inf)[slot]
    return _needs(terminal, crane, drops["own_seconds"], opens)


def _needs(terminal: Terminal, crane: Ints, own_seconds: Any, opens: Any) -> Needs:
    cranes = np.append(terminal.cranes, _NO_CRANE)[crane]
    seconds = np.where(own_seconds == NONE, cranes["handover"], own_seconds)
    hold = np.where(cranes["machines"] > 0, seconds + cranes["recovery"], 0.0)
    opens = np.maximum(opens, cranes["available"])
    return Needs(np.where(hold > 0, crane, NONE), seconds, hold, opens)


def release_lags(terminal: Terminal) -> Floats:
    """Return how long after its truck each crane's machine is free, and last that of `NONE`.

    It is −∞ where no truck ever waits for a machine.
    """
    cranes = np.append(terminal.cranes, _NO_CRANE)
    return np.where(cranes["machines"] > 0, cranes["recovery"], -np.inf)


def least_needs(yard: Yard, terminal: Terminal) -> Needs:
    """Return what each handover needs in any slot. It has a `crane` only if that is certain."""
    count, discharges = len(yard.requests), yard.discharges
    drops = set_downs(yard, terminal, np.arange(count), np.full(count, NONE))
    if len(discharges):
        own = terminal.handovers["own_seconds"][2 * discharges + 1]
        usual = _needs(terminal, terminal.stacks["crane"], NONE, yard.slots["available"])
        lists = slot_lists(yard)
        seconds, opens, lowest, highest = (
            lists.least(values)
            for values in (usual.seconds, usual.opens, *np.outer([1, -1], terminal.stacks["crane"]))
        )
        crane = np.where(lowest == -highest, lowest, NONE).astype(np.int64)
        least = _needs(terminal, crane, np.where(own == NONE, seconds, own), opens)
        for column, values in zip(drops, least, strict=True):
            column[discharges] = values
    pairs_by_request = zip(pick_ups(yard, terminal), drops, strict=True)
    return Needs(*(np.column_stack(pair).ravel() for pair in pairs_by_request))


def precedences(yard: Yard, terminal: Terminal, needs: Needs, loaded: Floats) -> Precedences:
    """Return what loaded drives, sequences and `after` demand, in an order that can be followed."""
    count, order = len(needs.hold), terminal.safe_order
    picks = np.arange(0, count, 2)
    follows = terminal.handovers["follows"][:count]
    listed = np.flatnonzero(follows != NONE)
    parts = [
        (picks, picks + 1, needs.seconds[picks] + yard.requests["handling"] + loaded),
        (follows[listed], listed, np.zeros(len(listed))),
    ]
    waiting, link = spread(terminal.needs["first_link"][::2], terminal.needs["end_link"][::2])
    parts.append((terminal.links[link], 2 * waiting, needs.seconds[terminal.links[link]]))
    # Of any machines + 1 in a sequence, the last must wait until one of the others is done.
    queued = order[np.isin(order, [listed, follows[listed]]) & (needs.crane[order] != NONE)]
    for line in grouped(queued, needs.crane[queued]):
        machines = terminal.cranes["machines"][needs.crane[line[0]]]
        holds = needs.hold[line[:-machines]]
        lags = holds if machines == 1 else np.full(len(holds), needs.hold[line].min())
        parts.append((line[:-machines], line[machines:], lags))
    before, after, lag = map(np.concatenate, zip(*parts, strict=True))
    by_turn = np.argsort(np.argsort(order)[after], kind="stable")
    return Precedences(before[by_turn], after[by_turn], lag[by_turn])


def grouped(items: Ints, keys: Ints) -> list[Ints]:
    """Split items by their keys, keeping their order within each group."""
    order = np.argsort(keys, kind="stable")
    return np.split(items[order], np.flatnonzero(np.diff(keys[order])) + 1) if len(items) else []


def forward_pass(
    times: Floats, rules: Precedences, postpone: Callable[[int, float], float] | None = None
) -> Floats:
    """Return the soonest times, from these on, that keep the precedences, taken once in order.

    `postpone` takes a handover and a time, and returns the first from then on that it may have.
    """
    pushed = times.tolist()
    if postpone:
        pushed = list(map(postpone, range(len(pushed)), pushed))
    for before, after, lag in zip(*(column.tolist() for column in rules), strict=True):
        if (time := pushed[before] + lag) > pushed[after]:
            pushed[after] = postpone(after, time) if postpone else time
    return np.array(pushed)


def clear_of(breaks: Sequence[Sequence[float]], begin: float, seconds: float) -> float:
    """Return the first moment from `begin` on at which work of this length meets no break."""
    first = bisect_right(breaks, begin + TIME_TOLERANCE, key=lambda span: span[1])
    while first < len(breaks) and begin + seconds > breaks[first][0] + TIME_TOLERANCE:
        begin, first = breaks[first][1], first + 1
    return begin


def backward_pass(times: Floats, rules: Precedences) -> Floats:
    """Return the latest times, up to these, that keep the precedences."""
    return -forward_pass(
        -times, Precedences(rules.after[::-1], rules.before[::-1], rules.lag[::-1])
    )


def time_to_end(needs: Needs, rules: Precedences) -> Floats:
    """Return the least time from the beginning of each handover to the last completion."""
    return -backward_pass(-needs.seconds, rules)
