"""The moves that a schedule no worse than a known one can make, and when it can make them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yts_deap._engine.layout import terminal_views
from yts_deap._exact.geometry import delay_rates, least_of, request_slot_pairs, travel_times
from yts_deap._exact.handovers import (
    forward_pass,
    least_needs,
    longest_preparation,
    machine_seconds,
    precedences,
    set_downs,
    shifts,
)
from yts_deap._individuals.route import RouteIndividual
from yts_deap._kernels.layout import MATRIX, NONE, Floats, Ints, Records, Yard, yard_views
from yts_deap._model.instance import Instance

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
    """A fleet is a set of identical trucks, and an end is a distinct `end`, `until` and `rules`.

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


def build_network(yard: Yard, cutoff: float, least_travel: float) -> Network:
    """Keep all that schedules up to `cutoff` can use, given that all drive `least_travel`."""
    yard = _with_capped_legs(yard, cutoff, np.empty(0))
    earliest_start = np.maximum(yard.requests["earliest"], yard.trucks["available"].min())
    trips = _list_trips(yard, earliest_start, cutoff)
    return _connect(yard, yard.trucks, trips, earliest_start, cutoff, least_travel)


def _with_capped_legs(yard: Yard, cutoff: float, other_deadlines: Floats) -> Yard:
    """Where driving is free, shorten legs such as those without a road, which would swamp the rest.

    They still end after every deadline, so no schedule up to `cutoff` changes its cost.
    """
    if yard.travel_weight or yard.metric != MATRIX:
        return yard
    rates = delay_rates(yard)
    deadlines = np.append(
        other_deadlines, yard.requests["due"][rates > 0] + cutoff / rates[rates > 0]
    )
    begin = yard.trucks["available"].min()
    span = deadlines.max(where=np.isfinite(deadlines), initial=begin) - begin
    return yard._replace(times=np.minimum(yard.times, 2 * span or 1.0))


