"""What the future costs, seen from a cut through the order of handovers.

A handover's `price` is what it costs to begin it a second later. It passes back to whatever holds
it up: its truck, its machine or its release, shared by a soft maximum. A truck or machine that
crosses the cut at time t then has the value t + `tail` of its next handover, and the future costs
the price that crosses the cut times the soft maximum of those values. For makespan, and with no
softness, these are the job shop's tails, and the cost is exact.
"""

from __future__ import annotations

import math

from yts_deap.engine import Bookings, Terminal, ending_cost, preparation, truck_arrival
from yts_deap.kernels import NONE, Yard, at, inlined, subkernel, travel_time
from yts_operators._mutation.rebook.state import Sweep

_LEAST_PRICE = 1e-200
_LEAST_RIGIDITY = 1e-3
_SCANNED_PER_MACHINE = 4


@subkernel
def _soft_excess(excess: float, softness: float) -> float:
    """Return max(0, excess), rounded off."""
    return max(0.0, excess) + softness * math.log(1 + math.exp(-abs(excess) / softness))


@subkernel
def _sigmoid(excess: float, softness: float) -> float:
    return 1 / (1 + math.exp(min(-excess / softness, 400.0)))


@subkernel
def set_prices(yard: Yard, terminal: Terminal, bookings: Bookings, sweep: Sweep) -> None:
    """Price every handover of booked bookings, and give each machine its first as `successor`."""
    handovers, estimates, order = bookings.handovers, sweep.estimates, bookings.order
    softness = sweep.cursor[0]["softness"]
    weight = terminal.makespan_weight + sweep.cursor[0]["own_slope"]
    crossing = weight * max(1 - sweep.cursor[0]["flexibility"], _LEAST_RIGIDITY)
    _link_successors(bookings, sweep)
    makespan, spread = terminal.least_makespan, 0.0
    for index in order:
        estimates[index]["price"] = 0.0
        makespan = max(makespan, handovers[index]["done"])
    for index in order:
        if handovers[index]["next"] == NONE:
            spread += math.exp((handovers[index]["done"] - makespan) / softness)
    if terminal.least_makespan:
        spread += math.exp((terminal.least_makespan - makespan) / softness)
    at_end = crossing / max(spread, 1.0)
    # The end of the shift has the last entry.
    estimates[-1]["tail"] = softness * math.log(max(at_end, _LEAST_PRICE)) - makespan
    sweep.turns[len(order)]["cut_price"] = weight

    for turn in range(len(order) - 1, -1, -1):
        handover, own = handovers[order[turn]], estimates[order[turn]]
        begin, done = handover["begin"], handover["done"]
        direct = handover["rate"] * _sigmoid(done - handover["due"], softness)
        prepared = 0.0
        if len(bookings.needs):
            need = bookings.needs[order[turn]]
            prepared = need["gantry"] + need["digging"]
            own["truck"], own["refused_by"] = handover["truck"], need["refused_by"]
            if handover["next"] != NONE:
                own["refused_by"] |= estimates[handover["next"]]["refused_by"]
        if handover["next"] == NONE:
            own["final"] = order[turn]
            own["price"] += at_end * math.exp((done - makespan) / softness)
            homeward = travel_time(yard, handover["place"], yard.trucks[handover["truck"]]["end"])
            excess = done + homeward - terminal.until[handover["truck"]]
            direct += terminal.overtime_weight * _sigmoid(excess, softness)
        else:
            own["final"] = estimates[handover["next"]]["final"]
        own["price"] += direct

        before = own["waiting"]
        freed = -math.inf
        if before != NONE:
            freed = min(begin, handovers[before]["machine_free"] + prepared)
        own["begin"] = begin
        later_work = 0.0 if own["successor"] == NONE else estimates[own["successor"]]["work"]
        own["work"] = handover["holds_machine"] + prepared + later_work
        work = (handover["approach"] + handover["holds_truck"]) / len(bookings.trucks)
        sweep.turns[turn]["fleet_work"] = sweep.turns[turn + 1]["fleet_work"] + work
        by_truck = math.exp((handover["arrival"] - begin) / softness)
        by_machine = math.exp((freed - begin) / softness)
        by_release = math.exp((handover["release"] - begin) / softness)
        share = own["price"] / max(by_truck + by_machine + by_release, 1.0)
        own["tail"] = softness * math.log(max(share, _LEAST_PRICE)) - begin
        estimates[handover["previous"]]["price"] += share * by_truck
        if before != NONE:
            estimates[before]["price"] += share * by_machine
        crossing += direct - own["price"] + share * (by_truck + by_machine)
        sweep.turns[turn]["cut_price"] = max(crossing, 0.0)
        own["placed"] = own["waiting"] = 0


