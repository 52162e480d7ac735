"""The moves that a schedule no worse than a known one can make, and when it can make them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from yts_deap._errors import InputError
from yts_deap._exact.geometry import delay_rates, may_use, travel_times
from yts_deap._kernels.layout import NONE, Floats, Ints, Records, Yard

MAX_ARCS = 500_000
# Keeps rounding from cutting off the known schedule itself.
_MARGIN = 1e-7


class Trips(NamedTuple):
    """Each way to serve a request: one for a load, and one for each slot of a discharge."""

    request: Ints
    slot: Ints
    place: Ints
    loaded: Floats
    duration: Floats
    earliest_completion: Floats


class Arcs(NamedTuple):
    """Empty drives: `tail` and `head` index trips, requests, fleets or ends."""

    tail: Ints
    head: Ints
    empty: Floats


class Network(NamedTuple):
    """A fleet is a set of identical trucks, and an end is a distinct `Truck.end`.

    `firsts` lead from fleets to requests, `links` from trips to requests, and `lasts` from trips
    to ends. The four times are for each request.
    """

    fleets: Records
    fleet_of_truck: Ints
    end_of_fleet: Ints
    trips: Trips
    firsts: Arcs
    links: Arcs
    lasts: Arcs
    earliest_start: Floats
    latest_start: Floats
    earliest_completion: Floats
    latest_completion: Floats

    @property
    def least_duration(self) -> Floats:
        return least_of(len(self.earliest_start), self.trips.request, self.trips.duration)

    @property
    def widest_window(self) -> float:
        return float((self.latest_completion - self.earliest_start).max())


def check_size(yard: Yard) -> None:
    """Refuse an instance whose model could not be built, before anything is allocated."""
    jobs = yard.requests[yard.discharges]
    listed = jobs["allowed_end"] - jobs["allowed_first"]
    usable = np.count_nonzero(yard.slots["capacity"])
    count = len(yard.requests)
    trips = count - len(jobs) + int(np.where(listed > 0, listed, usable).sum())
    ends = len(np.unique(yard.trucks["end"]))
    arcs = trips * (count - 1 + ends) + count * len(np.unique(yard.trucks))
    # Different ends take a row for each end and each pair of requests.
    size = arcs + (ends * count * (count - 1) if ends > 1 else 0)
    if size > MAX_ARCS:
        raise InputError(
            f"too large for the exact solver: {count:,} requests and {len(yard.slots):,} slots "
            f"make a model of {size:,} arcs, and the limit is {MAX_ARCS:,}; use `yts solve`"
        )


def build_network(yard: Yard, cutoff: float, least_travel: float) -> Network:
    """Keep all that schedules up to `cutoff` can use, given that all drive `least_travel`."""
    jobs, count = yard.requests, len(yard.requests)
    fleets, fleet_of_truck = np.unique(yard.trucks, return_inverse=True)
    ends, end_of_fleet = np.unique(fleets["end"], return_inverse=True)
    earliest_start = np.maximum(jobs["earliest"], fleets["available"].min())
    trips = _trips(yard, earliest_start)
    firsts = _all_arcs(yard, fleets["start"], jobs["origin"])
    links = _all_arcs(yard, trips.place, jobs["origin"])
    links = only(links, trips.request[links.tail] != links.head)
    lasts = _all_arcs(yard, trips.place, ends)

    budget = cutoff * (1 + _MARGIN)
    firsts, links, lasts = (
        only(arcs, yard.travel_weight * arcs.empty <= budget) for arcs in (firsts, links, lasts)
    )
    earliest_completion = least_of(count, trips.request, trips.earliest_completion)
    latest_completion = np.minimum(
        _deadlines(yard, earliest_completion, budget - yard.travel_weight * least_travel),
        _horizon(fleets, trips, firsts, links),
    )
    rounding = 8 * np.spacing(np.abs(latest_completion) + np.abs(earliest_start))
    latest_completion += count * rounding + _MARGIN * (latest_completion - earliest_start)
    latest_start = latest_completion - least_of(count, trips.request, trips.duration)

    in_time = trips.earliest_completion <= latest_completion[trips.request]
    first_arrival = fleets["available"][firsts.tail] + firsts.empty
    arrival = trips.earliest_completion[links.tail] + links.empty
    return Network(
        fleets,
        fleet_of_truck,
        end_of_fleet,
        trips,
        only(firsts, first_arrival <= latest_start[firsts.head]),
        only(links, in_time[links.tail] & (arrival <= latest_start[links.head])),
        only(lasts, in_time[lasts.tail]),
        earliest_start,
        latest_start,
        earliest_completion,
        latest_completion,
    )


def _trips(yard: Yard, earliest_start: Floats) -> Trips:
    jobs = yard.requests
    loads = np.flatnonzero(jobs["destination"] != NONE)
    rows, slots = np.nonzero(may_use(yard))
    request = np.concatenate([loads, yard.discharges[rows]])
    slot = np.concatenate([np.full(len(loads), NONE), slots])
    place = np.concatenate([jobs["destination"][loads], yard.slots["place"][slots]])
    opens = np.concatenate([np.full(len(loads), -np.inf), yard.slots["available"][slots]])
    loaded = travel_times(yard, jobs["origin"][request], place)
    duration = jobs["handling"][request] + loaded
    completion = np.maximum(earliest_start[request] + duration, opens)
    return Trips(request, slot, place, loaded, duration, completion)


def _all_arcs(yard: Yard, sources: Ints, targets: Ints) -> Arcs:
    tail, head = np.indices((len(sources), len(targets))).reshape(2, -1)
    return Arcs(tail, head, travel_times(yard, sources[tail], targets[head]))


def only(arcs: Arcs, keep: Records) -> Arcs:
    return Arcs(arcs.tail[keep], arcs.head[keep], arcs.empty[keep])


def least_of(count: int, groups: Ints, values: Floats) -> Floats:
    least = np.full(count, np.inf)
    np.minimum.at(least, groups, values)
    return least


def _deadlines(yard: Yard, earliest_completion: Floats, delay_budget: float) -> Floats:
    """Return when each request's delay would use up what the others' unavoidable delays leave."""
    rates, due = delay_rates(yard), yard.requests["due"]
    spare = max(0.0, delay_budget - rates @ np.maximum(0, earliest_completion - due))
    allowance = np.divide(spare, rates, out=np.full(len(rates), np.inf), where=rates > 0)
    deadlines: Floats = np.maximum(due, earliest_completion) + allowance
    return deadlines


def _horizon(fleets: Records, trips: Trips, firsts: Arcs, links: Arcs) -> float:
    """Return when one truck would be done that began last and made all the longest drives."""
    count = trips.request.max() + 1
    empty, duration = np.zeros((2, count))
    for arcs in (firsts, links):
        np.maximum.at(empty, arcs.head, arcs.empty)
    np.maximum.at(duration, trips.request, trips.duration)
    last_wait = max(trips.earliest_completion.max(), fleets["available"].max())
    return float(last_wait + empty.sum() + duration.sum())
