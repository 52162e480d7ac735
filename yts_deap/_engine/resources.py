"""When a truck, a crane or a stack is free. Nothing else in the engine or above works that out.

Each has a state in the `Bookings`, and a pair of calls: when could a handover begin there, and
occupy it. `snapshot` and `restore` save and put back all three.
"""

from __future__ import annotations

import math

import numpy as np

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._engine.calendars import after_work, next_gap, truck_calendar
from yts_deap._engine.layout import UNCHANGED, Bookings
from yts_deap._kernels.compiler import inlined, subkernel
from yts_deap._kernels.layout import NONE, Floats, Records
from yts_deap._kernels.views import at


@inlined
def truck_arrival(bookings: Bookings, handover: Records) -> float:
    """Return when a truck gets to a handover.

    Args:
        bookings: Bookings in which the handover before it on its truck is booked.
        handover: The record of the handover.

    Returns:
        The end of the drive there, which pauses for the truck's breaks.
    """
    previous = at(bookings.handovers, handover["previous"])
    departure = max(previous["done"], handover["sent"])
    if len(bookings.needs):
        return after_work(
            bookings.reserved, truck_calendar(previous["truck"]), departure, handover["approach"]
        )
    return float(departure + handover["approach"])


@inlined
def accepts(bookings: Bookings, truck: int, request: int) -> bool:
    """Say whether a truck may carry a request.

    Args:
        bookings: Any bookings of the instance.
        truck: The truck.
        request: The request.

    Returns:
        Whether the truck's `accepts` lists the request's attributes.
    """
    needs = bookings.needs
    return not (
        len(needs) and at(needs, 2 * request)["refused_by"] & at(bookings.trucks, truck)["kind"]
    )


@inlined
def occupy_truck(bookings: Bookings, index: int, begin: float) -> None:
    handover = at(bookings.handovers, index)
    handover["arrival"] = truck_arrival(bookings, handover)
    handover["truck"] = truck = at(bookings.handovers, handover["previous"])["truck"]
    handover["begin"], handover["done"] = begin, begin + handover["holds_truck"]
    at(bookings.trucks, truck)["last"] = index


@inlined
def machine_time(crane: Records, holds_truck: float) -> float:
    """Return how long a handover keeps a crane's machine busy, without any preparation."""
    return float(holds_truck + crane["recovery"])


@inlined
def crane_opening(
    bookings: Bookings, handover: Records, ready: float, seconds: float
) -> tuple[int, float]:
    """Return a handover's machine, or `NONE` if it needs none, and when it is free so long."""
    if not handover["machines"]:
        return NONE, ready
    if len(bookings.reserved) and ready < at(bookings.machines, 0)["reserved_until"]:
        return first_opening(bookings, handover, ready, seconds)
    machine = first_free(bookings.free, handover["machine"], handover["machines"])
    return machine, max(ready, at(bookings.free, machine))


@subkernel
def first_free(free: Floats, first: int, count: int) -> int:
    """Return the one of some machines that is free soonest."""
    chosen = first
    if count > 1:
        for machine in range(first + 1, first + count):
            if at(free, machine) < at(free, chosen):
                chosen = machine
    return chosen


@subkernel
def first_opening(
    bookings: Bookings, handover: Records, ready: float, seconds: float
) -> tuple[int, float]:
    """Do as `crane_opening` around what is reserved, and take the lowest machine that will do."""
    chosen, soonest = handover["machine"], math.inf
    for machine in range(handover["machine"], handover["machine"] + handover["machines"]):
        begin = max(ready, at(bookings.free, machine))
        begin = next_gap(bookings.reserved, machine, begin, seconds)
        if begin < soonest:
            chosen, soonest = machine, begin
        if soonest == ready:
            break
    return chosen, soonest


@subkernel
def preparation(bookings: Bookings, index: int) -> tuple[float, float]:
    """Find what a crane must do before a handover that has the next turn.

    Args:
        bookings: Bookings that have `needs`.
        index: The handover.

    Returns:
        The seconds of the gantry's move, and those of the digs.
    """
    handover, need = at(bookings.handovers, index), at(bookings.needs, index)
    moving = digging = 0.0
    if handover["machines"]:
        state = at(bookings.machines, handover["machine"])
        moving = gantry_time(bookings.gantry, state, state["bay"], need["bay"])
    if need["tier"] and handover["stack"] != NONE:
        stack = at(bookings.stacks, handover["stack"])
        digging = need["dig"] * (contents_above(need, stack["fetched"]) + stack["added"])
    return moving, digging


@subkernel
def gantry_time(gantry: Floats, crane: Records, here: int, there: int) -> float:
    """Return the time of a gantry's move.

    Args:
        gantry: The `gantry` of the bookings.
        crane: The record of a crane, or of one of the bookings' `machines`.
        here: The bay at which it stands, or `NONE` before a first move that is free.
        there: The bay that it goes to.

    Returns:
        The seconds, which are 0 for a crane without a gantry.
    """
    first = crane["gantry"]
    if not crane["bays"] or here == NONE:
        return 0.0
    if not crane["gantry_speed"]:
        return float(at(gantry, first + here * crane["bays"] + there))
    across = at(gantry, first + 2 * here) - at(gantry, first + 2 * there)
    along = at(gantry, first + 2 * here + 1) - at(gantry, first + 2 * there + 1)
    return float(math.sqrt(across * across + along * along) / crane["gantry_speed"])


@subkernel
def contents_above(need: Records, fetched: int) -> int:
    return int(need["above"] - count_bits(fetched >> need["tier"]))


