"""How late each handover could be without making anything end later that counts."""

from __future__ import annotations

import math

import numpy as np

from yts_deap.engine import Bookings
from yts_deap.kernels import NONE, Floats, jit


@jit
def latest_begins(bookings: Bookings, counts_makespan: bool) -> Floats:
    """Go backwards through the turns, as the critical path method does.

    No handover may put off the end of the shift, if that counts, or be later than both its due time
    and its present time. Each passes that on to those before it on its truck, on its machine, in
    its sequence and in its `after`. Breaks are not looked at.
    """
    handovers, latest = bookings.handovers, np.empty(len(bookings.order))
    free_by, end = bookings.free.copy(), -math.inf if counts_makespan else math.inf
    for machine in range(len(free_by)):
        free_by[machine] = math.inf
    for index in bookings.order:
        end = max(end, handovers[index]["done"])
    for turn in range(len(latest) - 1, -1, -1):
        index = bookings.order[turn]
        handover, done_by, preparation = handovers[index], end, 0.0
        if handover["rate"]:
            done_by = min(done_by, max(handover["due"], handover["done"]))
        if handover["next"] != NONE:
            after = handover["next"]
            done_by = min(done_by, latest[after] - handovers[after]["approach"])
        if len(bookings.needs):
            need = bookings.needs[index]
            preparation = need["gantry"] + need["digging"]
            for entry in range(need["first_link"], need["end_link"] if index % 2 else 0):
                done_by = min(done_by, latest[bookings.links[entry]])
        begin_by = done_by - handover["holds_truck"]
        if handover["leads"] != NONE:
            begin_by = min(begin_by, latest[handover["leads"]])
        if handover["on_machine"] != NONE:
            begin_by = min(begin_by, free_by[handover["on_machine"]] - handover["holds_machine"])
            free_by[handover["on_machine"]] = begin_by - preparation
        latest[index] = begin_by
    return latest
