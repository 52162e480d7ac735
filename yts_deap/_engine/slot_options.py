"""List the slots that a discharge could take, as a rule sees them, and give it one.

Until its turn, a request with a list of slots holds room in one, so that none is left without.
"""

from __future__ import annotations

import math

import numpy as np

from yts_deap._engine.booking import send_to
from yts_deap._engine.control import ControlView, crane_now, forecast, likely_move
from yts_deap._engine.layout import Bookings, Terminal
from yts_deap._engine.ranking import Ranker
from yts_deap._engine.resources import count_bits, is_rehandle
from yts_deap._kernels.compiler import subkernel
from yts_deap._kernels.filling import has_slot_list
from yts_deap._kernels.layout import NONE, Records, Yard
from yts_deap._kernels.storage import MOST_SLOTS_SCANNED, Storage, find_nearest, store
from yts_deap._kernels.timing import travel_time
from yts_deap._kernels.views import at

_FETCHES_SEEN = 4


@subkernel
def list_slots(
    yard: Yard,
    terminal: Terminal,
    view: ControlView,
    bookings: Bookings,
    storage: Storage,
    ranker: Ranker,
    options: Records,
    request: int,
) -> int:
    """List the slots for a discharge that a truck has just been sent to, and return how many."""
    job, pick = at(yard.requests, request), at(bookings.handovers, 2 * request)
    now, leaves, shift = pick["sent"], at(view.requests, request)["leaves"], view.shift[0]
    start = max(now + pick["approach"], pick["release"])
    choices = yard.allowed[job["allowed_first"] : job["allowed_end"]]
    if len(choices):
        store(yard, storage, bookings.slots[request], -1)
        _release(view, request, bookings.slots[request])
    found, count = len(choices) or len(yard.slots), 0
    is_scanned = found <= MOST_SLOTS_SCANNED
    if not is_scanned:
        found = find_nearest(yard, storage, request, start)
    if leaves < math.inf:
        shift["first_leaves"] = min(shift["first_leaves"], leaves)
        shift["last_leaves"] = max(shift["last_leaves"], leaves)
    wants_estimates, sets_off = ranker.rule[0]["wants_estimates"], 0.0
    if wants_estimates:
        _count_fetches(terminal, view, bookings, now)
        sets_off = forecast(terminal, view, pick["crane"], now, start, pick["follows"] != NONE)[0]
        sets_off += pick["holds_truck"] + job["handling"]
    for rank in range(found):
        slot = rank
        if not is_scanned or len(choices):
            slot = at(choices, rank) if is_scanned else at(storage.found, rank)
        if not at(storage.room, slot) and _holder_of_class(yard, view, request, slot) == NONE:
            continue
        option, stack, site = at(options, count), at(view.stacks, slot), at(yard.slots, slot)
        crane, turn = at(terminal.stacks, slot)["crane"], start
        if crane != NONE and at(terminal.cranes, crane)["machines"]:
            seen = crane_now(terminal, view, crane, now)
            turn = max(start, seen["free"]) + seen["work_coming"]
        option["now"], option["due"] = now, job["due"]
        option["loaded"] = loaded = travel_time(yard, job["origin"], site["place"])
        turn = max(turn, site["available"])
        option["until_turn"] = max(loaded, turn - start - pick["holds_truck"])
        option["height"], option["room"] = stack["height"], stack["room"] - stack["added"]
        option["soonest"], option["leaves"] = stack["soonest"], leaves
        option["is_rehandle"] = is_rehandle(stack["soonest"], leaves)
        option["rehandle_cost"] = terminal.rehandle_weight * option["is_rehandle"]
        if wants_estimates:
            _foresee_slot(yard, terminal, view, options, count, slot, sets_off + loaded)
        ranker.choices[count], count = slot, count + 1
    return count


@subkernel
def _count_fetches(terminal: Terminal, view: ControlView, bookings: Bookings, now: float) -> None:
    for work in view.lists:
        for entry in range(work["next"], min(work["end"], work["next"] + _FETCHES_SEEN)):
            crane = at(bookings.handovers, 2 * at(view.listed, entry))["crane"]
            if crane != NONE:
                crane_now(terminal, view, crane, now)["fetches"] += 1


