"""What a terminal's control system knows of a shift, and what it expects at the cranes.

It sees what has happened, and expects all other work to take its usual time.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from yts_deap._engine.booking import ready_time
from yts_deap._engine.calendars import after_work, crane_calendar, next_gap
from yts_deap._engine.layout import Bookings, Terminal
from yts_deap._engine.resources import contents_above, first_free, gantry_time, machine_time
from yts_deap._kernels.compiler import subkernel
from yts_deap._kernels.layout import NONE, Floats, Ints, Records, record
from yts_deap._kernels.views import at

# Of the first `depth` requests in each list, a truck is offered at most `offers`. It is never kept
# waiting unless it `may_wait`. `foresees` says whether a rule wants estimates. All `leaves` so far
# lie between the last two.
SHIFT = record(
    depth=int,
    offers=int,
    may_wait=int,
    foresees=int,
    decision=int,
    first_leaves=float,
    last_leaves=float,
)
# `next` to `end` index the requests that are left and known, and those up to `last` are not known
# yet. `gang_kinds` has the bits of the trucks of its gang. It needs `time_left` at its `crane`.
WORK_LIST = record(
    next=int,
    end=int,
    last=int,
    on_the_way=int,
    gang_kinds=int,
    is_sequence=int,
    crane=int,
    time_left=float,
)
# `work_coming` is in seconds for each machine. At `busy_until`, all that has come is really done.
# The handovers that are coming form a list from `first_coming`, and leave the gantry at `bay`.
# In the decision `seen_in`, a machine was expected to be `free`, and the crane to be `clear`.
CRANE_VIEW = record(
    work_coming=float,
    busy_until=float,
    first_coming=int,
    bay=int,
    seen_in=int,
    free=float,
    clear=float,
    fetches=int,
)
# With the containers that are on their way. `soonest` is the first of them all to leave.
# Requests that hold room there until they are dispatched form a list from `first_holder`.
# The tiers that known requests lie on are the bits of `wanted`, and those dispatched of `fetched`.
STACK_VIEW = record(
    height=int, room=int, soonest=float, first_holder=int, wanted=int, fetched=int, added=int
)
# A request's handover `at_quay` is at the place `quay`. The `next_holder` shares its slot.
REQUEST_VIEW = record(list=int, at_quay=int, quay=int, leaves=float, next_holder=int)
# A handover that is on its way: its usual `work`, and when it is `expected` at its crane.
HANDOVER_VIEW = record(work=float, expected=float, next_coming=int)
# A truck should next be `free` at this `place`.
TRUCK_VIEW = record(gang=int, is_idle=int, place=int, free=float)
# In the decision `seen_in`, this `option` was the first slot at the place.
PLACE_VIEW = record(seen_in=int, option=int)


class ControlView(NamedTuple):
    """A work list holds the requests of one quay crane, which stand in `listed` as it wants them.

    `likely_free` is when each machine should have done what has come, and `by_free` has the trucks
    in the order in which they should be free.
    """

    shift: Records
    lists: Records
    listed: Ints
    requests: Records
    truck_of: Ints
    handovers: Records
    trucks: Records
    by_free: Ints
    stacks: Records
    places: Records
    cranes: Records
    likely_free: Floats


@subkernel
def observe(view: ControlView, bookings: Bookings, first: int, end: int) -> None:
    """Take note of the trucks that have come to their cranes in some turns."""
    for turn in range(first, end):
        index = at(bookings.order, turn)
        handover, seen = at(bookings.handovers, index), at(view.handovers, index)
        _count_coming(view, handover, index, -1)
        if not handover["machines"]:
            continue
        came = max(ready_time(bookings.handovers, handover), handover["arrival"])
        crane = at(view.cranes, handover["crane"])
        machine = _likely_machine(
            view, handover["crane"], handover["machine"], handover["machines"], came
        )
        view.likely_free[machine] = max(view.likely_free[machine], came) + seen["work"]
        crane["busy_until"] = max(crane["busy_until"], handover["machine_free"])
        before = crane["first_coming"]
        if before == index:
            crane["first_coming"] = seen["next_coming"]
        elif before != NONE:
            while at(view.handovers, before)["next_coming"] != index:
                before = at(view.handovers, before)["next_coming"]
            at(view.handovers, before)["next_coming"] = seen["next_coming"]


@subkernel
def expect(
    terminal: Terminal, view: ControlView, bookings: Bookings, index: int, now: float, clock: float
) -> float:
    """Note a handover that a truck would reach at `clock`, and return when it should end."""
    handover, seen = at(bookings.handovers, index), at(view.handovers, index)
    seen["work"] = handover["holds_machine"]
    if len(bookings.needs):
        need = at(bookings.needs, index)
        seen["work"] += likely_move(terminal, view, handover["crane"], need["bay"])
        seen["work"] += need["dig"] * likely_digs(view, bookings, index)
        if handover["crane"] != NONE:
            at(view.cranes, handover["crane"])["bay"] = need["bay"]
    begin = clock = max(clock, handover["release"])
    if view.shift[0]["foresees"] and handover["machines"]:
        is_last = handover["follows"] != NONE
        begin = forecast(terminal, view, handover["crane"], now, clock, is_last)[0]
        seen["expected"], crane = begin if is_last else clock, at(view.cranes, handover["crane"])
        before, after = NONE, crane["first_coming"]
        while after != NONE and at(view.handovers, after)["expected"] <= seen["expected"]:
            before, after = after, at(view.handovers, after)["next_coming"]
        seen["next_coming"] = after
        if before == NONE:
            crane["first_coming"] = index
        else:
            at(view.handovers, before)["next_coming"] = index
    _count_coming(view, handover, index, 1)
    return float(begin + handover["holds_truck"])


@subkernel
def expect_free(view: ControlView, truck: int, place: int, moment: float) -> None:
    at(view.trucks, truck)["place"], at(view.trucks, truck)["free"] = place, moment
    rank = 0
    while at(view.by_free, rank) != truck:
        rank += 1
    while rank and at(view.trucks, at(view.by_free, rank - 1))["free"] > moment:
        view.by_free[rank], rank = at(view.by_free, rank - 1), rank - 1
    while rank + 1 < len(view.trucks):
        if at(view.trucks, at(view.by_free, rank + 1))["free"] > moment:
            break
        view.by_free[rank], rank = at(view.by_free, rank + 1), rank + 1
    view.by_free[rank] = truck


@subkernel
def _count_coming(view: ControlView, handover: Records, index: int, count: int) -> None:
    if handover["machines"]:
        work = at(view.handovers, index)["work"] / handover["machines"]
        at(view.cranes, handover["crane"])["work_coming"] += count * work
    request = at(view.requests, index // 2)
    if request["at_quay"] == index:
        at(view.lists, request["list"])["on_the_way"] += count


@subkernel
def learn(view: ControlView, bookings: Bookings, known: Floats, now: float) -> float:
    """Add to the lists what is known by now, and return when the next request will be."""
    next_news = math.inf
    for work in view.lists:
        while work["end"] < work["last"]:
            request = at(view.listed, work["end"])
            moment = at(known, request)
            if moment > now:
                next_news = min(next_news, moment)
                break
            work["end"] += 1
            if len(bookings.needs) and at(bookings.needs, 2 * request)["tier"]:
                stack = at(view.stacks, at(bookings.handovers, 2 * request)["stack"])
                stack["wanted"] |= 1 << (at(bookings.needs, 2 * request)["tier"] - 1)
    return next_news


@subkernel
def _likely_machine(view: ControlView, crane: int, first: int, count: int, now: float) -> int:
    """Return the machine that is likely to be free first. An idle crane is seen to be so."""
    if at(view.cranes, crane)["busy_until"] <= now:
        for machine in range(first, first + count):
            view.likely_free[machine] = min(view.likely_free[machine], now)
    return first_free(view.likely_free, first, count)


@subkernel
def crane_now(terminal: Terminal, view: ControlView, index: int, now: float) -> Records:
    """Return the view of a crane, with its `free` and `clear` as they seem in this decision."""
    crane, seen = at(terminal.cranes, index), at(view.cranes, index)
    if seen["seen_in"] != view.shift[0]["decision"]:
        seen["seen_in"], seen["fetches"] = view.shift[0]["decision"], 0
        seen["clear"] = seen["free"] = max(now, crane["available"])
        if crane["machines"]:
            machine = _likely_machine(view, index, crane["machine"], crane["machines"], now)
            free = seen["free"] = max(seen["free"], at(view.likely_free, machine))
            calendar = crane_calendar(index)
            seen["clear"] = after_work(terminal.reserved, calendar, free, seen["work_coming"])
    return seen


@subkernel
def forecast(
    terminal: Terminal,
    view: ControlView,
    index: int,
    now: float,
    arrival: float,
    is_last: bool | np.bool_,
) -> tuple[float, float, float, float]:
    """Foresee a handover at a crane, after those that come sooner or, if it `is_last`, after all.

    Returns when it begins, the crane's queue, its idle time before it, and the next one's delay.
    """
    if index == NONE:
        return arrival, 0.0, 0.0, 0.0
    crane, seen = at(terminal.cranes, index), crane_now(terminal, view, index, now)
    free, coming, delay = seen["free"], seen["first_coming"], 0.0
    while coming != NONE and (is_last or at(view.handovers, coming)["expected"] <= arrival):
        other = at(view.handovers, coming)
        free = max(free, other["expected"]) + other["work"] / crane["machines"]
        coming = other["next_coming"]
    begin, seconds = max(free, arrival), machine_time(crane, crane["handover"])
    if len(terminal.reserved):
        calendar = crane_calendar(index)
        free = after_work(terminal.reserved, calendar, seen["free"], free - seen["free"])
        begin = next_gap(terminal.reserved, calendar, max(free, arrival), seconds)
    if coming != NONE:
        its_turn = max(free, at(view.handovers, coming)["expected"])
        delay = max(0.0, begin + seconds / crane["machines"] - its_turn)
    return begin, seen["clear"] - now, begin - free, delay


@subkernel
def likely_move(terminal: Terminal, view: ControlView, crane: int, bay: int) -> float:
    if crane == NONE:
        return 0.0
    here = at(view.cranes, crane)["bay"]
    return gantry_time(terminal.gantry, at(terminal.cranes, crane), here, bay)


@subkernel
def likely_digs(view: ControlView, bookings: Bookings, index: int) -> int:
    need = at(bookings.needs, index)
    if not need["tier"]:
        return 0
    stack = at(view.stacks, at(bookings.handovers, index)["stack"])
    return int(contents_above(need, stack["fetched"]) + stack["added"])
