"""Dynamic programs over the states (request, start time, memory) of one truck."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from yts_deap._kernels.compiler import jit, subkernel
from yts_deap._kernels.layout import NONE, Floats, Ints


class TimeGrid(NamedTuple):
    """A node is a request with a start time. `x_from[i]` to `x_from[i + 1]` are the x of i.

    A memory is a set of bits. `recall[link_pair[link], memory]` is the memory after a link, or
    `NONE` if the link's request is remembered as served.
    """

    step: float
    nodes_by_time: Ints
    node_request: Ints
    node_time: Floats
    nodes_from: Ints
    trips_from: Ints
    memory_count: Ints
    due: Floats
    rate: Floats
    trip_duration: Floats
    trip_earliest_completion: Floats
    links_from: Ints
    link_head: Ints
    link_empty: Floats
    link_pair: Ints
    recall: Ints


class Costs(NamedTuple):
    """The reduced cost of each trip and link, delay apart, and of ending after each trip."""

    trip: Floats
    link: Floats
    finish: Floats


@subkernel
def _make_trip(grid: TimeGrid, costs: Costs, node: int, trip: int) -> tuple[float, float]:
    """Return the completion and the cost of a trip that starts at a node."""
    request = grid.node_request[node]
    completion = max(
        grid.node_time[node] + grid.trip_duration[trip], grid.trip_earliest_completion[trip]
    )
    delay = max(0.0, completion - grid.due[request])
    return completion, costs.trip[trip] + grid.rate[request] * delay


@subkernel
def _node_after(grid: TimeGrid, link: int, completion: float) -> int:
    """Return the node that a link reaches, rounding time down, or `NONE` if it is too late."""
    request = grid.link_head[link]
    first = grid.nodes_from[request]
    steps = max(0.0, completion + grid.link_empty[link] - grid.node_time[first]) / grid.step
    return int(first + int(steps)) if steps < grid.nodes_from[request + 1] - first else NONE


@jit
def fill_costs_to_go(grid: TimeGrid, costs: Costs, to_go: Floats) -> None:
    """Set `to_go[node, memory]` to the least cost of the rest of a route."""
    for node in grid.nodes_by_time[::-1]:
        request = grid.node_request[node]
        memories = grid.memory_count[request]
        for memory in range(memories):
            to_go[node, memory] = np.inf
        for trip in range(grid.trips_from[request], grid.trips_from[request + 1]):
            completion, cost = _make_trip(grid, costs, node, trip)
            for memory in range(memories):
                to_go[node, memory] = min(to_go[node, memory], cost + costs.finish[trip])
            for link in range(grid.links_from[trip], grid.links_from[trip + 1]):
                target = _node_after(grid, link, completion)
                if target == NONE:
                    continue
                pair, spent = grid.link_pair[link], cost + costs.link[link]
                for memory in range(memories):
                    recalled = grid.recall[pair, memory]
                    if recalled != NONE:
                        total = spent + to_go[target, recalled]
                        to_go[node, memory] = min(to_go[node, memory], total)


@jit
def trace_walk(grid: TimeGrid, costs: Costs, to_go: Floats, node: int, trips: Ints) -> int:
    """Write the trips of the cheapest route that begins at a node, and return their number."""
    count = memory = 0
    while node != NONE:
        request = grid.node_request[node]
        least, next_node, next_memory = np.inf, NONE, 0
        for trip in range(grid.trips_from[request], grid.trips_from[request + 1]):
            completion, cost = _make_trip(grid, costs, node, trip)
            if cost + costs.finish[trip] < least:
                least, next_node, trips[count] = cost + costs.finish[trip], NONE, trip
            for link in range(grid.links_from[trip], grid.links_from[trip + 1]):
                target = _node_after(grid, link, completion)
                recalled = grid.recall[grid.link_pair[link], memory]
                if target != NONE and recalled != NONE:
                    total = cost + costs.link[link] + to_go[target, recalled]
                    if total < least:
                        least, next_node, next_memory, trips[count] = total, target, recalled, trip
        node, memory, count = next_node, next_memory, count + 1
    return count


@jit
def fill_costs_through(
    grid: TimeGrid, costs: Costs, to_go: Floats, so_far: Floats, by_link: Floats, by_trip: Floats
) -> None:
    """Spread `so_far` forward from the first nodes, and note the cheapest routes on the way.

    `by_link` gets the least cost of a whole route through each link, and `by_trip` the least cost
    of a route up to and including each trip.
    """
    for node in grid.nodes_by_time:
        request = grid.node_request[node]
        memories = grid.memory_count[request]
        for trip in range(grid.trips_from[request], grid.trips_from[request + 1]):
            completion, cost = _make_trip(grid, costs, node, trip)
            for memory in range(memories):
                by_trip[trip] = min(by_trip[trip], so_far[node, memory] + cost)
            for link in range(grid.links_from[trip], grid.links_from[trip + 1]):
                target = _node_after(grid, link, completion)
                if target == NONE:
                    continue
                pair, added = grid.link_pair[link], cost + costs.link[link]
                for memory in range(memories):
                    recalled = grid.recall[pair, memory]
                    if recalled != NONE:
                        spent = so_far[node, memory] + added
                        so_far[target, recalled] = min(so_far[target, recalled], spent)
                        by_link[link] = min(by_link[link], spent + to_go[target, recalled])
