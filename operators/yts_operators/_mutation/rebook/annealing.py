"""Sweep the window over the schedule again and again, accepting moves by annealing."""

from __future__ import annotations

import math
from typing import NamedTuple

from yts_deap import Timetable
from yts_deap.engine import (
    Bookings,
    Terminal,
    book_in_order,
    booked_cost,
    enter,
    link,
    own_cost,
    send_to,
    unpack_terminal,
    unpack_timetable,
)
from yts_deap.kernels import (
    NONE,
    Floats,
    Packed,
    Records,
    Rng,
    Yard,
    below,
    jit,
    make_rng,
    record,
    subkernel,
    uniform,
    unpack,
)
from yts_operators._annealing import allowed_worsening, warming_factor
from yts_operators._mutation.rebook.bottlenecks import weigh_bottlenecks
from yts_operators._mutation.rebook.edits import is_promising, undo
from yts_operators._mutation.rebook.prices import set_prices
from yts_operators._mutation.rebook.slot_moves import change_slot, trade_slots_and_tails
from yts_operators._mutation.rebook.state import SETTLED, Sweep
from yts_operators._mutation.rebook.truck_moves import relocate, swap_requests, swap_tails
from yts_operators._mutation.rebook.turn_moves import Moves, is_inside, overtake
from yts_operators._mutation.rebook.window import cost_of_terms, keep_window, slide, try_window

# The window slides on by `_STRIDE` turns after some moves of the handovers near its front.
_STRIDE, _MOVES_PER_SLIDE, _FRONT = 4, 36, 8
_SLIDES_BETWEEN_WEIGHINGS = 4
_COOLING_STEP, _LEAST_LATE_RATE = 0.004, 0.05
# The share of tail exchanges that try to take the slots along.
_WITH_SLOTS = 0.3
# `likely_gain` rises fast and falls slowly, and so follows the best gains by time of late.
_RISE, _FALL = 0.1, 0.002


OUTCOMES = record(timed=float, useful=float)


class Annealer(NamedTuple):
    """`calls` and `rows` are those of `OwnTerms`, and `best` the best bookings after any sweep.

    Users' terms need the whole schedule, so a move is put to them only if the built-in terms
    accept it. A share `direct_rate` of the moves go to them anyway. `outcomes` has an `OUTCOMES`
    for the moves that make no truck late, and one for the others.
    """

    moves: Moves
    width: int
    direct_rate: float
    temperature: Floats
    outcomes: Records
    calls: Records
    rows: Floats
    best: Bookings


@jit
def anneal(
    packed: Packed,
    bookings: Bookings,
    sweep: Sweep,
    annealer: Annealer,
    acceptance: float,
    steps: int,
    seed: int,
) -> None:
    """Make some moves, steering the temperature so that this share of them worsen the schedule."""
    yard, terminal, rng = unpack(packed), unpack_terminal(packed), make_rng(seed)
    timetable, cursor = unpack_timetable(annealer.rows), sweep.cursor[0]
    while steps and not cursor["has_failed"]:
        if cursor["first"] == len(bookings.order):
            sort_by_time(bookings)
            objective = booked_cost(yard, terminal, bookings)
            if len(annealer.calls):
                for request in range(len(bookings.slots)):
                    enter(yard, bookings, timetable, request)
                objective += own_cost(annealer.calls)
            if objective < cursor["best"]:
                cursor["best"] = objective
                _copy(bookings, annealer.best)
            elif objective > cursor["best"] + cursor["tolerance"]:
                _return_to(yard, terminal, bookings, sweep, annealer.best)
            begin_sweep(yard, terminal, bookings, sweep)
        steps = _sweep_on(
            yard, terminal, bookings, sweep, annealer, timetable, acceptance, steps, rng
        )


@subkernel
def sort_by_time(bookings: Bookings) -> None:
    """Sort the turns by time, which makes no handover later, and book them all."""
    order, handovers = bookings.order, bookings.handovers
    for turn in range(1, len(order)):
        index = order[turn]
        while turn and handovers[order[turn - 1]]["begin"] > handovers[index]["begin"]:
            order[turn], turn = order[turn - 1], turn - 1
        order[turn] = index
    book_in_order(bookings)


