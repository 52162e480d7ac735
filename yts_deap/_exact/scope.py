"""What the bound and the exact solver can make claims about."""

from __future__ import annotations

import numpy as np

from yts_deap._base.errors import InputError, shorten
from yts_deap._engine.layout import Terminal, terminal_views
from yts_deap._exact.handovers import least_needs, shifts
from yts_deap._kernels.layout import NONE, Yard, yard_views
from yts_deap._model.instance import Instance

MAX_ARCS = 500_000


def check_terms(instance: Instance, who: str) -> None:
    """Refuse a user's term: it may be negative, and may reward what every other term punishes."""
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, as from read_instance, not {shorten(instance)}")
    if names := [term.name for term in instance.own_terms]:
        terms = f"the term{'s' * (len(names) > 1)} {', '.join(names)}"
        raise InputError(
            f"{who} knows only the built-in terms, and can claim nothing about {terms}; "
            "use `yts solve`, or a weight of 0"
        )


def check_solvable(instance: Instance) -> None:
    """Refuse an instance whose model could not be built, before anything is allocated."""
    check_terms(instance, "the exact solver")
    yard = yard_views(instance.packed)
    trucks, count = yard.trucks, len(yard.requests)
    ends, orders = len(np.unique(trucks["end"])), 0
    if instance.is_coupled and count:
        terminal = terminal_views(instance.packed)
        trucks, orders = shifts(yard, terminal), _orders_at_cranes(yard, terminal)
        ends = len(np.unique(trucks[["end", "until"]]))
    jobs = yard.requests[yard.discharges]
    listed = jobs["allowed_end"] - jobs["allowed_first"]
    usable = np.count_nonzero(yard.slots["capacity"])
    trips = count - len(jobs) + int(np.where(listed > 0, listed, usable).sum())
    arcs = trips * (count - 1 + ends) + count * len(np.unique(trucks))
    # Different ends take a row for each end and each pair of requests.
    size = arcs + (ends * count * (count - 1) if ends > 1 else 0) + orders
    if size > MAX_ARCS:
        raise InputError(
            f"too large for the exact solver: {count:,} requests and {len(yard.slots):,} slots "
            f"make a model of {size:,} arcs, and the limit is {MAX_ARCS:,}; use `yts solve`"
        )


def _orders_at_cranes(yard: Yard, terminal: Terminal) -> int:
    """Count, for each machine, the ordered pairs of handovers that might use it."""
    crane, cranes = least_needs(yard, terminal).crane, np.arange(len(terminal.cranes))
    choosing = np.count_nonzero(crane[2 * yard.discharges + 1] == NONE)
    users = np.bincount(crane[crane != NONE], minlength=len(cranes))
    users += choosing * np.isin(cranes, terminal.stacks["crane"])
    machines = terminal.cranes["machines"]
    return int((users * (users - 1) * machines)[users > machines].sum())