def _connect(
    yard: Yard,
    trucks: Records,
    trips: Trips,
    earliest_start: Floats,
    cutoff: float,
    least_travel: float,
    deadline: float = math.inf,
    queueing: float = 0.0,
    breaks: Iterable[tuple[float, ...]] = (),
) -> Network:
    """Join trips that all end by `deadline`, and together wait for cranes `queueing` at most."""
    jobs, count = yard.requests, len(yard.requests)
    fleets, fleet_of_truck = np.unique(trucks, return_inverse=True)
    ending = [name for name in trucks.dtype.names if name in ("end", "until", "rules")]
    ends, end_of_fleet = np.unique(fleets[ending], return_inverse=True)
    firsts = _all_arcs(yard, fleets["start"], jobs["origin"])
    links = _all_arcs(yard, trips.place, jobs["origin"])
    links = _only(links, trips.request[links.tail] != links.head)
    lasts = _all_arcs(yard, trips.place, ends["end"])

    budget = cutoff * (1 + MARGIN)
    firsts, links, lasts = (
        _only(arcs, yard.travel_weight * arcs.empty <= budget) for arcs in (firsts, links, lasts)
    )
    earliest_completion = least_of(count, trips.request, trips.earliest_completion)
    latest_completion = np.minimum(
        _deadlines(yard, earliest_completion, budget - yard.travel_weight * least_travel),
        min(deadline, _horizon(fleets, trips, firsts, links, queueing, breaks)),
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


def _list_trips(yard: Yard, earliest_start: Floats, cutoff: float) -> Trips:
    """Return the trips whose loaded drive alone is within the cutoff."""
    jobs = yard.requests
    request, slot, place = request_slot_pairs(yard)
    opens = np.append(yard.slots["available"], -np.inf)[slot]
    loaded = travel_times(yard, jobs["origin"][request], place)
    duration = jobs["handling"][request] + loaded
    completion = np.maximum(earliest_start[request] + duration, opens)
    keep = yard.travel_weight * loaded <= cutoff * (1 + MARGIN)
    columns: list[Any] = [request, slot, place, loaded, duration, completion]
    return Trips(*(column[keep] for column in columns))


def _all_arcs(yard: Yard, sources: Ints, targets: Ints) -> Arcs:
    tail, head = np.indices((len(sources), len(targets))).reshape(2, -1)
    return Arcs(tail, head, travel_times(yard, sources[tail], targets[head]))


def _only(arcs: Arcs, keep: NDArray[np.bool_]) -> Arcs:
    return Arcs(arcs.tail[keep], arcs.head[keep], arcs.empty[keep])


def _deadlines(yard: Yard, earliest_completion: Floats, delay_budget: float) -> Floats:
    """Return when each request's delay would use up what the others' unavoidable delays leave."""
    rates, due = delay_rates(yard), yard.requests["due"]
    spare = max(0.0, delay_budget - rates @ np.maximum(0, earliest_completion - due))
    allowance = np.divide(spare, rates, out=np.full(len(rates), np.inf), where=rates > 0)
    deadlines: Floats = np.maximum(due, earliest_completion) + allowance
    return deadlines


def _horizon(
    fleets: Records,
    trips: Trips,
    firsts: Arcs,
    links: Arcs,
    queueing: float,
    breaks: Iterable[tuple[float, ...]],
) -> float:
    """Return when one truck would be done that began last and made all the longest drives."""
    count = trips.request.max() + 1
    empty, duration = np.zeros((2, count))
    for arcs in (firsts, links):
        np.maximum.at(empty, arcs.head, arcs.empty)
    np.maximum.at(duration, trips.request, trips.duration)
    last_wait = max(trips.earliest_completion.max(), fleets["available"].max())
    work = empty.sum() + duration.sum() + queueing
    for begin, end in sorted(breaks):
        if begin <= last_wait + work:
            last_wait = max(last_wait, end)
    return float(last_wait + work)


def build_coupled_network(instance: Instance, cutoff: float, least_travel: float) -> Network:
    """Do as `build_network`, where trips include their handovers, and ends their shifts."""
    yard, terminal = yard_views(instance.packed), terminal_views(instance.packed)
    trucks, needs = shifts(instance), least_needs(yard, terminal)
    spare = max(0.0, cutoff * (1 + MARGIN) - yard.travel_weight * least_travel)
    by_makespan = spare / terminal.makespan_weight if terminal.makespan_weight else math.inf
    by_truck = trucks["until"] + spare / (terminal.overtime_weight or math.inf)
    yard = _with_capped_legs(yard, cutoff, np.append(by_truck, by_makespan))

    opens = np.maximum(needs.opens, trucks["available"].min())
    trips = _list_trips(yard, opens[::2], cutoff)
    request, drops = trips.request, set_downs(yard, terminal, trips.request, trips.slot)
    loaded = least_of(len(yard.requests), request, trips.loaded)
    heads = forward_pass(opens, precedences(yard, terminal, needs, loaded))
    duration = needs.seconds[2 * request] + trips.duration + drops.seconds
    set_down = np.maximum(heads[2 * request + 1], drops.opens)
    completion = np.maximum(heads[2 * request] + duration, set_down + drops.seconds)
    queueing = (needs.hold[::2] - least_of(len(loaded), request, -drops.hold)).sum()
    if instance.is_real_shift:
        # Even at a crane without a queue, the machine must be free again before a break.
        queueing += max((machine_seconds(crane, 0.0) for crane in instance.cranes), default=0.0)
        queueing += len(heads) * longest_preparation(instance)
    breaks = [truck.breaks for truck in instance.trucks] + [c.breaks for c in instance.cranes]
    return _connect(
        yard,
        trucks,
        trips._replace(duration=duration, earliest_completion=completion),
        heads[::2],
        cutoff,
        least_travel,
        deadline=min(by_makespan, by_truck.max()),
        queueing=queueing,
        breaks=chain.from_iterable(breaks),
    )