@subkernel
def count_bits(bits: int) -> int:
    count = 0
    while bits:
        bits, count = bits & (bits - 1), count + 1
    return count


@subkernel
def occupy_crane(bookings: Bookings, handover: Records, machine: int, begin: float) -> None:
    handover["on_machine"], handover["machine_free"] = machine, begin + handover["holds_machine"]
    if machine != NONE:
        bookings.free[np.uint64(machine)] = handover["machine_free"]


@subkernel
def occupy_gantry(bookings: Bookings, index: int, machine: int, begin: float) -> None:
    need = at(bookings.needs, index)
    need["gantry"], need["digging"] = preparation(bookings, index)
    need["digs"] = 0
    if machine != NONE:
        state = at(bookings.machines, machine)
        state["bay"], state["moved_at"] = need["bay"], begin


@subkernel
def stack_opening(bookings: Bookings, handover: Records, ready: float) -> float:
    slot = handover["stack"]
    return ready if slot == NONE else float(max(ready, at(bookings.tops, slot)))


@inlined
def occupy_stack(bookings: Bookings, index: int, begin: float) -> None:
    handover = at(bookings.handovers, index)
    slot = handover["stack"]
    stack, head, top = at(bookings.stacks, slot), bookings.stacks[-1], at(bookings.tops, slot)
    if stack["next_changed"] == UNCHANGED:
        stack["saved_top"] = top
        bookings.stacks[np.uint64(len(bookings.tops) + slot)] = stack
        stack["next_changed"], head["next_changed"] = head["next_changed"], slot
    # What happens at one moment happens in the best order.
    if top < begin - TIME_TOLERANCE:
        stack["soonest_before"] = stack["soonest"]
        stack["fetched_before"], stack["added_before"] = stack["fetched"], stack["added"]
    bookings.tops[np.uint64(slot)] = begin
    if index % 2:
        handover["is_rehandle"] = is_rehandle(stack["soonest_before"], handover["leaves"])
        stack["soonest"] = min(stack["soonest"], handover["leaves"])
        stack["added"] += 1
    else:
        need = at(bookings.needs, index)
        bit, just_fetched = 1 << (need["tier"] - 1), stack["fetched"] & ~stack["fetched_before"]
        # Lower ones that were fetched at this moment have counted this one, and need not.
        spared = count_bits(just_fetched & (bit - 1))
        need["digs"] = contents_above(need, stack["fetched"]) + stack["added_before"] - spared
        stack["fetched"] |= bit


@subkernel
def is_rehandle(below: float, leaves: float) -> bool:
    """Say whether a container that is set on another will have to be moved again.

    Args:
        below: When the other leaves, or the first to leave of several.
        leaves: When the container leaves, which is infinite if that is not known.

    Returns:
        Whether it is known to leave later than the other.
    """
    return below < leaves < math.inf


@subkernel
def clear_resources(bookings: Bookings) -> None:
    """Return to the beginning of the shift, which also becomes the snapshot."""
    for truck in range(len(bookings.trucks)):
        state = bookings.trucks[truck]
        state["last"] = state["saved_last"] = len(bookings.order) + truck
    for machine in range(len(bookings.free)):
        state = bookings.machines[machine]
        bookings.free[machine] = state["saved_free"] = -math.inf
        state["moved_at"] = state["saved_moved_at"] = -math.inf
        state["bay"] = state["saved_bay"] = state["start_bay"]
    for slot in range(len(bookings.tops)):
        stack, bookings.tops[slot] = bookings.stacks[slot], -math.inf
        stack["soonest"] = stack["soonest_before"] = stack["contents"]
        stack["fetched"] = stack["fetched_before"] = stack["added"] = stack["added_before"] = 0
        stack["next_changed"] = UNCHANGED
    bookings.stacks[-1]["next_changed"] = NONE


@subkernel
def snapshot(bookings: Bookings) -> None:
    """Save the state of the trucks, cranes and stacks, in place of the last snapshot.

    Args:
        bookings: The bookings, which keep the snapshot.
    """
    for truck in bookings.trucks:
        truck["saved_last"] = truck["last"]
    for machine in range(len(bookings.free)):
        state = bookings.machines[machine]
        state["saved_free"] = bookings.free[machine]
        state["saved_bay"], state["saved_moved_at"] = state["bay"], state["moved_at"]
    head = bookings.stacks[-1]
    while head["next_changed"] != NONE:
        stack = at(bookings.stacks, head["next_changed"])
        head["next_changed"], stack["next_changed"] = stack["next_changed"], UNCHANGED


@subkernel
def restore(bookings: Bookings) -> None:
    """Return the trucks, cranes and stacks to the last snapshot, or to the start of the shift.

    What was booked since can then be booked again. It takes no time for stacks that did not change.

    Args:
        bookings: The bookings, whose handovers keep their recorded times.
    """
    for truck in bookings.trucks:
        truck["last"] = truck["saved_last"]
    for machine in range(len(bookings.free)):
        bookings.free[machine] = bookings.machines[machine]["saved_free"]
    for machine in range(len(bookings.free) if len(bookings.needs) else 0):
        state = bookings.machines[machine]
        state["bay"], state["moved_at"] = state["saved_bay"], state["saved_moved_at"]
    stacks, head = bookings.stacks, bookings.stacks[-1]
    while head["next_changed"] != NONE:
        slot = np.uint64(head["next_changed"])
        head["next_changed"] = stacks[slot]["next_changed"]
        stacks[slot] = stacks[np.uint64(len(bookings.tops)) + slot]
        bookings.tops[slot] = stacks[slot]["saved_top"]
