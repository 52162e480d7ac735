"""When a truck, a crane or a stack is free. Nothing else in the engine or above works that out.

Each has a state in the `Bookings`, and a pair of calls: when could a handover begin there, and
occupy it. `snapshot` and `restore` save and put back all three.
"""

from __future__ import annotations

import math

import numpy as np

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._engine.layout import UNCHANGED, Bookings
from yts_deap._kernels.compiler import subkernel
from yts_deap._kernels.layout import NONE, Floats, Records
from yts_deap._kernels.views import at


@subkernel
def truck_arrival(handovers: Records, handover: Records) -> float:
    departure = max(at(handovers, handover["previous"])["done"], handover["sent"])
    return float(departure + handover["approach"])


@subkernel
def occupy_truck(bookings: Bookings, index: int, begin: float) -> None:
    handover = at(bookings.handovers, index)
    handover["arrival"] = truck_arrival(bookings.handovers, handover)
    handover["truck"] = truck = at(bookings.handovers, handover["previous"])["truck"]
    handover["begin"], handover["done"] = begin, begin + handover["holds_truck"]
    at(bookings.trucks, truck)["last"] = index


@subkernel
def crane_opening(bookings: Bookings, handover: Records, ready: float) -> tuple[int, float]:
    """Return the machine for a handover, or `NONE` if it needs none, and when it could begin."""
    if not handover["machines"]:
        return NONE, ready
    if len(bookings.reserved) and ready < at(bookings.machines, 0)["reserved_until"]:
        return first_opening(bookings, handover, ready)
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
def first_opening(bookings: Bookings, handover: Records, ready: float) -> tuple[int, float]:
    """Do as `crane_opening` around what is reserved, and take the lowest machine that will do."""
    chosen, soonest = handover["machine"], math.inf
    for machine in range(handover["machine"], handover["machine"] + handover["machines"]):
        begin = max(ready, at(bookings.free, machine))
        begin = _next_gap(bookings.reserved, machine, begin, handover["holds_machine"])
        if begin < soonest:
            chosen, soonest = machine, begin
        if soonest == ready:
            break
    return chosen, soonest


@subkernel
def _next_gap(reserved: Records, machine: int, moment: float, seconds: float) -> float:
    """Return the first moment from this one on at which a machine is not reserved for so long."""
    low, high = 0, len(reserved)
    while low < high:
        middle = (low + high) // 2
        if (at(reserved, middle)["machine"], at(reserved, middle)["end"]) <= (machine, moment):
            low = middle + 1
        else:
            high = middle
    for index in range(low, len(reserved)):
        interval = at(reserved, index)
        fits = moment + seconds <= interval["begin"] + TIME_TOLERANCE / 2
        if fits or interval["machine"] != machine:
            break
        moment = max(moment, interval["end"])
    return moment


@subkernel
def occupy_crane(bookings: Bookings, handover: Records, machine: int, begin: float) -> None:
    handover["on_machine"], handover["machine_free"] = machine, begin + handover["holds_machine"]
    if machine != NONE:
        bookings.free[np.uint64(machine)] = handover["machine_free"]


@subkernel
def stack_opening(bookings: Bookings, handover: Records, ready: float) -> float:
    slot = handover["stack"]
    return ready if slot == NONE else float(max(ready, at(bookings.tops, slot)))


@subkernel
def occupy_stack(bookings: Bookings, handover: Records, begin: float) -> None:
    slot, handover["is_rehandle"] = handover["stack"], False
    if slot == NONE:
        return
    stack, head = at(bookings.stacks, slot), bookings.stacks[-1]
    if stack["next_changed"] == UNCHANGED:
        stack["next_changed"], head["next_changed"] = head["next_changed"], slot
    # Those that are set down together can be stacked in the best order.
    if at(bookings.tops, slot) < begin - TIME_TOLERANCE:
        stack["below"] = stack["soonest"]
    handover["is_rehandle"] = is_rehandle(stack["below"], handover["leaves"])
    stack["soonest"] = min(stack["soonest"], handover["leaves"])
    bookings.tops[np.uint64(slot)] = begin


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
        bookings.free[machine] = bookings.machines[machine]["saved_free"] = -math.inf
    for slot in range(len(bookings.tops)):
        stack = bookings.stacks[slot]
        bookings.tops[slot] = stack["saved_top"] = -math.inf
        stack["soonest"] = stack["saved_soonest"] = stack["contents"]
        stack["below"] = stack["saved_below"] = stack["contents"]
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
        bookings.machines[machine]["saved_free"] = bookings.free[machine]
    while bookings.stacks[-1]["next_changed"] != NONE:
        slot = _pop_changed(bookings)
        stack = bookings.stacks[slot]
        stack["saved_top"] = bookings.tops[slot]
        stack["saved_soonest"], stack["saved_below"] = stack["soonest"], stack["below"]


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
    while bookings.stacks[-1]["next_changed"] != NONE:
        slot = _pop_changed(bookings)
        stack = bookings.stacks[slot]
        bookings.tops[slot] = stack["saved_top"]
        stack["soonest"], stack["below"] = stack["saved_soonest"], stack["saved_below"]


@subkernel
def _pop_changed(bookings: Bookings) -> int:
    head = bookings.stacks[-1]
    slot: int = head["next_changed"]
    stack = at(bookings.stacks, slot)
    head["next_changed"], stack["next_changed"] = stack["next_changed"], UNCHANGED
    return slot
