"""List the requests that a free truck could take, as a rule sees them."""

from __future__ import annotations

import math

from yts_deap._engine.control import ControlView, crane_now, forecast, likely_digs, likely_move
from yts_deap._engine.layout import Bookings, Terminal
from yts_deap._engine.ranking import Ranker
from yts_deap._engine.resources import accepts, machine_time
from yts_deap._engine.untangling import any_blocker
from yts_deap._kernels.compiler import subkernel
from yts_deap._kernels.layout import NONE, Records, Yard
from yts_deap._kernels.timing import travel_time
from yts_deap._kernels.views import at

_TRUCKS_COMPARED = 8


@subkernel
def list_requests(
    yard: Yard,
    terminal: Terminal,
    view: ControlView,
    bookings: Bookings,
    ranker: Ranker,
    options: Records,
    last: int,
    now: float,
) -> int:
    """List those near the heads of the work lists that need wait for no other. Returns how many."""
    free, shift = at(bookings.handovers, last), view.shift[0]
    gang = at(view.trucks, free["truck"])["gang"]
    wants_estimates = ranker.rule[0]["wants_estimates"]
    open_lists, longest, count = 0, 0.0, 0
    for work in view.lists:
        left = work["end"] - work["next"]
        open_lists += left > 0
        if wants_estimates and left and work["crane"] != NONE:
            crane = at(terminal.cranes, work["crane"])
            cycle = machine_time(crane, crane["handover"]) / max(1, crane["machines"])
            queue = crane_now(terminal, view, work["crane"], now)["clear"] - now
            work["time_left"] = queue + left * cycle
            longest = max(longest, work["time_left"])
    for index in range(len(view.lists)):
        work, most = at(view.lists, index), count + shift["offers"]
        depth = 1 if work["is_sequence"] else shift["depth"]
        # A truck that may not wait for a request of its class looks on until it finds one.
        end = min(work["end"], work["next"] + depth) if shift["may_wait"] else work["end"]
        for entry in range(work["next"], end):
            if count == most:
                break
            request = at(view.listed, entry)
            if not accepts(bookings, free["truck"], request):
                continue
            if any_blocker(bookings, view.truck_of, request) != NONE:
                continue
            option, job = at(options, count), at(yard.requests, request)
            ranker.choices[count], count = request, count + 1
            empty = travel_time(yard, free["place"], job["origin"])
            option["now"], option["empty"], option["earliest"] = now, empty, job["earliest"]
            option["due"], option["weight"] = job["due"], job["weight"]
            option["slack"] = job["due"] - now if job["due"] < math.inf else 0.0
            option["wait"] = max(0.0, at(bookings.handovers, 2 * request)["release"] - now - empty)
            option["is_load"] = at(view.requests, request)["at_quay"] & 1
            option["position"], option["left"] = entry - work["next"], work["end"] - work["next"]
            option["on_the_way"] = work["on_the_way"]
            option["fair_share"], option["is_own"] = len(yard.trucks) / open_lists, index == gang
            refused_by = at(bookings.needs, 2 * request)["refused_by"] if len(bookings.needs) else 0
            option["has_gang"] = work["gang_kinds"] & ~refused_by != 0
            option["own_left"] = at(view.lists, gang)["end"] - at(view.lists, gang)["next"]
            if wants_estimates:
                option["spare"] = 1 - work["time_left"] / longest if longest else 0.0
                _foresee_trip(terminal, view, bookings, option, request)
                _compare_trucks(yard, view, bookings, option, request, free["truck"])
    return count


@subkernel
def _foresee_trip(
    terminal: Terminal, view: ControlView, bookings: Bookings, option: Records, request: int
) -> None:
    """Fill in what a request would meet at its cranes. One that needs a slot has no end yet."""
    option["loaded"] = option["destination_wait"] = option["queue"] = option["yard_queue"] = 0.0
    option["quay_idle"] = option["holds_up"] = option["gantry"] = 0.0
    option["digs"] = likely_digs(view, bookings, 2 * request) if len(bookings.needs) else 0
    now = option["now"]
    clock = now + option["empty"] + option["wait"]
    for index in range(2 * request, 2 * request + 1 + (at(bookings.slots, request) == NONE)):
        handover = at(bookings.handovers, index)
        crane, is_last = handover["crane"], handover["follows"] != NONE
        if index & 1:
            option["loaded"], clock = handover["drive"], clock + handover["approach"]
        begin, queue, idle, delay = forecast(terminal, view, crane, now, clock, is_last)
        option["holds_up"] += delay
        if len(bookings.needs):
            option["gantry"] += likely_move(terminal, view, crane, at(bookings.needs, index)["bay"])
        if index & 1:
            option["destination_wait"] = begin - clock
        else:
            option["origin_wait"] = begin - clock
        if index == at(view.requests, request)["at_quay"]:
            option["queue"], option["quay_idle"] = queue, idle
        else:
            option["yard_queue"] = queue
        clock = begin + handover["holds_truck"]
    option["late"] = max(0.0, clock - option["due"])


@subkernel
def _compare_trucks(
    yard: Yard, view: ControlView, bookings: Bookings, option: Records, request: int, own: int
) -> None:
    """Another truck is in time if it would be there before this one had done with waiting."""
    origin, now, shortest = at(yard.requests, request)["origin"], option["now"], option["empty"]
    latest = now + option["empty"] + option["wait"]
    latest += option["origin_wait"] + option["destination_wait"]
    total, count = 0.0, 0
    for index in view.by_free[: _TRUCKS_COMPARED + 1]:
        if index != own and accepts(bookings, index, request):
            truck = at(view.trucks, index)
            empty = travel_time(yard, truck["place"], origin)
            total, count = total + empty, count + 1
            is_in_time = max(truck["free"], now) + empty <= latest
            shortest = min(shortest, empty if is_in_time else shortest)
    option["mean_empty"] = total / count if count else option["empty"]
    option["detour"] = option["empty"] - shortest
