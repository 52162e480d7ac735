"""Bound the work of the busiest yard crane, however the discharges are shared among their slots."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from yts_deap._engine.layout import Terminal
from yts_deap._exact.geometry import least_of, slot_lists
from yts_deap._exact.handovers import Needs, release_lags, set_downs
from yts_deap._kernels.layout import NONE, Floats, Ints, Yard

_MOST_CHOICES = 10_000
_MOST_CRANES = 500
_SECONDS = 5.0


def shared_load(
    yard: Yard, terminal: Terminal, needs: Needs, heads: Floats, after: Floats
) -> float:
    """Bound the last completion. `after` is the least time from a machine's release until then."""
    open_slots = np.flatnonzero(yard.slots["capacity"])
    cranes, first, of_slot = np.unique(terminal.stacks["crane"][open_slots], True, True)
    choosing = yard.discharges[needs.crane[2 * yard.discharges + 1] == NONE]
    if not len(choosing) or not 1 < len(cranes) <= _MOST_CRANES:
        return -math.inf
    machines = np.append(terminal.cranes["machines"], 0)[cranes]
    pool = np.full(len(yard.slots), NONE)
    pool[open_slots] = of_slot
    certain = np.flatnonzero((needs.crane != NONE) & np.isin(needs.crane, cranes))
    fixed = np.bincount(
        np.searchsorted(cranes, needs.crane[certain]), needs.hold[certain], len(cranes)
    )
    room = np.bincount(of_slot, yard.slots["capacity"][open_slots])

    group, options = _groups(yard, choosing, pool, len(cranes))
    kind, crane = np.nonzero(options)
    # Each group is charged what its quickest handover would take at a crane.
    own = terminal.handovers["own_seconds"][2 * choosing + 1]
    hold = np.full(len(kind), np.inf)
    for members in (own == NONE, own != NONE):
        quickest = np.flatnonzero(members)[np.argsort(own[members], kind="stable")]
        groups, leader = np.unique(group[quickest], return_index=True)
        request = np.full(len(options), NONE)
        request[groups] = choosing[quickest[leader]]
        has = request[kind] != NONE
        made = set_downs(yard, terminal, request[kind[has]], open_slots[first[crane[has]]])
        hold[has] = np.minimum(hold[has], made.hold)

    load = _least_peak(np.bincount(group), kind, crane, hold, fixed, machines, room)
    if load <= 0:
        return -math.inf
    tail = after[certain].min(initial=-release_lags(terminal)[cranes].max())
    return float(heads[np.append(certain, 2 * choosing + 1)].min() + load + tail)


def _groups(yard: Yard, choosing: Ints, pool: Ints, cranes: int) -> tuple[Ints, Any]:
    """Group discharges by the cranes that they may go to. Returns their groups, and those sets."""
    lists = slot_lists(yard)
    options = np.zeros((len(lists.bounds) - 1, cranes), dtype=bool)
    options[lists.of_entry, pool[lists.slots]] = True
    own = lists.of_discharge[np.searchsorted(yard.discharges, choosing)]
    bits = np.packbits(options, axis=1)[own]
    _, first, group = np.unique(bits.view(f"V{bits.shape[1]}").ravel(), True, True)
    options = options[own[first]]
    if options.sum() > _MOST_CHOICES:
        return np.zeros(len(choosing), dtype=np.int64), options.any(axis=0, keepdims=True)
    return group, options


def _least_peak(
    sizes: Ints, group: Ints, crane: Ints, hold: Floats, fixed: Any, machines: Ints, room: Any
) -> float:
    """Return the least work per machine at the busiest crane, if containers could be divided.

    The linear program only proposes prices, so its tolerances cannot make the bound false.
    """
    unit, columns, count = (
        max(hold.max(), fixed.max() / sizes.sum()),
        np.arange(len(group)),
        len(room),
    )
    if not unit:
        return 0.0
    from scipy import sparse
    from scipy.optimize import linprog

    ones = np.ones(len(columns))
    work, stored = (
        sparse.csr_array((values, (crane, columns)), shape=(count, len(columns)))
        for values in (hold / unit, ones)
    )
    solved = linprog(
        np.append(0 * ones, 1),
        sparse.block_array([[work, -machines[:, None]], [stored, None]]),
        np.concatenate([-fixed / unit, room]),
        sparse.csr_array((ones, (group, columns)), shape=(len(sizes), len(columns) + 1)),
        sizes,
        method="highs-ipm",
        options={"time_limit": _SECONDS},
    )
    if not solved.success:
        return 0.0
    by_second, by_place = np.maximum(0, -solved.ineqlin.marginals).reshape(2, -1) * [[1], [unit]]
    if not by_second @ machines:
        return 0.0
    cheapest = least_of(len(sizes), group, by_second[crane] * hold + by_place[crane])
    return float((by_second @ fixed + sizes @ cheapest - by_place @ room) / (by_second @ machines))
