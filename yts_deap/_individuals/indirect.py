"""Encodings that hold only an order of requests, and leave trucks and slots to a decoder."""

from __future__ import annotations

import random
from collections.abc import Iterable
from typing import Self

import numpy as np

from yts_deap._base.errors import ChromosomeError
from yts_deap._base.naming import public
from yts_deap._individuals.base import Individual
from yts_deap._individuals.handover import HandoverIndividual
from yts_deap._individuals.route import RouteIndividual
from yts_deap._model.instance import Instance


@public
class PriorityIndividual(Individual):
    """A permutation of request indices.

    The decoder takes the requests in this order, and gives each the nearest free slot and the truck
    that can start it first.

    Args:
        genes: The index of each request, once.
    """

    @classmethod
    def random(cls, instance: Instance) -> Self:
        """Draw an order of the requests.

        Args:
            instance: The instance to schedule.

        Returns:
            An individual with no fitness yet.
        """
        return cls(random.sample(range(len(instance.requests)), len(instance.requests)))

    @classmethod
    def from_order(cls, instance: Instance, order: Iterable[int]) -> Self:
        """Take an order of the requests as the genes.

        Args:
            instance: The instance to schedule.
            order: The index of each request, once.

        Returns:
            An individual with no fitness yet.
        """
        return cls(order)

    def decode(self, instance: Instance) -> RouteIndividual:
        """Dispatch the requests in the order of the genes.

        Args:
            instance: The instance that it schedules.

        Returns:
            The routes and slots that result.

        Raises:
            ChromosomeError: The genes are no permutation of the requests.
        """
        return RouteIndividual.from_order(instance, self.genes)


@public
class RandomKeyIndividual(Individual):
    """One key for each request, decoded as a `PriorityIndividual` by rising key.

    Args:
        genes: A finite number for each request.
    """

    _dtype = np.float64

    @classmethod
    def random(cls, instance: Instance) -> Self:
        """Draw each key from [0, 1).

        Args:
            instance: The instance to schedule.

        Returns:
            An individual with no fitness yet.
        """
        return cls(random.random() for _ in instance.requests)

    @classmethod
    def from_order(cls, instance: Instance, order: Iterable[int]) -> Self:
        """Encode an order of the requests as keys.

        Args:
            instance: The instance to schedule.
            order: The index of each request, once.

        Returns:
            Evenly spaced keys in [0, 1) that rise in that order.
        """
        return cls(np.argsort(list(order)) / max(1, len(instance.requests)))

    def decode(self, instance: Instance) -> RouteIndividual:
        """Dispatch the requests by rising key.

        Args:
            instance: The instance that it schedules.

        Returns:
            The routes and slots that result.

        Raises:
            ChromosomeError: A key is not finite, or there is not one for each request.
        """
        if not np.isfinite(self.genes).all():
            raise ChromosomeError("broken chromosome: a key is not a finite number")
        return RouteIndividual.from_order(instance, np.argsort(self.genes, kind="stable"))


INDIVIDUAL_TYPES: dict[str, type[Individual]] = {
    "route": RouteIndividual,
    "priority": PriorityIndividual,
    "random_key": RandomKeyIndividual,
    "handover": HandoverIndividual,
}
