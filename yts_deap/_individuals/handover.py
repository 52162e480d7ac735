"""The encoding whose genes are the order at the cranes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Self

import numpy as np

from yts_deap._base.errors import ChromosomeError
from yts_deap._base.naming import public
from yts_deap._individuals.base import Individual
from yts_deap._individuals.route import RouteIndividual
from yts_deap._kernels.chromosome import check_permutation
from yts_deap._kernels.dispatch import write_routes
from yts_deap._kernels.layout import Ints
from yts_deap._model.instance import Instance


@public
class HandoverIndividual(Individual):
    """The order of all handovers, with each request's truck and slot beside it.

    With n requests, the genes are a permutation of 0 .. 2n − 1. Of 2r and 2r + 1, the first to
    appear is request r's handover at its origin, and the other that at its destination. Trucks,
    cranes and stacks serve in that order, so one container can overtake another. A handover whose
    truck or sequence is not ready for it goes as soon as they are.

    Args:
        genes: The order of the handovers.
        trucks: Each request's truck, as an index.
        slots: Each request's slot, or -1 for a fixed destination.

    Raises:
        ChromosomeError: If these are not whole numbers.
    """

    _arrays = ("genes", "trucks", "slots")
    trucks: Ints
    slots: Ints

    def __init__(self, genes: Iterable[int], trucks: Iterable[int], slots: Iterable[int]) -> None:
        super().__init__(genes)
        self.trucks, self.slots = self._as_array(trucks), self._as_array(slots)

    @classmethod
    def random(cls, instance: Instance) -> Self:
        """Draw random routes with random free slots.

        Args:
            instance: The instance.

        Returns:
            The individual, whose cranes serve first come, first served.
        """
        return cls.from_individual(instance, RouteIndividual.random(instance))

    @classmethod
    def from_order(cls, instance: Instance, order: Iterable[int]) -> Self:
        """Give each request in turn the nearest free slot and the truck that can start it first.

        Args:
            instance: The instance.
            order: The index of each request, once.

        Returns:
            The individual.

        Raises:
            ChromosomeError: If the order is no permutation of the requests.
        """
        return cls.from_individual(instance, RouteIndividual.from_order(instance, order))

    @classmethod
    def from_individual(cls, instance: Instance, individual: Individual) -> Self:
        """Convert an individual of any kind.

        Args:
            instance: The instance.
            individual: The individual, which stays as it is.

        Returns:
            One with the same schedule.

        Raises:
            ChromosomeError: If the individual is broken.
        """
        routes: RouteIndividual = individual.decode(instance)
        if instance.is_coupled:
            bookings, _ = routes.book(instance)
            trucks = bookings.handovers["truck"][: len(bookings.order) : 2]
            return cls(bookings.order, trucks, bookings.slots)
        timetable = routes.timetable(instance)
        served = routes.genes[routes.genes < len(routes.slots)]
        served = served[np.argsort(timetable.start[served], kind="stable")]
        return cls(np.add.outer(2 * served, [0, 1]).ravel(), timetable.truck, routes.slots)

    def decode(self, instance: Instance) -> RouteIndividual:
        """Work out the routes.

        Args:
            instance: The instance.

        Returns:
            The routes, with the order of their handovers.

        Raises:
            ChromosomeError: If the individual is broken.
        """
        count, fleet = len(instance.requests), len(instance.trucks)
        check_permutation(self.genes, 2 * count)
        if len(self.trucks) != count or ((self.trucks < 0) | (self.trucks >= fleet)).any():
            raise ChromosomeError("broken chromosome: a request has no truck of this instance")
        turns = np.sort(np.argsort(self.genes).reshape(count, 2))
        routes = RouteIndividual(np.arange(count + fleet - 1), self.slots)
        write_routes(np.argsort(turns[:, 0]), self.trucks, routes.genes)
        if instance.is_coupled:
            routes._follow(instance, np.argsort(turns.ravel()))
        return routes
