"""Visit the requests in the order of time, and accept moves under annealing."""

from __future__ import annotations

import math
from typing import NamedTuple

from yts_deap.kernels import (
    NONE,
    Floats,
    Ints,
    Packed,
    Records,
    Rng,
    Storage,
    Yard,
    jit,
    make_rng,
    subkernel,
    uniform,
    unpack,
)
from yts_operators._annealing import allowed_worsening, warming_factor
from yts_operators._mutation.splice.neighbours import Neighbours
from yts_operators._mutation.splice.pieces import join
from yts_operators._mutation.splice.pricing import choose_slots, estimate, price
from yts_operators._mutation.splice.proposals import Odds, propose_links, propose_slot
from yts_operators._plan.journal import Journal, accept
from yts_operators._plan.plan import TOLERANCE, Plan

MOVES_IN_A_VISIT = 24
_COOLING_STEP = 0.002


class Annealer(NamedTuple):
    """`least_slope` is the least that a second of any request's delay costs."""

    plan: Plan
    storage: Storage
    near: Neighbours
    journal: Journal
    odds: Odds
    slot_rate: float
    least_slope: float
    temperature: Floats
    pieces: Records
    spare: Ints
    trucks: Ints


@jit
def anneal(
    packed: Packed, annealer: Annealer, requests: Ints, acceptance: float, quench: float, seed: int
) -> None:
    """Visit some requests, steering the temperature so that a share of worse moves is accepted.

    With `quench` under 1 it uses that share of the temperature, and does not steer.
    """
    _anneal(unpack(packed), annealer, requests, acceptance, quench, make_rng(seed))


@subkernel
def _anneal(
    yard: Yard, annealer: Annealer, requests: Ints, acceptance: float, quench: float, rng: Rng
) -> None:
    plan, storage, near = annealer.plan, annealer.storage, annealer.near
    temperature, least_slope = annealer.temperature[0], annealer.least_slope
    step = _COOLING_STEP if quench == 1 else 0.0
    warming = warming_factor(step, acceptance, 1 - acceptance)
    for request in requests:
        # One draw serves until a move is made, which spares most moves a logarithm.
        worsening = allowed_worsening(1.0, uniform(rng))
        for _ in range(MOVES_IN_A_VISIT):
            threshold = quench * temperature * worsening
            is_of_slots = plan.slots[request] != NONE and uniform(rng) < annealer.slot_rate
            if is_of_slots:
                count = propose_slot(yard, plan, storage, near, annealer.pieces, request, rng)
            else:
                count = propose_links(plan, near, annealer.odds, annealer.pieces, request, rng)
            if count == 0:
                continue
            pieces, cost = annealer.pieces[:count], math.inf
            may_pass = is_of_slots or estimate(yard, plan, near, pieces, least_slope) < threshold
            if may_pass and choose_slots(yard, plan, storage, near, pieces):
                cost = price(yard, plan, pieces, threshold)
            if cost >= threshold:
                temperature *= warming
                continue
            if cost > TOLERANCE * plan.objective[0]:
                temperature *= 1 - step
            edited = join(yard, plan, storage, pieces, annealer.spare, annealer.trucks)
            accept(plan, annealer.journal, annealer.trucks[:edited])
            worsening = allowed_worsening(1.0, uniform(rng))
        # Moves that fail for want of a slot must not warm it without end.
        temperature = min(temperature, max(annealer.temperature[0], plan.objective[0]))
    annealer.temperature[0] = temperature
