"""The modern operators, against naive Python."""

import csv
import itertools
import math
import random

import numpy as np
import pytest

import naive
import yts_deap as yts
import yts_operators as ops
from support import DATA, PAPER_OPTIMUM
from yts_deap.kernels import make_rng, yard_views
from yts_deap.testing import random_instance
from yts_operators._local_search import slot_assignment
from yts_operators._plan.edits import set_slot, swap_strings
from yts_operators._plan.insertion import Scope, insert
from yts_operators._plan.loading import close_plan, open_plan
from yts_operators._plan.plan import Span
from yts_operators._plan.prices import splice_cost


def objective(individual, instance):
    return naive.objective(instance, individual.routes, individual.slots)


def relocations(routes, request):
    without = [[other for other in route if other != request] for route in routes]
    for truck, route in enumerate(without):
        for at in range(len(route) + 1):
            yield [*without[:truck], [*route[:at], request, *route[at:]], *without[truck + 1 :]]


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


def test_crossing_a_schedule_with_itself_keeps_its_sequences(yard):
    (parent,) = ops.init_greedy(1, yard)
    links = {link for route in parent.routes for link in itertools.pairwise(route)}
    for _ in range(10):
        for child in ops.cx_time_slice(parent.clone(), parent.clone(), yard):
            kept = links & {link for route in child.routes for link in itertools.pairwise(route)}
            assert len(links - kept) <= len(yard.trucks)
            assert (child.slots == parent.slots).all()


def test_a_child_has_links_that_only_each_parent_had(yard):
    def links(individual):
        return {link for route in individual.routes for link in itertools.pairwise(route)}

    first, second = ops.init_greedy(2, yard)
    children = [ops.cx_time_slice(first.clone(), second.clone(), yard)[0] for _ in range(10)]
    only = links(first) - links(second), links(second) - links(first)
    assert max(min(len(links(child) & own) for own in only) for child in children) > 15


def test_greedy_start_beats_dispatch(yard):
    assert objective(ops.init_greedy(1, yard)[0], yard) < objective(
        ops.init_seeded(2, yard)[1], yard
    )


def test_diverse_survivors_drop_copies_before_worse_strangers(yard):
    best, stranger = ops.init_greedy(1, yard)[0], yts.RouteIndividual.random(yard)
    for individual in (best, stranger):
        individual.fitness.values = yts.evaluate(individual, yard)
    survivors = ops.sel_diverse([best, best.clone()], [best.clone(), stranger], yard)
    assert survivors == [best, stranger]


@pytest.mark.parametrize("seed", range(9))
def test_outside_solve_ruin_and_recreate_never_worsens(seed):
    instance = random_instance(seed, 40, 20 if seed % 2 else 3)
    individual = yts.RouteIndividual.random(instance)
    history = [objective(individual, instance)]
    for _ in range(4):
        history.append(objective(ops.mut_ruin_recreate(individual, instance)[0], instance))
    assert history[-1] < history[0]
    assert all(later <= earlier + 1e-6 for earlier, later in itertools.pairwise(history))


@pytest.mark.parametrize("recipe", ["memetic", "splice"])
def test_the_proven_optima_are_found(paper, recipe):
    with (DATA / "small" / "reference.csv").open() as file:
        optima = {row["instance"]: float(row["objective"]) for row in csv.DictReader(file)}
    for instance in [paper, *yts.read_instances(DATA / "small")]:
        optimum = optima.get(instance.name, PAPER_OPTIMUM)
        result = yts.solve(instance, recipe, seed=1, evaluations=100_000, target=optimum + 1e-4)
        assert result.objective == pytest.approx(optimum, abs=1e-4)


@pytest.mark.parametrize("recipe", ["memetic", "splice"])
def test_the_search_is_the_same_at_any_scale(yard, recipe):
    def scaled(factor):
        return yard.replace(weights={"delay": 0.6 * factor, "travel": 0.4 * factor})

    small, large = (
        yts.solve(scaled(2.0**power), recipe, seed=1, generations=5) for power in (-8, 20)
    )
    assert small.best == large.best


def test_ties_and_zero_durations_end():
    job = {"type": "discharge", "origin": (0, 0), "due": -1}
    instance = yts.Instance(
        trucks=3,
        requests=[job | {"id": index} for index in range(200)],
        slots=[{"id": index, "location": (0, 0)} for index in range(200)],
    )
    recipe = yts.load_recipe("memetic", {"improve": "ls_granular", "improve.passes": 10**6})
    assert yts.solve(instance, recipe, generations=2).objective == pytest.approx(120)


@pytest.mark.parametrize(("evaluations", "size"), [(20_000, 1), (400_000, 16)])
def test_the_population_grows_only_on_an_ample_budget(paper, evaluations, size):
    sizes = []

    def watch(progress):
        sizes.append(len(progress.population))
        return progress.generation == 8

    yts.solve(paper, "memetic", evaluations=evaluations, callback=watch)
    assert sizes[-1] == size
