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
from yts_deap._model.shift_packing import breaks, shift_sections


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
    for field in ("previous", "next", "follows", "leads", "stack", "crane", "turn"):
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
    starts["turn"] = 0
    starts["truck"], starts["rate"] = np.arange(len(trucks)), instance._idle_costs or 0.0

    stacks = np.zeros(len(instance.slots), dtype=layout.STACK)
    stacks["crane"] = [crane_at(slot.location) for slot in instance.slots]
    stacks["soonest"] = list(map(instance._first_to_leave, instance.slots))
    cranes, safe = _cranes(instance), safe_order(instance)
    shift = shift_sections(instance, safe, made, cranes, stacks)
    reserved = [(cranes["machine"][c] + n, *times) for c, n, *times in instance._reserved]
    sections = [
        handovers,
        cranes,
        stacks,
        np.array([_or(truck.until, math.inf) for truck in instance.trucks]),
        np.array(safe.handovers, dtype=np.int64),
        np.sort(np.array([*reserved, *breaks(instance)], dtype=layout.INTERVAL)),
        *shift,
    ]
    offsets = layout.HEADER.itemsize + np.cumsum([section.nbytes for section in sections])
    weights = instance.weights
    facts = cranes["machines"].sum(), safe.is_knotted
    prices = weights.makespan, weights.overtime, weights.rehandles
    has_stacks = (
        instance._has_stored or np.isfinite(drops["leaves"][requests["destination"] == NONE]).any()
    )
    header = *offsets, *facts, *prices, instance._least_makespan, weights.digs, has_stacks
    return [np.array([header], dtype=layout.HEADER), *sections]


def _cranes(instance: Description) -> NDArray[Any]:
    reserved = {instance.cranes[crane].id for crane, *_ in instance._reserved}

    def machines(crane: Crane) -> int:
        """Return 0 for a crane that is so large that no truck ever waits for it."""
        outlasts_trucks = crane.recovery or crane.dig or crane.has_gantry
        most = 2 * len(instance.requests) if outlasts_trucks else len(instance.trucks)
        if crane.id in reserved:
            return min(crane.capacity, most + len(instance._reserved))
        return crane.capacity if crane.capacity < most else 0

    cranes = np.zeros(len(instance.cranes), dtype=layout.CRANE)
    cranes[["machines", "handover", "recovery", "available"]] = [
        (machines(crane), crane.handover, crane.recovery, _or(crane.available, -math.inf))
        for crane in instance.cranes
    ]
    cranes["machine"] = np.cumsum(cranes["machines"]) - cranes["machines"]
    return cranes


def _or(value: float | None, default: float) -> float:
    return default if value is None else value
