"""Drive given routes while drives and handovers take other times than were planned."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from yts_deap import Instance, RouteIndividual, Schedule
from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._engine.booking import clear_bookings
from yts_deap._engine.queues import merge_routes
from yts_deap.engine import Bookings, as_coupled, book, book_in_order, new_queue
from yts_deap.kernels import Floats, jit
from yts_tuning._simulation.luck import Luck


class Orders(NamedTuple):
    """`bookings` have the routes, with the instance's own times, and the order at the cranes.

    No handover begins before its time in `held`, and no truck sets off for a request before its
    time in `sent`. If `first_come`, cranes serve as trucks come, and not in that order.
    """

    bookings: Bookings
    held: Floats
    sent: Floats
    first_come: bool

    @classmethod
    def from_plan(
        cls, instance: Instance, plan: Schedule, known: Floats, first_come: bool
    ) -> Orders:
        """A truck waits for a planned time only where the plan holds it back on purpose."""
        coupled = as_coupled(instance)
        individual = RouteIndividual.from_schedule(coupled, plan)
        stops = {stop.request: stop for route in plan.routes for stop in route.stops}
        times = np.ravel([(stops[r.id].start, stops[r.id].set_down) for r in instance.requests])
        held = np.full(len(times), -math.inf)
        _find_holds(individual.book(coupled)[0], times, held)
        return cls(individual.book(coupled)[0], held, known, first_come)

    def drive(self, luck: Luck) -> Bookings:
        """Return what happens."""
        handovers = self.bookings.handovers[: len(self.held)]
        drives = handovers["drive"] * luck.drives
        approach = handovers["approach"] + (drives - handovers["drive"])
        driven = self.timed(approach, handovers["holds_truck"] * luck.holds)
        driven.handovers["drive"][: len(drives)] = drives
        return driven

    def timed(self, approach: Floats, holds: Floats) -> Bookings:
        """Return the bookings if each handover takes so long to get to, and to make."""
        bookings = self.bookings._replace(
            handovers=self.bookings.handovers.copy(), order=self.bookings.order.copy()
        )
        handovers = bookings.handovers[: len(holds)]
        handovers["holds_machine"] += holds - handovers["holds_truck"]
        handovers["approach"], handovers["holds_truck"] = approach, holds
        release = np.maximum(handovers["release"], self.held)
        release[::2] = np.maximum(release[::2], self.sent + approach[::2])
        handovers["release"] = release
        _rebook(bookings, self.first_come)
        return bookings


@jit
def _rebook(bookings: Bookings, first_come: bool) -> None:
    if first_come:
        fleet = len(bookings.handovers) - len(bookings.order)
        merge_routes(new_queue(fleet, np.empty(0)), bookings)
    else:
        book_in_order(bookings)


@jit
def _find_holds(bookings: Bookings, planned: Floats, held: Floats) -> None:
    """Note the planned times that are later than those before them demand."""
    clear_bookings(bookings)
    for index in bookings.order:
        free, handover = bookings.free.copy(), bookings.handovers[index]
        book(bookings, index)
        if handover["begin"] < planned[index] - TIME_TOLERANCE:
            held[index] = handover["release"] = planned[index]
            for machine in range(len(free)):
                bookings.free[machine] = free[machine]
            book(bookings, index)
