"""What booked handovers cost under the built-in terms."""

from __future__ import annotations

from yts_deap._engine.calendars import after_work, truck_calendar
from yts_deap._engine.layout import Bookings, Terminal
from yts_deap._engine.resources import contents_above, count_bits
from yts_deap._kernels.compiler import jit, subkernel
from yts_deap._kernels.layout import NONE, Records, Yard
from yts_deap._kernels.timing import travel_time
from yts_deap._kernels.views import at


@subkernel
def delay_cost(handover: Records) -> float:
    """Price the delay of one handover.

    Args:
        handover: The record of a booked handover.

    Returns:
        The weighted delay of a set-down, and 0 for a pick-up.
    """
    return float(handover["rate"] * max(0.0, handover["done"] - handover["due"]))


@subkernel
def ending_cost(yard: Yard, terminal: Terminal, truck: int, place: int, done: float) -> float:
    """Price the end of a truck's shift.

    Args:
        yard: The instance.
        terminal: Its shifts and weights.
        truck: The truck.
        place: Where it makes its last set-down.
        done: When that is over.

    Returns:
        The cost of its drive to its end, and of its overtime.
    """
    homeward = travel_time(yard, place, at(yard.trucks, truck)["end"])
    home = after_work(terminal.reserved, truck_calendar(truck), done, homeward)
    overtime = max(0.0, home - at(terminal.until, truck))
    return float(yard.travel_weight * homeward + terminal.overtime_weight * overtime)


@jit
def booked_cost(yard: Yard, terminal: Terminal, bookings: Bookings) -> float:
    """Add up what some bookings cost.

    Args:
        yard: The instance.
        terminal: Its shifts and weights.
        bookings: Bookings in which every handover is booked.

    Returns:
        The objective, less any user's terms.
    """
    cost, travel, makespan, rehandles = 0.0, 0.0, terminal.least_makespan, 0
    for index in range(len(bookings.order), len(bookings.handovers)):
        if bookings.handovers[index]["next"] == NONE:
            cost += bookings.handovers[index]["rate"]
    for index in range(len(bookings.order)):
        handover = bookings.handovers[index]
        travel += handover["drive"]
        cost += delay_cost(handover)
        rehandles += handover["is_rehandle"]
        if handover["next"] == NONE:
            makespan = max(makespan, handover["done"])
            cost += ending_cost(
                yard, terminal, handover["truck"], handover["place"], handover["done"]
            )
    cost += yard.travel_weight * travel + terminal.makespan_weight * makespan
    cost += terminal.rehandle_weight * rehandles
    for pick in range(0, len(bookings.needs), 2):
        cost += terminal.dig_weight * bookings.needs[pick]["digs"]
    return cost


@subkernel
def digs_caused(terminal: Terminal, bookings: Bookings, index: int) -> int:
    """Count the digs that a handover brings about, now or later, if it takes the next turn.

    Args:
        terminal: The cranes and stacks.
        bookings: Bookings that have `needs`.
        index: A handover that has a `stack`.

    Returns:
        For a pick-up, the contents above it. For a set-down, those below it still to be fetched.
    """
    slot = at(bookings.handovers, index)["stack"]
    fetched = at(bookings.stacks, slot)["fetched"]
    if index % 2:
        return count_bits(at(terminal.stacks, slot)["fetched"] & ~fetched)
    return contents_above(at(bookings.needs, index), fetched)
