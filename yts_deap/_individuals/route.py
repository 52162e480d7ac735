"""The paper's chromosome."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np

from yts_deap._base.errors import ChromosomeError, shorten
from yts_deap._base.limits import TIME_TOLERANCE
from yts_deap._base.naming import public
from yts_deap._engine.layout import Bookings, terminal_views
from yts_deap._engine.routes import book_requests, book_routes, write_genes
from yts_deap._engine.timetable import Timetable
from yts_deap._individuals.base import Individual
from yts_deap._individuals.decoding import build_schedule
from yts_deap._individuals.scoring import book_coupled, time_chromosome
from yts_deap._kernels.chromosome import score
from yts_deap._kernels.dispatch import dispatch, randomise
from yts_deap._kernels.layout import NONE, Floats, Ints
from yts_deap._kernels.rng import draw_seed
from yts_deap._kernels.storage import new_storage
from yts_deap._model.instance import Instance, indices
from yts_deap._model.schedule import Schedule


@public
class RouteIndividual(Individual):
    """Every truck's route, and every discharge's slot.

    Args:
        genes: With n requests, a permutation in which 0 .. n − 1 are indices into
            `instance.requests` and each larger value starts the next truck's route, so any
            permutation operator applies.
        slots: For each request, an index into `instance.slots`, or -1 if its destination is fixed.
        handovers: The order of turns at the cranes: a permutation in which 2r is request r's
            handover at its origin, and 2r + 1 that at its destination. It is followed as long as it
            agrees with the routes. Without it, cranes serve first come, first served.

    Attributes:
        slots: The slots as an array, which may be edited in place.
        handovers: The order of turns as an array, or None.

    Raises:
        ChromosomeError: An argument is not a flat sequence of whole numbers.
    """

    _arrays = ("genes", "slots", "handovers")
    slots: Ints
    handovers: Ints | None = None

    def __init__(
        self, genes: Iterable[int], slots: Iterable[int], handovers: Iterable[int] | None = None
    ) -> None:
        super().__init__(genes)
        self.__dict__["slots"] = self._as_array(slots)
        if handovers is not None:
            self.handovers = self._as_array(handovers)

    @classmethod
    def _blank(cls, instance: Instance) -> Self:
        count = len(instance.requests)
        return cls(np.arange(count + len(instance.trucks) - 1), np.full(count, NONE))

    @classmethod
    def random(cls, instance: Instance) -> Self:
        """Draw routes and free slots with Python's `random`.

        Args:
            instance: The instance to schedule.

        Returns:
            A valid individual with no fitness yet.
        """
        individual = cls._blank(instance)
        storage = new_storage(instance.packed, 1)
        randomise(instance.packed, storage, individual.genes, individual.slots, draw_seed())
        return individual

    @classmethod
    def from_order(cls, instance: Instance, order: Iterable[int]) -> Self:
        """Give each request in turn the nearest free slot and the truck that can start it first.

        Args:
            instance: The instance to schedule.
            order: The index of each request, once.

        Returns:
            A valid individual with no fitness yet.

        Raises:
            ChromosomeError: The order is no permutation of the requests.
        """
        individual = cls._blank(instance)
        storage, requests = new_storage(instance.packed, 1), individual._as_array(order)
        if instance.is_coupled:
            individual.take(book_requests(instance.packed, storage, requests))
        else:
            dispatch(instance.packed, storage, requests, individual.genes, individual.slots)
        return individual

    @classmethod
    def from_routes(
        cls,
        routes: Sequence[Iterable[int]],
        slots: Iterable[int],
        handovers: Iterable[int] | None = None,
    ) -> Self:
        """Build one from each truck's route.

        Args:
            routes: For each truck, the indices of its requests in order.
            slots: For each request, the index of its slot, or -1.
            handovers: The order of turns at the cranes, which routes alone do not hold. Without
                it cranes serve first come, first served, so pass another individual's `handovers`
                along with its routes to get the same schedule.

        Returns:
            The individual, which is not checked until it is scored.
        """
        individual = cls((), slots, handovers)
        individual.routes = [list(route) for route in routes]
        return individual

    @classmethod
    def from_schedule(cls, instance: Instance, schedule: Schedule) -> Self:
        """Build one from a schedule's routes and slots, and the order of its handovers.

        Args:
            instance: The instance to schedule.
            schedule: A schedule with the same ids, whose times only serve to order the handovers.

        Returns:
            A valid individual with no fitness yet.

        Raises:
            ChromosomeError: The schedule names what the instance lacks, or breaks its rules.
        """
        by_truck = {route.truck: route.stops for route in schedule.routes}
        _indices(instance, "trucks", by_truck)
        individual = cls._from_stops(instance, by_truck)
        times = {s.request: (s.start, s.set_down) for stops in by_truck.values() for s in stops}
        individual._follow_times(instance, [times[request.id] for request in instance.requests])
        return individual

    def _follow_times(self, instance: Instance, times: Sequence[tuple[float, float]]) -> None:
        """Let the cranes serve in the order of each request's start and set-down."""
        if not instance.is_coupled:
            return
        given = np.ravel(times)
        # Of those set down together, the last to leave must go first.
        leaves = terminal_views(instance.packed).handovers["leaves"][: len(given)]

        def booked(begin: Floats, *ties: Floats) -> tuple[Bookings, float]:
            order = np.lexsort((-leaves, *ties, np.round(begin / TIME_TOLERANCE)))
            return book_routes(instance.packed, self.genes, self.slots, order, True)

        def is_on_time(bookings: Bookings) -> bool:
            return bool((bookings.handovers["begin"][: len(given)] <= given + TIME_TOLERANCE).all())

        bookings, cost = booked(given)
        if not is_on_time(bookings):
            # Of several machines, one that digs is taken some time before its handover begins.
            # And of two handovers at one moment, one that takes no time must go first.
            made = bookings.handovers[: len(given)]
            digging = bookings.needs["digging"] if len(bookings.needs) else 0.0
            taken = given - digging * (made["machines"] > 1)
            other, other_cost = booked(taken, made["holds_machine"])
            if other_cost < cost and is_on_time(other):
                bookings = other
        self.take(bookings)

    def _follow(self, instance: Instance, order: Ints) -> None:
        """Come as near to an order of handovers as the routes and sequences allow."""
        self.take(book_routes(instance.packed, self.genes, self.slots, order, True)[0])

    def take(self, bookings: Bookings) -> None:
        """Become the schedule that some bookings of the engine hold.

        Args:
            bookings: Complete bookings of the same instance.

        Raises:
            ChromosomeError: They are for another number of requests or trucks.
        """
        if len(self.genes) != len(bookings.handovers) - len(bookings.slots) - 1:
            raise ChromosomeError("broken chromosome: wrong number of genes for these bookings")
        write_genes(bookings, self.genes)
        self.slots, self.handovers = bookings.slots, bookings.order

    def book(self, instance: Instance) -> tuple[Bookings, float]:
        """Book its handovers in the engine, for a kernel to go on from.

        Within a search this is one evaluation, unless the objective is its fitness already.

        Args:
            instance: A coupled instance, as from `yts_deap.engine.as_coupled`.

        Returns:
            The bookings and the objective.

        Raises:
            ChromosomeError: It is no valid schedule of the instance.
        """
        booked = book_coupled(instance, self.genes, self.slots, self.handovers, audit=True)
        self._charge(instance, booked[1])
        return booked

    @classmethod
    def _from_stops(cls, instance: Instance, by_truck: Mapping[str, Sequence[Any]]) -> Self:
        """Take each truck's stops, of any kind that names its `request` and its `slot`."""
        routes = [by_truck.get(truck.id, ()) for truck in instance.trucks]
        stops = [stop for route in routes for stop in route]
        slots = {stop.request: stop.slot for stop in stops if stop.slot}
        served = iter(_indices(instance, "requests", (stop.request for stop in stops)))
        chosen = np.full(len(instance.requests), NONE)
        chosen[_indices(instance, "requests", slots)] = _indices(instance, "slots", slots.values())
        individual = cls.from_routes([[next(served) for _ in route] for route in routes], chosen)
        individual.timetable(instance)
        return individual

    @classmethod
    def from_notation(
        cls, instance: Instance, notation: Iterable[int], slots: Mapping[int, int]
    ) -> Self:
        """Read the paper's notation, in which requests and slots count from 1.

        Args:
            instance: The instance to schedule.
            notation: The numbers of the requests, with −k at the end of route k.
            slots: The number of each discharge's slot, by the number of the discharge.

        Returns:
            A valid individual with no fitness yet.

        Raises:
            ChromosomeError: A route has the wrong ending, or the result is no valid schedule.
        """
        routes: list[list[int]] = [[]]
        for gene in notation:
            if gene >= 0:
                routes[-1].append(gene - 1)
            elif gene == -len(routes):
                routes.append([])
            else:
                raise ChromosomeError(f"route {len(routes)} must end in {-len(routes)}, not {gene}")
        if routes.pop():
            raise ChromosomeError("the last route must end in a negative gene")
        slot_indices = [slots.get(index + 1, 0) - 1 for index in range(len(instance.requests))]
        individual = cls.from_routes(routes, slot_indices)
        individual.timetable(instance)
        return individual

    def to_notation(self) -> list[int]:
        """Write the routes in the paper's notation.

        Returns:
            The requests, counted from 1, with −k at the end of route k.
        """
        notation: list[int] = []
        for truck, route in enumerate(self.routes):
            notation += [request + 1 for request in route] + [-truck - 1]
        return notation

    @property
    def routes(self) -> list[list[int]]:
        """A copy of each truck's request indices. Assign edited routes back to apply them."""
        routes: list[list[int]] = [[]]
        request_count = len(self.slots)
        for gene in self:
            if gene < request_count:
                routes[-1].append(gene)
            else:
                routes.append([])
        return routes

    @routes.setter
    def routes(self, routes: Sequence[Iterable[int]]) -> None:
        genes: list[int] = []
        for truck, route in enumerate(routes):
            genes += [*route, len(self.slots) + truck]
        self[:] = genes[:-1]

    def decode(self, instance: Instance) -> RouteIndividual:
        """Copy it, since it holds routes and slots already.

        Args:
            instance: Not used; the other encodings need it.

        Returns:
            A clone.
        """
        return self.clone()

    def to_schedule(self, instance: Instance) -> Schedule:
        """Work out the schedule, with every start, completion and delay.

        Within a search this is one evaluation, unless the objective is its fitness already.

        Args:
            instance: The instance that it schedules.

        Returns:
            The schedule, with its objective and terms.

        Raises:
            ChromosomeError: It is no valid schedule of the instance.
        """
        timetable, driven = self.timetable(instance), self
        if instance.is_coupled:
            driven = self.clone()
            bookings, objective = self.book(instance)
            driven.take(bookings)
        else:
            objective, _, _ = score(instance.packed, self.genes, self.slots)
        self._charge(instance, objective)
        return build_schedule(instance, driven.routes, timetable, objective)

    def timetable(self, instance: Instance) -> Timetable:
        """Work out the times alone, which is far quicker than `to_schedule`.

        Args:
            instance: The instance that it schedules.

        Returns:
            The schedule as read-only arrays by request.

        Raises:
            ChromosomeError: It is no valid schedule of the instance.
        """
        return time_chromosome(instance, self.genes, self.slots, self.handovers)

    def __str__(self) -> str:
        return " ".join(map(str, self.to_notation()))


def _indices(instance: Instance, table: str, ids: Iterable[str]) -> list[int]:
    index = indices(instance, table)
    try:
        return [index[name] for name in ids]
    except KeyError as error:
        raise ChromosomeError(f"the instance has no {table[:-1]} {shorten(*error.args)}") from None
