"""Drive a shift by events, and let rules choose a free truck's request and that request's slot."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._engine.booking import link, new_bookings, ready_time, send_to
from yts_deap._engine.calendars import (
    after_work,
    crane_calendar,
    next_gap,
    next_interval,
    truck_calendar,
)
from yts_deap._engine.layout import Bookings, Terminal, unpack_terminal
from yts_deap._engine.queues import call_for_work, new_queue, offer, run_events
from yts_deap._engine.resources import (
    accepts,
    contents_above,
    count_bits,
    first_free,
    gantry_time,
    is_rehandle,
)
from yts_deap._engine.untangling import any_blocker
from yts_deap._kernels.compiler import jit, subkernel
from yts_deap._kernels.filling import has_slot_list
from yts_deap._kernels.layout import NONE, Floats, Ints, Packed, Records, Yard, record, unpack
from yts_deap._kernels.storage import MOST_SLOTS_SCANNED, Storage, find_nearest, store
from yts_deap._kernels.timing import travel_time

Rule = Callable[[Any, Records], tuple[float, float, float]]

# `next` to `end` index the requests that are left and known, and those up to `last` are not known
# yet. `gang_kinds` has the bits of the trucks of its gang.
WORK_LIST = record(next=int, end=int, last=int, on_the_way=int, gang_kinds=int)
# `work_coming` is in seconds for each machine. At `busy_until`, all that has come is really done.
# The gantry will be at `bay` once all that is coming is done, which in the decision numbered
# `cleared_in` was expected at `clear`.
CRANE_VIEW = record(work_coming=float, busy_until=float, bay=int, clear=float, cleared_in=int)
# With the containers that are on their way. `soonest` is the first of them all to leave.
# Requests that hold room there until they are dispatched form a list from `first_holder`.
STACK_VIEW = record(height=int, soonest=float, first_holder=int, fetched=int, added=int)
# What rules see of each choice. `docs/engine.md` explains the fields.
REQUEST_OPTION = record(
    index=int,
    empty=float,
    wait=float,
    left=float,
    on_the_way=float,
    fair_share=float,
    is_own=int,
    has_gang=int,
    own_left=int,
    position=float,
    is_load=float,
    slack=float,
    loaded=float,
    origin_wait=float,
    destination_wait=float,
    queue=float,
    yard_queue=float,
    gantry=float,
    digs=float,
)
SLOT_OPTION = record(
    index=int,
    loaded=float,
    until_turn=float,
    height=float,
    soonest=float,
    leaves=float,
    is_rehandle=float,
    rehandle_cost=float,
    wait=float,
    queue=float,
    gantry=float,
    digs=float,
)
_DECLINED = (math.inf, math.inf, math.inf)


class Draws(NamedTuple):
    """The sampled duration factors of one shift, and when each request becomes `known`.

    There is one on the drive to each handover, on the handover, and on each truck's drive home.
    """

    drives: Floats
    holds: Floats
    homeward: Floats
    known: Floats


class ControlView(NamedTuple):
    """What a control system knows of a shift. It expects all work to take its usual time.

    A work list holds `requests` of one quay crane, in the order in which it wants them. `at_quay`
    has each request's handover at that crane, and `gangs` each truck's list. `usual_work` is by
    handover, and `likely_free` is when each machine should have done what has come.
    """

    depth: int
    lists: Records
    requests: Ints
    list_of: Ints
    at_quay: Ints
    gangs: Ints
    truck_of: Ints
    leaves: Floats
    stacks: Records
    cranes: Records
    usual_work: Floats
    likely_free: Floats
    next_holder: Ints
    is_idle: Ints
    decisions: Ints
    request_options: Records
    slot_options: Records


def dispatch_kernel(request_rule: Rule, slot_rule: Rule) -> Callable[..., Bookings]:
    """Return the kernel that books a whole shift under two rules."""

    @jit
    def dispatch(
        packed: Packed, view: ControlView, storage: Storage, slots: Ints, draws: Draws, rules: Any
    ) -> Bookings:
        yard, terminal = unpack(packed), unpack_terminal(packed)
        bookings = new_bookings(yard, terminal, slots)
        handovers, queue = bookings.handovers, new_queue(len(yard.trucks), np.empty(0))
        # Until its turn, a request with a list of slots holds the one that it was given.
        for request in yard.discharges:
            if has_slot_list(yard, request):
                store(yard, storage, slots[request], 1)
                _hold(view, request, slots[request])
        for start in range(len(bookings.order), len(handovers)):
            call_for_work(queue, bookings, start, handovers[start]["done"])

        observed = 0
        while True:
            last, now = run_events(queue, bookings, True)
            if last == NONE:
                return bookings
            _observe(view, bookings, observed, queue.counts[1])
            observed, next_news = queue.counts[1], _learn(view, draws.known, now)
            view.decisions[0] += 1
            request, best = NONE, _DECLINED
            for rank in range(_list_requests(yard, terminal, view, bookings, last, now)):
                key = request_rule(rules, view.request_options[rank])
                if key < best:
                    request, best = view.request_options[rank]["index"], key
            if request == NONE:
                if next_news < math.inf:
                    call_for_work(queue, bookings, last, next_news)
                else:
                    view.is_idle[handovers[last]["truck"]] = True
                continue
            back = _back_from_break(yard, bookings, last, request, now)
            if back > now:
                call_for_work(queue, bookings, last, back)
                continue
            link(yard, handovers, last, 2 * request)
            handovers[2 * request]["sent"] = now
            if slots[request] != NONE:
                slot = NONE
                for rank in range(_list_slots(yard, terminal, view, bookings, storage, request)):
                    key = slot_rule(rules, view.slot_options[rank])
                    if slot == NONE or key < best:
                        slot, best = view.slot_options[rank]["index"], key
                _take_slot(yard, terminal, view, bookings, storage, request, slot)
            _set_off(terminal, view, bookings, draws, request)
            offer(queue, handovers, 2 * request)
            # With classes or `after`, the new head of a list may be work for a truck that had none.
            for truck in range(len(yard.trucks) if len(bookings.needs) else 0):
                if view.is_idle[truck]:
                    view.is_idle[truck] = False
                    call_for_work(queue, bookings, bookings.trucks[truck]["last"], now)

    return dispatch


@subkernel
def _observe(view: ControlView, bookings: Bookings, first: int, end: int) -> None:
    """Take note of the trucks that have come to their cranes in some turns."""
    for turn in range(first, end):
        index = bookings.order[turn]
        handover = bookings.handovers[index]
        _expect(view, handover, index, -1)
        if handover["machines"]:
            came = max(ready_time(bookings.handovers, handover), handover["arrival"])
            crane = view.cranes[handover["crane"]]
            machine = _likely_machine(view, handover["crane"], handover, came)
            view.likely_free[machine] = max(view.likely_free[machine], came)
            view.likely_free[machine] += view.usual_work[index]
            crane["busy_until"] = max(crane["busy_until"], handover["machine_free"])


@subkernel
def _expect(view: ControlView, handover: Records, index: int, count: int) -> None:
    if handover["machines"]:
        work = view.usual_work[index] / handover["machines"]
        view.cranes[handover["crane"]]["work_coming"] += count * work
    if view.at_quay[index // 2] == index:
        view.lists[view.list_of[index // 2]]["on_the_way"] += count


@subkernel
def _likely_machine(view: ControlView, crane: int, user: Records, now: float) -> int:
    """Return the machine that is likely to be free first. An idle crane is seen to be so."""
    if view.cranes[crane]["busy_until"] <= now:
        for machine in range(user["machine"], user["machine"] + user["machines"]):
            view.likely_free[machine] = min(view.likely_free[machine], now)
    return first_free(view.likely_free, user["machine"], user["machines"])


@subkernel
def _learn(view: ControlView, known: Floats, now: float) -> float:
    """Add to the lists what is known by now, and return when the next request will be."""
    next_news = math.inf
    for work in view.lists:
        while work["end"] < work["last"] and known[view.requests[work["end"]]] <= now:
            work["end"] += 1
        if work["end"] < work["last"]:
            next_news = min(next_news, known[view.requests[work["end"]]])
    return next_news


@subkernel
def _list_requests(
    yard: Yard, terminal: Terminal, view: ControlView, bookings: Bookings, last: int, now: float
) -> int:
    """List the first requests of the work lists that a free truck could take. Returns how many."""
    handovers, truck = bookings.handovers, bookings.handovers[last]["truck"]
    own, open_lists, count = view.gangs[truck], 0, 0
    for work in view.lists:
        open_lists += work["next"] < work["end"]
    for index in range(len(view.lists)):
        work = view.lists[index]
        for entry in range(work["next"], min(work["end"], work["next"] + view.depth)):
            request = view.requests[entry]
            if not accepts(bookings, truck, request):
                continue
            if any_blocker(bookings, view.truck_of, request) != NONE:
                continue
            refused_by = bookings.needs[2 * request]["refused_by"] if len(bookings.needs) else 0
            option, pick, count = view.request_options[count], handovers[2 * request], count + 1
            option["index"], option["left"] = request, work["end"] - work["next"]
            option["position"] = entry - work["next"]
            option["empty"] = travel_time(yard, handovers[last]["place"], pick["place"])
            option["wait"] = max(0.0, pick["release"] - now - option["empty"])
            option["on_the_way"] = work["on_the_way"]
            option["fair_share"] = len(yard.trucks) / open_lists
            option["is_own"] = index == own
            option["has_gang"] = work["gang_kinds"] & ~refused_by != 0
            option["own_left"] = view.lists[own]["end"] - view.lists[own]["next"]
            if view.depth > 1:
                _foresee_trip(terminal, view, bookings, option, now)
    return count


@subkernel
def _foresee_trip(
    terminal: Terminal, view: ControlView, bookings: Bookings, option: Records, now: float
) -> None:
    """Fill in what a request would meet at its cranes. One that needs a slot has no end yet."""
    request = option["index"]
    option["is_load"], option["slack"] = (
        view.at_quay[request] % 2,
        bookings.handovers[2 * request + 1]["due"] - now,
    )
    option["loaded"] = option["destination_wait"] = option["queue"] = option["yard_queue"] = 0.0
    option["gantry"], option["digs"] = 0.0, _likely_digs(view, bookings, 2 * request)
    clock = now + option["empty"] + option["wait"]
    for index in range(2 * request, 2 * request + 1 + (bookings.slots[request] == NONE)):
        handover = bookings.handovers[index]
        if index % 2:
            option["loaded"], clock = handover["drive"], clock + handover["approach"]
        queue, wait = _likely_wait(terminal, view, handover["crane"], now, clock)
        option["gantry"] += _likely_move(terminal, view, bookings, index)
        if index % 2:
            option["destination_wait"] = wait
        else:
            option["origin_wait"] = wait
        if index == view.at_quay[request]:
            option["queue"] = queue
        else:
            option["yard_queue"] = queue
        clock += wait + handover["holds_truck"]


@subkernel
def _likely_wait(
    terminal: Terminal, view: ControlView, index: int, now: float, arrival: float
) -> tuple[float, float]:
    """Estimate the work that is queued or coming at a crane, and a truck's wait there."""
    if index == NONE:
        return 0.0, 0.0
    crane, seen, calendar = terminal.cranes[index], view.cranes[index], crane_calendar(index)
    if seen["cleared_in"] != view.decisions[0]:
        seen["cleared_in"], seen["clear"] = view.decisions[0], now
        if crane["machines"]:
            free = max(now, view.likely_free[_likely_machine(view, index, crane, now)])
            seen["clear"] = after_work(terminal.reserved, calendar, free, seen["work_coming"])
    clear = seen["clear"]
    seconds = crane["handover"] + crane["recovery"]
    return clear - now, next_gap(
        terminal.reserved, calendar, max(arrival, clear), seconds
    ) - arrival


