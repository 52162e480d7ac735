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
from yts_operators._memetic.journal import Journal, accept
from yts_operators._memetic.plan import TOLERANCE, Plan
from yts_operators._splice.neighbours import Neighbours
from yts_operators._splice.pieces import join
from yts_operators._splice.pricing import choose_slots, guess, price
from yts_operators._splice.proposals import Odds, propose_links, propose_slot

MOVES_IN_A_VISIT = 24
# Each accepted worsening lowers the temperature by this share, and rejections raise it to match.
_COOLING = 0.002


class Splicer(NamedTuple):
    """`least_slope` is the least that a second of any request's delay costs."""

    odds: Odds
    slot_rate: float
    least_slope: float
    temperature: Floats
    pieces: Records
    spare: Ints
    trucks: Ints


@jit
def anneal(
    packed: Packed,
    plan: Plan,
    storage: Storage,
    near: Neighbours,
    journal: Journal,
    splicer: Splicer,
    requests: Ints,
    acceptance: float,
    warmth: float,
    seed: int,
) -> None:
    """Visit some requests, steering the temperature so that a share of worse moves is accepted.

    With `warmth` under 1 it uses that share of the temperature, and does not steer.
    """
    yard, rng = unpack(packed), make_rng(seed)
    _anneal(yard, plan, storage, near, journal, splicer, requests, acceptance, warmth, rng)


@subkernel
def _anneal(
    yard: Yard,
    plan: Plan,
    storage: Storage,
    near: Neighbours,
    journal: Journal,
    splicer: Splicer,
    requests: Ints,
    acceptance: float,
    warmth: float,
    rng: Rng,
) -> None:
    temperature = splicer.temperature[0]
    step = _COOLING if warmth == 1 else 0.0
    warming = math.exp(step * acceptance / (1 - acceptance))
    for request in requests:
        # One draw serves until a move is made, which spares most moves a logarithm.
        allowance = -math.log(1 - uniform(rng))
        for _ in range(MOVES_IN_A_VISIT):
            threshold = warmth * temperature * allowance
            is_of_slots = plan.slots[request] != NONE and uniform(rng) < splicer.slot_rate
            if is_of_slots:
                count = propose_slot(yard, plan, storage, near, splicer.pieces, request, rng)
            else:
                count = propose_links(plan, near, splicer.odds, splicer.pieces, request, rng)
            if count == 0:
                continue
            pieces, cost = splicer.pieces[:count], math.inf
            has_hope = (
                is_of_slots or guess(yard, plan, near, pieces, splicer.least_slope) < threshold
            )
            if has_hope and choose_slots(yard, plan, storage, near, pieces):
                cost = price(yard, plan, pieces, threshold)
            if cost >= threshold:
                temperature *= warming
                continue
            if cost > TOLERANCE * plan.objective[0]:
                temperature *= 1 - step
            edited = join(yard, plan, storage, pieces, splicer.spare, splicer.trucks)
            accept(plan, journal, splicer.trucks[:edited])
            allowance = -math.log(1 - uniform(rng))
        # Moves that fail for want of a slot must not warm it without end.
        temperature = min(temperature, max(splicer.temperature[0], plan.objective[0]))
    splicer.temperature[0] = temperature
