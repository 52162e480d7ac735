"""Sample the duration factors of one shift. Every policy meets the same."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from yts_deap._base.limits import MAX_MAGNITUDE
from yts_deap._base.parameters import Real
from yts_deap._engine.dispatching import Draws
from yts_deap._kernels.layout import Floats, yard_views
from yts_deap._model.instance import Instance
from yts_deap._model.sequences import earlier_requests, sequenced_handovers

NOISE, SECONDS = Real(0, 10), Real(0, MAX_MAGNITUDE)


def draw_shift(instance: Instance, noise: float, seed: int, repeat: int, known: Floats) -> Draws:
    """Draw lognormal factors with a mean of 1 and `noise` as their coefficient of variation."""
    count, variance = 2 * len(instance.requests), math.log1p(noise**2)
    normal = np.random.default_rng([seed, repeat]).standard_normal(2 * count + len(instance.trucks))
    factors = np.exp(math.sqrt(variance) * normal - variance / 2)
    return Draws(factors[:count], factors[count : 2 * count], factors[2 * count :], known)


def known_from(instance: Instance, notice: float | None) -> Floats:
    """Return when each request becomes known. With it, so do all that it waits for."""
    earliest = yard_views(instance.packed).requests["earliest"]
    known: Floats = earliest - (math.inf if notice is None else notice)
    links = [pair for listed in sequenced_handovers(instance) for pair in pairwise(listed)]
    links += [(2 * e, 2 * r) for r, earlier in earlier_requests(instance).items() for e in earlier]
    is_settled = False
    while not is_settled:
        is_settled = True
        for first, second in reversed(links):
            if known[second // 2] < known[first // 2]:
                known[first // 2], is_settled = known[second // 2], False
    return known
