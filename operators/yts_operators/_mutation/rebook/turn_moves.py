"""Find handovers in the window, and change their turns."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple, Self

from yts_deap.engine import Bookings
from yts_deap.kernels import NONE, Rng, at, below, subkernel, uniform
from yts_operators._mutation.rebook.edits import kept_begin, reorder
from yts_operators._mutation.rebook.state import Sweep

# The odds that a move looks beyond its reach, that its handovers get new turns, and that it
# overtakes more than the next at a crane.
_ANYWHERE, RETIME, _SKIP_SUCCESSOR = 0.2, 0.7, 0.25


KINDS = "tails", "swaps", "relocations", "overtakings", "slot_changes"


class Moves(NamedTuple):
    """`shares` add up the odds of the `KINDS` of move. `reach` is in turns."""

    shares: tuple[float, ...]
    reach: int
    compound_rate: float
    slot_choices: int

    @classmethod
    def of(cls, odds: Iterable[float], width: int, compound_rate: float, slot_choices: int) -> Self:
        shares = tuple(accumulate(map(float, odds)))
        return cls(shares, width // 2, float(compound_rate), int(slot_choices))


@subkernel
def is_inside(bookings: Bookings, sweep: Sweep, index: int) -> bool:
    cursor = sweep.cursor[0]
    return bool(cursor["first"] <= at(bookings.handovers, index)["turn"] < cursor["end"])


@subkernel
def nearby(bookings: Bookings, sweep: Sweep, reach: int, rng: Rng) -> int:
    """Return a handover near the beginning of the window, and now and then any in it."""
    cursor = sweep.cursor[0]
    span = cursor["end"] - cursor["first"]
    if uniform(rng) >= _ANYWHERE:
        span = min(span, reach)
    return int(bookings.order[cursor["first"] + below(rng, span)])


@subkernel
def retime(bookings: Bookings, sweep: Sweep, index: int, rng: Rng) -> None:
    """Let a handover, and the set-down of a pick-up, go about when the truck gets there."""
    handovers, cursor = bookings.handovers, sweep.cursor[0]
    previous = handovers[handovers[index]["previous"]]
    if not is_inside(bookings, sweep, index) or previous["turn"] >= cursor["end"]:
        return
    clock = previous["done"]
    if handovers[index]["previous"] < len(bookings.order) and previous["turn"] >= cursor["first"]:
        clock = sweep.turns[previous["turn"]]["begin"] + previous["holds_truck"]
    for each in range(index, (index | 1) + 1):
        handover = handovers[each]
        if handover["turn"] >= cursor["end"]:
            break
        clock = max(clock + handover["approach"], handover["release"])
        moment = clock + handover["holds_machine"] * (uniform(rng) - 0.5)
        turn = cursor["first"]
        while turn < cursor["end"] and sweep.turns[turn]["begin"] < moment:
            turn += 1
        reorder(sweep, each, turn - 0.5)
        clock += handover["holds_truck"]


@subkernel
def overtake(bookings: Bookings, sweep: Sweep, index: int, rng: Rng) -> None:
    """Change the order of a handover and a later one at the same crane or stack."""
    handovers = bookings.handovers
    handover = handovers[index]
    if handover["machines"] == 0 and handover["stack"] == NONE:
        return
    for turn in range(handover["turn"] + 1, sweep.cursor[0]["end"]):
        successor = bookings.order[turn]
        other = at(handovers, successor)
        if other["crane"] != handover["crane"] or (
            other["machines"] == 0 and other["stack"] != handover["stack"]
        ):
            continue
        if successor == handover["leads"]:
            return
        if uniform(rng) < _SKIP_SUCCESSOR:
            continue
        # Two that do not meet at the crane gain only by their order in a stack, or for a gantry.
        if not len(bookings.needs) and (
            other["stack"] == NONE or other["stack"] != handover["stack"]
        ):
            apart = kept_begin(bookings, sweep, successor) - kept_begin(bookings, sweep, index)
            sweep.cursor[0]["lateness"] += max(0.0, apart - handover["holds_machine"] - 1e-6)
        draw = uniform(rng)
        if draw < 1 / 3:
            reorder(sweep, index, turn + 0.5)
        elif draw < 2 / 3:
            reorder(sweep, successor, handover["turn"] - 0.5)
            if successor % 2 and handovers[successor - 1]["turn"] > handover["turn"]:
                reorder(sweep, successor - 1, handover["turn"] - 0.75)
        else:
            reorder(sweep, index, float(turn))
            reorder(sweep, successor, float(handover["turn"]))
            is_alike = index % 2 == successor % 2 and is_inside(bookings, sweep, index ^ 1)
            if is_alike and is_inside(bookings, sweep, successor ^ 1):
                reorder(sweep, index ^ 1, float(handovers[successor ^ 1]["turn"]))
                reorder(sweep, successor ^ 1, float(handovers[index ^ 1]["turn"]))
        return
