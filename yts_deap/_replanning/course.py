"""Routes with the time of every handover, which may cover only some of the requests."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from yts_deap._individuals.given_times import schedule_at
from yts_deap._individuals.route import RouteIndividual
from yts_deap._kernels.layout import Floats, Ints
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Schedule
from yts_deap._model.sequences import sequenced_handovers


class Course(NamedTuple):
    """`begin` and `done` are by handover. They and `slots` mean nothing off the routes."""

    routes: Sequence[Sequence[int]]
    slots: Ints
    begin: Floats
    done: Floats

    @property
    def requests(self) -> list[int]:
        return [request for route in self.routes for request in route]

    def only(self, requests: Collection[int]) -> Course:
        return self._replace(routes=[[r for r in route if r in requests] for route in self.routes])

    def to_schedule(self, instance: Instance, now: float) -> Schedule:
        routes = RouteIndividual.from_routes(self.routes, self.slots)
        return replace(schedule_at(instance, routes, self.begin[::2], self.done[1::2]), now=now)


def with_forerunners(
    instance: Instance, routes: Sequence[Sequence[int]], requests: Collection[int]
) -> set[int]:
    """Add to some requests all that they wait for, in a crane's sequence or on a route."""
    before: dict[int, list[int]] = {}
    chains = [[handover // 2 for handover in each] for each in sequenced_handovers(instance)]
    for chain in (*chains, *routes):
        for first, second in pairwise(chain):
            before.setdefault(second, []).append(first)
    found, unvisited = set(requests), list(requests)
    while unvisited:
        for request in before.get(unvisited.pop(), ()):
            if request not in found:
                found.add(request)
                unvisited.append(request)
    return found
