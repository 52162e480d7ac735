"""The dispatch and stacking rules that terminals use."""

from __future__ import annotations

import math
import random

import numpy as np

from yts_deap import (
    Choice,
    Instance,
    RouteIndividual,
    algorithm,
    get_operator,
)
from yts_deap.engine import Bookings, as_coupled, terminal_views
from yts_deap.kernels import NONE, Ints, new_storage, yard_views
from yts_operators._checks import check_settings
from yts_operators._dispatching import (
    SLOT_RULES,
    TRUCK_RULES,
    WORK_LIST,
    Chance,
    Dispatcher,
    dispatch,
)

_TRUCKS, _SLOTS = {"trucks": Choice(*TRUCK_RULES)}, {"slots": Choice(*SLOT_RULES)}
_SLOTS_FOUND = 16
# What each rule fixes. Its parameter is the other half.
RULES = {
    "gang": {"trucks": "gang"},
    "nearest_truck": {"trucks": "nearest"},
    "fewest_on_the_way": {"trucks": "fewest_on_the_way"},
    "lowest_stack": {"slots": "lowest"},
    "best_fit": {"slots": "best_fit"},
}


@algorithm(parameters=_SLOTS)
def gang(instance: Instance, slots: str = "least_work") -> RouteIndividual:
    """Dispatch rule: each quay crane has a fixed gang of trucks."""
    return dispatch_by(instance, **RULES["gang"], slots=slots)


@algorithm(parameters=_SLOTS)
def nearest_truck(instance: Instance, slots: str = "least_work") -> RouteIndividual:
    """Dispatch rule: the trucks are one pool, and a free one takes the nearest call."""
    return dispatch_by(instance, **RULES["nearest_truck"], slots=slots)


@algorithm(parameters=_SLOTS)
def fewest_on_the_way(instance: Instance, slots: str = "least_work") -> RouteIndividual:
    """Dispatch rule: a free truck goes to the quay crane with the fewest trucks on the way.

    After Briskorn, Drexl and Hartmann (2006).
    """
    return dispatch_by(instance, **RULES["fewest_on_the_way"], slots=slots)


@algorithm(parameters=_TRUCKS)
def lowest_stack(instance: Instance, trucks: str = "fewest_on_the_way") -> RouteIndividual:
    """Stacking rule: each container goes to the lowest stack."""
    return dispatch_by(instance, trucks, **RULES["lowest_stack"])


@algorithm(parameters=_TRUCKS)
def best_fit(instance: Instance, trucks: str = "fewest_on_the_way") -> RouteIndividual:
    """Stacking rule: each container goes onto those that leave soonest after it."""
    return dispatch_by(instance, trucks, **RULES["best_fit"])


def dispatch_by(instance: Instance, trucks: str, slots: str) -> RouteIndividual:
    """Return the plan that a rule for trucks and one for slots make, event by event."""
    check_settings(_TRUCKS | _SLOTS, locals())
    terminal, count = terminal_views(as_coupled(instance).packed), len(instance.requests)
    if terminal.is_knotted:
        # A rule could load every truck with a container that has to wait, so none is followed.
        return RouteIndividual.from_order(
            instance, terminal.safe_order[terminal.safe_order % 2 == 0] // 2
        )
    certainty = Chance(np.ones(2 * count), np.ones(2 * count), np.full(count, -math.inf))
    plan = RouteIndividual(np.arange(count + len(instance.trucks) - 1), ())
    plan.take(_drive(instance, certainty, trucks, slots))
    if not instance.is_coupled:
        plan.handovers = None
    return plan


def drive_by_rule(instance: Instance, name: str, chance: Chance) -> Bookings:
    """Return what happens under one of the `RULES`, if the sequences are not knotted."""
    settings = {key: str(value) for key, value in get_operator(name).defaults.items()}
    return _drive(instance, chance, **RULES[name], **settings)


def _drive(instance: Instance, chance: Chance, trucks: str, slots: str) -> Bookings:
    coupled = as_coupled(instance)
    dispatcher = _new_dispatcher(coupled, TRUCK_RULES.index(trucks), SLOT_RULES.index(slots))
    storage, first_slots = new_storage(coupled.packed, _SLOTS_FOUND), _spread_over_slots(coupled)
    return dispatch(coupled.packed, dispatcher, storage, first_slots.slots, chance)


def _spread_over_slots(instance: Instance) -> RouteIndividual:
    """Return valid slots that favour none, and are the same every time."""
    state = random.getstate()
    random.seed(0)
    try:
        return RouteIndividual.random(instance)
    finally:
        random.setstate(state)


def _new_dispatcher(instance: Instance, truck_rule: int, slot_rule: int) -> Dispatcher:
    yard, terminal = yard_views(instance.packed), terminal_views(instance.packed)
    count = len(yard.requests)
    handovers = terminal.handovers[: 2 * count]
    is_listed = ((handovers["follows"] != NONE) | (handovers["leads"] != NONE)).reshape(-1, 2)
    is_load = np.array([request.type == "load" for request in instance.requests], dtype=bool)
    at_quay = 2 * np.arange(count) + np.where(is_listed.any(axis=1), ~is_listed[:, 0], is_load)
    is_sequenced, crane = is_listed.any(axis=1), handovers["crane"][at_quay]

    kinds, list_of = np.unique(2 * crane + is_sequenced, return_inverse=True)
    step = np.where(is_sequenced, np.argsort(terminal.safe_order)[at_quay], 0)
    jobs = yard.requests
    requests = np.lexsort((jobs["due"], jobs["earliest"], step, list_of))
    lists = np.zeros(len(kinds), dtype=WORK_LIST)
    lists["last"] = np.cumsum(np.bincount(list_of))
    lists["next"][1:] = lists["end"][1:] = lists["last"][:-1]
    gangs = _form_gangs(instance, kinds // 2)
    lists["has_gang"] = np.isin(np.arange(len(lists)), gangs)
    return Dispatcher(
        truck_rule,
        slot_rule,
        lists,
        requests,
        list_of,
        at_quay,
        gangs,
        np.array(
            [math.inf if job.leaves is None else job.leaves for job in instance.requests],
            dtype=float,
        ),
        np.array([len(slot.contents) for slot in instance.slots], dtype=np.int64),
        terminal.stacks["soonest"].copy(),
        np.zeros(len(terminal.cranes)),
        np.full(terminal.machine_count, -math.inf),
    )


def _form_gangs(instance: Instance, cranes: Ints) -> Ints:
    """Share the trucks evenly among the work lists, each at the crane where it starts if it can."""
    fleet = len(instance.trucks)
    seats = np.bincount(np.arange(fleet) % max(1, len(cranes)))
    list_at = {
        place: index
        for index, crane in enumerate(cranes[: len(seats)].tolist())
        if crane != NONE
        for place in instance.cranes[crane].places
    }
    gangs = np.full(fleet, NONE)
    for index, truck in enumerate(instance.trucks):
        if isinstance(truck.start, str) and truck.start in list_at and seats[list_at[truck.start]]:
            gangs[index] = list_at[truck.start]
            seats[gangs[index]] -= 1
    gangs[gangs == NONE] = np.repeat(np.arange(len(seats)), seats)
    return gangs
