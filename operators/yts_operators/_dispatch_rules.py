"""The dispatch and stacking rules that terminals use."""

from __future__ import annotations

import math

from yts_deap import Instance, RequestOption, RouteIndividual, SlotOption, dispatch, rule
from yts_deap.engine import named_policy

_Key = tuple[float, float, float]


@rule("request", name="gang", depth=1, standalone=False)
def _own_crane_first(option: RequestOption) -> _Key:
    # A gang helps elsewhere only where there is none, or while its own list is blocked.
    if not option.is_own and option.has_gang and not option.own_left:
        return math.inf, math.inf, math.inf
    return 1 - option.is_own, option.wait, -option.left


@rule("request", name="nearest", depth=1, standalone=False)
def _nearest_call(option: RequestOption) -> _Key:
    return option.wait, option.on_the_way >= option.fair_share, option.empty


@rule("request", name="fewest_on_the_way", depth=1, standalone=False)
def _fewest_trucks(option: RequestOption) -> _Key:
    return option.wait, option.on_the_way, -option.left


@rule("slot", name="nearest", standalone=False)
def _nearest_slot(option: SlotOption) -> _Key:
    return option.loaded, 0, 0


@rule("slot", name="least_work", standalone=False)
def _least_work(option: SlotOption) -> _Key:
    return option.until_turn + option.loaded, 0, 0


@rule("slot", name="lowest", standalone=False)
def _lowest(option: SlotOption) -> _Key:
    return option.height, option.until_turn + option.loaded, 0


@rule("slot", name="best_fit", standalone=False)
def _closest_departure(option: SlotOption) -> _Key:
    fit = option.soonest if option.leaves < math.inf else 0
    return option.is_rehandle, fit, option.until_turn + option.loaded


@rule("slot", name="cheapest", standalone=False)
def _cheapest(option: SlotOption) -> _Key:
    return option.until_turn + option.loaded + option.rehandle_cost, option.soonest, 0


@named_policy("request", "gang")
def gang(instance: Instance, slots: str = "least_work") -> RouteIndividual:
    """Dispatch rule: each quay crane has a fixed gang of trucks.

    Args:
        instance: The shift.
        slots: The stacking rule: "nearest", "least_work", "lowest", "best_fit", "cheapest", or
            any other slot rule.

    Returns:
        The plan that the rule makes.

    Raises:
        InputError: If there is no such stacking rule.
    """
    return dispatch(instance, "gang", slots)


@named_policy("request", "nearest")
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
    return dispatch(instance, "nearest", slots)


@named_policy("request", "fewest_on_the_way")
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
    return dispatch(instance, "fewest_on_the_way", slots)


@named_policy("slot", "lowest")
def lowest_stack(instance: Instance, trucks: str = "fewest_on_the_way") -> RouteIndividual:
    """Stacking rule: each container goes to the lowest stack.

    Args:
        instance: The shift.
        trucks: The dispatch rule: "gang", "nearest", "fewest_on_the_way", or any other.

    Returns:
        The plan that the rule makes.

    Raises:
        InputError: If there is no such dispatch rule.
    """
    return dispatch(instance, trucks, "lowest")


@named_policy("slot", "best_fit")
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
    return dispatch(instance, trucks, "best_fit")
