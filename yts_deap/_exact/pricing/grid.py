"""Lay a network out on a grid of start times, as fine as a budget of work allows."""

from __future__ import annotations

import math

import numpy as np

from yts_deap._exact.geometry import delay_rates
from yts_deap._exact.network import Network
from yts_deap._exact.pricing.walk_kernels import TimeGrid
from yts_deap._kernels.layout import NONE, Ints, Yard

# For each request, the others that a walk there remembers having served.
Memory = list[list[int]]

# Work is the number of inner steps of one dynamic program, at a nanosecond or two each.
_WANTED_WORK, _MOST_WORK = 1e6, 3e8
_MOST_STATES = 1e7
_WANTED_TIMES_A_REQUEST, _MOST_TIMES_A_REQUEST = 512, 16_384


def build_grid(yard: Yard, network: Network, memory: Memory, fineness: int) -> TimeGrid | None:
    """Return None if the links are so short, for their time windows, that the grid is too large."""
    trips, links, count = network.trips, network.links, len(yard.requests)
    link_from = trips.request[links.tail]
    memory_count = 2 ** np.array([len(others) for others in memory])
    widths = np.maximum(0, network.latest_start - network.earliest_start)
    work_seconds = float((widths * memory_count)[link_from].sum())
    # Every link must lead to a later time on the grid, even after rounding down.
    shortest = 0.99 * (trips.duration[links.tail] + links.empty).min(initial=np.inf)
    finest = 1024 * np.spacing(np.abs([network.earliest_start, network.latest_start]).max() + 1)
    usual = max(work_seconds / _WANTED_WORK, widths.max() / _WANTED_TIMES_A_REQUEST)
    wanted = max(2 * usual / fineness, finest)
    if shortest < finest:
        return None
    # A power of two keeps whole seconds on the grid.
    step = 2.0 ** math.floor(math.log2(min(wanted, shortest)))
    if widths.max() / step > _MOST_TIMES_A_REQUEST:
        return None
    states = (widths / step + 1).sum() * memory_count.max()
    if work_seconds / step > _MOST_WORK or states > _MOST_STATES:
        return None

    times = (widths / step).astype(np.int64) + 1
    nodes_from = np.concatenate([[0], np.cumsum(times)])
    request = np.repeat(np.arange(count), times)
    time = network.earliest_start[request] + step * (np.arange(len(request)) - nodes_from[request])
    pairs, link_pair = np.unique(link_from * count + links.head, return_inverse=True)
    return TimeGrid(
        step,
        np.argsort(time, kind="stable"),
        request,
        time,
        nodes_from,
        np.searchsorted(trips.request, np.arange(count + 1)),
        memory_count,
        yard.requests["due"].copy(),
        delay_rates(yard),
        trips.duration,
        trips.earliest_completion,
        np.searchsorted(links.tail, np.arange(len(trips.request) + 1)),
        links.head,
        links.empty,
        link_pair,
        _recall(memory, *np.divmod(pairs, count)),
    )


def _recall(memory: Memory, before: Ints, after: Ints) -> Ints:
    depth = max(map(len, memory))
    remembered = np.full((len(memory), depth), NONE)
    bit = np.zeros((len(memory), len(memory) + 1), dtype=np.int64)  # The last column is for NONE.
    for request, others in enumerate(memory):
        remembered[request, : len(others)] = others
        bit[request, others] = 2 ** np.arange(len(others))
    recall = np.repeat(bit[after, before][:, None], 2**depth, axis=1)
    is_set = np.arange(2**depth) >> np.arange(depth)[:, None] & 1
    for place in range(depth):
        recall |= bit[after, remembered[before, place]][:, None] * is_set[place]
    return np.where(bit[before, after][:, None] & np.arange(2**depth), NONE, recall)
