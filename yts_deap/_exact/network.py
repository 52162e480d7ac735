"""The moves that a schedule no worse than a known one can make, and when it can make them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yts_deap._base.errors import InputError
from yts_deap._exact.geometry import delay_rates, may_use, travel_times
from yts_deap._individuals.route import RouteIndividual
from yts_deap._kernels.layout import NONE, Floats, Ints, Records, Yard

MAX_ARCS = 500_000
# Keeps rounding from cutting off the known schedule itself.
MARGIN = 1e-7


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

    def holds(self, tail: Any, head: Any) -> Any:
        """Say whether there is an arc from each tail to its head."""
        keys = np.append(self.tail << 32 | self.head, NONE)
        wanted = np.asarray(tail, dtype=np.int64) << 32 | head
        return keys[np.searchsorted(keys[:-1], wanted)] == wanted


class ArcValues(NamedTuple):
    """One value for each arc of a network."""

    firsts: NDArray[Any]
    links: NDArray[Any]
    lasts: NDArray[Any]


class Network(NamedTuple):
    """A fleet is a set of identical trucks, and an end is a distinct `Truck.end`.

    `firsts` lead from fleets to requests, `links` from trips to requests, and `lasts` from trips
    to ends. Trips are in the order of their requests, and arcs in that of their tails and heads.
    The four times are for each request.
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
    def arcs(self) -> tuple[Arcs, Arcs, Arcs]:
        return self.firsts, self.links, self.lasts

    @property
    def least_duration(self) -> Floats:
        return least_of(len(self.earliest_start), self.trips.request, self.trips.duration)

    @property
    def widest_window(self) -> float:
        return float((self.latest_completion - self.earliest_start).max())

    def keeping(self, keep: ArcValues) -> Network:
        firsts, links, lasts = map(_only, self.arcs, keep)
        return self._replace(firsts=firsts, links=links, lasts=lasts)

    def shared_with(self, other: Network) -> ArcValues:
        """Say which arcs another network of the same instance has too."""
        pairs = zip(self.arcs, other.arcs, strict=True)
        return ArcValues(*(theirs.holds(ours.tail, ours.head) for ours, theirs in pairs))

    def within(self, earliest_start: Floats, latest_start: Floats) -> Network:
        """Narrow the times at which requests start, and with them their completions."""
        trips, count = self.trips, len(earliest_start)
        latest_start = np.minimum(latest_start, self.latest_start)
        earliest, latest = (
            np.maximum(start[trips.request] + trips.duration, trips.earliest_completion)
            for start in (earliest_start, latest_start)
        )
        live = np.union1d(self.links.tail, self.lasts.tail)
        latest_completion = -least_of(count, trips.request[live], -latest[live])
        return self._replace(
            trips=trips._replace(earliest_completion=earliest),
            earliest_start=earliest_start,
            latest_start=latest_start,
            earliest_completion=least_of(count, trips.request, earliest),
            latest_completion=np.minimum(latest_completion, self.latest_completion),
        )

    def used_by(self, individual: RouteIndividual) -> ArcValues:
        """Say which arcs a schedule takes."""
        trips, (firsts, links, lasts) = self.trips, self.arcs
        successor, opener, closer = np.full((3, len(individual.slots)), NONE)
        for fleet, route in zip(self.fleet_of_truck, individual.routes, strict=True):
            if route:
                successor[route[:-1]] = route[1:]
                opener[route[0]], closer[route[-1]] = fleet, self.end_of_fleet[fleet]
        is_made = individual.slots[trips.request] == trips.slot
        return ArcValues(
            opener[firsts.head] == firsts.tail,
            is_made[links.tail] & (successor[trips.request[links.tail]] == links.head),
            is_made[lasts.tail] & (closer[trips.request[lasts.tail]] == lasts.head),
        )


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
    links = _only(links, trips.request[links.tail] != links.head)
    lasts = _all_arcs(yard, trips.place, ends)

    budget = cutoff * (1 + MARGIN)
    firsts, links, lasts = (
        _only(arcs, yard.travel_weight * arcs.empty <= budget) for arcs in (firsts, links, lasts)
    )
    earliest_completion = least_of(count, trips.request, trips.earliest_completion)
    latest_completion = np.minimum(
        _deadlines(yard, earliest_completion, budget - yard.travel_weight * least_travel),
        _horizon(fleets, trips, firsts, links),
    )
    rounding = 8 * np.spacing(np.abs(latest_completion) + np.abs(earliest_start))
    latest_completion += count * rounding + MARGIN * (latest_completion - earliest_start)
    latest_start = latest_completion - least_of(count, trips.request, trips.duration)

    in_time = trips.earliest_completion <= latest_completion[trips.request]
    first_arrival = fleets["available"][firsts.tail] + firsts.empty
    arrival = trips.earliest_completion[links.tail] + links.empty
    return Network(
        fleets,
        fleet_of_truck,
        end_of_fleet,
        trips,
        _only(firsts, first_arrival <= latest_start[firsts.head]),
        _only(links, in_time[links.tail] & (arrival <= latest_start[links.head])),
        _only(lasts, in_time[lasts.tail]),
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
    columns: list[Any] = [request, slot, place, loaded, duration, completion]
    order = np.argsort(request, kind="stable")
    return Trips(*(column[order] for column in columns))


def _all_arcs(yard: Yard, sources: Ints, targets: Ints) -> Arcs:
    tail, head = np.indices((len(sources), len(targets))).reshape(2, -1)
    return Arcs(tail, head, travel_times(yard, sources[tail], targets[head]))


def _only(arcs: Arcs, keep: NDArray[np.bool_]) -> Arcs:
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
