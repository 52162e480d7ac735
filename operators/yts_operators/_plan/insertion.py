"""Put requests where they cost least, choosing each one's slot together with its position."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from yts_deap import Instance, RouteIndividual, current_run
from yts_deap.kernels import (
    MATRIX,
    NONE,
    Floats,
    Ints,
    Packed,
    Records,
    Rng,
    Storage,
    Yard,
    drop_off,
    find_nearest,
    jit,
    make_rng,
    serve,
    subkernel,
    travel_time,
    uniform,
    unpack,
    weigh,
)
from yts_operators._plan.edits import has_room, set_slot, shift_cost, splice
from yts_operators._plan.loading import batch_size, close_plan, open_plan
from yts_operators._plan.plan import POSITIONS, Plan, Span, position_at, stop_at

_SLOT_CHOICES = 4


class Scope(NamedTuple):
    """Where to look: in `trucks`, within `reach` positions, overlooking a share `blink` of them."""

    trucks: Ints
    reach: int
    blink: float


@subkernel
def insert(
    yard: Yard,
    plan: Plan,
    storage: Storage,
    scope: Scope,
    request: Ints,
    moment: float,
    ceiling: float,
    rng: Rng,
) -> bool:
    """Insert `request[0]`, which holds no slot, near a moment.

    Returns False, with nothing changed, if there is no free slot or no position below `ceiling`.
    """
    new = plan.stops[request[0]]
    choices = _list_drop_offs(yard, storage, request[0], moment)
    if choices == 0:
        return False
    least_loaded = math.inf
    for rank in range(choices):
        least_loaded = min(least_loaded, storage.found_reach[rank])
    soonest_free = new["earliest"] + new["handling"] + least_loaded
    # With coordinates, a detour never saves time; a matrix promises nothing.
    is_metric = yard.metric != MATRIX

    best, best_truck, best_position, best_slot = ceiling, NONE, NONE, NONE
    for truck in scope.trucks:
        if not has_room(plan, truck, 1):
            continue
        route, middle = plan.routes[truck], position_at(plan, truck, moment)
        lowest = max(route["first"] + 1, middle - scope.reach)
        highest = min(route["last"], middle + scope.reach)
        position, step, pushed = middle, 1, 0.0
        while position >= lowest:
            before, after = stop_at(plan, position - 1), stop_at(plan, position)
            # Either way round is the same with coordinates, and this way stays in one table row.
            ends = (
                (new["origin"], before["place"]) if is_metric else (before["place"], new["origin"])
            )
            empty = travel_time(yard, ends[0], ends[1])
            arrival = before["completion"] + empty
            old_arrival = before["completion"] + after["empty"]

            _, completion, least_delay = serve(new, arrival, least_loaded, -math.inf)
            onward = _least_onward(yard, new, after, least_loaded)
            detour = empty + least_loaded + onward - after["empty"]
            bound = weigh(yard, new["weight"] * least_delay, detour)
            bound += after["slope"] * (completion + onward - old_arrival)
            if bound < best and uniform(rng) >= scope.blink:
                for rank in range(choices):
                    slot, loaded = storage.found[rank], storage.found_reach[rank]
                    place, opens = drop_off(yard, request[0], slot)
                    onward = travel_time(yard, place, after["origin"])
                    _, completion, delay = serve(new, arrival, loaded, opens)
                    detour = empty + loaded + onward - after["empty"]
                    cost = weigh(yard, new["weight"] * delay, detour)
                    shift = completion + onward - old_arrival
                    if cost + after["slope"] * shift < best:
                        cost += shift_cost(yard, plan, position, shift, best - cost)
                        if cost < best:
                            best, best_truck, best_position, best_slot = cost, truck, position, slot

            # Look later until the request's own delay rules that out, then earlier until the
            # delay to the stops that would have to wait for it does.
            if step > 0:
                own_delay = weigh(yard, new["weight"] * (least_delay - empty), 0.0)
                if position == highest or (own_delay >= best and is_metric):
                    position, step = middle, -1
            else:
                finish = soonest_free + after["handling"] + after["loaded"]
                pushed += after["weight"] * max(
                    0.0, finish - max(after["due"], after["completion"])
                )
                if weigh(yard, pushed, 0.0) >= best and is_metric:
                    break
            position += step

    if best_truck == NONE:
        return False
    set_slot(yard, plan, storage, request[0], best_slot)
    splice(yard, plan, Span(best_truck, best_position, best_position), request)
    return True


@subkernel
def _list_drop_offs(yard: Yard, storage: Storage, request: int, moment: float) -> int:
    """List the slots to try, or `NONE` for a load, with the loaded travel time to each."""
    job, choices = yard.requests[request], 1
    storage.found[0] = NONE
    if job["destination"] == NONE:
        choices = find_nearest(yard, storage, request, moment)
    for rank in range(choices):
        place, _ = drop_off(yard, request, storage.found[rank])
        storage.found_reach[rank] = travel_time(yard, job["origin"], place)
    return choices


@subkernel
def _least_onward(yard: Yard, new: Records, after: Records, least_loaded: float) -> float:
    """Bound the drive on to the next origin, given that the loaded trip is counted as its least."""
    if new["place"] != NONE:
        return travel_time(yard, new["place"], after["origin"])
    if yard.metric == MATRIX:
        return 0.0
    return max(0.0, travel_time(yard, new["origin"], after["origin"]) - least_loaded)


def complete(
    individual: RouteIndividual,
    instance: Instance,
    partial_genes: Ints,
    slots: Ints,
    missing: Ints,
    moments: Floats,
) -> None:
    """Make `individual` the partial routes, with each missing request inserted near its moment.

    `slots` must be valid for all requests: a missing one holds its slot until its turn, so there
    is always one for it. If the run must stop first, the individual stays as it is.
    """
    packed, run, fleet = instance.packed, current_run(), len(instance.trucks)
    plan, storage = open_plan(packed, partial_genes, slots, _SLOT_CHOICES)
    scope = Scope(np.arange(fleet), max(2, POSITIONS // fleet), 0.0)
    batch = batch_size(packed, plan, 1 + fleet / 50)
    for first in range(0, len(missing), batch):
        if first and run.must_stop:
            return
        _insert_all(packed, plan, storage, scope, missing[first : first + batch], moments)
    close_plan(plan, individual.genes, individual.slots)


@jit
def _insert_all(
    packed: Packed, plan: Plan, storage: Storage, scope: Scope, requests: Ints, moments: Floats
) -> None:
    yard, rng = unpack(packed), make_rng(1)
    for index, request in enumerate(requests):
        set_slot(yard, plan, storage, request, NONE)
        insert(
            yard, plan, storage, scope, requests[index : index + 1], moments[request], math.inf, rng
        )
