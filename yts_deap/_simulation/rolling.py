"""Follow a plan, and at every interval replan on what has been seen until then."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from yts_deap._base.errors import InputError
from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._engine.dispatching import Draws
from yts_deap._engine.layout import Bookings
from yts_deap._engine.replaying import departures
from yts_deap._engine.routes import write_genes
from yts_deap._engine.timetable import Timetable
from yts_deap._individuals.route import RouteIndividual
from yts_deap._kernels.layout import NONE, Floats, Ints, yard_views
from yts_deap._model.classes import allowed_slots
from yts_deap._model.instance import Instance, as_coupled
from yts_deap._model.old_plan import OldPlan, OldStop
from yts_deap._model.schedule import Schedule
from yts_deap._model.trips import TimedRoutes, handovers_of, time_on_break
from yts_deap._plugins.recipe import Recipe
from yts_deap._replanning.outcome import changes_from
from yts_deap._replanning.replan import plan_rest
from yts_deap._replanning.shift_state import with_awaited
from yts_deap._simulation.following import Orders, handover_times
from yts_deap._terms.values import own_value


class Replanner(NamedTuple):
    """`budget` has the limits of each search."""

    interval: float
    change_cost: float
    first_come: bool
    recipe: Recipe | None
    budget: Mapping[str, Any]


class RollingShift:
    """The orders cover only the requests that are known, which `_revealed` lists."""

    def __init__(
        self, instance: Instance, draws: Draws, replanner: Replanner, seeds: tuple[int, int]
    ) -> None:
        self._seeds = seeds
        self._instance, self._draws, self._replanner = instance, draws, replanner
        self._revealed: Ints = np.empty(0, dtype=np.int64)
        self._visible = instance
        self._orders: Orders | None = None
        self.replans = self.changes = 0

    def drive(self, plan: Schedule | None) -> Bookings:
        """Return what happens. Without a plan, the first is made when the shift begins."""
        instance, known = self._instance, self._draws.known
        now = max(min(truck.available for truck in instance.trucks), float(known.min()))
        if plan is None:
            self._replan(now)
        else:
            self._revealed = np.arange(len(known))
            self._orders = Orders.from_plan(instance, plan, known, self._replanner.first_come)
        while True:
            now += self._replanner.interval
            driven = self._driven()
            if (departures(driven)[::2] >= now).any() or (known <= now).sum() > len(self._revealed):
                self._replan(now)
            elif len(self._revealed) == len(known):
                return driven

    def _driven(self) -> Bookings:
        assert self._orders is not None
        draws, handovers = self._draws, handovers_of(self._revealed)
        return self._orders.drive(
            draws._replace(drives=draws.drives[handovers], holds=draws.holds[handovers])
        )

    def _expected(self, now: float) -> tuple[Bookings, Floats]:
        """Return the shift as it looks at a moment, and when trucks set off in it.

        What is over took what it took. All else takes its usual time, or ends now if it is overdue.
        """
        assert self._orders is not None
        driven, count = self._driven(), 2 * len(self._revealed)
        actual, usual = driven.handovers[:count], self._orders.bookings.handovers[:count]

        sets_off, is_over = departures(driven), actual["done"] <= now
        resting = time_on_break(self._visible, actual["truck"], sets_off, np.full(count, now))
        least = usual["approach"].clip(now - sets_off - resting)
        approach = np.where(actual["arrival"] <= now, actual["approach"], least)
        least = usual["holds_truck"].clip(now - actual["begin"])
        holds, orders = np.where(is_over, actual["holds_truck"], least), self._orders
        if not self._visible.is_real_shift:
            return orders.timed(approach, holds), sets_off
        # Whether a handover fits before a break depends on its length, but what began is seen.
        has_begun = actual["begin"] < now
        orders = orders._replace(held=np.where(has_begun, actual["begin"], orders.held.clip(now)))
        expected = orders.timed(approach, holds)
        is_put_off = expected.handovers["begin"][:count] > actual["begin"] + TIME_TOLERANCE
        if (has_begun & is_put_off).any():
            expected = orders.timed(approach, np.where(has_begun, actual["holds_truck"], holds))
        return expected, sets_off

    def _replan(self, now: float) -> None:
        replanner, revealed = self._replanner, np.flatnonzero(self._draws.known <= now)
        visible = self._visible if len(revealed) == len(self._revealed) else self._showing(revealed)
        old = np.searchsorted(revealed, self._revealed)
        routes: list[list[int]] = [[] for _ in visible.trucks]
        slots, sent = np.full(len(revealed), NONE), np.full(len(revealed), now)
        begin, done = np.full((2, 2 * len(revealed)), math.nan)
        held, begun = np.full(len(begin), -math.inf), []
        if self._orders is not None:
            expected, sets_off = self._expected(now)
            routes, handovers = [old[r].tolist() for r in _routes_of(expected)], handovers_of(old)
            made = expected.handovers[: len(handovers)]
            slots[old], begin[handovers], done[handovers] = (
                expected.slots,
                made["begin"],
                made["done"],
            )
            has_left = sets_off[::2] < now
            begun, held[handovers] = old[has_left].tolist(), self._orders.held
            sent[begun] = self._orders.sent[has_left]

        timed = TimedRoutes(routes, slots, begin, done)
        plan, is_past = _as_plan(timed, visible), begin < now
        seed = np.random.SeedSequence([*self._seeds, self.replans + 1]).generate_state(1)
        schedule, search = plan_rest(
            visible,
            plan,
            now,
            timed.only(with_awaited(visible, timed, begun)),
            timed if len(old) == len(revealed) else None,
            range(len(routes)),
            replanner.change_cost,
            replanner.recipe,
            {"seed": int(seed[0]), **replanner.budget},
        )
        if search and search.stop_reason == "interrupted":
            raise KeyboardInterrupt
        self.replans += 1
        self.changes += len(changes_from(plan, schedule))

        # The whole shift is driven again under the new orders, so they must pin down its past.
        if replanner.first_come:
            held[~is_past] = np.minimum(held[~is_past], now)
        else:
            held = np.where(is_past, begin, now)
        bookings = _bookings_of(schedule, visible, np.where(is_past, begin, math.nan))
        self._orders = Orders(bookings, held, sent, replanner.first_come)
        self._revealed, self._visible = revealed, visible

    def _showing(self, revealed: Ints) -> Instance:
        """Return the instance with only some requests. Room is kept for those with few slots."""
        instance = self._instance
        if len(revealed) == len(instance.requests):
            return instance
        requests = [instance.requests[index] for index in revealed]
        names = {request.id for request in requests}
        slots = RouteIndividual.from_order(instance, yard_views(instance.packed).by_earliest).slots
        rows = zip(instance.requests, slots.tolist(), allowed_slots(instance).list_of, strict=True)
        kept = Counter(slot for r, slot, own in rows if own != NONE and r.id not in names)
        return instance.replace(
            requests=requests,
            slots=[
                slot.replace(capacity=slot.capacity - kept[index]) if kept[index] else slot
                for index, slot in enumerate(instance.slots)
            ],
            cranes=[
                crane.replace(sequence=[name for name in crane.sequence if name in names])
                for crane in instance.cranes
            ],
        )


def refuse_terms_by_position(instance: Instance) -> None:
    """Under a notice a replan numbers the known requests anew, which a term must not mind."""
    if not instance.own_terms:
        return
    order = np.random.default_rng(0).permutation(len(instance.requests))
    shuffled = instance.replace(requests=[instance.requests[index] for index in order])
    # Dispatched in a random order, requests are late too.
    timetable = RouteIndividual.from_order(instance, order).timetable(instance)
    moved = Timetable._make(column[order] for column in timetable)
    for term in instance.own_terms:
        values = own_value(term, timetable, instance), own_value(term, moved, shuffled)
        if not math.isclose(*values, rel_tol=1e-6, abs_tol=1e-6):
            raise InputError(
                f"the term {term.name!r} depends on the order of `instance.requests`, but under a "
                "notice a replan sees only some of them; find a request's data by its id or fields"
            )


def _routes_of(bookings: Bookings) -> list[list[int]]:
    genes = np.empty(len(bookings.handovers) - len(bookings.slots) - 1, dtype=np.int64)
    write_genes(bookings, genes)
    return RouteIndividual(genes, bookings.slots).routes


def _as_plan(timed: TimedRoutes, instance: Instance) -> OldPlan:
    def stop(request: int) -> OldStop:
        slot = None if timed.slots[request] == NONE else instance.slots[timed.slots[request]].id
        times = float(timed.begin[2 * request]), float(timed.done[2 * request + 1])
        return OldStop(instance.requests[request].id, slot, *times)

    routes = zip(instance.trucks, timed.routes, strict=True)
    return OldPlan({truck.id: list(map(stop, route)) for truck, route in routes})


def _bookings_of(schedule: Schedule, instance: Instance, past: Floats) -> Bookings:
    """Return a schedule's bookings, in the order of its times, or of `past` where that has any."""
    coupled = as_coupled(instance)
    individual = RouteIndividual.from_schedule(coupled, schedule)
    times = np.where(np.isnan(past), handover_times(schedule, instance), past).reshape(-1, 2)
    individual._follow_times(coupled, list(zip(*times.T, strict=True)))
    return individual.book(coupled)[0]
