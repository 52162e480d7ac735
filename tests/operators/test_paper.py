"""The paper's worked examples, and its operators against their descriptions."""

import itertools
import random
from collections import Counter

import pytest

import naive
import yts_deap as yts
import yts_operators as ops
from yts_deap.testing import random_instance

SLOTS = {6: 2, 7: 3, 8: 1, 9: 4, 10: 5}
TABLE_3 = [9, 6, 10, 7, -1, 3, 2, 8, 5, 1, 4, -2]
P1 = [6, 8, 5, 4, 7, 3, 2, -1, 1, 9, 10, -2]
P2 = [9, 2, 5, -1, 10, 1, 4, 3, 6, 7, 8, -2]


def chromosome(paper, notation, slots=SLOTS):
    return yts.RouteIndividual.from_notation(paper, notation, slots)


def outcomes(operator, individual, instance, draws=1500, **settings):
    return [operator(individual.clone(), instance, **settings)[0] for _ in range(draws)]


def test_tables_3_and_4_encode_and_decode(paper):
    individual = chromosome(paper, TABLE_3)
    assert individual.to_notation() == TABLE_3
    routes = individual.to_schedule(paper).routes
    assert [[stop.request for stop in route.stops] for route in routes] == [
        ["9", "6", "10", "7"],
        ["3", "2", "8", "5", "1", "4"],
    ]


def test_the_second_truck_drives_the_path_of_section_4_1(paper):
    path = [(359, 689), (748, 1353), (108, 895), (1464, 336), (1485, 414), (1039, 592)]
    path += [(800, 1180), (113, 1287), (1035, 971), (60, 665), (148, 391), (1246, 312)]
    travel = sum(naive.tau(paper, *leg) for leg in itertools.pairwise(path))
    assert chromosome(paper, TABLE_3).to_schedule(paper).routes[1].travel == pytest.approx(travel)


def test_table_5_crossover(paper):
    other_slots = {6: 7, 7: 6, 8: 5, 9: 4, 10: 3}
    children = ops.cx_time_window(chromosome(paper, P1), chromosome(paper, P2, other_slots), paper)
    assert children == (
        chromosome(paper, [6, 9, 3, 7, 2, 8, 5, -1, 10, 4, 1, -2]),
        chromosome(paper, [6, 9, 3, -1, 10, 7, 2, 8, 5, 1, 4, -2], other_slots),
    )


@pytest.mark.parametrize("seed", range(12))
def test_crossover_follows_the_five_steps(seed):
    instance = random_instance(seed, 25, 4)
    parents = [yts.RouteIndividual.random(instance) for _ in range(2)]
    routes = [parent.routes for parent in parents]
    earliest = [request.earliest for request in instance.requests]
    due = [float("inf") if request.due is None else request.due for request in instance.requests]
    children = ops.cx_time_window(*parents, instance)
    for child, own, times in zip(children, routes, (earliest, due), strict=True):
        pool, placed, expected = set(), set(), []
        for route, one, other in zip(own, *routes, strict=True):
            pool = (pool | {*one, *other}) - placed
            expected.append(sorted(sorted(pool), key=times.__getitem__)[: len(route)])
            placed.update(expected[-1])
        assert child.routes == expected


def test_table_6_is_one_of_the_45_swaps(paper):
    seen = {
        tuple(o.to_notation()) for o in outcomes(ops.mut_simple_swap, chromosome(paper, P1), paper)
    }
    assert (6, 8, 5, 4, 9, 3, 2, -1, 1, 7, 10, -2) in seen
    assert len(seen) == 45
    assert all(sum(a != b for a, b in zip(child, P1, strict=True)) == 2 for child in seen)


def test_table_7_is_one_of_the_moves_to_another_truck(paper):
    children = outcomes(ops.mut_simple_insert, chromosome(paper, P1), paper)
    seen = {tuple(child.to_notation()) for child in children}
    assert (6, 8, 5, 4, 3, 2, -1, 1, 9, 7, 10, -2) in seen
    assert len(seen) == 7 * 4 + 3 * 8


def test_figure_3_guided_swap_reaches_from_request_3_to_request_1(paper):
    children = outcomes(ops.mut_guided_swap, chromosome(paper, TABLE_3), paper, n=2)
    assert {child.to_notation()[2] for child in children} - {10} >= {3, 2, 8, 5, 1}
    # Request 4 is sixth in its truck, and request 9 first: neither is within 2 of the other.
    assert not any(child.to_notation()[0] in (5, 1, 4) for child in children)


