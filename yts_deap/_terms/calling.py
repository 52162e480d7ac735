"""How a kernel calls users' terms: by address, so that it need not be compiled again for each.

Each term is a C function of one argument, the address of its `CALL` record. It returns `FAILED`
for an error, which Python then finds again and words.
"""

from __future__ import annotations

import math

from yts_deap._kernels.calls import call_at
from yts_deap._kernels.compiler import subkernel
from yts_deap._kernels.layout import Records, record

FAILED = math.inf
# After the weight come addresses and lengths: of the timetable's rows, and of the instance's parts.
CALL = record(
    function=int,
    address=int,
    weight=float,
    rows=int,
    requests=int,
    request_count=int,
    slots=int,
    slot_count=int,
    trucks=int,
    truck_count=int,
)


@subkernel
def own_cost(calls: Records) -> float:
    """Call users' terms on the timetable that `OwnTerms.rows` holds.

    Args:
        calls: `OwnTerms.calls`.

    Returns:
        Their weighted sum, or infinity if one fails; `OwnTerms.explain_failure` then says why.
    """
    cost = 0.0
    for index in range(len(calls)):
        call = calls[index]
        cost += call["weight"] * call_at(call["function"], call["address"])
    return cost
