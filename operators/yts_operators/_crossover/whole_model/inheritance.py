"""Make a child in which each request has the times, the slot and the links of one parent."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from yts_deap import Instance, RouteIndividual
from yts_deap.engine import as_coupled
from yts_deap.kernels import NONE
from yts_operators._booked.plan import BookedPlan, write_plan
from yts_operators._crossover.whole_model.slots import inherit_slots
from yts_operators._crossover.whole_model.trucks import inherit_trucks


def inherit(
    child: RouteIndividual,
    instance: Instance,
    own: BookedPlan,
    other: BookedPlan,
    is_taken: NDArray[np.bool_],
) -> None:
    """Make `child` the plan of `own`, but with the requests that are taken from `other`."""
    if not is_taken.any():
        return
    coupled, taken = as_coupled(instance), np.flatnonzero(np.repeat(is_taken, 2))
    handovers, times = own.bookings.handovers.copy(), own.times.copy()
    handovers[taken] = other.made[taken]
    times[taken] = other.times[taken]
    order = np.lexsort((handovers["turn"][: len(times)], times))
    handovers["turn"][order] = np.arange(len(order))

    slots = np.where(is_taken, other.bookings.slots, own.bookings.slots)
    if (slots != own.bookings.slots).any():
        inherit_slots(coupled.packed, handovers, order, own.bookings.slots, slots, own.second)

    # A link between requests of different parents stays only if both have it.
    previous = handovers["previous"][: len(times) : 2]
    is_from_other = np.append(np.repeat(is_taken, 2), np.zeros(len(instance.trucks), np.bool_))
    is_common = own.made["previous"][::2] == other.made["previous"][::2]
    previous[~is_common & (is_from_other[previous] != is_taken)] = NONE
    trucks = inherit_trucks(coupled, own.bookings._replace(handovers=handovers, order=order))
    write_plan(child, instance, order, trucks, slots)
