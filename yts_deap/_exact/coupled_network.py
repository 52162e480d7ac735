"""The network of a coupled instance: trips include their handovers, and ends their shifts."""

from __future__ import annotations

import math

import numpy as np

from yts_deap._engine.layout import Terminal
from yts_deap._exact.geometry import least_of
from yts_deap._exact.handovers import least_needs, precedences, pushed_forward, set_downs, shifts
from yts_deap._exact.network import MARGIN, Network, connect, list_trips, with_short_detours
from yts_deap._kernels.layout import Yard


def build_coupled_network(
    yard: Yard, terminal: Terminal, cutoff: float, least_travel: float
) -> Network:
    """Keep all that schedules up to `cutoff` can use, given that all drive `least_travel`."""
    trucks, needs = shifts(yard, terminal), least_needs(yard, terminal)
    spare = max(0.0, cutoff * (1 + MARGIN) - yard.travel_weight * least_travel)
    by_makespan = spare / terminal.makespan_weight if terminal.makespan_weight else math.inf
    by_truck = trucks["until"] + spare / (terminal.overtime_weight or math.inf)
    yard = with_short_detours(yard, cutoff, np.append(by_truck, by_makespan))

    opens = np.maximum(needs.opens, trucks["available"].min())
    trips = list_trips(yard, opens[::2], cutoff)
    request, drops = trips.request, set_downs(yard, terminal, trips.request, trips.slot)
    loaded = least_of(len(yard.requests), request, trips.loaded)
    heads = pushed_forward(opens, precedences(yard, terminal, needs, loaded))
    duration = needs.seconds[2 * request] + trips.duration + drops.seconds
    set_down = np.maximum(heads[2 * request + 1], drops.opens)
    completion = np.maximum(heads[2 * request] + duration, set_down + drops.seconds)
    holds = needs.hold[::2] - least_of(len(loaded), request, -drops.hold)
    return connect(
        yard,
        trucks,
        trips._replace(duration=duration, earliest_completion=completion),
        heads[::2],
        cutoff,
        least_travel,
        deadline=min(by_makespan, by_truck.max()),
        queueing=holds.sum(),
    )
