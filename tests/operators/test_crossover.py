"""The crossovers, against the paper's table and their descriptions."""

import itertools

import pytest

import yts_deap as yts
import yts_operators as ops
from operator_cases import P1, P2, chromosome
from yts_deap.testing import random_instance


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
