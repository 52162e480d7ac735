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
    """Draw a seed for `make_rng` from Python's `random`.

    Returns:
        63 random bits, to pass to a kernel.
    """
    return random.getrandbits(63)


@jit
def make_rng(seed: int) -> Rng:
    """Start a generator inside a kernel.

    Args:
        seed: What `draw_seed` returned.

    Returns:
        The generator's state, which each draw changes in place.
    """
    rng = np.empty(1, dtype=np.uint64)
    rng[0] = seed | 1
    return rng


@subkernel
def uniform(rng: Rng) -> float:
    """Draw a real number uniformly.

    Args:
        rng: A generator from `make_rng`.

    Returns:
        A number from 0 up to, but not including, 1.
    """
    state = rng[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    rng[0] = state
    return float(np.int64(state >> np.uint64(11))) * 2.0**-53


@subkernel
def below(rng: Rng, end: int) -> int:
    """Draw a whole number uniformly.

    Args:
        rng: A generator from `make_rng`.
        end: How many numbers there are to draw from; at least 1.

    Returns:
        A number from 0 to `end` − 1.
    """
    return int(uniform(rng) * end)


@subkernel
def shuffle(rng: Rng, values: Ints) -> None:
    """Put values in a uniformly random order.

    Args:
        rng: A generator from `make_rng`.
        values: The array, which is changed in place.
    """
    for last in range(len(values) - 1, 0, -1):
        other = below(rng, last + 1)
        values[last], values[other] = values[other], values[last]
