"""Make a child in which each request has the times, the slot and the links of one parent."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yts_deap import HandoverIndividual, Instance, RouteIndividual
from yts_deap.engine import Bookings, as_coupled
from yts_deap.kernels import NONE, Floats, Ints, Records, jit
from yts_operators._checks import arrays
from yts_operators._crossover.whole_model.slots import inherit_slots
from yts_operators._crossover.whole_model.trucks import inherit_trucks


class Parent(NamedTuple):
    """A booked plan, with times that, sorted, keep its order at every crane, stack and truck."""

    bookings: Bookings
    objective: float
    times: Floats

    @property
    def made(self) -> Records:
        """The handovers, without the trucks' starts."""
        return self.bookings.handovers[: len(self.times)]

    def by_start(self) -> Ints:
        return np.lexsort((self.made["turn"][::2], self.times[::2]))


def read_parent(individual: RouteIndividual, instance: Instance) -> Parent:
    arrays(individual)
    bookings, objective = individual.book(as_coupled(instance))
    times = np.empty(len(bookings.order))
    _ordering_times(bookings, np.full(len(bookings.free) + len(bookings.tops), -np.inf), times)
    return Parent(bookings, objective, times)


@jit
def _ordering_times(bookings: Bookings, latest: Floats, times: Floats) -> None:
    """A crane of several machines may begin a later turn sooner, so `begin` alone will not do."""
    for index in bookings.order:
        handover = bookings.handovers[index]
        time, stack = handover["begin"], len(bookings.free) + handover["stack"]
        for before in (handover["previous"], handover["follows"]):
            if 0 <= before < len(times):
                time = max(time, times[before])
        if len(bookings.needs) and index % 2 == 0:
            need = bookings.needs[index]
            for entry in range(need["first_link"], need["end_link"]):
                time = max(time, times[bookings.links[entry]])
        if handover["stack"] != NONE:
            time = max(time, latest[stack])
        if handover["machines"]:
            time = latest[handover["machine"]] = max(time, latest[handover["machine"]])
        if handover["stack"] != NONE:
            latest[stack] = time
        times[index] = time


def inherit(
    child: RouteIndividual,
    instance: Instance,
    own: Parent,
    other: Parent,
    is_taken: NDArray[np.bool_],
) -> None:
    """Make `child` the plan of `own`, but with the requests that are taken from `other`."""
    if not is_taken.any():
        return
    coupled, taken = as_coupled(instance), np.flatnonzero(np.repeat(is_taken, 2))
    handovers, times = own.bookings.handovers.copy(), own.times.copy()
    handovers[taken] = other.made[taken]
    times[taken] = other.times[taken]
    order = np.lexsort((handovers["turn"][: len(times)], times))
    handovers["turn"][order] = np.arange(len(order))

    slots = np.where(is_taken, other.bookings.slots, own.bookings.slots)
    if (slots != own.bookings.slots).any():
        busy = (own.made["approach"] + own.made["holds_truck"]).sum()
        second = max(abs(own.objective), 1e-9) / max(busy, 1e-9)
        inherit_slots(coupled.packed, handovers, order, own.bookings.slots, slots, second)

    # A link between requests of different parents stays only if both have it.
    previous = handovers["previous"][: len(times) : 2]
    is_from_other = np.append(np.repeat(is_taken, 2), np.zeros(len(instance.trucks), np.bool_))
    is_common = own.made["previous"][::2] == other.made["previous"][::2]
    previous[~is_common & (is_from_other[previous] != is_taken)] = NONE
    trucks = inherit_trucks(coupled, own.bookings._replace(handovers=handovers, order=order))

    plan = HandoverIndividual(order, trucks, slots).decode(coupled)
    child.genes, child.slots = plan.genes, plan.slots
    child.handovers = plan.handovers if instance.is_coupled else None
