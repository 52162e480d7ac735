"""Drive a shift under dispatch rules, from the work lists that a control system would hold."""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from typing import Any

import numpy as np

from yts_deap._base.errors import InputError
from yts_deap._engine import dispatching
from yts_deap._engine.dispatching import ControlView, Draws, Rule, dispatch_kernel
from yts_deap._engine.layout import Bookings, terminal_views
from yts_deap._kernels.dispatch import randomise
from yts_deap._kernels.layout import NONE, Ints, yard_views
from yts_deap._kernels.storage import new_storage
from yts_deap._model.instance import Instance, as_coupled
from yts_deap._model.sequences import brought_forward, predecessors
from yts_deap._model.terminal_packing import sequence_steps

_SLOTS_FOUND = 16
_SEED = random.Random(0).getrandbits(63)


def dispatcher(request_rule: Rule, slot_rule: Rule) -> Callable[..., Bookings]:
    """Plug two rules into the engine's event loop.

    A rule is a subkernel `rule(settings, option)` that returns three floats. Of the options that it
    is shown, the one with the lowest tuple wins.

    Args:
        request_rule: Ranks the requests that a free truck could take. Three infinities decline one.
        slot_rule: Ranks the slots that a discharge could take.

    Returns:
        A function `drive(instance, settings)` that returns the `Bookings` of a whole shift. It
        raises `InputError` if requests are left undone, as under knotted sequences they may be.
    """
    dispatch = dispatch_kernel(request_rule, slot_rule)

    def drive(
        instance: Instance, settings: Any, draws: Draws | None = None, depth: int = 1
    ) -> Bookings:
        packed, (first_view, slots, certain) = as_coupled(instance).packed, _beginning(instance)
        options = np.empty(len(first_view.lists) * depth, dispatching.REQUEST_OPTION)
        view = ControlView._make([depth, *(array.copy() for array in first_view[1:])])
        view, storage = view._replace(request_options=options), new_storage(packed, _SLOTS_FOUND)
        driven = dispatch(packed, view, storage, slots, draws or certain, settings)
        if (driven.handovers["turn"] == NONE).any():
            raise InputError("the rules left requests undone: declined, or in a deadlock")
        return driven

    return drive


def _beginning(instance: Instance) -> tuple[ControlView, Ints, Draws]:
    """Return the view before the shift, valid slots that favour none, and draws without noise."""
    if "_dispatch_beginning" not in vars(instance):
        coupled, count, fleet = as_coupled(instance), len(instance.requests), len(instance.trucks)
        genes, slots = np.arange(count + fleet - 1), np.full(count, NONE)
        randomise(coupled.packed, new_storage(coupled.packed, 1), genes, slots, _SEED)
        ones = np.ones(2 * count)
        certain = Draws(ones, ones, np.ones(fleet), np.full(count, -math.inf))
        vars(instance)["_dispatch_beginning"] = _control_view(coupled), slots, certain
    known: tuple[ControlView, Ints, Draws] = vars(instance)["_dispatch_beginning"]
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
    lists, gangs = np.zeros(len(kinds), dispatching.WORK_LIST), _form_gangs(instance, kinds // 2)
    lists["last"] = np.cumsum(np.bincount(list_of))
    lists["next"][1:] = lists["end"][1:] = lists["last"][:-1]
    if len(lists):
        np.bitwise_or.at(lists["gang_kinds"], gangs, terminal.kinds)
    stacks = np.zeros(len(instance.slots), dispatching.STACK_VIEW)
    stacks["height"] = [len(slot.contents) for slot in instance.slots]
    stacks["soonest"], stacks["first_holder"] = terminal.stacks["soonest"], NONE
    leaves = [math.inf if job.leaves is None else job.leaves for job in instance.requests]
    cranes = np.zeros(len(instance.cranes), dispatching.CRANE_VIEW)
    cranes["busy_until"], cranes["bay"] = -math.inf, terminal.cranes["start_bay"]
    return ControlView(
        1,
        lists,
        np.lexsort((jobs["due"], jobs["earliest"], step, list_of)),
        list_of,
        at_quay,
        gangs,
        np.full(len(jobs), NONE),
        np.array(leaves, dtype=float),
        stacks,
        cranes,
        np.zeros(len(handovers)),
        np.full(terminal.machine_count, -math.inf),
        np.full(len(jobs), NONE),
        np.zeros(len(instance.trucks), dtype=np.int64),
        np.zeros(1, dtype=np.int64),
        np.empty(len(lists), dispatching.REQUEST_OPTION),
        np.empty(len(stacks), dispatching.SLOT_OPTION),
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
