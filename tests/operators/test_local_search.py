"""The local searches, against brute force."""

import itertools
import math
import random
from collections import Counter

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import naive
import yts_deap as yts
import yts_operators as ops
from operator_cases import P1, chromosome, objective, outcomes, relocations
from yts_deap.testing import random_instance
from yts_operators._local_search import exhaustive, slot_assignment
from yts_operators._plan import truck_assignment


@pytest.mark.parametrize("length", range(2, 9))
def test_local_search_equals_brute_force_on_a_whole_route(length):
    for seed in range(12 if length < 7 else 1):
        instance = random_instance(seed, length, 1)
        individual = yts.RouteIndividual.random(instance)
        orders = itertools.permutations(range(length))
        best = min(naive.route_cost(instance, 0, order, individual.slots) for order in orders)
        ops.ls_exhaustive(individual, instance, length)
        assert yts.evaluate(individual, instance)[0] == pytest.approx(best)


@pytest.mark.parametrize("seed", range(9))
def test_local_search_equals_brute_force_on_each_segment(seed):
    instance, length = random_instance(seed, 18, 2), 4 + seed % 2
    parent = yts.RouteIndividual.random(instance)
    children = outcomes(ops.ls_exhaustive, parent, instance, 150, segment_length=length)
    assert all((child.slots == parent.slots).all() for child in children)
    for truck, route in enumerate(parent.routes):

        def cost(route, truck=truck):
            return round(naive.route_cost(instance, truck, route, parent.slots), 6)

        expected = {
            min(
                cost([*route[:at], *order, *route[at + length :]])
                for order in itertools.permutations(route[at : at + length])
            )
            for at in range(len(route) - length + 1)
        }
        assert {cost(child.routes[truck]) for child in children} == (expected or {cost(route)})


@pytest.mark.parametrize("length", [1, 9, 2.5, "5"])
def test_segment_length_is_checked(paper, length):
    with pytest.raises(yts.InputError, match="segment_length must be a whole number, 2 to 8"):
        ops.ls_exhaustive(chromosome(paper, P1), paper, length)


@pytest.mark.parametrize("seed", range(12))
def test_granular_search_ends_where_no_move_pays(seed):
    instance = random_instance(seed, 12, 3)
    (individual,) = ops.ls_granular(yts.RouteIndividual.random(instance), instance, 100, passes=999)
    routes, reached = individual.routes, objective(individual, instance)
    moves = [moved for request in range(12) for moved in relocations(routes, request)]
    for one, other in itertools.combinations(range(12), 2):
        swap = {one: other, other: one}
        moves.append([[swap.get(request, request) for request in route] for route in routes])
    for one, other in itertools.combinations(range(3), 2):
        for i, j in itertools.product(range(len(routes[one]) + 1), range(len(routes[other]) + 1)):
            tails = list(routes)
            tails[one] = routes[one][:i] + routes[other][j:]
            tails[other] = routes[other][:j] + routes[one][i:]
            moves.append(tails)
    assert min(naive.objective(instance, move, individual.slots) for move in moves) > reached - 1e-6


def test_granular_search_trades_slots():
    requests = [{"id": x, "type": "discharge", "origin": (x, 0)} for x in (0, 100)]
    slots = [{"id": x, "location": (x, 0)} for x in (0, 100)]
    instance = yts.Instance(trucks=2, requests=requests, slots=slots)
    (individual,) = ops.ls_granular(yts.RouteIndividual([0, 2, 1], [1, 0]), instance)
    assert objective(individual, instance) == 0


