"""The disjunctive graph of a schedule: fixed arcs between handovers, and an order at each crane.

It knows no breaks, and takes each dig as booked, so its times only guide the search. The engine
books the order that comes of it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from yts_deap import Instance
from yts_deap.engine import Bookings, terminal_views
from yts_deap.kernels import NONE, Floats, Ints, Records, record

# A node is a handover. `due` and `tail` count from its beginning, and `arcs` lead into it.
_NODE = record(
    release=float,
    first_arc=int,
    end_arc=int,
    machine=int,
    machines=int,
    holds=float,
    digging=float,
    bay=int,
    due=float,
    rate=float,
    tail=float,
)
_ARC = record(source=int, lag=float)


class Graph(NamedTuple):
    """A handover begins `offset` seconds after its node in `node_of`."""

    nodes: Records
    arcs: Records
    available: Floats
    makespan_weight: float
    least_makespan: float
    node_of: Ints
    offset: Floats


def build_graph(instance: Instance, bookings: Bookings, keep_trucks: bool) -> Graph:
    """Number the nodes by their turns. A set-down that meets no other joins its pick-up's node."""
    terminal, order, count = terminal_views(instance.packed), bookings.order, len(bookings.order)
    made, starts = bookings.handovers[:count], bookings.handovers[count:]
    picks, drops = made[0::2], made[1::2]
    trip = picks["holds_truck"] + drops["approach"]
    is_joined = np.zeros(count, dtype=bool)
    is_joined[1::2] = (drops["machines"] == 0) & (drops["release"] <= picks["release"] + trip)
    is_joined &= (made["stack"] == NONE) & (made["follows"] == NONE) & (made["leads"] == NONE)
    own, joined = order[~is_joined[order]], np.flatnonzero(is_joined)
    node_of, offset = np.empty(count, dtype=np.int64), np.zeros(count)
    node_of[own] = np.arange(len(own))
    node_of[joined], offset[joined] = node_of[joined - 1], trip[joined // 2]

    release = np.maximum(made["release"], starts["done"].min())
    if keep_trucks:
        first = np.flatnonzero(made["previous"] >= count)
        release[first] = np.maximum(release[first], made["arrival"][first])
    nodes = np.zeros(len(own), _NODE)
    nodes["release"], nodes["holds"] = release[own], made["holds_machine"][own]
    nodes["machine"], nodes["machines"] = made["machine"][own], made["machines"][own]
    if len(bookings.needs):
        nodes["digging"], nodes["bay"] = bookings.needs["digging"][own], bookings.needs["bay"][own]
    ending, tail = node_of[1::2], offset[1::2] + drops["holds_truck"]
    nodes["tail"][ending], nodes["due"][ending] = tail, drops["due"] - tail
    nodes["rate"][ending] = drops["rate"]

    sources, targets, lags = _precedences(bookings, keep_trucks)
    kept = np.flatnonzero(~is_joined[targets])
    kept = kept[np.argsort(node_of[targets[kept]], kind="stable")]
    arcs = np.zeros(len(kept), _ARC)
    arcs["source"], arcs["lag"] = node_of[sources[kept]], lags[kept] + offset[sources[kept]]
    bounds = np.searchsorted(node_of[targets[kept]], np.arange(len(own) + 1))
    nodes["first_arc"], nodes["end_arc"] = bounds[:-1], bounds[1:]
    available = np.repeat(terminal.cranes["available"], terminal.cranes["machines"])
    makespan = float(terminal.makespan_weight), float(terminal.least_makespan)
    return Graph(nodes, arcs, available, *makespan, node_of, offset)


def _precedences(bookings: Bookings, keep_trucks: bool) -> tuple[Ints, Ints, Floats]:
    """List the pairs of handovers that keep their order, and the least time between them."""
    order = bookings.order
    made, index = bookings.handovers[: len(order)], np.arange(len(order))
    driven = index[(made["previous"] < len(order)) & (keep_trucks | (index % 2 == 1))]
    before = made["previous"][driven]
    sequenced = index[made["follows"] != NONE]
    stacked = order[made["stack"][order] != NONE]
    stacked = stacked[np.argsort(made["stack"][stacked], kind="stable")]
    is_above = made["stack"][stacked[1:]] == made["stack"][stacked[:-1]]
    needs = bookings.needs[0::2]
    waiting = np.repeat(2 * np.arange(len(needs)), needs["end_link"] - needs["first_link"])
    ranges = needs[needs["end_link"] > needs["first_link"]]
    awaited = np.concatenate(
        [index[:0], *(bookings.links[each["first_link"] : each["end_link"]] for each in ranges)]
    )
    lags = made["holds_truck"][before] + made["approach"][driven], made["holds_truck"][awaited]
    return (
        np.concatenate([before, awaited, made["follows"][sequenced], stacked[:-1][is_above]]),
        np.concatenate([driven, waiting, sequenced, stacked[1:][is_above]]),
        np.concatenate([*lags, np.zeros(len(sequenced) + is_above.sum())]),
    )
