"""Drive some routes as near to given times as the trucks and cranes allow."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from itertools import chain

import numpy as np

from yts_deap._base.limits import MAX_MAGNITUDE, TIME_TOLERANCE
from yts_deap._engine.layout import Bookings, terminal_views
from yts_deap._engine.queues import merge_routes
from yts_deap._engine.replaying import (
    awaits,
    book_at,
    book_between,
    copied,
    open_routes,
    stop_waiting,
    with_reservations,
)
from yts_deap._engine.resources import accepts
from yts_deap._kernels.layout import NONE, Floats, Ints, yard_views
from yts_deap._kernels.timing import travel_time
from yts_deap._model.instance import Instance, as_coupled
from yts_deap._model.trips import TimedRoutes, handovers_of

# The engine parts a gantry's handovers at one moment by a tolerance each, which is no delay.
NOTICEABLE = 100 * TIME_TOLERANCE


class Retiming:
    """No handover begins before its time in `planned`, which may be NaN, less the `rounding`.

    Nor does one begin after its `latest`, which is finite if it is known to have happened. Those
    that `has_priority` keep the others off their cranes. `spare` requests have no truck yet.
    `run` stops when each truck left waits for a sequence or an `after`, and `skip_turn` or
    `hand_over` then lets it go further.
    """

    def __init__(
        self,
        instance: Instance,
        routes: Sequence[Sequence[int]],
        slots: Ints,
        planned: Floats,
        latest: Floats,
        rounding: float = 0.0,
        spare: Collection[int] = (),
        now: float = -math.inf,
    ) -> None:
        self._instance, self._packed, self._slots = instance, as_coupled(instance).packed, slots
        self._routes, self._spare = [list(route) for route in routes], set(spare)
        self._planned, self._rounding = np.where(np.isnan(planned), -math.inf, planned), rounding
        self._latest, self._is_pinned = latest, self._planned >= latest
        has_past = np.isfinite(latest).any() or any(crane.breaks for crane in instance.cranes)
        self._now = now if has_past else -math.inf
        self._open()
        self.has_priority = np.zeros(len(planned), dtype=bool)
        # By request, when its truck may set off for it.
        self.sent = np.full(len(slots), -math.inf)

    def _open(self) -> None:
        self._bookings = bookings = open_routes(
            self._packed, self._routes, self._slots, self._spare
        )
        # Only where a stack is fetched from does its order change any times.
        fetched = np.append(terminal_views(self._packed).stacks["fetched"], 0)
        bookings.handovers["stack"][fetched[bookings.handovers["stack"]] == 0] = NONE
        for truck, route in enumerate(self._routes):
            bookings.handovers["truck"][handovers_of(route)] = truck
        for index in np.flatnonzero(self._is_pinned).tolist():
            for other in awaits(bookings, index):
                stop_waiting(bookings, index, other)

    def run(self) -> bool:
        """Book all that can go, and say whether that was everything."""
        count = len(self._planned)
        self._bookings.handovers["sent"][:count:2] = self.sent
        if len(self._bookings.needs) and self._goes_as_planned():
            return True
        # The engine fills no gaps, so a first pass finds the order in which the cranes serve.
        trial = self._trial()
        order = trial.order[: merge_routes(trial, np.empty(0))]
        begin = np.minimum(trial.handovers["begin"][:count], self._latest)
        order = order[np.argsort(begin[order], kind="stable")]
        if np.isfinite(self._latest).any():
            order = self._drivable(order)
        return self._book(order)

    def _goes_as_planned(self) -> bool:
        """Try the plan's own order, since with digs and gantries even that of a tie matters."""
        planned, order = self._planned, handovers_of(list(chain(*self._routes)))
        holds = self._bookings.handovers["holds_truck"][order]
        order = order[np.lexsort((order % 2, holds, planned[order].round(7)))]
        if not self._book(self._drivable(order)):
            return False
        return bool((self.handovers["begin"] - planned <= self._rounding + NOTICEABLE)[order].all())

    def _book(self, order: Ints) -> bool:
        planned, self._booked = self._planned, copied(self._bookings)
        book_between(self._booked, order, planned, self._rounding, self._latest, self._now)
        self.handovers = made = self._booked.handovers[: len(planned)]
        made["begin"][made["turn"] == NONE] = made["done"][made["turn"] == NONE] = math.nan
        return len(order) == 2 * sum(map(len, self._routes)) and not self._spare

    def _trial(self) -> Bookings:
        planned, rounding, trial = self._planned, self._rounding, copied(self._bookings)
        made, first = trial.handovers[: len(planned)], np.flatnonzero(self.has_priority)
        first = first[np.argsort(planned[first], kind="stable")]
        # A machine may have been free sooner than the model says, so no past order changes.
        is_over = np.isfinite(planned) & (planned + made["holds_truck"] <= self._now)
        holds = made["holds_machine"]
        holds[is_over] = np.minimum(holds, made["holds_truck"])[is_over]
        # Only what is sure despite the rounding is reserved, so that their neighbours still fit.
        holds[first] = np.maximum(holds[first] - 2 * rounding, 0)
        book_at(trial, first, planned + rounding)
        trial = with_reservations(trial, first)
        made["release"] = np.maximum(made["release"], planned - rounding)
        pinned = np.flatnonzero(self._is_pinned)
        made["release"][pinned], made["approach"][pinned] = planned[pinned], -MAX_MAGNITUDE
        made["machines"][pinned], made["crane"][pinned], made["stack"][pinned] = 0, NONE, NONE
        return trial

    def _drivable(self, order: Ints) -> Ints:
        """Put each handover after all that it waits for, which actual times need not show."""
        ranks, merged = np.full(len(self._planned), math.inf), copied(self._bookings)
        ranks[order] = np.arange(len(order))
        order = merged.order[: merge_routes(merged, ranks)]
        # Up to the first that is not pinned, a gantry came to them as a solution would show it.
        past = order[: np.append(self._is_pinned[order], False).argmin()]
        names = np.array([self._instance.requests[index // 2].id for index in past], dtype=str)
        past[:] = past[
            np.lexsort((names, merged.handovers["holds_truck"][past], self._latest[past]))
        ]
        return order

    @property
    def timed(self) -> TimedRoutes:
        begin, done = self.handovers["begin"].copy(), self.handovers["done"].copy()
        return TimedRoutes(self._routes, self._slots, begin, done)

    def stalled(self) -> tuple[int, int]:
        """Return the waiting handover that was planned first, and the one that it waits for."""
        waiting = (index for index in self._next_handovers() if index != NONE)
        handover = min(waiting, key=self._planned.__getitem__)
        return handover, self._blockers(handover)[0]

    def skip_turn(self) -> None:
        stop_waiting(self._bookings, *self.stalled())

    def _blockers(self, handover: int) -> list[int]:
        made = self.handovers
        others = awaits(self._booked, handover)
        return [h for h in others if made["turn"][h] == NONE and made["next"][h] != h]

    def hand_over(self, fixed: Collection[int], trucks: Sequence[int]) -> bool:
        """Give a request that holds others up to the nearest of some trucks, if one is free."""
        made, upcoming, lasts = self.handovers, self._next_handovers(), self._booked.trucks["last"]
        is_booked, present = made["turn"] != NONE, self._spare.union(*self._routes)

        def may_move(index: int) -> bool:
            return index % 2 == 0 and index // 2 not in fixed

        def arrival(truck: int) -> float:
            last = self._booked.handovers[lasts[truck]]
            empty = travel_time(yard_views(self._packed), last["place"], made["place"][2 * request])
            return float(max(last["done"], self.sent[request]) + empty)

        free = [truck for truck in trucks if upcoming[truck] == NONE or may_move(upcoming[truck])]
        for pick in filter(may_move, terminal_views(self._packed).safe_order.tolist()):
            request = pick // 2
            may_go = request in present and not is_booked[pick] and not self._blockers(pick)
            if takers := [t for t in free if may_go and accepts(self._booked, t, request)]:
                break
        else:
            return False
        self._spare.discard(request)
        self._routes = [[each for each in route if each != request] for route in self._routes]
        route = self._routes[min(takers, key=arrival)]
        route.insert(is_booked[handovers_of(route)].sum() // 2, request)
        self._open()
        self.has_priority, self._planned[is_booked] = is_booked, made["begin"][is_booked]
        self._planned[2 * request : 2 * request + 2] = -math.inf
        return True

    def _next_handovers(self) -> list[int]:
        upcoming: list[int] = self._booked.handovers["next"][self._booked.trucks["last"]].tolist()
        return upcoming