@subkernel
def _copy(bookings: Bookings, best: Bookings) -> None:
    """Copy what `RouteIndividual.take` reads."""
    for index in range(len(bookings.handovers)):
        best.handovers[index]["next"] = bookings.handovers[index]["next"]
    for turn in range(len(bookings.order)):
        best.order[turn], best.slots[turn // 2] = bookings.order[turn], bookings.slots[turn // 2]


@subkernel
def _return_to(
    yard: Yard, terminal: Terminal, bookings: Bookings, sweep: Sweep, best: Bookings
) -> None:
    for request in yard.discharges:
        sweep.stacks.slots[bookings.slots[request]]["room"] += 1
        sweep.stacks.slots[best.slots[request]]["room"] -= 1
        send_to(yard, terminal, bookings, request, best.slots[request])
    for index in range(len(bookings.handovers)):
        if index % 2 or index >= len(bookings.order):
            link(yard, bookings.handovers, index, best.handovers[index]["next"])
    for turn in range(len(bookings.order)):
        bookings.order[turn] = best.order[turn]
    book_in_order(bookings)


@subkernel
def begin_sweep(yard: Yard, terminal: Terminal, bookings: Bookings, sweep: Sweep) -> None:
    order, cursor = bookings.order, sweep.cursor[0]
    set_prices(yard, terminal, bookings, sweep)
    for stack in sweep.stacks.slots:
        stack["bottom"] = NONE
    for turn in range(len(order) - 1, -1, -1):
        request = order[turn] // 2
        if order[turn] % 2 and bookings.slots[request] != NONE:
            stack = sweep.stacks.slots[bookings.slots[request]]
            sweep.stacks.above[request], stack["bottom"] = stack["bottom"], request
    for start in range(len(order), len(bookings.handovers)):
        sweep.estimates[start]["placed"] = SETTLED
    cursor["first"] = cursor["end"] = cursor["moves_left"] = 0


@subkernel
def _sweep_on(
    yard: Yard,
    terminal: Terminal,
    bookings: Bookings,
    sweep: Sweep,
    annealer: Annealer,
    timetable: Timetable,
    acceptance: float,
    steps: int,
    rng: Rng,
) -> int:
    """Make moves until the sweep ends, and return how many `steps` are left."""
    cursor, warming = sweep.cursor[0], warming_factor(_COOLING_STEP, acceptance, 1.0)
    allowance, unit_allowance, is_draw_used = 0.0, 0.0, True
    late_rate = _late_rate(annealer.outcomes)
    while steps:
        if cursor["moves_left"] == 0:
            if not _move_window(terminal, bookings, sweep, annealer.width):
                break
            late_rate = _late_rate(annealer.outcomes)
        # After a slide, a trial with no move finds the window's present cost.
        is_baseline = cursor["baselines_left"] > 0
        is_direct = is_baseline or uniform(rng) < annealer.direct_rate
        if not is_baseline:
            # A draw that decided nothing serves the next move too, which saves a logarithm.
            if is_draw_used:
                unit_allowance = allowed_worsening(1.0, uniform(rng))
            allowance = annealer.temperature[0] * unit_allowance
            cursor["most_added"] = math.inf if is_direct else allowance + cursor["likely_gain"]
            cursor["most_lateness"] = math.inf if is_direct or uniform(rng) < late_rate else 0.0
            turn = cursor["first"] + below(rng, min(_FRONT, cursor["end"] - cursor["first"]))
            propose(yard, terminal, bookings, sweep, annealer.moves, bookings.order[turn], rng)
            cursor["moves_left"] -= 1
            annealer.temperature[0] *= warming
            steps -= 1
            is_draw_used = cursor["is_valid"] != 0 and cursor["lateness"] <= cursor["most_lateness"]
            if not is_promising(sweep):
                undo(yard, terminal, bookings, sweep)
                continue

        cost, term_cost = try_window(yard, terminal, bookings, sweep), cursor["term_cost"]
        if not is_baseline:
            gain = max(0.0, cursor["cost"] - cost + cursor["added_in_window"])
            gain -= cursor["likely_gain"]
            cursor["likely_gain"] += gain * (_RISE if gain > 0 else _FALL)
        change = cost - cursor["cost"] + cursor["added"]
        # Sliding changes no handover, so only a sweep's first such trial asks the users' terms.
        is_asked = cursor["first"] == 0 if is_baseline else is_direct or change <= allowance
        if len(annealer.calls) and is_asked and cost < math.inf:
            term_cost = cost_of_terms(yard, terminal, bookings, sweep, timetable, annealer.calls)
            if cursor["has_failed"]:
                undo(yard, terminal, bookings, sweep)
                break
            change += term_cost - cursor["term_cost"]

        if not is_baseline:
            outcomes = annealer.outcomes[int(cursor["lateness"] > 0)]
            outcomes["timed"] += 1
            outcomes["useful"] += (
                change <= allowance and abs(change) > annealer.temperature[0] / 100
            )
        if is_baseline or change <= allowance:
            keep_window(bookings, sweep, cost)
            cursor["term_cost"] = term_cost
            if cursor["baselines_left"] > 1:
                weigh_bottlenecks(terminal, bookings, sweep)
            if is_baseline:
                cursor["baselines_left"] -= 1
            elif change > annealer.temperature[0] / 2:
                annealer.temperature[0] *= 1 - _COOLING_STEP
        else:
            undo(yard, terminal, bookings, sweep)
    return steps


@subkernel
def _late_rate(outcomes: Records) -> float:
    """Return the share of late moves to time: how useful they have been, beside the others.

    Where cranes decide, few are. An overloaded fleet is late after any move, and gains by many.
    """
    timely, late = outcomes[0], outcomes[1]
    ratio = (
        (late["useful"] + 1) * (timely["timed"] + 1) / (late["timed"] + 1) / (timely["useful"] + 1)
    )
    return float(max(_LEAST_LATE_RATE, ratio))


@subkernel
def _move_window(terminal: Terminal, bookings: Bookings, sweep: Sweep, width: int) -> bool:
    """Slide the window on, and say whether any handover is left."""
    cursor, count = sweep.cursor[0], len(bookings.order)
    first = min(count, cursor["first"] + _STRIDE * (cursor["end"] > 0))
    reaches_end = cursor["end"] < count <= first + width
    slide(bookings, sweep, first, min(count, first + width))
    has_makespan = terminal.makespan_weight + cursor["own_slope"] > 0
    is_due = reaches_end or first % (_SLIDES_BETWEEN_WEIGHINGS * _STRIDE) == 0
    cursor["moves_left"], cursor["baselines_left"] = _MOVES_PER_SLIDE, 1 + (has_makespan and is_due)
    return bool(first < count)


@subkernel
def propose(
    yard: Yard,
    terminal: Terminal,
    bookings: Bookings,
    sweep: Sweep,
    moves: Moves,
    index: int,
    rng: Rng,
) -> None:
    """Make a random move of a handover. `is_valid` stays true only if there is one to try."""
    cursor = sweep.cursor[0]
    cursor["edits"] = cursor["reorderings"] = 0
    cursor["added"] = cursor["added_in_window"] = cursor["lateness"] = 0.0
    cursor["is_valid"] = True
    is_compound, most_added = uniform(rng) < moves.compound_rate, cursor["most_added"]
    for part in range(1 + is_compound):
        # The second part may make up for the first.
        cursor["most_added"] = math.inf if is_compound and not part else most_added
        draw = uniform(rng) * moves.shares[-1]
        if draw < moves.shares[0]:
            may_trade = draw < _WITH_SLOTS * moves.shares[0] and moves.shares[4] > moves.shares[3]
            if not (
                may_trade
                and trade_slots_and_tails(yard, terminal, bookings, sweep, moves, index, rng)
            ):
                swap_tails(yard, bookings, sweep, moves, index, rng)
        elif draw < moves.shares[1]:
            swap_requests(yard, bookings, sweep, moves, index, rng)
        elif draw < moves.shares[2]:
            relocate(yard, bookings, sweep, moves, index, rng)
        elif draw < moves.shares[3]:
            overtake(bookings, sweep, index, rng)
        else:
            change_slot(yard, terminal, bookings, sweep, moves, index // 2, rng)
        if not (is_compound and cursor["is_valid"]):
            break
        other = index ^ below(rng, 2)
        if is_inside(bookings, sweep, other):
            index = other
    cursor["is_valid"] &= cursor["edits"] + cursor["reorderings"] > 0
