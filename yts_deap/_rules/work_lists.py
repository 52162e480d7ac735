"""The work lists, gangs and stock that a control system holds when a shift begins."""

from __future__ import annotations

import math
import random
from typing import NamedTuple

import numpy as np

from yts_deap._engine import control
from yts_deap._engine.control import ControlView
from yts_deap._engine.dispatching import Draws
from yts_deap._engine.layout import terminal_views
from yts_deap._kernels.dispatch import randomise
from yts_deap._kernels.layout import NONE, Ints, yard_views
from yts_deap._kernels.storage import Storage, new_storage
from yts_deap._model.instance import Instance, as_coupled
from yts_deap._model.sequences import brought_forward, predecessors
from yts_deap._model.terminal_packing import sequence_steps

_SLOTS_FOUND = 16
_SEED = random.Random(0).getrandbits(63)


class InitialState(NamedTuple):
    """The state before the shift, valid `slots` that favour none, and draws without noise."""

    view: ControlView
    storage: Storage
    slots: Ints
    noise_free: Draws


def initial_state(instance: Instance) -> InitialState:
    if "_dispatch_state" not in vars(instance):
        coupled, count, fleet = as_coupled(instance), len(instance.requests), len(instance.trucks)
        genes, slots = np.arange(count + fleet - 1), np.full(count, NONE)
        randomise(coupled.packed, new_storage(coupled.packed, 1), genes, slots, _SEED)
        ones, storage = np.ones(2 * count), new_storage(coupled.packed, _SLOTS_FOUND)
        noise_free = Draws(ones, ones, np.ones(fleet), np.full(count, -math.inf))
        start = InitialState(_control_view(coupled), storage, slots, noise_free)
        vars(instance)["_dispatch_state"] = start
    known: InitialState = vars(instance)["_dispatch_state"]
    return known


def _control_view(instance: Instance) -> ControlView:
    jobs, terminal = yard_views(instance.packed).requests, terminal_views(instance.packed)
    handovers = terminal.handovers[: 2 * len(jobs)]
    is_listed = ((handovers["follows"] != NONE) | (handovers["leads"] != NONE)).reshape(-1, 2)
    is_sequenced = is_listed.any(axis=1)
    is_load = np.array([request.type == "load" for request in instance.requests], dtype=bool)
    at_quay = 2 * np.arange(len(jobs)) + np.where(is_sequenced, ~is_listed[:, 0], is_load)

    kinds, list_of = np.unique(2 * handovers["crane"][at_quay] + is_sequenced, return_inverse=True)
    step = np.where(is_sequenced, np.argsort(terminal.safe_order)[at_quay], 0)
    if len(terminal.links):
        # No list may hold a request before one that it waits for.
        by_time = np.lexsort((sequence_steps(instance), jobs["due"], jobs["earliest"])).tolist()
        step = np.argsort(list(brought_forward(by_time, predecessors(instance), set())))
    lists, gangs = np.zeros(len(kinds), control.WORK_LIST), _form_gangs(instance, kinds // 2)
    lists["last"], lists["crane"] = np.cumsum(np.bincount(list_of)), kinds // 2
    lists["is_sequence"] = kinds % 2
    lists["next"][1:] = lists["end"][1:] = lists["last"][:-1]
    if len(lists):
        np.bitwise_or.at(lists["gang_kinds"], gangs, terminal.kinds)
    stacks = np.zeros(len(instance.slots), control.STACK_VIEW)
    stacks["height"] = [len(slot.contents) for slot in instance.slots]
    stacks["room"] = [slot.capacity for slot in instance.slots]
    stacks["soonest"], stacks["first_holder"] = terminal.stacks["soonest"], NONE
    requests = np.zeros(len(jobs), control.REQUEST_VIEW)
    requests["list"], requests["at_quay"] = list_of, at_quay
    is_set_down = (at_quay % 2 == 1) & (jobs["destination"] != NONE)
    requests["quay"] = np.where(is_set_down, jobs["destination"], jobs["origin"])
    requests["leaves"] = [
        math.inf if job.leaves is None else job.leaves for job in instance.requests
    ]
    trucks = np.zeros(len(instance.trucks), control.TRUCK_VIEW)
    fleet = yard_views(instance.packed).trucks
    trucks["gang"], trucks["place"], trucks["free"] = gangs, fleet["start"], fleet["available"]
    cranes = np.zeros(len(instance.cranes), control.CRANE_VIEW)
    cranes["busy_until"], cranes["bay"] = -math.inf, terminal.cranes["start_bay"]
    cranes["first_coming"] = NONE
    shift, soonest = np.zeros(1, control.SHIFT), stacks["soonest"][stacks["soonest"] < math.inf]
    shift["first_leaves"] = soonest.min(initial=math.inf)
    shift["last_leaves"] = soonest.max(initial=-math.inf)
    shift["may_wait"] = _may_hold_trucks_back(instance)
    places = yard_views(instance.packed).slots["place"].max(initial=0) + 1
    return ControlView(
        shift,
        lists,
        np.lexsort((jobs["due"], jobs["earliest"], step, list_of)),
        requests,
        np.full(len(jobs), NONE),
        np.zeros(len(handovers), control.HANDOVER_VIEW),
        trucks,
        np.argsort(trucks["free"], kind="stable"),
        stacks,
        np.zeros(places, control.PLACE_VIEW),
        cranes,
        np.full(terminal.machine_count, -math.inf),
    )


def _may_hold_trucks_back(instance: Instance) -> bool:
    """Where trucks do not affect each other, a valid solution has each set off at once."""
    return (
        bool(instance.cranes)
        or any(truck.breaks for truck in instance.trucks)
        or any(job.after or job.stored or job.leaves is not None for job in instance.requests)
    )


def _form_gangs(instance: Instance, cranes: Ints) -> Ints:
    """Share the trucks evenly among the work lists, each at the crane where it starts if it can."""
    fleet = len(instance.trucks)
    vacancies = np.bincount(np.arange(fleet) % max(1, len(cranes)))
    list_at = {
        place: index
        for index, crane in enumerate(cranes[: len(vacancies)].tolist())
        if crane != NONE
        for place in instance.cranes[crane].places
    }
    gangs = np.full(fleet, NONE)
    for index, truck in enumerate(instance.trucks):
        if (
            isinstance(truck.start, str)
            and truck.start in list_at
            and vacancies[list_at[truck.start]]
        ):
            gangs[index] = list_at[truck.start]
            vacancies[gangs[index]] -= 1
    gangs[gangs == NONE] = np.repeat(np.arange(len(vacancies)), vacancies)
    return gangs
