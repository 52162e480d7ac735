"""A linear dispatch policy, with one set of weights for requests that are due and one for others.

`python benchmarks/rules.py --learn` fits them. Where there are no due times, training meets no
`wait` and no `position`, so those two have the weights of the other set.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from yts_deap import RequestOption, SlotOption, rule, rule_features
from yts_deap.kernels import Floats


@rule("request", paired_with="learned_slot")
def learned_rule(option: RequestOption) -> float:
    """Dispatch rule: a weighted sum of driving and waiting, learned on generated terminals.

    Args:
        option: A request that a free truck could take.

    Returns:
        Its priority, of which the lowest wins.
    """
    if option.due < math.inf:
        return (
            1.3 * option.empty
            + 0.6 * option.wait
            - 0.9 * option.loaded
            - 0.2 * option.yard_queue
            + 1.7 * option.origin_wait
            - 0.4 * option.destination_wait
            - 0.5 * option.quay_idle
            + 1.1 * option.holds_up
            + 0.7 * option.slack
            + 0.8 * option.late
            + 0.8 * option.gantry
            + 132 * option.digs
            + 21 * option.position
            - 72 * option.is_load
            - 27 * option.on_the_way
            - 200 * option.spare
            - option.mean_empty
            + 2.1 * option.detour
        )
    return (
        1.4 * option.empty
        + 0.6 * option.wait
        - 0.1 * option.yard_queue
        + 0.5 * option.origin_wait
        + 0.2 * option.destination_wait
        + 0.9 * option.holds_up
        + 0.2 * option.gantry
        + 96 * option.digs
        + 21 * option.position
        - 30 * option.is_load
        + 12 * option.on_the_way
        + 18 * option.is_own
        + 300 * option.spare
        - 0.9 * option.mean_empty
        + 1.3 * option.detour
    )


@rule("slot", standalone=False)
def learned_slot(option: SlotOption) -> float:
    if option.due < math.inf:
        return (
            1.6 * option.loaded
            + 0.8 * option.wait
            + 1.7 * option.holds_up
            + 0.7 * option.late
            - 0.5 * option.onward
            + 0.9 * option.gantry
            + 2.8 * option.rehandle_cost
            + 66 * option.digs
            + 5 * option.height
            - 1.5 * option.room
            + 15 * option.fetches
            - 30 * option.gap
            + 24 * option.overlap
            - 0.2 * option.mean_loaded
        )
    return (
        0.7 * option.loaded
        + 0.3 * option.wait
        + 0.5 * option.holds_up
        + 2.7 * option.rehandle_cost
        + 90 * option.digs
        - 2 * option.room
        + 16.5 * option.fetches
        + 144 * option.gap
        + 18 * option.overlap
        - 0.1 * option.mean_loaded
    )


def learned_weights() -> Iterator[Floats]:
    """Yield each set as a vector, read off the rules with one feature at a time."""
    for due in (0.0, math.inf):
        weights = []
        for (kind, name), scale in rule_features().items():
            fields = (SlotOption if kind == "slot" else RequestOption)._fields
            values = dict.fromkeys(fields, 0.0) | {"due": due, name: 1 / scale}
            if kind == "slot":
                weights.append(learned_slot(SlotOption(**values)))
            else:
                weights.append(learned_rule(RequestOption(**values)))
        yield np.array(weights)
