"""Lay out the cranes, stacks and shifts of a coupled instance, for the engine."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yts_deap._engine import layout
from yts_deap._kernels.layout import NONE, Ints
from yts_deap._model.description import Description
from yts_deap._model.fields import Place
from yts_deap._model.parts import Crane
from yts_deap._model.sequences import safe_order, sequenced_handovers


def sequence_steps(instance: Description) -> Ints:
    """Return each request's step in a crane's sequence, or 0. It orders those with equal times."""
    steps = {name: step for crane in instance.cranes for step, name in enumerate(crane.sequence)}
    return np.array([steps.get(request.id, 0) for request in instance.requests], dtype=np.int64)


def terminal_sections(
    instance: Description, requests: NDArray[Any], trucks: NDArray[Any]
) -> list[NDArray[Any]]:
    numbers = {place: n for n, crane in enumerate(instance.cranes) for place in crane.places}

    def crane_at(place: Place | None) -> int:
        return numbers.get(place, NONE) if isinstance(place, str) else NONE

    ends = [
        (crane_at(place), NONE if own is None else own)
        for job in instance.requests
        for place, own in (
            (job.origin, job.origin_handover),
            (job.destination, job.destination_handover),
        )
    ]
    handovers = np.zeros(len(ends) + len(trucks), dtype=layout.HANDOVER)
    for field in ("previous", "next", "follows", "leads", "stack", "crane"):
        handovers[field] = NONE
    handovers["due"] = handovers["leaves"] = math.inf
    handovers["sent"] = -math.inf
    made, starts = handovers[: len(ends)], handovers[len(ends) :]
    made["crane"], made["own_seconds"] = np.array(ends).reshape(-1, 2).T
    picks, drops = made[::2], made[1::2]
    picks["next"] = np.arange(1, len(ends), 2)
    drops["previous"] = np.arange(0, len(ends), 2)
    drops["due"], drops["rate"] = requests["due"], instance.weights.delay * requests["weight"]
    if instance.weights.rehandles:
        drops["leaves"] = [_or(job.leaves, math.inf) for job in instance.requests]
    for listed in sequenced_handovers(instance):
        made["follows"][listed[1:]], made["leads"][listed[:-1]] = listed[:-1], listed[1:]
    starts["place"], starts["done"] = trucks["start"], trucks["available"]
    starts["truck"], starts["rate"] = np.arange(len(trucks)), instance._idle_costs or 0.0

    stacks = [(crane_at(s.location), min(s.contents, default=math.inf)) for s in instance.slots]
    cranes = _cranes(instance)
    safe = safe_order(instance)
    reserved = [(cranes["machine"][c] + n, *times) for c, n, *times in instance._reserved]
    sections = [
        handovers,
        cranes,
        np.array(stacks, dtype=layout.STACK),
        np.array([_or(truck.until, math.inf) for truck in instance.trucks]),
        np.array(safe.handovers, dtype=np.int64),
        np.sort(np.array(reserved, dtype=layout.INTERVAL)),
    ]
    offsets = layout.HEADER.itemsize + np.cumsum([section.nbytes for section in sections])
    weights = instance.weights
    facts = cranes["machines"].sum(), safe.is_knotted
    prices = weights.makespan, weights.overtime, weights.rehandles
    header = *offsets, *facts, *prices, instance._least_makespan
    return [np.array([header], dtype=layout.HEADER), *sections]


def _cranes(instance: Description) -> NDArray[Any]:
    reserved = {instance.cranes[crane].id for crane, *_ in instance._reserved}

    def machines(crane: Crane) -> int:
        """Return 0 for a crane that is so large that no truck ever waits for it."""
        most = 2 * len(instance.requests) if crane.recovery else len(instance.trucks)
        if crane.id in reserved:
            return min(crane.capacity, most + len(instance._reserved))
        return crane.capacity if crane.capacity < most else 0

    cranes = np.array(
        [
            (0, machines(crane), crane.handover, crane.recovery, _or(crane.available, -math.inf))
            for crane in instance.cranes
        ],
        dtype=layout.CRANE,
    )
    cranes["machine"] = np.cumsum(cranes["machines"]) - cranes["machines"]
    return cranes


def _or(value: float | None, default: float) -> float:
    return default if value is None else value
