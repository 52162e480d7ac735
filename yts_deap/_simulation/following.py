"""Drive given routes while drives and handovers take other times than were planned."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._engine.dispatching import Draws
from yts_deap._engine.layout import Bookings
from yts_deap._engine.queues import merge_routes
from yts_deap._engine.replaying import book_near, copied, set_durations
from yts_deap._individuals.route import RouteIndividual
from yts_deap._kernels.layout import Floats
from yts_deap._model.instance import Instance, as_coupled
from yts_deap._model.schedule import Schedule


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
        coupled, times = as_coupled(instance), handover_times(plan, instance)
        bookings = RouteIndividual.from_schedule(coupled, plan).book(coupled)[0]
        planned = copied(bookings)
        book_near(planned, planned.order, times, TIME_TOLERANCE)
        is_held = (planned.handovers["release"] > bookings.handovers["release"])[: len(times)]
        return cls(bookings, np.where(is_held, times, -math.inf), known, first_come)

    def drive(self, draws: Draws) -> Bookings:
        """Return what happens."""
        handovers = self.bookings.handovers[: len(self.held)]
        drives = handovers["drive"] * draws.drives
        approach = handovers["approach"] + (drives - handovers["drive"])
        driven = self.timed(approach, handovers["holds_truck"] * draws.holds)
        driven.handovers["drive"][: len(drives)] = drives
        return driven

    def timed(self, approach: Floats, holds: Floats) -> Bookings:
        """Return the bookings if each handover takes so long to get to, and to make."""
        bookings = copied(self.bookings)
        handovers = bookings.handovers[: len(holds)]
        set_durations(handovers, holds)
        handovers["approach"], handovers["sent"][::2] = approach, self.sent
        handovers["release"] = np.maximum(handovers["release"], self.held)
        if self.first_come:
            merge_routes(bookings, np.empty(0))
        else:
            book_near(bookings, bookings.order, self.held, 0.0)
        return bookings


def handover_times(schedule: Schedule, instance: Instance) -> Floats:
    stops = {stop.request: stop for route in schedule.routes for stop in route.stops}
    return np.ravel([(stops[r.id].start, stops[r.id].set_down) for r in instance.requests])
