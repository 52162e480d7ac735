"""Anneal a topological order of the graph, by moves at the cranes that hold up a critical path."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from yts_deap.engine import Bookings, gantry_time
from yts_deap.kernels import (
    NONE,
    Floats,
    Ints,
    Records,
    Rng,
    at,
    below,
    inlined,
    jit,
    make_rng,
    record,
    subkernel,
    uniform,
)
from yts_operators._annealing import allowed_worsening, warmed, warming_factor
from yts_operators._local_search.critical_path.graph import Graph

# By position, in the present order: the node, its times, the machine that it has and the position
# of the node before it there, and the delay cost and makespan of all before it.
_TURN = record(
    node=int, begin=float, opens=float, machine=int, before=int, delay=float, makespan=float
)
_MACHINE = record(free=float, bay=int, last=int, is_pulled=int)
_COSTS = record(present=float, best=float)
_COOLING_STEP, _TIGHT = 0.01, 1e-6


class Moves(NamedTuple):
    """A move exchanges two strings at a crane, or with the odds `swap` only their outer nodes.

    One string grows with the odds `growth`. The other has up to a share `reach` of a crane's nodes.
    """

    growth: float
    swap: float
    reach: float


class Chain(NamedTuple):
    """`line` and `begins` are as on trial, and `best` is the line of the lowest cost so far.

    A node's entry in `tails` is the longest path from it to the end, in the present order.
    """

    line: Ints
    begins: Floats
    tails: Floats
    turns: Records
    machines: Records
    critical: Ints
    marks: Ints
    spare: Ints
    costs: Records
    best: Ints
    best_begins: Floats


def new_chain(graph: Graph) -> Chain:
    count = len(graph.nodes)
    critical, marks, spare = np.zeros((3, count), dtype=np.int64)
    return Chain(
        np.arange(count),
        np.zeros(count),
        np.zeros(count),
        np.zeros(count + 1, _TURN),
        np.zeros(len(graph.available), _MACHINE),
        critical,
        marks,
        spare,
        np.full(1, math.inf, _COSTS),
        np.arange(count),
        np.zeros(count),
    )


@jit
def anneal_order(
    graph: Graph,
    bookings: Bookings,
    chain: Chain,
    moves: Moves,
    temperature: Floats,
    acceptance: float,
    steps: int,
    seed: int,
) -> None:
    """Make some moves, steering the temperature so that this share of them worsen the order."""
    rng, costs, turns = make_rng(seed), chain.costs[0], chain.turns
    warming = warming_factor(_COOLING_STEP, acceptance, 1.0)
    choices = _keep(graph, bookings, chain, 0)
    for _ in range(steps):
        if not choices:
            break
        temperature[0] = warmed(temperature[0], warming, costs["present"])
        held = at(chain.critical, below(rng, choices))
        first, last = _propose(graph, chain, moves, held, rng)
        most = costs["present"] + allowed_worsening(temperature[0], uniform(rng))
        cost, end = _time_from(graph, bookings, chain, first, last, most, False)
        if cost <= most:
            if cost > costs["present"] + _TIGHT:
                temperature[0] *= 1 - _COOLING_STEP
            choices = _keep(graph, bookings, chain, first)
        else:
            for position in range(first, max(end, last + 1)):
                turn = at(turns, position)
                chain.line[np.uint64(position)] = turn["node"]
                chain.begins[np.uint64(turn["node"])] = turn["begin"]


@inlined
def _time_from(
    graph: Graph,
    bookings: Bookings,
    chain: Chain,
    first: int,
    last: int,
    most: float,
    is_kept: bool,
) -> tuple[float, int]:
    """Time a line that has changed from `first` to `last`, unless it costs more than the `most`.

    Returns its cost, or infinity, and the position at which the timing ended.
    """
    machines, turns, begins = chain.machines, chain.turns, chain.begins
    _rewind(graph, bookings, chain, first)
    delay, makespan = turns[first]["delay"], max(turns[first]["makespan"], graph.least_makespan)
    for position in range(first, len(chain.line)):
        index = at(chain.line, position)
        node = at(graph.nodes, index)
        begin, opens, chosen, before = node["release"], -math.inf, NONE, NONE
        for entry in range(node["first_arc"], node["end_arc"]):
            arc = at(graph.arcs, entry)
            begin = max(begin, at(begins, arc["source"]) + arc["lag"])
        if node["machines"]:
            chosen = node["machine"]
            for other in range(chosen + 1, chosen + node["machines"]):
                if at(machines, other)["free"] < at(machines, chosen)["free"]:
                    chosen = other
            machine, crane = at(machines, chosen), at(bookings.machines, chosen)
            moving = gantry_time(bookings.gantry, crane, machine["bay"], node["bay"])
            opens, before = machine["free"] + moving + node["digging"], machine["last"]
            begin = max(begin, opens)
            machine["free"], machine["bay"] = begin + node["holds"], node["bay"]
            machine["last"] = position
        begins[np.uint64(index)] = begin
        delay += node["rate"] * max(0.0, begin - node["due"])
        makespan = max(makespan, begin + node["tail"])
        if is_kept:
            turn, following = at(turns, position), at(turns, position + 1)
            turn["node"], turn["begin"], turn["opens"] = index, begin, opens
            turn["machine"], turn["before"] = chosen, before
            following["delay"], following["makespan"] = delay, makespan
            continue
        if position > last:
            makespan = max(makespan, begin + at(chain.tails, index))
        if delay + graph.makespan_weight * makespan > most:
            return math.inf, position + 1
    return delay + graph.makespan_weight * makespan, len(chain.line)


@subkernel
def _rewind(graph: Graph, bookings: Bookings, chain: Chain, first: int) -> None:
    """Leave each machine as the present order has it before a position."""
    for index, machine in enumerate(chain.machines):
        machine["free"], machine["last"] = graph.available[index], NONE
        machine["bay"] = bookings.machines[index]["start_bay"]
    left = len(chain.machines)
    for position in range(first - 1, -1, -1):
        turn = at(chain.turns, position)
        if turn["machine"] != NONE and at(chain.machines, turn["machine"])["last"] == NONE:
            machine, node = at(chain.machines, turn["machine"]), at(graph.nodes, turn["node"])
            machine["free"], machine["bay"] = turn["begin"] + node["holds"], node["bay"]
            machine["last"], left = position, left - 1
            if not left:
                break


@subkernel
def _keep(graph: Graph, bookings: Bookings, chain: Chain, first: int) -> int:
    """Make the line the present order. List where a machine holds up a critical node; count those.

    A node is critical if it is late, decides the makespan, or holds up one that is critical.
    """
    costs, turns, marks, choices = chain.costs[0], chain.turns, chain.marks, 0
    costs["present"], _ = _time_from(graph, bookings, chain, first, first, math.inf, True)
    if costs["present"] < costs["best"]:
        costs["best"] = costs["present"]
        for index in range(len(marks)):
            chain.best[index], chain.best_begins[index] = chain.line[index], chain.begins[index]
    if graph.makespan_weight:
        _find_tails(graph, chain)
    makespan = turns[-1]["makespan"] if graph.makespan_weight else math.inf
    for position in range(len(marks) - 1, -1, -1):
        turn = at(turns, position)
        node, tight = at(graph.nodes, turn["node"]), turn["begin"] - _TIGHT
        is_late = node["rate"] > 0 and tight > node["due"]
        if is_late or at(marks, turn["node"]) or turn["begin"] + node["tail"] >= makespan:
            marks[np.uint64(turn["node"])] = False
            for entry in range(node["first_arc"], node["end_arc"]):
                arc = at(graph.arcs, entry)
                if at(chain.begins, arc["source"]) + arc["lag"] >= tight:
                    marks[np.uint64(arc["source"])] = True
            if turn["before"] != NONE and turn["opens"] >= tight:
                marks[np.uint64(at(turns, turn["before"])["node"])] = True
                chain.critical[np.uint64(choices)], choices = position, choices + 1
    return choices


@subkernel
def _find_tails(graph: Graph, chain: Chain) -> None:
    """Leave out cranes with several machines, where a move may change who follows whom."""
    tails, turns = chain.tails, chain.turns
    for index in range(len(tails)):
        tails[index] = graph.nodes[index]["tail"]
    for position in range(len(tails) - 1, -1, -1):
        turn = at(turns, position)
        node, tail = at(graph.nodes, turn["node"]), at(tails, turn["node"])
        for entry in range(node["first_arc"], node["end_arc"]):
            source = np.uint64(at(graph.arcs, entry)["source"])
            tails[source] = max(tails[source], at(graph.arcs, entry)["lag"] + tail)
        if turn["before"] != NONE and node["machines"] == 1:
            before = at(turns, turn["before"])
            source = np.uint64(before["node"])
            tails[source] = max(tails[source], turn["opens"] - before["begin"] + tail)


@subkernel
def _propose(graph: Graph, chain: Chain, moves: Moves, held: int, rng: Rng) -> tuple[int, int]:
    """Make a move where a node is held up. Return the first and last position that it changes."""
    crane = at(graph.nodes, at(chain.line, held))["machine"]
    short = 1
    while uniform(rng) < moves.growth:
        short += 1
    usual = len(chain.line) / len(chain.machines) * at(graph.nodes, chain.line[held])["machines"]
    long = int(math.exp(uniform(rng) * math.log(moves.reach * usual + 1)))
    ahead, behind = (short, long) if uniform(rng) < 0.5 else (long, short)
    first = _step_along(graph, chain, crane, held, -1, ahead)
    last = _step_along(graph, chain, crane, held, 1, behind - 1)
    if uniform(rng) < moves.swap:
        pulled = _pull(graph, chain, crane, first, last, last)
        _pull(graph, chain, crane, first + pulled, first + pulled + 1, last)
    else:
        _pull(graph, chain, crane, first, held, last)
    return first, last


@subkernel
def _step_along(
    graph: Graph, chain: Chain, crane: int, position: int, step: int, count: int
) -> int:
    """Return the position of a crane's node so many further on or back, or of its last that way."""
    reached = position
    while count and 0 <= position + step < len(chain.line):
        position += step
        node = at(graph.nodes, at(chain.line, position))
        if node["machines"] and node["machine"] == crane:
            reached, count = position, count - 1
    return reached


