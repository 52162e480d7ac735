"""Drive some routes as near to given times as the trucks and cranes allow."""

from __future__ import annotations

import heapq
import math
from collections import deque
from collections.abc import Collection, Sequence

import numpy as np

from yts_deap._engine.booking import new_bookings
from yts_deap._engine.layout import terminal_views
from yts_deap._kernels.layout import NONE, Floats, Ints, yard_views
from yts_deap._kernels.timing import travel_time
from yts_deap._model.instance import Instance, as_coupled
from yts_deap._model.sequences import sequenced_handovers
from yts_deap._replanning.calendars import SLACK, Calendar
from yts_deap._replanning.course import Course


class Retiming:
    """No handover begins before its time in `planned`, which may be NaN, less the `rounding`.

    `spare` requests have no truck yet. `run` stops when each truck left waits for a sequence, and
    `skip_turn` or `hand_over` then lets it go on.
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
        packed = as_coupled(instance).packed
        self._yard, self._terminal = yard_views(packed), terminal_views(packed)
        handovers = new_bookings(self._yard, self._terminal, slots).handovers
        self._facts = {name: handovers[name].tolist() for name in handovers.dtype.names}
        self._slots, self._rounding = slots, rounding
        self._planned = np.where(np.isnan(planned), -math.inf, planned).tolist()
        self._calendars = [Calendar(crane.capacity) for crane in instance.cranes]
        self._claims: dict[int, tuple[int, float, float]] = {}
        self._spare = set(spare)
        self.begin, self.done = [math.nan] * len(planned), [math.nan] * len(planned)
        self.empty = [0.0] * len(slots)
        # By request, when its truck may set off for it.
        self.sets_off_from = [-math.inf] * len(slots)

        self._left = [deque(2 * r + end for r in route for end in (0, 1)) for route in routes]
        self._driven: list[list[int]] = [[] for _ in routes]
        self._place = self._yard.trucks["start"].tolist()
        self._clock = self._yard.trucks["available"].tolist()
        present = self._spare.union(*routes)
        self._follows: dict[int, int] = {}
        for listed in sequenced_handovers(instance):
            chain = [handover for handover in listed if handover // 2 in present]
            self._follows.update(zip(chain[1:], chain, strict=False))

    @property
    def course(self) -> Course:
        return Course(self._driven, self._slots, np.array(self.begin), np.array(self.done))

    def least_seconds(self, request: int) -> float:
        """Return how long a request takes from start to completion, if it never waits."""
        holds, pick = self._facts["holds_truck"], 2 * request
        return float(holds[pick] + self._facts["approach"][pick + 1] + holds[pick + 1])

    def claim(self, handover: int, moment: float) -> None:
        """Plan a handover for a moment, and keep the others off its crane until it is booked."""
        self._planned[handover] = moment
        seconds = self._facts["holds_machine"][handover]
        if self._facts["crane"][handover] != NONE and seconds > 0:
            calendar = self._calendars[self._facts["crane"][handover]]
            # As late as the rounded time allows, so that the one before it keeps its turn.
            begin, machine = calendar.soonest(moment + self._rounding, seconds)
            calendar.take(machine, begin, seconds)
            self._claims[handover] = machine, begin, seconds

    def run(self) -> bool:
        """Book all that can go, in the order of time, and say whether that was everything."""
        queue: list[tuple[float, int]] = []
        waiting_for: dict[int, int] = {}

        def offer(truck: int) -> None:
            if self._left[truck]:
                handover = self._left[truck][0]
                if self._may_go(handover):
                    moment = max(self._ready(truck, handover), self._planned[handover])
                    heapq.heappush(queue, (moment, truck))
                else:
                    waiting_for[self._follows[handover]] = truck

        for truck in range(len(self._left)):
            offer(truck)
        while queue:
            _, truck = heapq.heappop(queue)
            handover = self._left[truck].popleft()
            self._book(truck, handover)
            offer(truck)
            if handover in waiting_for:
                offer(waiting_for.pop(handover))
        return not self._spare and not any(self._left)

    def stalled(self) -> tuple[int, int]:
        """Return the waiting handover that was planned first, and the one that it waits for."""
        handover = min((left[0] for left in self._left if left), key=self._planned.__getitem__)
        return handover, self._follows[handover]

    def skip_turn(self) -> None:
        del self._follows[self.stalled()[0]]

    def hand_over(self, fixed: Collection[int], trucks: Sequence[int]) -> bool:
        """Give a request that holds others up to the nearest of some trucks, if one is free."""
        free = [
            t for t in trucks if not self._left[t] or self._is_free_for(self._left[t][0], fixed)
        ]
        wanted = self._spare.union(*({h // 2 for h in left if h % 2 == 0} for left in self._left))
        picks = (h for h in self._terminal.safe_order.tolist() if h % 2 == 0 and h // 2 in wanted)
        pick = next((h for h in picks if h // 2 not in fixed and self._may_go(h)), None)
        if pick is None or not free:
            return False
        self._spare.discard(pick // 2)
        self._left = [deque(h for h in left if h // 2 != pick // 2) for left in self._left]
        self._left[min(free, key=lambda t: self._arrival(t, pick))].extendleft((pick + 1, pick))
        self._planned[pick] = self._planned[pick + 1] = -math.inf
        return True

    @staticmethod
    def _is_free_for(handover: int, fixed: Collection[int]) -> bool:
        return handover % 2 == 0 and handover // 2 not in fixed

    def _may_go(self, handover: int) -> bool:
        return handover not in self._follows or not math.isnan(self.begin[self._follows[handover]])

    def _arrival(self, truck: int, handover: int) -> float:
        if handover % 2:
            return float(self._clock[truck] + self._facts["approach"][handover])
        request, place = handover // 2, self._facts["place"][handover]
        self.empty[request] = travel_time(self._yard, self._place[truck], place)
        return float(max(self._clock[truck], self.sets_off_from[request]) + self.empty[request])

    def _ready(self, truck: int, handover: int) -> float:
        ready: float = max(self._arrival(truck, handover), self._facts["release"][handover])
        return (
            max(ready, self.begin[self._follows[handover]]) if handover in self._follows else ready
        )

    def _book(self, truck: int, handover: int) -> None:
        ready, planned = self._ready(truck, handover), self._planned[handover]
        crane, seconds = self._facts["crane"][handover], self._facts["holds_machine"][handover]
        calendar = Calendar(1) if crane == NONE else self._calendars[crane]
        if handover in self._claims:
            calendar.release(*self._claims.pop(handover))
        # A rounded time stands for the soonest one, if that is near enough.
        begin, machine = calendar.soonest(ready, seconds) if self._rounding else (-math.inf, 0)
        if begin < planned - self._rounding or not self._rounding:
            moment = planned if ready <= planned + SLACK else ready
            begin, machine = calendar.soonest(moment, seconds)
        calendar.take(machine, begin, seconds)
        self.begin[handover] = begin
        self.done[handover] = self._clock[truck] = begin + self._facts["holds_truck"][handover]
        self._place[truck] = self._facts["place"][handover]
        if handover % 2:
            self._driven[truck].append(handover // 2)
