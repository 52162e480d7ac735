"""Draw a few changes for a request, and make the one that adds least and overruns least slack."""

from __future__ import annotations

import math
from typing import NamedTuple

from yts_deap.engine import Bookings, Terminal, accepts, unpack_terminal
from yts_deap.kernels import (
    NONE,
    Floats,
    Ints,
    Packed,
    Records,
    Yard,
    below,
    is_allowed,
    jit,
    make_rng,
    subkernel,
    travel_time,
    unpack,
)
from yts_operators._booked.stacks import Stacks, empty_stacks, put, stacking_cost, take_out

# A second beyond the slack counts as this many of driving.
_OVERRUN = 4.0


class Guide(NamedTuple):
    """A booked plan, the `latest` begin of each handover, and the requests `by_start`."""

    bookings: Bookings
    latest: Floats
    by_start: Ints
    choices: int


@subkernel
def _onward(yard: Yard, guide: Guide, place: int, done: float, pick: int) -> float:
    """Price the drive on to a pick-up, if there is one, in seconds."""
    if pick == NONE:
        return 0.0
    empty = travel_time(yard, place, guide.bookings.handovers[pick]["place"])
    return float(empty + _OVERRUN * max(done + empty - guide.latest[pick], 0.0))


@subkernel
def _between(yard: Yard, guide: Guide, before: int, request: int, after: int) -> float:
    """Price a request between a set-down, or a truck's start, and the next pick-up."""
    handovers = guide.bookings.handovers
    last, pick, drop = handovers[before], handovers[2 * request], handovers[2 * request + 1]
    begin = max(last["done"] + travel_time(yard, last["place"], pick["place"]), pick["begin"])
    done = max(begin + pick["holds_truck"] + drop["approach"] + drop["holds_truck"], drop["done"])
    seconds = _onward(yard, guide, last["place"], last["done"], 2 * request)
    return seconds + _onward(yard, guide, drop["place"], done, after)


@subkernel
def _in_place_of(yard: Yard, guide: Guide, request: int, other: int) -> float:
    handovers = guide.bookings.handovers
    before, after = handovers[2 * other]["previous"], handovers[2 * other + 1]["next"]
    return _between(yard, guide, before, request, after)


@jit
def swap(packed: Packed, guide: Guide, rank: int, reach: int, trucks: Ints, seed: int) -> None:
    """Let the request that starts at this rank change trucks with one that starts near it."""
    yard, rng = unpack(packed), make_rng(seed)
    bookings, request = guide.bookings, guide.by_start[rank]
    low, high = max(rank - reach, 0), min(rank + reach, len(trucks) - 1)
    chosen, least = request, math.inf
    for _ in range(guide.choices):
        other = guide.by_start[low + below(rng, high - low + 1)]
        if (
            trucks[other] != trucks[request]
            and accepts(bookings, trucks[other], request)
            and accepts(bookings, trucks[request], other)
        ):
            added = _in_place_of(yard, guide, request, other)
            added -= _in_place_of(yard, guide, other, other)
            added += _in_place_of(yard, guide, other, request)
            if added < least:
                chosen, least = other, added
    trucks[request], trucks[chosen] = trucks[chosen], trucks[request]


@jit
def insert(packed: Packed, guide: Guide, rank: int, trucks: Ints, seed: int) -> None:
    """Give the request that starts at this rank to another truck, at the same turn."""
    yard, rng = unpack(packed), make_rng(seed)
    bookings, request = guide.bookings, guide.by_start[rank]
    handovers, own, fleet, least = bookings.handovers, trucks[request], len(yard.trucks), math.inf
    for _ in range(guide.choices):
        truck = (own + 1 + below(rng, fleet - 1)) % fleet
        before = len(bookings.order) + truck
        after = handovers[before]["next"]
        while after != NONE and handovers[after]["begin"] < handovers[2 * request]["begin"]:
            before, after = after + 1, handovers[after + 1]["next"]
        added = _between(yard, guide, before, request, after)
        added -= _onward(yard, guide, handovers[before]["place"], handovers[before]["done"], after)
        if added < least and accepts(bookings, truck, request):
            trucks[request], least = truck, added


@jit
def change_slot(packed: Packed, guide: Guide, request: int, second: float, seed: int) -> None:
    """Give a discharge another of the bookings' slots, and trade with one there if that is full."""
    yard, terminal, rng = unpack(packed), unpack_terminal(packed), make_rng(seed)
    stacks, handovers, slots = empty_stacks(yard), guide.bookings.handovers, guide.bookings.slots
    for other in yard.discharges:
        if other != request:
            put(stacks, handovers, other, slots[other])
    job, own = yard.requests[request], slots[request]
    listed = yard.allowed[job["allowed_first"] : job["allowed_end"]]
    chosen, traded, least = own, NONE, math.inf
    for _ in range(guide.choices):
        slot = listed[below(rng, len(listed))] if len(listed) else below(rng, len(yard.slots))
        capacity, partner, cost = yard.slots[slot]["capacity"], NONE, 0.0
        if slot == own or not capacity:
            continue
        if not stacks.slots[slot]["room"]:
            partner = stacks.slots[slot]["bottom"]
            for _ in range(below(rng, capacity)):
                partner = stacks.above[partner]
            if not is_allowed(yard, partner, own):
                continue
            take_out(stacks, partner, slot)
            cost = _slot_cost(yard, terminal, guide, stacks, partner, own, second)
            cost -= _slot_cost(yard, terminal, guide, stacks, partner, slot, second)
        cost += _slot_cost(yard, terminal, guide, stacks, request, slot, second)
        if partner != NONE:
            put(stacks, handovers, partner, slot)
        if cost < least:
            chosen, traded, least = slot, partner, cost
    slots[request] = chosen
    if traded != NONE:
        slots[traded] = own


@subkernel
def _slot_cost(
    yard: Yard,
    terminal: Terminal,
    guide: Guide,
    stacks: Stacks,
    request: int,
    slot: int,
    second: float,
) -> float:
    """Price a trip to a slot and on, with the wait for whatever its crane is doing by then."""
    handovers, job, goal = guide.bookings.handovers, yard.requests[request], yard.slots[slot]
    pick, drop = handovers[2 * request], handovers[2 * request + 1]
    loaded = travel_time(yard, job["origin"], goal["place"])
    arrival = max(pick["done"] + job["handling"] + loaded, goal["available"])
    begin = _after_queue(handovers, 2 * request + 1, terminal.stacks[slot]["crane"], arrival)
    done = begin + drop["holds_truck"]
    seconds = loaded + begin - arrival + _onward(yard, guide, goal["place"], done, drop["next"])
    if drop["next"] == NONE:
        seconds += _OVERRUN * max(begin - guide.latest[2 * request + 1], 0.0)
    delay = drop["rate"] * max(done - drop["due"], 0.0)
    return float(
        second * seconds + delay + stacking_cost(terminal, stacks, handovers, request, slot)
    )


@subkernel
def _after_queue(handovers: Records, own: int, crane: int, arrival: float) -> float:
    """Return when a crane of one machine has served those that come to it sooner."""
    begin = arrival
    for index in range(len(handovers)):
        other = handovers[index]
        is_ahead = other["crane"] == crane and other["arrival"] <= arrival and index != own
        if is_ahead and other["machines"] == 1:
            begin = max(begin, other["machine_free"])
    return begin
