"""The dispatch and stacking rules that terminals use, plugged into the engine's event loop."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from yts_deap import Choice, Instance, RouteIndividual, algorithm
from yts_deap.engine import Bookings, as_coupled, dispatcher, terminal_views
from yts_deap.kernels import Floats, Records, subkernel
from yts_operators._checks import check_settings

_Function = TypeVar("_Function", bound=Callable[..., Any])

_TRUCK_RULES = ("gang", "nearest", "fewest_on_the_way")
_SLOT_RULES = ("nearest", "least_work", "lowest", "best_fit", "cheapest")
_GANG, _NEAREST_TRUCK, _FEWEST_ON_THE_WAY = range(3)
_NEAREST_SLOT, _LEAST_WORK, _LOWEST, _BEST_FIT, _CHEAPEST = range(5)
# The numbers of two hand rules or, in their place, the weights of two linear ones.
_Rules = tuple[int, int, Floats, Floats]
_NO_WEIGHTS = np.empty(0)
# Counts are scaled to seconds, so that all weights are near 1.
_MINUTE = 60.0
_REQUEST_FEATURES, _DEPTH = 14, 8
# For a request's features and then a slot's. They were learned on generated terminals of the kinds
# "timed" and "shift".
LEARNED_WEIGHTS = (
    np.array(
        [
            *(1.1, 1.2, -0.8, 1.7, 1.0, 0.6, 0.8, 0.8, 1.2, -0.2, -0.5, -0.5, 0.1, 0.7),
            *(0.2, 0.1, 0.5, 1.2, 1.6, 1.2, -0.3, 0.2),
        ]
    ),
    np.array(
        [
            *(2.6, 0.8, -0.2, 0.5, 0.2, -0.2, 0.1, 1.6, 1.4, 0.2, -1.0, 0.9, -0.6, 0.5),
            *(0.1, -0.1, 0.3, 0.4, 2.0, 3.4, 0.5, 1.4),
        ]
    ),
)
_CHOICES = {"trucks": Choice(*_TRUCK_RULES), "slots": Choice(*_SLOT_RULES)}


@subkernel
def _weighted(features: tuple[float, ...], weights: Floats) -> float:
    total = 0.0
    for index in range(len(features)):
        total += weights[index] * features[index]
    return total


@subkernel
def _rank_request(rules: _Rules, option: Records) -> tuple[float, float, float]:
    if len(rules[2]):
        features = (
            option["empty"],
            option["wait"],
            option["loaded"],
            option["origin_wait"],
            option["destination_wait"],
            option["queue"],
            option["yard_queue"],
            option["gantry"],
            _MINUTE * option["digs"],
            _MINUTE * option["position"],
            _MINUTE * option["is_load"],
            _MINUTE * option["on_the_way"],
            option["slack"] if option["slack"] < math.inf else 0.0,
            -_MINUTE * option["left"] / 10,
        )
        return _weighted(features, rules[2]), 0.0, 0.0
    if rules[0] == _GANG:
        # A gang helps elsewhere only where there is none, or while its own list is blocked.
        if not option["is_own"] and option["has_gang"] and not option["own_left"]:
            return math.inf, math.inf, math.inf
        return 1.0 - option["is_own"], option["wait"], -option["left"]
    if rules[0] == _NEAREST_TRUCK:
        return option["wait"], 1.0 * (option["on_the_way"] >= option["fair_share"]), option["empty"]
    return option["wait"], option["on_the_way"], -option["left"]


@subkernel
def _rank_slot(rules: _Rules, option: Records) -> tuple[float, float, float]:
    if len(rules[3]):
        is_known = option["leaves"] < math.inf and not option["is_rehandle"]
        features = (
            option["loaded"],
            option["wait"],
            option["queue"],
            option["gantry"],
            _MINUTE * option["digs"],
            option["rehandle_cost"],
            _MINUTE * option["height"] / 10,
            min(option["soonest"] - option["leaves"], _MINUTE) if is_known else 0.0,
        )
        return _weighted(features, rules[3]), 0.0, 0.0
    work = option["until_turn"] + option["loaded"]
    if rules[1] == _NEAREST_SLOT:
        return option["loaded"], 0.0, 0.0
    if rules[1] == _LEAST_WORK:
        return work, 0.0, 0.0
    if rules[1] == _LOWEST:
        return option["height"], work, 0.0
    if rules[1] == _BEST_FIT:
        fit = option["soonest"] if option["leaves"] < math.inf else 0.0
        return option["is_rehandle"], fit, work
    return work + option["rehandle_cost"], option["soonest"], 0.0


_drive_by_numbers = dispatcher(_rank_request, _rank_slot)


def _drive(instance: Instance, draws: Any, trucks: str, slots: str) -> Bookings:
    rules = _TRUCK_RULES.index(trucks), _SLOT_RULES.index(slots), _NO_WEIGHTS, _NO_WEIGHTS
    return _drive_by_numbers(instance, rules, draws)


def dispatch_by(instance: Instance, trucks: str, slots: str) -> RouteIndividual:
    """Return the plan that a rule for trucks and one for slots make, event by event."""
    check_settings(_CHOICES, locals())
    terminal = terminal_views(as_coupled(instance).packed)
    if terminal.is_knotted:
        # A rule could load every truck with a container that has to wait, so none is followed.
        picks = terminal.safe_order[terminal.safe_order % 2 == 0]
        return RouteIndividual.from_order(instance, picks // 2)
    return _as_plan(instance, _drive(instance, None, trucks, slots))


def dispatch_by_weights(instance: Instance, weights: Floats) -> RouteIndividual:
    """Return the plan of two linear rules. The weights are laid out as in `LEARNED_WEIGHTS`."""
    rules = 0, 0, *np.split(weights, [_REQUEST_FEATURES])
    return _as_plan(instance, _drive_by_numbers(instance, rules, depth=_DEPTH))


def _as_plan(instance: Instance, driven: Bookings) -> RouteIndividual:
    plan = RouteIndividual(np.arange(len(instance.requests) + len(instance.trucks) - 1), ())
    plan.take(driven)
    if not instance.is_coupled:
        plan.handovers = None
    return plan


def _rule(**fixed: Any) -> Callable[[_Function], _Function]:
    """Register a rule that fixes one half of a policy. A simulation calls its `_drive`."""

    def register(function: _Function) -> _Function:
        vars(function)["_drive"] = partial(_drive, **fixed)
        other_half = {name: choice for name, choice in _CHOICES.items() if name not in fixed}
        return algorithm(parameters=other_half)(function)

    return register


@_rule(trucks="gang")
def gang(instance: Instance, slots: str = "least_work") -> RouteIndividual:
    """Dispatch rule: each quay crane has a fixed gang of trucks.

    Args:
        instance: The shift.
        slots: The stacking rule: "nearest", "least_work", "lowest", "best_fit" or "cheapest".

    Returns:
        The plan that the rule makes.

    Raises:
        InputError: If there is no such stacking rule.
    """
    return dispatch_by(instance, "gang", slots)


@_rule(trucks="nearest")
def nearest_truck(instance: Instance, slots: str = "least_work") -> RouteIndividual:
    """Dispatch rule: the trucks are one pool, and a free one takes the nearest call.

    Args:
        instance: The shift.
        slots: The stacking rule, as for `gang`.

    Returns:
        The plan that the rule makes.

    Raises:
        InputError: If there is no such stacking rule.
    """
    return dispatch_by(instance, "nearest", slots)


@_rule(trucks="fewest_on_the_way")
def fewest_on_the_way(instance: Instance, slots: str = "least_work") -> RouteIndividual:
    """Dispatch rule: a free truck goes to the quay crane with the fewest trucks on the way.

    After Briskorn, Drexl and Hartmann (2006).

    Args:
        instance: The shift.
        slots: The stacking rule, as for `gang`.

    Returns:
        The plan that the rule makes.

    Raises:
        InputError: If there is no such stacking rule.
    """
    return dispatch_by(instance, "fewest_on_the_way", slots)


@_rule(slots="lowest")
def lowest_stack(instance: Instance, trucks: str = "fewest_on_the_way") -> RouteIndividual:
    """Stacking rule: each container goes to the lowest stack.

    Args:
        instance: The shift.
        trucks: The dispatch rule: "gang", "nearest" or "fewest_on_the_way".

    Returns:
        The plan that the rule makes.

    Raises:
        InputError: If there is no such dispatch rule.
    """
    return dispatch_by(instance, trucks, "lowest")


@_rule(slots="best_fit")
def best_fit(instance: Instance, trucks: str = "fewest_on_the_way") -> RouteIndividual:
    """Stacking rule: each container goes onto those that leave soonest after it.

    Args:
        instance: The shift.
        trucks: The dispatch rule, as for `lowest_stack`.

    Returns:
        The plan that the rule makes.

    Raises:
        InputError: If there is no such dispatch rule.
    """
    return dispatch_by(instance, trucks, "best_fit")