def test_figure_4_guided_insert_lands_within_n(paper):
    children = outcomes(ops.mut_guided_insert, chromosome(paper, TABLE_3), paper, n=2)
    assert {c.routes[1].index(9) for c in children if 9 in c.routes[1]} == {0, 1, 2, 3, 4}


@pytest.mark.parametrize("operator", [ops.mut_guided_swap, ops.mut_guided_insert])
def test_with_one_truck_guided_moves_stay_within_n(paper, operator):
    alone = paper.replace(trucks=1)
    parent = chromosome(alone, [*range(1, 11), -1])
    moved = {
        max(abs(g - i) for i, g in enumerate(c)) for c in outcomes(operator, parent, alone, n=2)
    }
    assert moved == {0, 1, 2}


def line_of_slots(due, occupied=False):
    """Request 1 starts at 100 s in slot 3; slot k is 10 (k + 1) s away."""
    requests = [
        {"id": "wait", "type": "load", "origin": (0, 0), "destination": (0, 0), "handling": 100},
        {"id": "box", "type": "discharge", "origin": (0, 0), "due": due},
    ]
    holders = [0, 1, 2] if occupied else []
    requests += [{"id": f"h{k}", "type": "discharge", "origin": (0, 0)} for k in holders]
    slots = [{"id": k, "location": (10 * (k + 1), 0)} for k in range(6)]
    instance = yts.Instance(trucks=1, travel={"speed": 1}, requests=requests, slots=slots)
    return instance, yts.RouteIndividual(range(len(requests)), [-1, 3, *holders])


@pytest.mark.parametrize(
    ("operator", "due", "expected"),
    [
        (ops.mut_simple_storage, 0, {0, 1, 2, 4, 5}),
        (ops.mut_guided_storage, 120, {0, 1}),
        (ops.mut_guided_storage, 150, {0, 1, 2, 4}),
        (ops.mut_guided_storage, 105, {0, 1, 2}),
    ],
)
def test_which_slots_qualify(operator, due, expected):
    instance, parent = line_of_slots(due)
    assert {child.slots[1] for child in outcomes(operator, parent, instance, 200)} == expected


def test_guided_storage_prefers_a_free_slot_and_otherwise_trades():
    for due, expected in ((150, {3, 4}), (120, {0, 1, 3})):
        instance, parent = line_of_slots(due, occupied=True)
        children = outcomes(ops.mut_guided_storage, parent, instance, 300)
        assert {child.slots[1] for child in children} == expected
        assert all(naive.is_feasible(instance, child.slots) for child in children)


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


def test_the_pool_starts_with_the_two_rules(yard):
    pool = ops.init_seeded(5, yard)
    for individual, key in zip(pool, ("earliest", "due"), strict=False):
        free = set(range(len(yard.slots)))
        for index in sorted(range(100), key=lambda index: getattr(yard.requests[index], key)):
            request = yard.requests[index]
            if request.type == "discharge":
                nearest = min(
                    free, key=lambda s: naive.tau(yard, request.origin, yard.slots[s].location)
                )
                assert individual.slots[index] == nearest
                free.remove(nearest)
        for route in individual.routes:
            times = [getattr(yard.requests[index], key) for index in route]
            assert times == sorted(times)
    assert len({tuple(individual) for individual in pool}) == 5


def with_objectives(*objectives):
    individuals = [yts.PriorityIndividual([index]) for index in range(len(objectives))]
    for individual, objective in zip(individuals, objectives, strict=True):
        individual.fitness.values = (objective,)
    return individuals


def test_roulette_draws_by_the_reciprocal():
    random.seed(1)
    counts = Counter(each[0] for each in ops.sel_roulette(with_objectives(1, 2, 4), 7000))
    assert [counts[index] for index in range(3)] == pytest.approx([4000, 2000, 1000], rel=0.08)


def test_roulette_gives_an_objective_of_zero_all_the_odds():
    assert {each[0] for each in ops.sel_roulette(with_objectives(0, 2, 0), 50)} == {0, 2}


def test_the_best_so_far_replaces_the_worst():
    everyone = with_objectives(5, 2, 7, 9, 3)
    survivors = ops.sel_elitist(everyone[:2], everyone[2:])
    assert [each.fitness.values[0] for each in survivors] == [7, 2, 3]
