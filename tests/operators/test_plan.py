"""The plan's cached prices, against naive Python."""

import itertools
import math
import random

import numpy as np
import pytest

import naive
import yts_deap as yts
import yts_operators as ops
from operator_cases import objective, relocations
from yts_deap.kernels import make_rng, yard_views
from yts_deap.testing import random_instance
from yts_operators._plan.edits import set_slot, splice_cost, swap_strings
from yts_operators._plan.insertion import Scope, insert
from yts_operators._plan.loading import close_plan, open_plan
from yts_operators._plan.plan import Span


@pytest.mark.parametrize("seed", range(24))
def test_insertion_finds_the_cheapest_position_and_slot(seed):
    """The subkernels run here as plain Python, so an index out of range would raise."""
    instance = random_instance(seed, 14, 3)
    individual = (ops.init_greedy(1, instance) if seed % 2 else ops.init_random(1, instance))[0]
    yard = yard_views(instance.packed)
    for request in range(14):
        genes = individual.genes[individual.genes != request]
        plan, storage = open_plan(instance.packed, genes, individual.slots, 50)
        set_slot(yard, plan, storage, request, -1)
        scope, moment = Scope(np.arange(3), 99, 0.0), random.uniform(0, 100)
        assert insert(
            yard, plan, storage, scope, np.array([request]), moment, math.inf, make_rng(1)
        )

        best, slots = math.inf, individual.slots.copy()
        for slot in range(len(instance.slots)) if individual.slots[request] >= 0 else [-1]:
            slots[request] = slot
            if naive.is_feasible(instance, slots):
                options = relocations(individual.routes, request)
                best = min(best, *(naive.objective(instance, routes, slots) for routes in options))
        assert plan.objective[0] == pytest.approx(best)


@pytest.mark.parametrize("seed", range(24))
def test_prices_and_caches_stay_exact_over_many_edits(seed):
    instance = random_instance(seed, 16, 4)
    individual, yard = yts.RouteIndividual.random(instance), yard_views(instance.packed)
    plan, _ = open_plan(instance.packed, individual.genes, individual.slots, 1)
    for _ in range(60):
        spans = []
        for truck in random.sample(range(4), 2):
            route = plan.routes[truck]
            ends = sorted(random.randint(route["first"] + 1, route["last"]) for _ in range(2))
            spans.append(Span(truck, *ends))
        expected = plan.objective[0] + sum(
            splice_cost(yard, plan, one, plan.line[other.first : other.end], math.inf)
            for one, other in itertools.permutations(spans)
        )
        swap_strings(yard, plan, *spans, np.empty(16, dtype=np.int64))
        close_plan(plan, individual.genes, individual.slots)
        assert objective(individual, instance) == pytest.approx(expected, abs=1e-6)
        assert plan.objective[0] == pytest.approx(expected, abs=1e-6)
