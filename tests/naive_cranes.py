"""The model with cranes, stacks and shifts in plain Python, sharing no code with the engine."""

import math
from collections import defaultdict

from naive import tau


def after_driving(truck, clock, seconds):
    for begin, end in truck.breaks:
        if clock < end and clock + seconds > begin + 1e-6:
            clock, seconds = end, seconds - max(0, begin - clock)
    return clock + seconds


def between_breaks(owner, moment, before, after):
    """Return the first moment from this one on with so long free before and after it."""
    for begin, end in owner.breaks:
        if moment - before < end - 1e-9 and moment + after > begin + 1e-7:
            moment = end + before
    return moment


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
        self.before, self.bay = {}, {crane.id: crane.start for crane in instance.cranes}
        self.index = index = {
            request.id: number for number, request in enumerate(instance.requests)
        }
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
        drive = tau(self.instance, self.place[truck], self.where(handover))
        drive += request.handling * (handover % 2)
        arrival = after_driving(self.instance.trucks[truck], self.clock[truck], drive)
        limits = [self.begin.get(self.before.get(handover)), crane and crane.available]
        if handover % 2 == 0:
            limits += [arrival, request.earliest]
            limits += [self.done[2 * self.index[name] + 1] for name in request.after]
        else:
            slot = None if request.destination else self.instance.slots[self.slots[handover // 2]]
            limits += [arrival, slot and slot.available]
        return max(limit for limit in limits if limit is not None)

    def stack(self, handover):
        request = self.instance.requests[handover // 2]
        if handover % 2:
            return None if request.destination else self.instance.slots[self.slots[handover // 2]]
        return request.stored and next(
            slot for slot in self.instance.slots if slot.id == request.stored.slot
        )

    def digs(self, handover, moment=math.inf):
        """Count what lies on a stored request at a moment, by the handovers made so far."""
        slot, stored = self.stack(handover), self.instance.requests[handover // 2].stored
        if handover % 2 or not stored:
            return 0
        above = len(slot.contents) - stored.tier
        for other, begin in self.begin.items():
            if self.stack(other) is slot and other % 2:
                above += begin < moment - 1e-6
            elif self.stack(other) is slot and begin <= moment + 1e-6:
                above -= self.instance.requests[other // 2].stored.tier > stored.tier
        return above

    def preparation(self, handover):
        crane, there = self.crane(handover), self.where(handover)
        here, seconds = self.bay[crane.id], crane.dig * self.digs(handover)
        if here is not None and crane.gantry_times:
            seconds += crane.gantry_times[crane.places.index(here)][crane.places.index(there)]
        elif here is not None and crane.gantry_speed:
            seconds += (
                math.dist(*map(self.instance.locations.get, (here, there))) / crane.gantry_speed
            )
        return seconds

    def make(self, truck):
        begin, handover = self.ready(truck), self.todo[truck].pop(0)
        request, crane = self.instance.requests[handover // 2], self.crane(handover)
        seconds = request.destination_handover if handover % 2 else request.origin_handover
        seconds = (crane.handover if crane else 0) if seconds is None else seconds
        stack = self.stack(handover)
        is_fetched_from = any(
            stack and each.stored and each.stored.slot == stack.id
            for each in self.instance.requests
        )
        is_ranked = stack and request.leaves is not None and self.instance.weights.rehandles
        if is_fetched_from or is_ranked:
            begin = max(begin, self.tops.get(stack.id, -math.inf))
        before, after = (self.preparation(handover), seconds + crane.recovery) if crane else (0, 0)
        if crane and crane.available is not None:
            begin = max(begin, crane.available + before)
        prepares = crane and (crane.dig or crane.gantry_speed or crane.gantry_times)
        # With a machine for every truck, and no work without one, a crane gives no turns.
        is_ample = crane and crane.capacity >= len(self.routes) and not crane.recovery
        if needs_machine := prepares or (after and not is_ample):
            begin = max(begin, min(self.free[crane.id]) + before)
        tried = None
        while tried != begin:
            tried, begin = begin, between_breaks(self.instance.trucks[truck], begin, 0, seconds)
            begin = between_breaks(crane, begin, before, after) if crane else begin
        if needs_machine:
            machines, self.bay[crane.id] = self.free[crane.id], self.where(handover)
            machines[machines.index(min(machines))] = begin + after
        if is_fetched_from or is_ranked:
            self.tops[stack.id] = begin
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
        stored = {request.stored for request in instance.requests} - {None}
        if stored:
            total["digs"] = sum(self.digs(each, begin) for each, begin in self.begin.items())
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
                    total["overtime"] += max(
                        0, after_driving(truck, self.clock[index], home) - truck.until
                    )
        for slot, arrivals in stacks.items():
            fetched = {each.tier for each in stored if each.slot == instance.slots[slot].id}
            staying = [
                x for n, x in enumerate(instance.slots[slot].contents, 1) if n not in fetched
            ]
            for moment, leaves in arrivals:
                below = [other for then, other in arrivals if then < moment - 1e-6]
                total["rehandles"] += any(x < leaves for x in [*staying, *below])
        return total

    def objective(self):
        return sum(getattr(self.instance.weights, k) * v for k, v in self.terms().items())
