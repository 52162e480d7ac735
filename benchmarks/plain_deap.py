"""The paper's two GAs as a DEAP user would write them in plain Python.

Individuals are lists in the paper's notation, cloned by DEAP's stock `deepcopy`. It covers the
paper's model only, with travel times looked up in a table.
"""

from __future__ import annotations

import itertools
import math
import random
from typing import Any

from deap import base, creator

import yts_deap as yts

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Chromosome", list, fitness=creator.FitnessMin, slots=dict)

Routes = list[list[int]]


def split(genes: list[int]) -> Routes:
    routes: Routes = [[]]
    for gene in genes[:-1]:
        if gene < 0:
            routes.append([])
        else:
            routes[-1].append(gene)
    return routes


def join(routes: Routes) -> list[int]:
    return [gene for truck, route in enumerate(routes) for gene in (*route, -truck - 1)]


class PlainGA:
    def __init__(self, instance: yts.Instance, hybrid: bool) -> None:
        self.instance, self.hybrid = instance, hybrid
        points: list[Any] = [request.origin for request in instance.requests]
        self.earliest = [request.earliest for request in instance.requests]
        self.due = [request.due for request in instance.requests]
        self.slot_places = range(len(points), len(points) + len(instance.slots))
        points += [slot.location for slot in instance.slots]
        self.destination: dict[int, int] = {}
        for index, request in enumerate(instance.requests):
            if request.type == "load":
                self.destination[index] = len(points)
                points.append(request.destination)
        self.tau = [[math.dist(p, q) / instance.travel.speed for q in points] for p in points]

        self.toolbox = toolbox = base.Toolbox()
        toolbox.register("evaluate", self.evaluate)
        toolbox.register("mate", self.mate)
        toolbox.register("mutate", self.mutate)

    def adopt(self, individual: yts.RouteIndividual) -> Any:
        chromosome = creator.Chromosome(join(individual.routes))
        slots = individual.slots.tolist()
        chromosome.slots = {r: self.slot_places[s] for r, s in enumerate(slots) if s >= 0}
        chromosome.fitness.values = self.evaluate(chromosome)
        return chromosome

    def walk(self, route: list[int], slots: dict[int, int]) -> tuple[float, float]:
        """Return a route's cost, and when its last request starts."""
        tau, earliest, due, destination = self.tau, self.earliest, self.due, self.destination
        clock = start = delay = travel = 0.0
        place = None
        for request in route:
            target = slots[request] if request in slots else destination[request]
            empty = 0.0 if place is None else tau[place][request]
            loaded = tau[request][target]
            start = clock + empty
            if start < earliest[request]:
                start = earliest[request]
            clock = start + loaded
            if clock > due[request]:
                delay += clock - due[request]
            travel += empty + loaded
            place = target
        return 0.6 * delay + 0.4 * travel, start

    def evaluate(self, individual: Any) -> tuple[float]:
        return (sum(self.walk(route, individual.slots)[0] for route in split(individual)),)

    def mate(self, first: Any, second: Any) -> tuple[Any, Any]:
        parents = split(first), split(second)
        for child, own, key in ((first, parents[0], self.earliest), (second, parents[1], self.due)):
            pool: set[int] = set()
            placed: set[int] = set()
            routes = []
            for route, one, other in zip(own, *parents, strict=True):
                pool = (pool | {*one, *other}) - placed
                routes.append(sorted(pool, key=key.__getitem__)[: len(route)])
                placed.update(routes[-1])
            child[:] = join(routes)
        return first, second

    def mutate(self, individual: Any) -> tuple[Any]:
        routes = split(individual)
        self.change_slot(routes, individual.slots)
        for is_swap in (True, False):
            (route,) = random.choices(routes, [len(route) for route in routes])
            here = random.randrange(len(route))
            others = [other for other in routes if other is not route and (other or not is_swap)]
            other = random.choice(others or [route])
            last = len(other) - is_swap
            low, high = (here - 3, here + 3) if self.hybrid else (0, last)
            there = random.randint(min(max(low, 0), last), min(high, last))
            if is_swap:
                route[here], other[there] = other[there], route[here]
            else:
                other.insert(there, route.pop(here))
        individual[:] = join(routes)
        return (individual,)

    def change_slot(self, routes: Routes, slots: dict[int, int]) -> None:
        request = random.choice(list(slots))
        places = list(self.slot_places)
        if self.hybrid:
            route = next(route for route in routes if request in route)
            _, start = self.walk(route[: route.index(request) + 1], slots)
            trip = self.tau[request]
            on_time = [place for place in places if start + trip[place] <= self.due[request]]
            places = on_time or [place for place in places if trip[place] < trip[slots[request]]]
        holder = {place: other for other, place in slots.items()}
        if free := [place for place in places if place not in holder]:
            slots[request] = random.choice(free)
        elif places:
            other = holder[random.choice(places)]
            slots[request], slots[other] = slots[other], slots[request]

    def improve(self, individual: Any) -> None:
        routes = split(individual)
        for route in routes:
            if len(route) >= 5:
                at = random.randrange(len(route) - 4)
                orders = itertools.permutations(route[at : at + 5])
                candidates = ([*route[:at], *order, *route[at + 5 :]] for order in orders)
                route[:] = min(candidates, key=lambda new: self.walk(new, individual.slots)[0])
        individual[:] = join(routes)

    def generation(self, population: list[Any]) -> list[Any]:
        toolbox = self.toolbox
        odds = [1 / individual.fitness.values[0] for individual in population]
        offspring = list(map(toolbox.clone, random.choices(population, odds, k=len(population))))
        for first, second in zip(offspring[::2], offspring[1::2], strict=False):
            if random.random() < 0.8:
                toolbox.mate(first, second)
                del first.fitness.values, second.fitness.values
        for individual in offspring:
            if random.random() < 0.9:
                toolbox.mutate(individual)
                del individual.fitness.values
            if self.hybrid:
                self.improve(individual)
                del individual.fitness.values
            if not individual.fitness.valid:
                individual.fitness.values = toolbox.evaluate(individual)
        best = max(population + offspring, key=lambda each: each.fitness)
        worst = min(range(len(offspring)), key=lambda index: offspring[index].fitness)
        offspring[worst] = toolbox.clone(best)
        return offspring