@pytest.mark.parametrize("is_sparse", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_slot_assignment_is_optimal_where_nothing_is_late(seed, is_sparse, monkeypatch):
    if is_sparse:
        monkeypatch.setattr(slot_assignment, "_LARGEST_DENSE", 0)
    instance = random_instance(seed, 7, 2)
    requests = [request.replace(due=None) for request in instance.requests]
    instance = instance.replace(requests=requests, weights={"delay": 1, "travel": 1})
    individual = yts.RouteIndividual.random(instance)
    routes = individual.routes
    choices = [range(len(instance.slots)) if slot >= 0 else [-1] for slot in individual.slots]
    best = min(
        naive.objective(instance, routes, slots)
        for slots in itertools.product(*choices)
        if naive.is_feasible(instance, slots)
    )
    ops.ls_slot_assignment(individual, instance)
    assert individual.routes == routes
    if is_sparse and len({slot.location for slot in instance.slots}) < len(instance.slots):
        # The sparse form lists one slot for each place.
        assert objective(individual, instance) >= best - 1e-6
    else:
        assert objective(individual, instance) == pytest.approx(best)


def test_sparse_groups_gain_nearly_what_one_dense_assignment_does(monkeypatch):
    instance = yts.generate_instance(4400, trucks=70).replace(weights={"delay": 0, "travel": 1})
    start = yts.RouteIndividual.from_order(instance, range(4400))

    def gain():
        (individual,) = ops.ls_slot_assignment(start.clone(), instance)
        return yts.evaluate(start, instance)[0] - yts.evaluate(individual, instance)[0]

    sparse = gain()
    monkeypatch.setattr(slot_assignment, "_LARGEST_DENSE", math.inf)
    monkeypatch.setattr(slot_assignment, "_LARGEST_GROUP", 4400)
    assert 0.7 * gain() < sparse


def coupled_cases():
    for seed in range(90):
        instance = random_instance(seed, 8 + seed % 20, 1 + seed % 4, coupled=True)
        # No sequences, or one, as with more a request may be in two.
        cranes = [
            c if n < seed % 2 else c.replace(sequence=()) for n, c in enumerate(instance.cranes)
        ]
        yield instance.replace(cranes=cranes)
    for kind in ("windows", "vessel", "stacks"):
        yield from (yts.generate_terminal(40, kind=kind, trucks=5, seed=seed) for seed in range(4))


@pytest.mark.parametrize("handovers_per_call", [500_000, 1000])
def test_with_cranes_the_shortlist_loses_no_best_order(handovers_per_call, monkeypatch):
    monkeypatch.setattr(exhaustive, "_HANDOVERS_PER_CALL", handovers_per_call)
    shortlists, changed = (exhaustive.shortlist_for, lambda _: None), Counter()
    for seed, instance in enumerate(coupled_cases()):
        plan = yts.RouteIndividual.from_order(instance, range(len(instance.requests)))
        if seed % 3 == 1:
            plan = yts.RouteIndividual.random(instance)
        elif seed % 3 == 2:
            # Its order at the cranes suits another order of the route.
            plan[1], plan[2] = plan[2], plan[1]
        found = []
        for shortlist in shortlists:
            monkeypatch.setattr(exhaustive, "shortlist_for", shortlist)
            random.seed(seed)
            found += ops.ls_exhaustive(plan.clone(), instance, segment_length=2 + seed % 4)
        assert found[0] == found[1]
        changed[shortlists[0](instance)] += found[0] != plan
    assert len([kernel for kernel, count in changed.items() if kernel and count > 10]) == 2


@pytest.mark.parametrize("seed", range(6))
def test_truck_assignment_equals_brute_force(seed):
    instance = random_instance(seed, 9, 5)
    plan = yts.RouteIndividual.random(instance)
    shuffled = itertools.permutations(plan.routes)
    least = min(naive.objective(instance, routes, plan.slots) for routes in shuffled)
    assert objective(*ops.ls_truck_assignment(plan, instance), instance) == pytest.approx(least)


def test_a_large_fleet_is_matched_in_groups(monkeypatch):
    monkeypatch.setattr(truck_assignment, "_LARGEST_GROUP", 4)
    instance = random_instance(0, 30, 10)
    plan = yts.RouteIndividual.random(instance)
    routes, objectives = sorted(plan.routes), [objective(plan, instance)]
    for _ in range(5):
        objectives.append(objective(*ops.ls_truck_assignment(plan, instance), instance))
    assert objectives == sorted(objectives, reverse=True)
    assert objectives[-1] < objectives[1] < objectives[0]
    assert sorted(plan.routes) == routes


def test_the_default_matches_one_job_to_each_of_many_depots():
    depots, origins, goals = np.random.default_rng(1).uniform(0, 1500, (3, 150, 2))
    instance = yts.Instance(
        trucks=[{"id": n, "start": tuple(at), "end": tuple(at)} for n, at in enumerate(depots)],
        requests=[
            {"id": n, "origin": tuple(origins[n]), "destination": tuple(goals[n])}
            | {"earliest": 1000, "handling": 3000, "due": 4200}
            for n in range(150)
        ],
    )
    legs = depots[:, None] - origins, origins - goals, depots[:, None] - goals
    costs = 0.4 * sum(np.linalg.norm(leg, axis=-1) for leg in legs) / 11.11
    optimum = costs[linear_sum_assignment(costs)].sum()
    assert optimum == pytest.approx(8256.0, abs=0.05)
    assert yts.solve(instance, seed=1, generations=20).objective == pytest.approx(optimum)