@subkernel
def _likely_move(terminal: Terminal, view: ControlView, bookings: Bookings, index: int) -> float:
    crane = bookings.handovers[index]["crane"]
    if crane == NONE or not len(bookings.needs):
        return 0.0
    bays = view.cranes[crane]["bay"], bookings.needs[index]["bay"]
    return gantry_time(terminal.gantry, terminal.cranes[crane], bays[0], bays[1])


@subkernel
def _likely_digs(view: ControlView, bookings: Bookings, index: int) -> int:
    if not (len(bookings.needs) and bookings.needs[index]["tier"]):
        return 0
    stack = view.stacks[bookings.handovers[index]["stack"]]
    return int(contents_above(bookings.needs[index], stack["fetched"]) + stack["added"])


@subkernel
def _back_from_break(yard: Yard, bookings: Bookings, last: int, request: int, now: float) -> float:
    """Return the end of a break that would fall into a trip, unless one is only just over."""
    free, pick = bookings.handovers[last], bookings.handovers[2 * request]
    owner, drop = truck_calendar(free["truck"]), bookings.handovers[2 * request + 1]
    index = next_interval(bookings.reserved, owner, now - TIME_TOLERANCE)
    if index == len(bookings.reserved) or bookings.reserved[index]["machine"] != owner:
        return now
    start = max(now + travel_time(yard, free["place"], pick["place"]), pick["release"])
    done = start + pick["holds_truck"] + drop["approach"] + drop["holds_truck"]
    return float(
        bookings.reserved[index]["end"] if done > bookings.reserved[index]["begin"] else now
    )


