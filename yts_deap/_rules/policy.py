"""Drive a shift under a rule for requests and one for slots."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from yts_deap._base.errors import InputError
from yts_deap._engine.control import ControlView
from yts_deap._engine.dispatching import Draws, dispatch_shift
from yts_deap._engine.layout import Bookings, terminal_views
from yts_deap._engine.options import REQUEST_OPTION, SLOT_OPTION
from yts_deap._engine.ranking import Ranker
from yts_deap._engine.timetable import fill_rows, new_rows, timetable_views
from yts_deap._individuals.decoding import build_schedule
from yts_deap._individuals.route import RouteIndividual
from yts_deap._kernels.storage import MOST_SLOTS_SCANNED, Storage
from yts_deap._model.instance import Instance, as_coupled
from yts_deap._model.schedule import Schedule
from yts_deap._rules.functions import BoundRule
from yts_deap._rules.programs import Program
from yts_deap._rules.work_lists import initial_state

# Unless a rule says otherwise, the work lists share this many offers, and each has at least three.
_DEPTH, _LEAST_OFFERS = 12, 3


class Policy(NamedTuple):
    """The two rules that make every decision of a shift."""

    for_requests: BoundRule | Program
    for_slots: BoundRule | Program

    def drive(self, instance: Instance, draws: Draws | None = None) -> tuple[Bookings, float]:
        """Return what happens, and its cost under the built-in terms. It must not be knotted."""
        start, first = initial_state(instance), self.for_requests
        depth = first.rule.depth if isinstance(first, BoundRule) else None
        lists = len(start.view.lists)
        offers = depth or max(_LEAST_OFFERS, _DEPTH // max(1, lists))
        most_requests = min(lists * offers, len(instance.requests))
        widths = most_requests, min(len(instance.slots), MOST_SLOTS_SCANNED)
        while True:
            rankers = [rule.ranker(max(1, width)) for rule, width in zip(self, widths, strict=True)]
            view = ControlView._make([array.copy() for array in start.view])
            view.shift["depth"], view.shift["offers"] = depth or _DEPTH, offers
            view.shift["foresees"] = any(each.rule[0]["wants_estimates"] for each in rankers)
            storage = Storage._make([array.copy() for array in start.storage])
            shift = view, storage, start.slots, draws or start.noise_free
            requests, slots = rankers
            options = (
                requests.fields.view(REQUEST_OPTION)[:, 0],
                slots.fields.view(SLOT_OPTION)[:, 0],
            )
            packed = as_coupled(instance).packed
            driven, cost = dispatch_shift(packed, *shift, requests, slots, *options)
            if all(list(map(_is_valid, self, rankers))):
                break
        if cost == np.inf:
            raise InputError(f"the sequences of {instance.name!r} leave every truck waiting")
        return driven, cost

    def plan(self, instance: Instance) -> RouteIndividual:
        """Return its routes, slots and turns. In an individual, no truck waits to set off."""
        if is_knotted(instance):
            # A rule could load every truck with a container that has to wait, so none is followed.
            order = terminal_views(as_coupled(instance).packed).safe_order
            return RouteIndividual.from_order(instance, order[order % 2 == 0] // 2)
        return as_individual(instance, self.drive(instance)[0])

    def outcome(self, instance: Instance) -> RouteIndividual | Schedule:
        """Do as `plan`, but if a truck stood waiting for its orders, keep the times that it had."""
        if is_knotted(instance):
            return self.plan(instance)
        driven = self.drive(instance)[0]
        plan, made = as_individual(instance, driven), driven.handovers[: len(driven.order)]
        if not (made["sent"] > driven.handovers["done"][made["previous"]]).any():
            return plan
        rows = new_rows(len(instance.requests))
        fill_rows(as_coupled(instance).packed, driven, rows)
        rows.flags.writeable = False
        return build_schedule(instance, plan.routes, timetable_views(rows))


def is_knotted(instance: Instance) -> bool:
    return bool(terminal_views(as_coupled(instance).packed).is_knotted)


def _is_valid(rule: BoundRule | Program, ranker: Ranker) -> bool:
    return isinstance(rule, Program) or rule.validate(ranker)


def as_individual(instance: Instance, driven: Bookings) -> RouteIndividual:
    plan = RouteIndividual._blank(instance)
    plan.take(driven)
    if not instance.is_coupled:
        plan.handovers = None
    return plan
