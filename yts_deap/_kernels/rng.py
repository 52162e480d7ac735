"""A small generator for use inside kernels (Marsaglia's 64-bit xorshift).

Each operator call seeds one from `random`, so `random.seed` fixes a run and `random.getstate`
saves it. Handing a NumPy `Generator` to a kernel would cost more than most operators do.
"""

from __future__ import annotations

import random

import numpy as np
from numpy.typing import NDArray

from yts_deap._kernels.compiler import jit, subkernel
from yts_deap._kernels.layout import Ints

Rng = NDArray[np.uint64]


def draw_seed() -> int:
    """Draw a seed for `make_rng` from Python's `random`."""
    return random.getrandbits(63)


@jit
def make_rng(seed: int) -> Rng:
    """Return a generator's state, given a seed from `draw_seed`."""
    rng = np.empty(1, dtype=np.uint64)
    rng[0] = seed | 1
    return rng


@subkernel
def uniform(rng: Rng) -> float:
    """Draw from [0, 1)."""
    state = rng[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    rng[0] = state
    return float(np.int64(state >> np.uint64(11))) * 2.0**-53


@subkernel
def below(rng: Rng, end: int) -> int:
    """Draw a whole number from 0 to `end` − 1."""
    return int(uniform(rng) * end)


@subkernel
def shuffle(rng: Rng, values: Ints) -> None:
    """Shuffle in place."""
    for last in range(len(values) - 1, 0, -1):
        other = below(rng, last + 1)
        values[last], values[other] = values[other], values[last]
