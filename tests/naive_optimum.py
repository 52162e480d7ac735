"""The optimum of a tiny instance of the whole model, by trying everything in plain Python."""

import math
from itertools import combinations_with_replacement, pairwise, permutations, product

from naive import tau


def optimum(instance):
    """Try all slots, all routes, and all orders at each crane and in each stack."""
    count, best = len(instance.requests), math.inf
    cuts = list(combinations_with_replacement(range(count + 1), len(instance.trucks) - 1))
    for slots in product(*(_slots_for(instance, request) for request in instance.requests)):
        if any(slots.count(slot) > slot.capacity for slot in instance.slots):
            continue
        work = _Work(instance, slots)
        for order, cut in product(permutations(range(count)), cuts):
            routes = [order[first:end] for first, end in pairwise((0, *cut, count))]
            alone = work.times(routes, [])
            if alone is None or work.cost(routes, alone, with_rehandles=False) >= best:
                continue
            for lines in product(*work.orders):
                if begin := work.times(routes, lines):
                    best = min(best, work.cost(routes, begin))
    return best


def _slots_for(instance, request):
    if request.destination is not None:
        return [None]
    return [slot for slot in instance.slots if slot.id in (request.slots or [slot.id])]


class _Work:
    """Request r has the handovers 2r and 2r + 1."""

    def __init__(self, instance, slots):
        self.instance, self.slots = instance, slots
        self.place, self.seconds, self.opens, cranes = [], [], [], []
        for request, slot in zip(instance.requests, slots, strict=True):
            end = (slot.location, slot.available) if slot else (request.destination, None)
            for place, opens, own in (
                (request.origin, request.earliest, request.origin_handover),
                (*end, request.destination_handover),
            ):
                crane = next((each for each in instance.cranes if place in each.places), None)
                moments = (opens, crane and crane.available, -math.inf)
                self.opens.append(max(moment for moment in moments if moment is not None))
                self.seconds.append(own if own is not None else crane.handover if crane else 0)
                self.place.append(place)
                cranes.append(crane)

        # A line is some handovers in order, how long each holds a machine, and the machines.
        self.orders, self.sequences = [], []
        number = {request.id: index for index, request in enumerate(instance.requests)}
        for crane in instance.cranes:
            holds = {
                handover: seconds + crane.recovery
                for handover, seconds in enumerate(self.seconds)
                if cranes[handover] is crane and seconds + crane.recovery
            }
            self.orders.append([(line, holds, crane.capacity) for line in permutations(holds)])
            listed = [2 * number[name] for name in crane.sequence]
            self.sequences.append(([h + (cranes[h] is not crane) for h in listed], None, None))
        for slot in instance.slots:
            drops = [2 * index + 1 for index, each in enumerate(slots) if each is slot]
            self.orders.append([(line, None, None) for line in permutations(drops)])

    def times(self, routes, lines):
        """Put handovers off until no rule is broken. Returns None if that never ends."""
        instance, begin = self.instance, list(self.opens)
        for _ in range(len(begin) + 1):
            before = list(begin)
            for truck, route in zip(instance.trucks, routes, strict=True):
                clock, place = truck.available, truck.start
                for handover in (2 * request + end for request in route for end in (0, 1)):
                    clock += handover % 2 * instance.requests[handover // 2].handling
                    clock += tau(instance, place, self.place[handover])
                    begin[handover] = max(begin[handover], clock)
                    clock, place = begin[handover] + self.seconds[handover], self.place[handover]
            for line, holds, machines in (*self.sequences, *lines):
                for turn, handover in enumerate(line[1:], 1):
                    begin[handover] = max(begin[handover], begin[line[turn - 1]])
                    if holds and turn >= machines:
                        ends = sorted(begin[other] + holds[other] for other in line[:turn])
                        begin[handover] = max(begin[handover], ends[-machines])
            if begin == before:
                return begin
        return None

    def cost(self, routes, begin, with_rehandles=True):
        instance, weights = self.instance, self.instance.weights
        done = [sum(pair) for pair in zip(begin[1::2], self.seconds[1::2], strict=True)]
        cost = weights.makespan * max(0, *done)
        for truck, route in zip(instance.trucks, routes, strict=True):
            if route:
                places = [truck.start, *(self.place[2 * r + end] for r in route for end in (0, 1))]
                drives = [tau(instance, *leg) for leg in pairwise([*places, truck.end])]
                cost += weights.travel * sum(drives)
                if truck.until is not None:
                    cost += weights.overtime * max(0, done[route[-1]] + drives[-1] - truck.until)
        for index, (request, slot) in enumerate(zip(instance.requests, self.slots, strict=True)):
            if request.due is not None:
                cost += weights.delay * request.weight * max(0, done[index] - request.due)
            if with_rehandles and slot and request.leaves is not None:
                below = [
                    other.leaves
                    for number, other in enumerate(instance.requests)
                    if self.slots[number] is slot
                    and other.leaves is not None
                    and begin[2 * number + 1] < begin[2 * index + 1] - 1e-6
                ]
                soonest = min([*slot.contents, *below], default=math.inf)
                cost += weights.rehandles * (soonest < request.leaves)
        return cost
