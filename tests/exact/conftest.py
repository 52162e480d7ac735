import csv
import math
import random
from functools import cache
from itertools import combinations, permutations, product

import pytest

import naive
import naive_optimum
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
        range(len(instance.slots)) if request.needs_slot else [-1] for request in instance.requests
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


def awkward_terminal(seed, requests, trucks):
    """Draw a coupled instance, and by turns make it more awkward in one way."""
    rng = random.Random(seed)
    fields = random_instance(seed, requests, trucks, coupled=True).to_dict()
    twist = seed % 5
    if twist == 1:  # Short shifts.
        fields["trucks"] = [t | {"until": rng.uniform(0, 80)} for t in fields["trucks"]]
    elif twist == 2:  # Crowded stacks.
        fields["weights"]["rehandles"] = 25
        fields["slots"] = [slot | {"capacity": requests} for slot in fields["slots"][:1]]
        listed = {name for crane in fields.get("cranes", ()) for name in crane.get("sequence", ())}
        for job in fields["requests"]:
            job.pop("slots", None)
            if fields["slots"] and job["id"] not in listed:
                job |= {"type": "discharge", "destination": None, "leaves": rng.randint(1, 4)}
    elif twist == 3:  # Handovers, and many drives, that take no time.
        for part in (*fields["requests"], *fields.get("cranes", ())):
            for name in ("handling", "handover", "recovery", "origin_handover"):
                part.pop(name, None)
    if "times" in fields["travel"] and twist >= 3:
        odd = 0 if twist == 3 else math.inf
        times = fields["travel"]["times"]
        times[:] = [[odd if rng.random() < 0.2 else time for time in row] for row in times]
    return yts.Instance.from_dict(fields)


@pytest.fixture(scope="session")
def tiny_terminal():
    """Return a function from a seed to a tiny coupled instance and its optimum."""

    @cache
    def make(seed):
        instance = awkward_terminal(seed, 3, 1 + seed % 7 % 3)
        return instance, naive_optimum.optimum(instance)

    return make


@pytest.fixture(scope="session")
def terminals():
    """The terminals of 8 and 12 requests by name, each with its optimum."""
    with (DATA / "terminal" / "reference.csv").open() as file:
        return {
            row["instance"]: (
                yts.read_instance(DATA / "terminal" / f"{row['instance']}.json"),
                float(row["objective"]),
            )
            for row in csv.DictReader(file)
        }


@pytest.fixture(scope="session")
def small():
    """The instances of the paper's sizes, as pairs of an instance and its optimum."""
    with (DATA / "small" / "reference.csv").open() as file:
        return [
            (yts.read_instance(DATA / "small" / f"{row['instance']}.json"), float(row["objective"]))
            for row in csv.DictReader(file)
        ]
