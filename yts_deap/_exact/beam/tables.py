"""A small coupled instance, and its partial schedules, as the beam's kernels see them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._engine.layout import Terminal, terminal_views
from yts_deap._exact.geometry import least_of, request_slot_pairs, travel_times
from yts_deap._exact.handovers import (
    Needs,
    least_needs,
    precedences,
    set_downs,
    shifts,
    time_to_end,
)
from yts_deap._kernels.layout import NONE, Floats, Ints, Records, Yard, record, yard_views
from yts_deap._model.instance import Instance

# A set of requests is the bits of one integer.
MOST_REQUESTS = 62
MOST_TRUCKS, MOST_SLOTS = 128, 256

# The columns of `Labels.keys`, `Labels.times` and `Labels.trace`.
PICKED, DONE, TRUCK_STATES = range(3)
COST, MAKESPAN, CLOCK, TRUCK_TIMES = range(4)
HASH, PARENT, TRUCK, HANDOVER, SLOT, TRUCK_NAMES = range(6)
# A truck's state is its end in the high bits and its spot in the low ones, or `RETIRED`.
SPOT_BITS = 16
SPOT_MASK, RETIRED = 2**SPOT_BITS - 1, 2**62

JOB = record(due=float, rate=float, duration=float, blocks=int)
TASK = record(modes_from=int, modes_to=int, follows=int, lag=float, tail=float, on_time=float)
MODE = record(
    slot=int,
    spot=int,
    crane=int,
    drive=float,
    opens=float,
    seconds=float,
    hold=float,
    handling=float,
)
QUEUE = record(first=int, end=int, machine=int, machines=int, hold=float, rate=float, requests=int)


class Labels(NamedTuple):
    """Partial schedules, one in each row. Of two with equal `keys`, lower `times` are better.

    `keys` ends with each slot's room and the requests that would be rehandles there, and `times`
    with when each machine is free. `trace` has its parent and last move, and `bounds` its bound.
    """

    keys: Ints
    times: Floats
    trace: Ints
    bounds: Floats

    def of(self, rows: Any) -> Labels:
        return Labels(*(part[rows] for part in self))


class Tables(NamedTuple):
    """A spot is where a truck stands: loaded with request r, then at a set-down, then unused.

    Each handover is a task with one mode for each slot that it may use. A mode's `handling` follows
    the handover. `empty[spot, r]` is the drive to request r, and `reach` the least time
    until the truck is there, by way of any other requests. `queues` has each crane and, last, the
    fleet; `by_tail` and `by_due` list the handovers that are sure to need them.
    """

    jobs: Records
    tasks: Records
    modes: Records
    order: Ints
    empty: Floats
    reach: Floats
    homeward: Floats
    until: Floats
    queues: Records
    by_tail: Ints
    by_due: Ints
    fleet: int
    first_unused: int
    travel_weight: float
    makespan_weight: float
    overtime_weight: float
    rehandle_weight: float


def build_tables(instance: Instance) -> tuple[Tables, Labels] | None:
    """Return the tables and the empty schedule, or None if the instance does not fit them.

    They hold no breaks, trucks' classes, gantries, digs or `after`.
    """
    if instance.is_real_shift:
        return None
    yard, terminal = yard_views(instance.packed), terminal_views(instance.packed)
    count, all_trucks = len(yard.requests), shifts(instance)
    fleet_of_truck = np.unique(all_trucks, return_inverse=True)[1]
    alike = (np.flatnonzero(fleet_of_truck == fleet) for fleet in range(fleet_of_truck.max() + 1))
    names = np.concatenate([trucks[:count] for trucks in alike])
    if count > MOST_REQUESTS or len(names) > MOST_TRUCKS or len(yard.slots) > MOST_SLOTS:
        return None
    trucks, needs = all_trucks[names], least_needs(yard, terminal)
    ends, end_of_truck = np.unique(trucks[["end", "until"]], return_inverse=True)
    starts, start_of_truck = np.unique(trucks["start"], return_inverse=True)
    handover, modes, places = _modes(yard, terminal, needs)
    request, drops = handover[handover % 2 == 1] // 2, modes[handover % 2 == 1]
    loaded = least_of(count, request, drops["drive"])
    carrying = least_of(count, request, drops["drive"] + drops["seconds"])
    jobs = _jobs(terminal, needs.seconds[::2] + yard.requests["handling"] + carrying)

    origins = yard.requests["origin"]
    empty = travel_times(yard, np.concatenate([origins, places, starts])[:, None], origins)
    empty[:count] = np.inf
    np.minimum.at(empty, request, empty[drops["spot"]])
    np.fill_diagonal(empty, np.inf)
    reach = empty.copy()
    reach[:count] += carrying[:, None]
    for by in range(count):
        reach = np.minimum(reach, reach[:, by, None] + jobs["duration"][by] + empty[by])

    tasks = _tasks(yard, terminal, needs, jobs, loaded)
    tasks["modes_from"] = np.searchsorted(handover, np.arange(2 * count))
    tasks["modes_to"] = np.append(tasks["modes_from"][1:], len(modes))
    cycle = jobs["duration"] + empty[:count].min(axis=1)
    tables = Tables(
        jobs,
        tasks,
        modes,
        terminal.safe_order.copy(),
        empty,
        reach,
        travel_times(yard, np.concatenate([origins, places]), ends["end"][:, None]),
        ends["until"].copy(),
        *_queues(terminal, needs, jobs, tasks, cycle, len(trucks)),
        len(trucks),
        count + len(places),
        yard.travel_weight,
        terminal.makespan_weight,
        terminal.overtime_weight,
        terminal.rehandle_weight,
    )
    states = end_of_truck << SPOT_BITS | tables.first_unused + start_of_truck
    blocked = _leaving_after(terminal, terminal.stacks["soonest"], count)
    keys = [0, 0, *states, *np.column_stack([yard.slots["capacity"], blocked]).ravel()]
    times = [0, 0, -np.inf, *trucks["available"], *np.full(terminal.machine_count, -np.inf)]
    trace = [*[NONE] * TRUCK_NAMES, *names]
    return tables, Labels(np.array([keys]), np.array([times]), np.array([trace]), np.zeros(1))


def _modes(yard: Yard, terminal: Terminal, needs: Needs) -> tuple[Ints, Records, Ints]:
    """Return the handover of each mode, the modes, and the places of the set-downs."""
    count = len(yard.requests)
    request, slot, place = request_slot_pairs(yard)
    places, spot = np.unique(place, return_inverse=True)
    modes = np.zeros(count + len(request), dtype=MODE)
    picks, drops = modes[:count], modes[count:]
    made = needs.of(slice(0, None, 2)), set_downs(yard, terminal, request, slot)
    for field in Needs._fields:
        modes[field] = np.concatenate([getattr(part, field) for part in made])
    picks["slot"], picks["spot"], picks["handling"] = (
        NONE,
        np.arange(count),
        yard.requests["handling"],
    )
    drops["slot"], drops["spot"] = slot, count + spot
    drops["drive"] = travel_times(yard, yard.requests["origin"][request], place)
    handover = np.concatenate([2 * np.arange(count), 2 * request + 1])
    order = np.argsort(handover, kind="stable")
    return handover[order], modes[order], places


def _leaving_after(terminal: Terminal, moments: Floats, count: int) -> Ints:
    leaves = terminal.handovers["leaves"][1 : 2 * count : 2]
    sets: Ints = ((moments[:, None] < leaves) & np.isfinite(leaves)) @ (1 << np.arange(count))
    return sets


def _jobs(terminal: Terminal, duration: Floats) -> Records:
    drops = terminal.handovers[1 : 2 * len(duration) : 2]
    jobs = np.zeros(len(duration), dtype=JOB)
    jobs["rate"] = np.where(np.isfinite(drops["due"]), drops["rate"], 0)
    jobs["due"], jobs["duration"] = np.where(jobs["rate"] > 0, drops["due"], np.inf), duration
    jobs["blocks"] = _leaving_after(terminal, drops["leaves"], len(jobs))
    return jobs


def _tasks(yard: Yard, terminal: Terminal, needs: Needs, jobs: Records, loaded: Floats) -> Records:
    rules = precedences(yard, terminal, needs, loaded)
    tasks = np.zeros(len(needs.hold), dtype=TASK)
    tasks["follows"] = terminal.handovers["follows"][: len(tasks)]
    is_next = tasks["follows"][rules.after] == rules.before
    np.maximum.at(tasks["lag"], rules.after[is_next], rules.lag[is_next])
    tasks["tail"] = time_to_end(needs, rules)
    # A request counts once at a crane that makes both its handovers.
    is_twice = (needs.crane[::2] == needs.crane[1::2]) & (needs.crane[::2] != NONE)
    tasks["on_time"][::2] = np.where(is_twice, np.inf, jobs["due"] - jobs["duration"])
    tasks["on_time"][1::2] = jobs["due"] - needs.seconds[1::2]
    return tasks


def _queues(
    terminal: Terminal, needs: Needs, jobs: Records, tasks: Records, cycle: Floats, fleet: int
) -> tuple[Records, Ints, Ints]:
    members = [np.flatnonzero(needs.crane == crane) for crane in range(len(terminal.cranes))]
    queues = np.zeros(len(members) + 1, dtype=QUEUE)
    queues["hold"] = [*(needs.hold[each].min(initial=np.inf) for each in members), cycle.min()]
    queues["machine"][:-1] = TRUCK_TIMES + fleet + terminal.cranes["machine"]
    queues["machines"] = [*terminal.cranes["machines"], fleet]
    members.append(np.arange(0, len(tasks), 2))
    queues["end"] = np.cumsum([len(each) for each in members])
    queues["first"][1:] = queues["end"][:-1]
    for queue, each in zip(queues, members, strict=True):
        requests = each[np.isfinite(tasks["on_time"][each])] // 2
        queue["rate"] = jobs["rate"][requests].min() if len(requests) else 0
        queue["requests"] = np.sum(1 << requests)
    by_tail, by_due = (
        np.concatenate([each[np.argsort(key[each], kind="stable")] for each in members])
        for key in (-tasks["tail"], tasks["on_time"])
    )
    return queues, by_tail, by_due


def has_instant_cycle(tables: Tables) -> bool:
    """Say whether handovers that take no time could each come before the next, in a circle.

    A truck may then break a sequence or a stack's order within one moment, which is allowed but
    which no order of handovers expresses.
    """
    tasks, count = tables.tasks, len(tables.jobs)
    handover = np.repeat(np.arange(2 * count), tasks["modes_to"] - tasks["modes_from"])
    instant = TIME_TOLERANCE * count
    seconds, drive = (
        least_of(2 * count, handover, values)
        for values in (tables.modes["seconds"] + tables.modes["handling"], tables.modes["drive"])
    )
    on_truck, ordered = np.zeros((2, 2 * count, 2 * count), dtype=bool)
    on_truck[::2, 1::2] = np.diag(seconds[::2] + drive[1::2] <= instant)
    on_truck[1::2, ::2] = seconds[1::2, None] + tables.empty[:count] <= instant
    listed = np.flatnonzero((tasks["follows"] != NONE) & (tasks["lag"] <= instant))
    ordered[tasks["follows"][listed], listed] = True
    ordered[1::2, 1::2] |= tables.jobs["blocks"] >> np.arange(count)[:, None] & 1 == 1
    leads_to = on_truck | ordered
    for by in range(2 * count):
        leads_to |= leads_to[:, by, None] & leads_to[by]
    return bool((ordered & leads_to.T).any())