@subkernel
def _link_successors(bookings: Bookings, sweep: Sweep) -> None:
    """Link each handover to the next on its machine, as if a crane's machines took turns.

    Until the prices are set, `waiting` links it to the one before.
    """
    machines, estimates = sweep.machines, sweep.estimates
    for machine in range(len(machines)):
        machines[machine]["successor"] = NONE
    for turn in range(len(bookings.order) - 1, -1, -1):
        index = bookings.order[turn]
        handover = bookings.handovers[index]
        estimates[index]["successor"] = estimates[index]["waiting"] = NONE
        estimates[index]["machine"] = handover["machine"]
        estimates[index]["machines"] = handover["machines"]
        if handover["machines"]:
            first, last = handover["machine"], handover["machine"] + handover["machines"] - 1
            estimates[index]["successor"] = machines[last]["successor"]
            if machines[last]["successor"] != NONE:
                estimates[machines[last]["successor"]]["waiting"] = index
            for machine in range(last, first, -1):
                machines[machine]["successor"] = machines[machine - 1]["successor"]
            machines[first]["successor"] = index


@subkernel
def pass_successor(sweep: Sweep, index: int) -> None:
    """Note that the first handover after the window has come into it."""
    # A trade of slots may since have given it another crane.
    handover = sweep.estimates[index]
    if handover["machines"]:
        last = handover["machine"] + handover["machines"] - 1
        for machine in range(handover["machine"], last):
            sweep.machines[machine]["successor"] = sweep.machines[machine + 1]["successor"]
        sweep.machines[last]["successor"] = sweep.estimates[index]["successor"]


@subkernel
def far_cost(bookings: Bookings, sweep: Sweep, drop: int) -> float:
    """Estimate what a set-down after the window costs in delay, and in holding others up."""
    handovers, estimates, order = bookings.handovers, sweep.estimates, bookings.order
    handover, end = handovers[drop], sweep.cursor[0]["end"]
    begin = estimates[drop - 1]["begin"] + handovers[drop - 1]["holds_truck"] + handover["approach"]
    begin, cost = max(begin, handover["release"]), 0.0
    if handover["machines"]:
        cost = sweep.machines[handover["machine"]]["bottleneck_weight"] * handover["holds_machine"]
        reach = _SCANNED_PER_MACHINE * len(sweep.machines)
        for step in (-1, 1):
            turn, met = handover["turn"] + step, 0
            while end <= turn < len(order) and abs(turn - handover["turn"]) < reach:
                other = at(order, turn)
                met += at(handovers, other)["crane"] == handover["crane"]
                if met == handover["machines"]:
                    if step < 0:
                        freed = estimates[other]["begin"] + handovers[other]["holds_machine"]
                        begin = max(begin, freed)
                    else:
                        cost += _push(bookings, sweep, other, begin + handover["holds_machine"])
                    break
                turn += step
    done, following = begin + handover["holds_truck"], handover["next"]
    cost += _push(bookings, sweep, following, done + handovers[following]["approach"])
    return float(cost + handover["rate"] * max(0.0, done - handover["due"]))