@subkernel
def _foresee_slot(
    yard: Yard,
    terminal: Terminal,
    view: ControlView,
    options: Records,
    rank: int,
    slot: int,
    arrival: float,
) -> None:
    option, stack, shift = at(options, rank), at(view.stacks, slot), view.shift[0]
    site, crane, span = at(yard.slots, slot), at(terminal.stacks, slot)["crane"], 0.0
    if option["leaves"] < math.inf:
        span = shift["last_leaves"] - shift["first_leaves"]
    gap = (min(option["soonest"], shift["last_leaves"]) - option["leaves"]) / span if span else 0.0
    option["gap"], option["overlap"] = max(0.0, gap), max(0.0, -gap)
    option["digs"] = count_bits(stack["wanted"] & ~stack["fetched"])

    # The rest is the same for all slots at one place that are open in time.
    place = at(view.places, site["place"])
    if site["available"] <= arrival:
        if place["seen_in"] == shift["decision"]:
            twin = at(options, place["option"])
            option["queue"], option["wait"] = twin["queue"], twin["wait"]
            option["holds_up"], option["late"] = twin["holds_up"], twin["late"]
            option["onward"], option["mean_loaded"] = twin["onward"], twin["mean_loaded"]
            option["fetches"], option["gantry"] = twin["fetches"], twin["gantry"]
            return
        place["seen_in"], place["option"] = shift["decision"], rank
    opens = max(arrival, site["available"])
    begin, option["queue"], _, option["holds_up"] = forecast(
        terminal, view, crane, option["now"], opens, np.bool_(False)
    )
    option["wait"], option["fetches"] = begin - arrival, 0.0
    if crane != NONE:
        option["fetches"] = at(view.cranes, crane)["fetches"]
        begin += at(terminal.cranes, crane)["handover"]
    option["late"] = max(0.0, begin - option["due"])
    option["gantry"] = likely_move(terminal, view, crane, at(terminal.stacks, slot)["bay"])
    onward, total, heads = math.inf, 0.0, 0
    for work in view.lists:
        if work["next"] < work["end"]:
            head = at(view.listed, work["next"])
            onward = min(
                onward, travel_time(yard, site["place"], at(yard.requests, head)["origin"])
            )
            total += travel_time(yard, at(view.requests, head)["quay"], site["place"])
            heads += 1
    option["onward"], option["mean_loaded"] = (onward, total / heads) if heads else (0.0, 0.0)


@subkernel
def take_slot(
    yard: Yard,
    terminal: Terminal,
    view: ControlView,
    bookings: Bookings,
    storage: Storage,
    request: int,
    slot: int,
) -> None:
    """Give a discharge a listed slot. Any request that held its last room gets the one it held."""
    taken, stack = slot, at(view.stacks, slot)
    if at(storage.room, slot) == 0:
        holder, taken = _holder_of_class(yard, view, request, slot), bookings.slots[request]
        _release(view, holder, slot)
        hold(view, holder, taken)
        bookings.slots[holder] = taken
    store(yard, storage, taken, 1)
    send_to(yard, terminal, bookings, request, slot)
    stack["height"] += 1
    stack["added"] += 1
    stack["soonest"] = min(stack["soonest"], at(view.requests, request)["leaves"])


@subkernel
def hold(view: ControlView, request: int, slot: int) -> None:
    at(view.requests, request)["next_holder"] = at(view.stacks, slot)["first_holder"]
    at(view.stacks, slot)["first_holder"] = request


@subkernel
def _release(view: ControlView, request: int, slot: int) -> None:
    holder, after = at(view.stacks, slot)["first_holder"], at(view.requests, request)["next_holder"]
    if holder == request:
        at(view.stacks, slot)["first_holder"] = after
        return
    while at(view.requests, holder)["next_holder"] != request:
        holder = at(view.requests, holder)["next_holder"]
    at(view.requests, holder)["next_holder"] = after


@subkernel
def _holder_of_class(yard: Yard, view: ControlView, request: int, slot: int) -> int:
    """Return a request of the same class that could give up its room in a slot, or `NONE`."""
    holder: int = at(view.stacks, slot)["first_holder"] if has_slot_list(yard, request) else NONE
    own = at(yard.requests, request)["allowed_first"]
    while holder != NONE and at(yard.requests, holder)["allowed_first"] != own:
        holder = at(view.requests, holder)["next_holder"]
    return holder
