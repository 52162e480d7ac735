"""Building blocks for operators written in numba. `docs/plugins.md` shows how they fit together."""

from yts_deap._kernels.chromosome import check_chromosome, is_allowed, route_bounds
from yts_deap._kernels.compiler import inlined, jit, subkernel
from yts_deap._kernels.layout import (
    MATRIX,
    NONE,
    Floats,
    Ints,
    Packed,
    Records,
    Yard,
    record,
    unpack,
    yard_views,
)
from yts_deap._kernels.rng import Rng, below, draw_seed, make_rng, shuffle, uniform
from yts_deap._kernels.storage import Storage, find_nearest, new_storage, store
from yts_deap._kernels.timing import drive, drop_off, score_route, serve, travel_time, weigh
from yts_deap._kernels.views import at

__all__ = [
    "MATRIX",
    "NONE",
    "Floats",
    "Ints",
    "Packed",
    "Records",
    "Rng",
    "Storage",
    "Yard",
    "at",
    "below",
    "check_chromosome",
    "draw_seed",
    "drive",
    "drop_off",
    "find_nearest",
    "inlined",
    "is_allowed",
    "jit",
    "make_rng",
    "new_storage",
    "record",
    "route_bounds",
    "score_route",
    "serve",
    "shuffle",
    "store",
    "subkernel",
    "travel_time",
    "uniform",
    "unpack",
    "weigh",
    "yard_views",
]