@subkernel
def _pull(graph: Graph, chain: Chain, crane: int, first: int, start: int, last: int) -> int:
    """Bring a crane's nodes from `start` to `last` before the position `first`, and count them.

    All that must precede them comes along, so the line stays topological, and every other crane
    keeps its order.
    """
    line, marks, machines = chain.line, chain.marks, chain.machines
    for machine in machines:
        machine["is_pulled"] = False
    pulled, write = 0, last
    for position in range(last, first - 1, -1):
        index = at(line, position)
        node, is_pulled = at(graph.nodes, index), at(marks, index) != 0
        if node["machines"] and node["machine"] == crane:
            is_pulled |= position >= start
        elif node["machines"]:
            machine = at(machines, node["machine"])
            is_pulled |= machine["is_pulled"] != 0
            machine["is_pulled"] = is_pulled
        if is_pulled:
            chain.spare[np.uint64(pulled)], pulled = index, pulled + 1
            for entry in range(node["first_arc"], node["end_arc"]):
                marks[np.uint64(at(graph.arcs, entry)["source"])] = True
        else:
            line[np.uint64(write)], write = index, write - 1
    for entry in range(pulled):
        index = at(chain.spare, entry)
        line[np.uint64(write - entry)], node = index, at(graph.nodes, index)
        for arc in range(node["first_arc"], node["end_arc"]):
            marks[np.uint64(at(graph.arcs, arc)["source"])] = False
    return pulled
