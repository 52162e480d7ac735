"""The least that each request needs, whichever truck and slot it gets."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from yts_deap._exact.geometry import (
    allowed_pairs,
    delay_rates,
    least_over_slots,
    nearest_times,
    travel_times,
)
from yts_deap._kernels.layout import NONE, Floats, Yard


class Demands(NamedTuple):
    """One value for each request. `duration` is handling and loaded travel; `rate` prices delay."""

    loaded: Floats
    duration: Floats
    earliest_start: Floats
    earliest_completion: Floats
    due: Floats
    rate: Floats

    def of(self, requests: Any) -> Demands:
        return Demands(*(column[requests] for column in self))

    def delay_cost(self, completion: Floats) -> Floats:
        """Price completion times whose last axis runs over the requests."""
        return self.rate * np.maximum(0.0, completion - self.due)


def least_demands(yard: Yard) -> Demands:
    jobs, slots = yard.requests, yard.slots
    loaded = travel_times(yard, jobs["origin"], jobs["destination"])
    opens = np.full(len(jobs), -np.inf)
    if len(yard.discharges):
        usable = slots[slots["capacity"] > 0]
        origins = jobs["origin"][yard.discharges]
        loaded[yard.discharges] = nearest_times(yard, origins, usable["place"], inbound=False)
        request, slot = pairs = allowed_pairs(yard)
        opens[yard.discharges] = least_over_slots(yard, pairs, slots["available"])

        has_room = slots["capacity"][slot] > 0
        request, place = request[has_room], slots["place"][slot[has_room]]
        loaded[request] = np.inf
        np.minimum.at(loaded, request, travel_times(yard, jobs["origin"][request], place))

    duration = jobs["handling"] + loaded
    start = np.maximum(jobs["earliest"], yard.trucks["available"].min())
    completion = np.maximum(start + duration, opens)
    return Demands(loaded, duration, start, completion, jobs["due"].copy(), delay_rates(yard))


def least_empty(yard: Yard) -> Floats:
    """Return the shortest drive to each request from wherever a truck can have been."""
    slots = yard.slots[yard.slots["capacity"] > 0]["place"]
    places = np.concatenate([yard.requests["destination"], slots, yard.trucks["start"]])
    return nearest_times(yard, yard.requests["origin"], places[places != NONE], inbound=True)
