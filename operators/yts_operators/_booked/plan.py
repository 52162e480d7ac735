"""Read a plan as booked handovers, and write it back from an order, trucks and slots."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from yts_deap import HandoverIndividual, Instance, RouteIndividual
from yts_deap.engine import Bookings, as_coupled
from yts_deap.kernels import NONE, Floats, Ints, Records, jit
from yts_operators._checks import require_routes


class BookedPlan(NamedTuple):
    """A booked plan, with times that, sorted, keep its order at every crane, stack and truck."""

    bookings: Bookings
    objective: float
    times: Floats

    @property
    def made(self) -> Records:
        """The handovers, without the trucks' starts."""
        return self.bookings.handovers[: len(self.times)]

    @property
    def second(self) -> float:
        """About what a second of a truck's work costs."""
        busy = (self.made["approach"] + self.made["holds_truck"]).sum()
        return float(max(abs(self.objective), 1e-9) / max(busy, 1e-9))

    def by_start(self) -> Ints:
        return np.lexsort((self.made["turn"][::2], self.times[::2]))


def book_plan(individual: RouteIndividual, instance: Instance) -> BookedPlan:
    require_routes(individual)
    bookings, objective = individual.book(as_coupled(instance))
    times = np.empty(len(bookings.order))
    _ordering_times(bookings, np.full(len(bookings.free) + len(bookings.tops), -np.inf), times)
    return BookedPlan(bookings, objective, times)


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


def write_plan(
    individual: RouteIndividual, instance: Instance, order: Ints, trucks: Ints, slots: Ints
) -> None:
    """Let each truck serve its requests in an order of handovers, and the cranes keep near it."""
    plan = HandoverIndividual(order, trucks, slots).decode(as_coupled(instance))
    individual.genes, individual.slots = plan.genes, plan.slots
    individual.handovers = plan.handovers if instance.is_coupled else None
