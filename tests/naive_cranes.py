"""The model with cranes and stacks in plain Python, sharing no code with the engine."""

import math
from collections import defaultdict

from naive import tau


class Shift:
    """Makes handovers one by one. Handover 2r is at request r's origin, and 2r + 1 at its end."""

    def __init__(self, instance, routes, slots):
        self.instance, self.slots = instance, slots
        self.todo = [[2 * r + end for r in route for end in (0, 1)] for route in routes]
        self.routes = routes
        self.clock = [truck.available for truck in instance.trucks]
        self.place = [truck.start for truck in instance.trucks]
        self.free = {crane.id: [-math.inf] * crane.capacity for crane in instance.cranes}
        self.begin, self.done, self.tops, self.travel = {}, {}, {}, 0.0
        self.before = {}
        index = {request.id: number for number, request in enumerate(instance.requests)}
        for crane in instance.cranes:
            listed = [
                2 * index[name] + (instance.requests[index[name]].origin not in crane.places)
                for name in crane.sequence
            ]
            self.before |= dict(zip(listed[1:], listed, strict=False))

    def where(self, handover):
        request = self.instance.requests[handover // 2]
        if handover % 2 == 0:
            return request.origin
        return request.destination or self.instance.slots[self.slots[handover // 2]].location

    def crane(self, handover):
        return next((c for c in self.instance.cranes if self.where(handover) in c.places), None)

    def ready(self, truck):
        """Return when a truck's next handover could begin at a free crane, or None if blocked."""
        handover = self.todo[truck][0]
        request, crane = self.instance.requests[handover // 2], self.crane(handover)
        if handover in self.before and self.before[handover] not in self.begin:
            return None
        arrival = self.clock[truck] + tau(self.instance, self.place[truck], self.where(handover))
        limits = [self.begin.get(self.before.get(handover)), crane and crane.available]
        if handover % 2 == 0:
            limits += [arrival, request.earliest]
        else:
            slot = None if request.destination else self.instance.slots[self.slots[handover // 2]]
            limits += [arrival + request.handling, slot and slot.available]
        return max(limit for limit in limits if limit is not None)

    def make(self, truck):
        begin, handover = self.ready(truck), self.todo[truck].pop(0)
        request, crane = self.instance.requests[handover // 2], self.crane(handover)
        seconds = request.destination_handover if handover % 2 else request.origin_handover
        seconds = (crane.handover if crane else 0) if seconds is None else seconds
        stack = self.slots[handover // 2]
        is_stacked = handover % 2 and stack >= 0 and request.leaves is not None
        is_stacked = is_stacked and self.instance.weights.rehandles
        if is_stacked:
            begin = max(begin, self.tops.get(stack, -math.inf))
        if crane and seconds + crane.recovery:
            machines = self.free[crane.id]
            begin = max(begin, min(machines))
            machines[machines.index(min(machines))] = begin + seconds + crane.recovery
        if is_stacked:
            self.tops[stack] = begin
        self.travel += tau(self.instance, self.place[truck], self.where(handover))
        self.begin[handover], self.done[handover] = begin, begin + seconds
        self.clock[truck], self.place[truck] = begin + seconds, self.where(handover)

    def in_order(self, order):
        for handover in order:
            self.make(next(t for t, todo in enumerate(self.todo) if todo[:1] == [handover]))
        return self

    def first_come_first_served(self):
        """Returns None if the routes contradict a sequence."""
        while any(self.todo):
            waiting = [(self.ready(t), todo[0], t) for t, todo in enumerate(self.todo) if todo]
            waiting = [entry for entry in waiting if entry[0] is not None]
            if not waiting:
                return None
            self.make(min(waiting)[2])
        return self

    def terms(self):
        instance, stacks = self.instance, defaultdict(list)
        total = {"delay": 0, "travel": self.travel, "makespan": 0, "overtime": 0, "rehandles": 0}
        for index, request in enumerate(instance.requests):
            done = self.done[2 * index + 1]
            total["makespan"] = max(total["makespan"], done)
            if request.due is not None:
                total["delay"] += request.weight * max(0, done - request.due)
            if request.destination is None and request.leaves is not None:
                stacks[self.slots[index]].append((self.begin[2 * index + 1], request.leaves))
        for index, truck in enumerate(instance.trucks):
            if self.routes[index]:
                home = tau(instance, self.place[index], truck.end)
                total["travel"] += home
                if truck.until is not None:
                    total["overtime"] += max(0, self.clock[index] + home - truck.until)
        for slot, arrivals in stacks.items():
            for moment, leaves in arrivals:
                below = [other for then, other in arrivals if then < moment - 1e-6]
                total["rehandles"] += any(
                    x < leaves for x in [*instance.slots[slot].contents, *below]
                )
        return total

    def objective(self):
        return sum(getattr(self.instance.weights, k) * v for k, v in self.terms().items())
