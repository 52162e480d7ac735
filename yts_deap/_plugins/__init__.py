"""Operators as plugins, and recipes that name them."""

import sys

from yts_deap._base import parameters
from yts_deap._running import budget

# Results and recipes that the first release pickled name these modules.
sys.modules |= {f"{__name__}.parameters": parameters, f"{__name__}.run": budget}
