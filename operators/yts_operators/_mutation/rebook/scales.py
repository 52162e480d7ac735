"""How the settings of `mut_rebook` are fitted to an instance."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from yts_deap import Instance
from yts_deap.engine import Bookings

_NARROWEST, _NARROWEST_WITHOUT_CRANES, _WIDEST = 32, 64, 400
_SMALL_SHIFT = 40


class Scales(NamedTuple):
    """Factors on the settings, and whether a sweep that ends far worse than the best is undone."""

    window: float = 1.0
    softness: float = 1.0
    eagerness: float = 1.0
    temperature: float = 1.0
    acceptance: float = 1.0
    cycles: int = 1
    undoes_sweeps: bool = False


# With breaks, a second's delay can put a later job off by a whole break, which no price foresees.
_IN_A_SHIFT = Scales(window=2.0, softness=4.0, eagerness=4.5, undoes_sweeps=True)
# A small shift can settle on putting one job off beyond a break. Only hot restarts that see the
# whole plan bring it back.
_IN_A_SMALL_SHIFT = _IN_A_SHIFT._replace(
    window=1e6, temperature=5.0, acceptance=2.5, cycles=10, undoes_sweeps=False
)


def scales_for(bookings: Bookings) -> Scales:
    if not len(bookings.needs):
        return Scales()
    return _IN_A_SMALL_SHIFT if len(bookings.slots) <= _SMALL_SHIFT else _IN_A_SHIFT


def window_width(instance: Instance, round_trips: float) -> int:
    """Return the number of handovers in a window."""
    narrowest = _NARROWEST if instance.cranes else _NARROWEST_WITHOUT_CRANES
    widest = min(_WIDEST, 2 * len(instance.requests))
    return int(max(min(2 * len(instance.trucks) * round_trips, widest), narrowest))


def typical_step(bookings: Bookings) -> float:
    """Return the seconds of a usual handover with its drive."""
    made = bookings.handovers[: len(bookings.order)]
    step = float(np.median(made["approach"] + made["holds_truck"]))
    return max(step, float(made["holds_machine"].mean()) / 2, 1e-6)
