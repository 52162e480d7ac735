"""Two linear rules as one vector of weights, and the features that rules are learned from."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache

import numpy as np

from yts_deap._base.errors import InputError, shorten
from yts_deap._engine.ranking import ADD, MULTIPLY
from yts_deap._individuals.route import RouteIndividual
from yts_deap._kernels.layout import Floats
from yts_deap._model.instance import Instance
from yts_deap._rules.policy import Policy
from yts_deap._rules.programs import REQUEST, SLOT, Builder, Program

# Each is finite, and means the same in a short shift as in a long one. Its scale is about the
# seconds that one unit of it is worth, so that all weights are near 1.
FEATURES: dict[str, dict[str, float]] = {
    REQUEST: {
        **dict.fromkeys(("empty", "wait", "loaded", "queue", "yard_queue", "origin_wait"), 1),
        **dict.fromkeys(("destination_wait", "quay_idle", "holds_up", "slack", "late"), 1),
        "gantry": 1,
        "digs": 60,
        "position": 30,
        "is_load": 60,
        "on_the_way": 30,
        "is_own": 30,
        "weight": 60,
        "spare": 1000,
        "mean_empty": 1,
        "detour": 1,
    },
    SLOT: {
        **dict.fromkeys(("loaded", "queue", "wait", "holds_up", "late", "onward", "gantry"), 1),
        "rehandle_cost": 1,
        "digs": 60,
        "height": 5,
        "room": 5,
        "fetches": 15,
        "gap": 60,
        "overlap": 60,
        "mean_loaded": 1,
    },
}
WEIGHTED = [(kind, name) for kind, scales in FEATURES.items() for name in scales]
_SCALES = np.array([FEATURES[kind][name] for kind, name in WEIGHTED], dtype=float)


def coefficients(weights: Iterable[float]) -> Floats:
    """Return what each of the `WEIGHTED` features is multiplied by."""
    try:
        return np.asarray(np.array(weights, dtype=float).reshape(len(_SCALES)) * _SCALES)
    except (TypeError, ValueError):
        raise InputError(f"expected {len(_SCALES)} weights, not {shorten(weights)}") from None


@cache
def _template(kind: str) -> Program:
    builder = Builder(kind)
    total, *terms = (
        builder.step(MULTIPLY, builder.constant(1), builder.read(name)) for name in FEATURES[kind]
    )
    for term in terms:
        total = builder.step(ADD, total, term)
    return builder.program([total], forgives_nan=True)


def linear_policy(weights: Iterable[float]) -> Policy:
    factors, split = coefficients(weights), len(FEATURES[REQUEST])
    return Policy(
        _template(REQUEST)._replace(constants=factors[:split]),
        _template(SLOT)._replace(constants=factors[split:]),
    )


def rule_features() -> dict[tuple[str, str], float]:
    """List the features that a vector of weights has an entry for, in its order.

    Returns:
        The scale of each, by its kind of rule and its name. A linear rule adds up each feature
        times its scale times its weight.
    """
    return dict(zip(WEIGHTED, _SCALES.tolist(), strict=True))


def dispatch_by_weights(instance: Instance, weights: Iterable[float]) -> RouteIndividual:
    """Make the plan of two linear rules.

    Args:
        instance: The shift.
        weights: One for each of the `rule_features`.

    Returns:
        The plan, with no fitness yet.

    Raises:
        InputError: If there are too few or too many weights.
    """
    return linear_policy(weights).plan(instance)