@subkernel
def _hold(view: ControlView, request: int, slot: int) -> None:
    view.next_holder[request] = view.stacks[slot]["first_holder"]
    view.stacks[slot]["first_holder"] = request


@subkernel
def _release(view: ControlView, request: int, slot: int) -> None:
    holder = view.stacks[slot]["first_holder"]
    if holder == request:
        view.stacks[slot]["first_holder"] = view.next_holder[request]
        return
    while view.next_holder[holder] != request:
        holder = view.next_holder[holder]
    view.next_holder[holder] = view.next_holder[request]


@subkernel
def _holder_of_class(yard: Yard, view: ControlView, request: int, slot: int) -> int:
    """Return a request of the same class that could give up its room in a slot, or `NONE`."""
    holder: int = view.stacks[slot]["first_holder"] if has_slot_list(yard, request) else NONE
    own = yard.requests[request]["allowed_first"]
    while holder != NONE and yard.requests[holder]["allowed_first"] != own:
        holder = view.next_holder[holder]
    return holder


@subkernel
def _take_slot(
    yard: Yard,
    terminal: Terminal,
    view: ControlView,
    bookings: Bookings,
    storage: Storage,
    request: int,
    slot: int,
) -> None:
    taken = slot
    if storage.room[slot] == 0:
        holder, taken = _holder_of_class(yard, view, request, slot), bookings.slots[request]
        _release(view, holder, slot)
        _hold(view, holder, taken)
        send_to(yard, terminal, bookings, holder, taken)
    store(yard, storage, taken, 1)
    send_to(yard, terminal, bookings, request, slot)


