"""From a chromosome to a plan, and back."""

from __future__ import annotations

import math

import numpy as np

from yts_deap.kernels import NONE, Ints, Packed, Storage, jit, new_storage, unpack, yard_views
from yts_operators._plan.edits import locate, refresh, set_slot
from yts_operators._plan.plan import LOCATION, ROUTE, STOP, Plan

_SPARE_ROOM = 32


def open_plan(
    packed: Packed, genes: Ints, slots: Ints, slot_choices: int, least_room: int = 0
) -> tuple[Plan, Storage]:
    """Return the plan of a checked chromosome.

    Requests may be missing from `genes`. They keep their slots, and the routes get room for them.
    """
    yard = yard_views(packed)
    count, fleet = len(yard.requests), len(yard.trucks)
    lengths = np.diff(np.flatnonzero(genes >= count), prepend=-1, append=len(genes)) - 1
    # Room for any tail of any other route, unless that would take memory out of all proportion.
    spare = min(lengths.max(), 8 * count // fleet) + 4 * (count - lengths.sum()) // fleet
    room = np.minimum(count, np.maximum(lengths + spare + _SPARE_ROOM, least_room)) + 2
    routes = np.zeros(fleet, dtype=ROUTE)
    routes["limit"] = np.cumsum(room)
    routes["first"] = routes["limit"] - room
    plan = Plan(
        np.zeros(count + 2 * fleet, dtype=STOP),
        routes,
        np.zeros(room.sum(), dtype=np.int64),
        np.full(count + 2 * fleet, NONE, dtype=LOCATION),
        np.full(count, NONE),
        np.full(len(yard.slots), NONE),
        np.zeros(1),
    )
    storage = new_storage(packed, slot_choices)
    _load(packed, plan, storage, genes, slots)
    return plan, storage


@jit
def _load(packed: Packed, plan: Plan, storage: Storage, genes: Ints, slots: Ints) -> None:
    yard, count = unpack(packed), len(slots)
    for request in range(count):
        stop, job = plan.stops[request], yard.requests[request]
        stop["origin"], stop["earliest"], stop["due"] = job["origin"], job["earliest"], job["due"]
        stop["handling"], stop["weight"] = job["handling"], job["weight"]
        set_slot(yard, plan, storage, request, slots[request])
    gene = 0
    for truck in range(len(plan.routes)):
        route, vehicle = plan.routes[truck], yard.trucks[truck]
        start, end = plan.stops[count + 2 * truck], plan.stops[count + 2 * truck + 1]
        start["place"], start["completion"] = vehicle["start"], vehicle["available"]
        end["origin"], end["place"], end["due"] = vehicle["end"], NONE, math.inf
        end["earliest"] = end["opens"] = -math.inf
        position = route["first"]
        plan.line[position] = count + 2 * truck
        while gene < len(genes) and genes[gene] < count:
            position += 1
            plan.line[position] = genes[gene]
            gene += 1
        gene += 1
        route["last"] = route["cursor"] = position + 1
        plan.line[position + 1] = count + 2 * truck + 1
        route["edited_from"] = NONE
        locate(plan, truck, route["first"])
        refresh(yard, plan, truck, route["first"] + 1, route["last"])


@jit
def close_plan(plan: Plan, genes: Ints, slots: Ints) -> None:
    """Write a complete plan to a chromosome."""
    gene = 0
    for truck in range(len(plan.routes)):
        if truck:
            genes[gene] = len(slots) + truck - 1
            gene += 1
        for position in range(plan.routes[truck]["first"] + 1, plan.routes[truck]["last"]):
            genes[gene] = request = plan.line[position]
            slots[request] = plan.slots[request]
            gene += 1


def batch_size(packed: Packed, plan: Plan, visits: float) -> int:
    """Return how many steps of so many visits to stops fit in some milliseconds.

    Ctrl-C and the time limit wait for a kernel, so operators call theirs in batches.
    """
    yard = yard_views(packed)
    longest_route = (plan.routes["limit"] - plan.routes["first"]).max()
    longest_list = (yard.requests["allowed_end"] - yard.requests["allowed_first"]).max(initial=0)
    return max(1, int(2e6 / (visits * (300 + longest_route + longest_list + len(yard.zones)))))
