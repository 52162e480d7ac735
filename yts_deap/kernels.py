"""Building blocks for operators written in numba. `docs/plugins.md` shows how they fit together."""

from yts_deap._kernels.chromosome import check_chromosome, is_allowed, route_bounds
from yts_deap._kernels.compiler import jit, subkernel
from yts_deap._kernels.layout import NONE, Floats, Ints, Packed, Yard, unpack, yard_views
from yts_deap._kernels.rng import Rng, below, draw_seed, make_rng, shuffle, uniform
from yts_deap._kernels.timing import drive, drop_off, score_route, serve, travel_time, weigh
from yts_deap._kernels.views import at

__all__ = [
    "NONE",
    "Floats",
    "Ints",
    "Packed",
    "Rng",
    "Yard",
    "at",
    "below",
    "check_chromosome",
    "draw_seed",
    "drive",
    "drop_off",
    "is_allowed",
    "jit",
    "make_rng",
    "route_bounds",
    "score_route",
    "serve",
    "shuffle",
    "subkernel",
    "travel_time",
    "uniform",
    "unpack",
    "weigh",
    "yard_views",
]