@subkernel
def _list_slots(
    yard: Yard,
    terminal: Terminal,
    view: ControlView,
    bookings: Bookings,
    storage: Storage,
    request: int,
) -> int:
    """List the slots that a discharge could take, and return how many."""
    job, pick = yard.requests[request], bookings.handovers[2 * request]
    start = max(pick["sent"] + pick["approach"], pick["release"])
    choices = yard.allowed[job["allowed_first"] : job["allowed_end"]]
    if len(choices):
        store(yard, storage, bookings.slots[request], -1)
        _release(view, request, bookings.slots[request])
    found, count = len(choices) or len(yard.slots), 0
    is_scanned = found <= MOST_SLOTS_SCANNED
    if not is_scanned:
        found = find_nearest(yard, storage, request, start)
    for rank in range(found):
        slot = storage.found[rank] if not is_scanned else choices[rank] if len(choices) else rank
        if storage.room[slot] == 0 and _holder_of_class(yard, view, request, slot) == NONE:
            continue
        option, stack, count = view.slot_options[count], view.stacks[slot], count + 1
        turn = _next_turn(terminal, view, terminal.stacks[slot]["crane"], pick["sent"], start)
        turn = max(turn, yard.slots[slot]["available"])
        option["index"], option["height"] = slot, stack["height"]
        option["loaded"] = travel_time(yard, job["origin"], yard.slots[slot]["place"])
        option["until_turn"] = max(option["loaded"], turn - start - pick["holds_truck"])
        option["soonest"], option["leaves"] = stack["soonest"], view.leaves[request]
        option["is_rehandle"] = is_rehandle(stack["soonest"], view.leaves[request])
        option["rehandle_cost"] = terminal.rehandle_weight * option["is_rehandle"]
        if view.depth == 1:
            continue
        crane, arrival = (
            terminal.stacks[slot]["crane"],
            start + pick["holds_truck"] + option["loaded"],
        )
        option["queue"], option["wait"] = _likely_wait(terminal, view, crane, pick["sent"], arrival)
        option["digs"] = count_bits(terminal.stacks[slot]["fetched"] & ~stack["fetched"])
        option["gantry"] = 0.0
        if crane != NONE:
            bays = view.cranes[crane]["bay"], terminal.stacks[slot]["bay"]
            option["gantry"] = gantry_time(
                terminal.gantry, terminal.cranes[crane], bays[0], bays[1]
            )
    return count