@subkernel
def _push(bookings: Bookings, sweep: Sweep, index: int, moment: float) -> float:
    """Price the delay to a handover after the window, if what it needs comes only at a moment."""
    softness = sweep.cursor[0]["softness"]
    price = max(sweep.turns[bookings.handovers[index]["turn"]]["cut_price"], _LEAST_PRICE)
    excess = moment + sweep.estimates[index]["tail"] - softness * math.log(price)
    return float(price * _soft_excess(excess, softness))


@inlined
def future_cost(
    yard: Yard, terminal: Terminal, bookings: Bookings, sweep: Sweep, has_needs: bool
) -> float:
    """Return the cost after the window, up to a constant, once the window is booked."""
    handovers, estimates, values = bookings.handovers, sweep.estimates, sweep.values
    cursor = sweep.cursor[0]
    cost, count, highest = 0.0, 0, -math.inf
    for truck in range(len(bookings.trucks)):
        last = at(handovers, bookings.trucks[truck]["last"])
        place, done, following = last["place"], last["done"], last["next"]
        if following != NONE:
            arrival = done + at(handovers, following)["approach"]
            if has_needs:
                arrival = truck_arrival(bookings, at(handovers, following))
                if not _may_take_over(bookings, sweep, truck, following):
                    return math.inf
            value = arrival + at(estimates, following)["tail"]
            if cursor["has_ends"]:
                final = at(estimates, following)["final"]
                place = handovers[final]["place"]
                done = estimates[final]["begin"] + handovers[final]["holds_truck"]
        elif bookings.trucks[truck]["last"] < len(bookings.order):
            value = last["done"] + estimates[-1]["tail"]
        else:
            cost += last["rate"]
            continue
        if cursor["has_ends"]:
            cost += ending_cost(yard, terminal, truck, place, done)
        values[count], count, highest = value, count + 1, max(highest, value)
    price = sweep.turns[cursor["end"]]["cut_price"]
    if price == 0 or count == 0:
        return cost
    if terminal.least_makespan:
        value = terminal.least_makespan + estimates[-1]["tail"]
        values[count], count, highest = value, count + 1, max(highest, value)
    if len(bookings.free) > len(terminal.cranes):
        _sort_machines(terminal, bookings)
    for machine in range(len(sweep.machines)):
        successor = sweep.machines[machine]["successor"]
        if successor != NONE:
            value = bookings.free[machine] + at(estimates, successor)["tail"]
            if has_needs:
                value += sum(preparation(bookings, successor))
            values[count], count, highest = value, count + 1, max(highest, value)
    total, scale = 0.0, 1 / (16 * cursor["softness"])
    for entry in range(count):
        # The 16th power of 1 + x / 16 is near enough to the exponential, and far faster.
        root = max(0.0, 1 + (values[entry] - highest) * scale)
        root *= root
        root *= root
        root *= root
        total += root * root
    cursor["tried_level"] = highest + cursor["softness"] * math.log(total)
    return float(cost + price * cursor["tried_level"])


@subkernel
def _may_take_over(bookings: Bookings, sweep: Sweep, truck: int, following: int) -> bool:
    """Say whether a truck accepts the rest of a route, and has the breaks it was priced for."""
    estimate = at(sweep.estimates, following)
    own, other = at(sweep.shifts, truck), at(sweep.shifts, estimate["truck"])
    is_alike = own["pattern"] == other["pattern"]
    is_past = max(own["last_break"], other["last_break"]) <= estimate["begin"]
    return bool(
        (is_alike or is_past) and not estimate["refused_by"] & bookings.trucks[truck]["kind"]
    )


@subkernel
def _sort_machines(terminal: Terminal, bookings: Bookings) -> None:
    """Let the machine that is free first meet the first of its crane's successors."""
    free = bookings.free
    for crane in terminal.cranes:
        for machine in range(crane["machine"] + 1, crane["machine"] + crane["machines"]):
            while machine > crane["machine"] and free[machine] < free[machine - 1]:
                free[machine], free[machine - 1] = free[machine - 1], free[machine]
                machine -= 1
