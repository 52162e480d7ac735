import csv
import math
from functools import cache
from itertools import combinations, permutations, product

import pytest

import naive
import yts_deap as yts
from support import DATA
from yts_deap.testing import random_instance


def brute_force(instance):
    """Return the least objective over all slots, all shares of the requests and all orders."""
    everything = frozenset(range(len(instance.requests)))

    @cache
    def best_order(truck, share):
        slots = dict(share)
        return min(naive.route_cost(instance, truck, order, slots) for order in permutations(slots))

    def best_split(truck, left, slots):
        if truck == len(instance.trucks):
            return math.inf if left else 0.0
        return min(
            best_order(truck, tuple((request, slots[request]) for request in share))
            + best_split(truck + 1, left - set(share), slots)
            for size in range(len(left) + 1)
            for share in combinations(sorted(left), size)
        )

    choices = [
        range(len(instance.slots)) if request.type == "discharge" else [-1]
        for request in instance.requests
    ]
    return min(
        best_split(0, everything, slots)
        for slots in product(*choices)
        if naive.is_feasible(instance, slots)
    )


@pytest.fixture(scope="session")
def tiny():
    """Return a function from a seed to a tiny instance and its optimum."""

    @cache
    def make(seed):
        instance = random_instance(seed, requests=3 + seed // 9 % 3, trucks=1 + seed // 3 % 3)
        return instance, brute_force(instance)

    return make


@pytest.fixture(scope="session")
def small():
    """The instances of the paper's sizes, as pairs of an instance and its optimum."""
    with (DATA / "small" / "reference.csv").open() as file:
        return [
            (yts.read_instance(DATA / "small" / f"{row['instance']}.json"), float(row["objective"]))
            for row in csv.DictReader(file)
        ]
