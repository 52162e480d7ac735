"""What the bound and the exact solver can make claims about."""

from __future__ import annotations

from typing import Any

import numpy as np

from yts_deap._base.errors import InputError, shorten
from yts_deap._engine.layout import Terminal, terminal_views
from yts_deap._exact.handovers import least_needs, machine_seconds, shifts
from yts_deap._kernels.layout import NONE, Yard, yard_views
from yts_deap._model.instance import Instance
from yts_deap._model.parts import PARTS, Crane, handover_seconds
from yts_deap._model.spec import using

MAX_ARCS = 500_000
# Whatever is not listed here is refused, so that a new field or term cannot give a false proof.
# The bound may model a field by ignoring it, if that can only lower the optimum.
_MODELLED = {
    "instance": "name time_origin trucks weights travel locations requests slots cranes",
    "weights": "delay travel makespan overtime rehandles digs",
    "travel": "metric speed locations times",
    "requests": "id type origin destination earliest due handling weight slots origin_handover "
    "destination_handover leaves attributes after stored",
    "slots": "id location capacity available contents accepts",
    "trucks": "id start end available until breaks accepts",
    "cranes": "id places handover recovery capacity available sequence breaks dig "
    "gantry_speed gantry_times start",
}
_KNOWN = {f"{part}.{name}" for part, names in _MODELLED.items() for name in names.split()}


def check_known(instance: Instance, who: str) -> None:
    """Refuse an instance that weights a term, or uses a field, that is not modelled."""
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, as from read_instance, not {shorten(instance)}")
    if terms := [n for n, weight in instance.weights if weight and f"weights.{n}" not in _KNOWN]:
        raise InputError(
            f"{who} can claim nothing about the term{'s' * (len(terms) > 1)} {', '.join(terms)}, "
            "which it does not model; use `yts solve`, or a weight of 0"
        )
    groups: dict[str, Any] = {"instance": [instance], "travel": [instance.travel]}
    fields = {
        f"{group}.{name}"
        for group, parts in (groups | {table: getattr(instance, table) for table in PARTS}).items()
        for model in {type(part) for part in parts}
        for name in model.model_fields
        if f"{group}.{name}" not in _KNOWN and any(using(parts, model, name))
    }
    if fields:
        raise InputError(
            f"{who} can claim nothing about {', '.join(sorted(fields))}, which it does not model; "
            "use `yts solve`"
        )


def check_solvable(instance: Instance) -> None:
    """Refuse an instance whose model could not be built, before anything is allocated."""
    check_known(instance, "the exact solver")
    yard = yard_views(instance.packed)
    trucks, count = yard.trucks, len(yard.requests)
    ends, orders = len(np.unique(trucks["end"])), 0
    if instance.is_coupled and count:
        terminal = terminal_views(instance.packed)
        trucks, orders = shifts(instance), _orders_at_cranes(yard, terminal)
        ends = len(np.unique(trucks[["end", "until", "rules"]]))
        breaks = {t.breaks for t in instance.trucks} | {c.breaks for c in instance.cranes}
        orders += 3 * count * sum(map(len, breaks))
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
    for crane in instance.cranes:
        if (crane.has_gantry or crane.dig) and _has_instant_turn(instance, crane):
            raise InputError(
                "the exact solver can claim nothing about the gantry or the digs of crane "
                f"{shorten(crane.id)}, since a handover there takes no time; give it a `handover` "
                "or a `recovery`, or use `yts solve`"
            )


def _has_instant_turn(instance: Instance, crane: Crane) -> bool:
    """Such a turn may fall within another, so the crane's work need not follow one order."""
    has_slots = any(instance.crane_at(slot.location) is crane for slot in instance.slots)
    return any(
        machine_seconds(crane, handover_seconds(own, crane)) == 0
        for job in instance.requests
        for place, own in (
            (job.origin, job.origin_handover),
            (job.destination, job.destination_handover),
        )
        if (has_slots if place is None else instance.crane_at(place) is crane)
    )


def _orders_at_cranes(yard: Yard, terminal: Terminal) -> int:
    """Count, for each machine, the ordered pairs of handovers that might use it."""
    crane, cranes = least_needs(yard, terminal).crane, np.arange(len(terminal.cranes))
    choosing = np.count_nonzero(crane[2 * yard.discharges + 1] == NONE)
    users = np.bincount(crane[crane != NONE], minlength=len(cranes))
    # To a gantry, a set-down is another job in each bay that it may go to.
    bays = np.maximum(1, terminal.cranes["bays"])
    users += choosing * np.isin(cranes, terminal.stacks["crane"]) * bays
    machines = terminal.cranes["machines"]
    return int((users * (users - 1) * machines)[users > machines].sum())