@subkernel
def _next_turn(
    terminal: Terminal, view: ControlView, index: int, now: float, start: float
) -> float:
    """Estimate when a crane will have done the work that is queued or coming."""
    if index == NONE or terminal.cranes[index]["machines"] == 0:
        return start
    crane = terminal.cranes[index]
    free = view.likely_free[_likely_machine(view, index, crane, now)]
    return float(max(start, max(free, crane["available"])) + view.cranes[index]["work_coming"])


@subkernel
def _set_off(
    terminal: Terminal, view: ControlView, bookings: Bookings, draws: Draws, request: int
) -> None:
    """Note that a request is on its way, and give it the durations that it will really take."""
    handovers, slot = bookings.handovers, bookings.slots[request]
    view.truck_of[request] = handovers[handovers[2 * request]["previous"]]["truck"]
    work, moved = view.lists[view.list_of[request]], request
    for entry in range(work["next"], work["end"]):
        view.requests[entry], moved = moved, view.requests[entry]
        if moved == request:
            break
    work["next"] += 1
    if slot != NONE:
        view.stacks[slot]["height"] += 1
        view.stacks[slot]["added"] += 1
        view.stacks[slot]["soonest"] = min(view.stacks[slot]["soonest"], view.leaves[request])
    for index in range(2 * request, 2 * request + 2):
        handover = handovers[index]
        view.usual_work[index] = handover["holds_machine"]
        if len(bookings.needs):
            need = bookings.needs[index]
            view.usual_work[index] += _likely_move(terminal, view, bookings, index)
            view.usual_work[index] += need["dig"] * _likely_digs(view, bookings, index)
            if handover["crane"] != NONE:
                view.cranes[handover["crane"]]["bay"] = need["bay"]
            if need["tier"]:
                view.stacks[handover["stack"]]["fetched"] |= 1 << (need["tier"] - 1)
                view.stacks[handover["stack"]]["height"] -= 1
        _expect(view, handover, index, 1)
        excess = handover["drive"] * (draws.drives[index] - 1)
        handover["drive"] += excess
        handover["approach"] += excess
        excess = handover["holds_truck"] * (draws.holds[index] - 1)
        handover["holds_truck"] += excess
        handover["holds_machine"] += excess
