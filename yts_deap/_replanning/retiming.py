"""Drive some routes as near to given times as the trucks and cranes allow."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

import numpy as np

from yts_deap._engine.layout import terminal_views
from yts_deap._engine.queues import merge_routes
from yts_deap._engine.replaying import book_at, book_near, copied, open_routes, with_reservations
from yts_deap._kernels.layout import NONE, Floats, Ints, yard_views
from yts_deap._kernels.timing import travel_time
from yts_deap._model.instance import Instance, as_coupled
from yts_deap._model.trips import TimedRoutes, handovers_of


class Retiming:
    """No handover begins before its time in `planned`, which may be NaN, less the `rounding`.

    Those that `has_priority` keep the others off their cranes. `spare` requests have no truck yet.
    `run` stops when each truck left waits for a sequence, and `skip_turn` or `hand_over` then lets
    it go further.
    """

    def __init__(
        self,
        instance: Instance,
        routes: Sequence[Sequence[int]],
        slots: Ints,
        planned: Floats,
        rounding: float = 0.0,
        spare: Collection[int] = (),
    ) -> None:
        self._packed, self._slots = as_coupled(instance).packed, slots
        self._routes, self._spare = [list(route) for route in routes], set(spare)
        self._planned, self._rounding = np.where(np.isnan(planned), -math.inf, planned), rounding
        self._bookings = open_routes(self._packed, routes, slots, spare)
        self.has_priority = np.zeros(len(planned), dtype=bool)
        # By request, when its truck may set off for it.
        self.sent = np.full(len(slots), -math.inf)

    def run(self) -> bool:
        """Book all that can go, and say whether that was everything."""
        planned, rounding, count = self._planned, self._rounding, len(self._planned)
        self._bookings.handovers["sent"][:count:2] = self.sent
        self._bookings.handovers["stack"] = NONE
        # The engine fills no gaps, so a first pass finds the order in which the cranes serve.
        trial, first = copied(self._bookings), np.flatnonzero(self.has_priority)
        first = first[np.argsort(planned[first], kind="stable")]
        # Only what is sure despite the rounding is reserved, so that their neighbours still fit.
        holds = trial.handovers["holds_machine"]
        holds[first] = np.maximum(holds[first] - 2 * rounding, 0)
        book_at(trial, first, planned + rounding)
        trial = with_reservations(trial, first)
        release = trial.handovers["release"][:count]
        release[:] = np.maximum(release, planned - rounding)
        order = trial.order[: merge_routes(trial, np.empty(0))]
        order = order[np.argsort(trial.handovers["begin"][order], kind="stable")]

        self._booked = copied(self._bookings)
        book_near(self._booked, order, planned, rounding)
        self.handovers = made = self._booked.handovers[:count]
        made["begin"][made["turn"] == NONE] = made["done"][made["turn"] == NONE] = math.nan
        return len(order) == 2 * sum(map(len, self._routes)) and not self._spare

    @property
    def timed(self) -> TimedRoutes:
        begin, done = self.handovers["begin"].copy(), self.handovers["done"].copy()
        return TimedRoutes(self._routes, self._slots, begin, done)

    def stalled(self) -> tuple[int, int]:
        """Return the waiting handover that was planned first, and the one that it waits for."""
        waiting = (index for index in self._next_handovers() if index != NONE)
        handover = min(waiting, key=self._planned.__getitem__)
        return handover, int(self.handovers["follows"][handover])

    def skip_turn(self) -> None:
        handover, first = self.stalled()
        self._bookings.handovers["follows"][handover] = self._bookings.handovers["leads"][first] = (
            NONE
        )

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

        may_go = ~is_booked & np.append(is_booked, True)[made["follows"]]
        picks = filter(may_move, terminal_views(self._packed).safe_order.tolist())
        request = next((h // 2 for h in picks if may_go[h] and h // 2 in present), NONE)
        free = [truck for truck in trucks if upcoming[truck] == NONE or may_move(upcoming[truck])]
        if request == NONE or not free:
            return False
        self._spare.discard(request)
        self._routes = [[each for each in route if each != request] for route in self._routes]
        route = self._routes[min(free, key=arrival)]
        route.insert(is_booked[handovers_of(route)].sum() // 2, request)
        self._bookings = open_routes(self._packed, self._routes, self._slots, self._spare)
        self.has_priority, self._planned[is_booked] = is_booked, made["begin"][is_booked]
        self._planned[2 * request : 2 * request + 2] = -math.inf
        return True

    def _next_handovers(self) -> list[int]:
        upcoming: list[int] = self._booked.handovers["next"][self._booked.trucks["last"]].tolist()
        return upcoming
